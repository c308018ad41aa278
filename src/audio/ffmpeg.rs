//! Runs ffmpeg on one file. It only converts the sound to plain samples in Matroska, whose timestamps show any gaps.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::{AudioError, MediaOptions};
use crate::types::Seconds;

/// None of these refers to other files, as playlists do. Headerless AMR is missing because any junk can pass for it.
pub const FORMATS: &str = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dts,dv,eac3,flac,flv,gxf,loas,matroska,mov,mp3,mpeg,mpegts,\
    mxf,ogg,rm,truehd,w64,wav,wtv,wv";
const LOG_BYTES: u64 = 4096;
/// As standard input, the file has no name that could suggest a format or be read as an option.
pub const INPUT: [&str; 2] = ["-i", "file:/dev/stdin"];

/// ffmpeg or ffprobe, with no network and only these formats.
pub fn confined(program: &Path, formats: &str) -> Command {
    let mut command = Command::new(program);
    // The service's variables hold its keys.
    command.env_clear().envs(std::env::vars_os().filter(|(name, _)| name == "PATH" || name == "LD_LIBRARY_PATH"));
    command.args(["-v", "error", "-protocol_whitelist", "file", "-format_whitelist", formats]);
    command
}

/// Where in the recording the output starts. Its timestamps count from there.
#[derive(Clone, Copy)]
pub enum FfmpegStart {
    Beginning,
    BySeeking(Seconds),
    ByDecoding(Seconds),
}

/// A running ffmpeg. Dropping it ends the process.
pub struct Ffmpeg {
    output_ended: Sender<()>,
    /// Gives what the process complained of.
    watcher: JoinHandle<Result<Option<String>, AudioError>>,
}

impl Ffmpeg {
    pub fn start(path: &Path, start: FfmpegStart, options: &MediaOptions) -> Result<(Self, ChildStdout), AudioError> {
        let mut command = confined(Path::new(&options.ffmpeg), FORMATS);
        command.arg("-nostdin");
        // Without some offset, a transport stream counts from its sound's start, but from its picture's after a seek.
        command.args(["-threads", "1", "-itsoffset", "0.000001"]);
        match start {
            FfmpegStart::Beginning => command.args(INPUT),
            FfmpegStart::BySeeking(time) => command.args(["-ss", &format!("{:.6}", time.0)]).args(INPUT),
            FfmpegStart::ByDecoding(time) => command.args(INPUT).args(["-ss", &format!("{:.6}", time.0)]),
        };
        if let Some(track) = options.track {
            command.args(["-map", &format!("0:a:{}", track.saturating_sub(1))]);
        }
        command.args(["-vn", "-sn", "-dn", "-c:a", "pcm_f32le", "-f", "matroska", "pipe:1"]);
        Self::spawn(command, path, options.ffmpeg_seconds)
    }

    /// All that a confined command writes for a file, up to `limit` bytes.
    pub fn output(command: Command, path: &Path, seconds: u64, limit: u64) -> Result<Vec<u8>, AudioError> {
        let (running, output) = Self::spawn(command, path, seconds)?;
        let mut bytes = Vec::new();
        output.take(limit).read_to_end(&mut bytes)?;
        running.finish().map(|_| bytes)
    }

    fn spawn(mut command: Command, path: &Path, limit: u64) -> Result<(Self, ChildStdout), AudioError> {
        let spawned = command.stdin(File::open(path)?).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child = spawned.map_err(|error| match error.kind() {
            ErrorKind::NotFound | ErrorKind::PermissionDenied => AudioError::NeedsFfmpeg("it was read with it".into()),
            _ => error.into(),
        })?;
        let output = child.stdout.take().expect("it is piped");
        let (output_ended, signal) = mpsc::channel();
        let watcher = thread::Builder::new().name("ffmpeg".into()).spawn(move || watch(child, &signal, limit))?;
        Ok((Self { output_ended, watcher }, output))
    }

    /// Waits for ffmpeg once its output has ended and is closed. Gives its first complaint, if it got past that.
    pub fn finish(self) -> Result<Option<String>, AudioError> {
        // The watcher has gone if the time ran out.
        let _ = self.output_ended.send(());
        self.watcher.join().expect("the watcher does not panic")
    }
}

fn watch(mut child: Child, output_ended: &Receiver<()>, seconds: u64) -> Result<Option<String>, AudioError> {
    let mut errors = child.stderr.take().expect("it is piped");
    let log = thread::spawn(move || {
        let mut start = Vec::new();
        errors.by_ref().take(LOG_BYTES).read_to_end(&mut start)?;
        io::copy(&mut errors, &mut io::sink()).map(|_| String::from_utf8_lossy(&start).into_owned())
    });
    if let Err(cause) = output_ended.recv_timeout(Duration::from_secs(seconds)) {
        child.kill()?;
        child.wait()?;
        return Err(if cause == RecvTimeoutError::Timeout {
            AudioError::TooSlow(seconds)
        } else {
            AudioError::Stopped
        });
    }
    let status = child.wait()?;
    let log = log.join().expect("reading does not panic")?;
    // What stands in brackets is an address in its memory.
    let complaint =
        log.lines().next().map(|line| line.rsplit("] ").next().unwrap_or(line).replace("file:/dev/stdin: ", ""));
    match status.code() {
        Some(0) => Ok(complaint),
        _ if log.contains("does not contain any stream") => Err(AudioError::NoSound),
        _ => Err(AudioError::Unsupported(format!("ffmpeg: {}", complaint.unwrap_or_else(|| status.to_string())))),
    }
}
