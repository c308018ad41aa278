//! A radio station on loopback, which sends as Icecast does: a burst of the last seconds, and then by the clock.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use jiff::Timestamp;

use crate::harness::*;
use crate::site::Site;

pub const BYTES_A_SECOND: f64 = 6000.0;
pub const ICECAST: &str = "HTTP/1.0 200 OK\r\ncontent-type: audio/mpeg";
const FRAME_BYTES: usize = 144;
const BURST_BYTES: usize = 80 * FRAME_BYTES;

pub struct Station {
    pub url: String,
    pub sound: Arc<Vec<u8>>,
    pub on_air_at: Timestamp,
    /// While this is set, it hangs up on every listener.
    pub is_down: Arc<AtomicBool>,
    /// While this is set, it keeps its listeners and sends them nothing. That sound is lost to them.
    pub is_stalled: Arc<AtomicBool>,
}

/// The sample bulletin after some seconds of faint noise and before five minutes more, in frames of one size.
pub fn bulletin_on_air(lead_in: u32) -> Vec<u8> {
    let graph = format!("[0]adelay={lead_in}s:all=1[a];anoisesrc=d=360:a=0.001:s=1[n];[a][n]amix=normalize=0");
    let coding = "-ac 1 -ar 24000 -b:a 48k -write_xing 0 -id3v2_version 0 -f mp3 -";
    ffmpeg(&project_file("samples"), &format!("-i bulletin.mp3 -filter_complex {graph} {coding}"))
}

impl Station {
    /// `head` is its answer's status line and headers. A `pace` of 1 is real time.
    pub fn start(site: &Site, path: &str, head: &'static str, sound: Vec<u8>, pace: f64) -> Self {
        let (sound, [is_down, is_stalled]) = (Arc::new(sound), [(); 2].map(|()| Arc::new(AtomicBool::new(false))));
        let (own_sound, own_is_down, own_is_stalled) = (sound.clone(), is_down.clone(), is_stalled.clone());
        let (started, on_air_at) = (Instant::now(), Timestamp::now());
        let url = site.answer(path, move |_, listener| {
            let frames = || (pace * started.elapsed().as_secs_f64() * BYTES_A_SECOND) as usize / FRAME_BYTES;
            let aired = || (frames() * FRAME_BYTES).min(own_sound.len());
            let mut sent = aired().saturating_sub(BURST_BYTES);
            let mut next = format!("{head}\r\n\r\n").into_bytes();
            while !own_is_down.load(Ordering::Relaxed) && listener.write_all(&next).is_ok() {
                std::thread::sleep(Duration::from_millis(50));
                next = own_sound[sent..aired()].to_vec();
                sent += next.len();
                if own_is_stalled.load(Ordering::Relaxed) {
                    next.clear();
                }
            }
        });
        Self { url, sound, on_air_at, is_down, is_stalled }
    }

    /// The seconds of its sound at which a part of a recording starts.
    pub fn time_of(&self, part: &[u8]) -> f64 {
        self.sound.windows(part.len()).position(|own| own == part).expect("it was sent") as f64 / BYTES_A_SECOND
    }
}
