//! A program that runs beside a test, with its log.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

/// Only a guard against hanging: the first test to need the model downloads it.
pub const PATIENCE: Duration = Duration::from_secs(900);

/// Dropping it sends SIGKILL.
pub struct Process {
    child: Child,
    log: Arc<Mutex<String>>,
    reader: JoinHandle<()>,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let (lines, log) = (BufReader::new(child.stderr.take().unwrap()).lines(), Arc::<Mutex<String>>::default());
        let kept = log.clone();
        let reader = std::thread::spawn(move || {
            for line in lines.map_while(Result::ok) {
                eprintln!("{line}");
                *kept.lock().unwrap() += &(line + "\n");
            }
        });
        Self { child, log, reader }
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    /// Then its log is whole.
    pub fn has_ended(&self) -> bool {
        self.reader.is_finished()
    }

    /// The word that follows `text` in the log, or `None` if the process ends without it.
    pub fn wait_for_log(&self, text: &str) -> Option<String> {
        let started = Instant::now();
        loop {
            let (has_ended, log) = (self.has_ended(), self.log());
            let found = log.split_once(text).map(|(_, rest)| rest.split_whitespace().next().unwrap_or_default().into());
            if found.is_some() || has_ended {
                return found;
            }
            assert!(started.elapsed() < PATIENCE, "no {text:?} in {log}");
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub fn stop(mut self) -> ExitStatus {
        self.signal(Signal::TERM);
        self.child.wait().unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
