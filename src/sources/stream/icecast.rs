//! Listens to a stream without end, as Icecast and Shoutcast send it.

use std::process::Stdio;
use std::time::{Duration, Instant};

use futures_util::{StreamExt, TryStreamExt, stream};
use jiff::Timestamp;
use tokio::io::AsyncWriteExt;
use tokio_util::io::ReaderStream;

use super::recorder::{Join, Recorder, before};
use super::tuning::{Chunks, ContinuousStream};
use crate::audio::{AudioError, FrameSplitter, StreamFrame, remux};
use crate::error::AppError;
use crate::sources::{Result, SourceError, Sources};
use crate::types::Seconds;

const TICK: Duration = Duration::from_millis(250);
/// A server first sends the last few seconds at once. Only when that is over does an arrival tell the time.
const BURST_TIME: Duration = Duration::from_millis(1500);
const LONGEST_BURST: Seconds = Seconds(60.0);
/// After so long without a byte, sound may be missing.
const HESITATION: Duration = Duration::from_secs(2);
const STALL: Duration = Duration::from_secs(10);
/// So many bytes without a frame are no bare stream.
const MOST_JUNK: usize = 32_768;
/// The clock is judged by arrivals, which the network delays by up to this much.
const TOLERANCE: Seconds = Seconds(0.7);

/// The sound that is held back after a break, until it is known when it was on air.
struct Burst {
    frames: Vec<StreamFrame>,
    since: Instant,
    /// No sound arrives before it is on air, so the earliest start that any arrival implies is the best guess.
    on_air_at: Timestamp,
}

/// It ends without an error only if the address is that of a file, which is then whole.
pub async fn listen(sources: &Sources, stream: ContinuousStream, recorder: &mut Recorder<'_>) -> Result<()> {
    let ContinuousStream { mut chunks, is_file, title_interval } = stream;
    if let Some(interval) = title_interval {
        let mut titles = TitleRemover { interval, sound_left: interval, title_left: 0 };
        chunks = Box::pin(chunks.map_ok(move |chunk| titles.sound_of(&chunk)));
    }
    let mut head = Vec::new();
    let mut trial = FrameSplitter::default();
    let mut is_bare = false;
    while !is_bare && trial.junk < MOST_JUNK && !remux::is_container(&head) {
        let Some(chunk) = chunks.try_next().await? else { break };
        is_bare = !trial.split(&chunk).is_empty();
        head.extend(chunk);
        sources.intake.check_media_size(head.len() as u64)?;
    }
    is_bare &= !remux::is_container(&head);
    if head.is_empty() {
        return Err(SourceError::Unusable("the server sent no sound".into()));
    }
    let chunks: Chunks = Box::pin(stream::iter([Ok(head)]).chain(chunks));
    if is_bare {
        record(chunks, recorder).await?;
    } else {
        let mut command = tokio::process::Command::from(remux::transcoder(&sources.settings.media));
        let ffmpeg =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).kill_on_drop(true).spawn();
        match (ffmpeg, recorder.airing) {
            (Ok(ffmpeg), airing) if airing.is_none() || !is_file => transcode(ffmpeg, chunks, recorder).await?,
            (_, Some(airing)) => sources.capture(recorder.source, airing.at, chunks).await?,
            (_, None) => {
                return Err(AppError::from(AudioError::NeedsFfmpeg("the stream is not MP3 or AAC".into())).into());
            }
        }
    }
    if is_file { Ok(()) } else { Err(SourceError::Unusable("the stream broke off".into())) }
}

async fn transcode(mut ffmpeg: tokio::process::Child, mut chunks: Chunks, recorder: &mut Recorder<'_>) -> Result<()> {
    let mut input = ffmpeg.stdin.take().expect("it is piped");
    let output = ReaderStream::new(ffmpeg.stdout.take().expect("it is piped"));
    let feed = async move {
        while let Some(chunk) = chunks.try_next().await? {
            if input.write_all(&chunk).await.is_err() {
                break;
            }
        }
        Ok::<_, SourceError>(())
    };
    let before = recorder.clock();
    let mut recording = std::pin::pin!(async {
        record(Box::pin(output.map(|chunk| Ok(chunk?.to_vec()))), recorder).await?;
        let none = "it is not sound in a format that can be read; give the address of the stream itself";
        if recorder.clock() == before { Err(SourceError::Unusable(none.into())) } else { Ok(()) }
    });
    tokio::select! {
        // What ffmpeg still holds comes out once its input is closed.
        fed = feed => fed.and(recording.await),
        recorded = &mut recording => recorded,
    }
}

async fn record(mut chunks: Chunks, recorder: &mut Recorder<'_>) -> Result<()> {
    let mut splitter = FrameSplitter::default();
    let mut burst = None::<Burst>;
    let mut last_sound = None::<Instant>;
    let started = Instant::now();
    loop {
        let mut outcome = None;
        match tokio::time::timeout(TICK, chunks.next()).await {
            Ok(Some(Ok(chunk))) => {
                let frames = splitter.split(&chunk);
                if frames.is_empty() {
                } else if last_sound.replace(Instant::now()).is_none_or(|at| at.elapsed() > HESITATION)
                    || burst.is_some()
                {
                    let held = burst.get_or_insert(Burst {
                        frames: Vec::new(),
                        since: Instant::now(),
                        on_air_at: Timestamp::MAX,
                    });
                    held.frames.extend(frames);
                    held.on_air_at = held.on_air_at.min(before(Timestamp::now(), StreamFrame::length_of(&held.frames)));
                } else {
                    recorder.append(&frames).await?;
                    recorder.note_arrival();
                }
            }
            Ok(Some(Err(error))) => outcome = Some(Err(error)),
            Ok(None) => outcome = Some(Ok(())),
            Err(_) => {}
        }
        if outcome.is_none() && last_sound.unwrap_or(started).elapsed() > STALL {
            outcome = Some(Err(SourceError::Unusable("the server has stalled, and sends no sound".into())));
        }
        let is_over = |held: &mut Burst| {
            outcome.is_some()
                || held.since.elapsed() > BURST_TIME
                || StreamFrame::length_of(&held.frames) > LONGEST_BURST
        };
        if let Some(Burst { frames, on_air_at, .. }) = burst.take_if(is_over) {
            recorder.join(&frames, Join { on_air_at, tolerance: TOLERANCE, may_repeat: true }).await?;
        }
        match outcome {
            Some(outcome) => return outcome,
            None => recorder.commit_if_due().await?,
        }
    }
}

/// Takes out the blocks of titles, which some servers put into the sound although nobody has asked for them.
struct TitleRemover {
    interval: usize,
    sound_left: usize,
    title_left: usize,
}

impl TitleRemover {
    fn sound_of(&mut self, chunk: &[u8]) -> Vec<u8> {
        let is_sound = |&&byte: &&u8| {
            match (self.title_left, self.sound_left) {
                (0, 0) => (self.title_left, self.sound_left) = (16 * usize::from(byte), self.interval),
                (0, _) => {
                    self.sound_left -= 1;
                    return true;
                }
                _ => self.title_left -= 1,
            }
            false
        };
        chunk.iter().filter(is_sound).copied().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn titles_are_removed_wherever_the_chunks_end() {
        let sent = b"abc\0def\x01StreamTitle='x';ghi\0j";
        for size in 1..sent.len() {
            let mut titles = TitleRemover { interval: 3, sound_left: 3, title_left: 0 };
            assert_eq!(Vec::from_iter(sent.chunks(size).flat_map(|chunk| titles.sound_of(chunk))), b"abcdefghij");
        }
    }
}
