//! Writes a stream's frames to its broadcast on air, so that a time in the recording stays a time on the clock.

use std::collections::VecDeque;
use std::fs::File;
use std::hash::BuildHasher;
use std::io::{Read, Seek, SeekFrom, Write};
use std::time::{Duration, Instant};

use jiff::{SignedDuration, Timestamp};
use rustc_hash::FxBuildHasher;

use crate::audio::{FrameSplitter, StreamFrame, frame_boundary};
use crate::pipeline::UploadDetails;
use crate::sources::plan::Common;
use crate::sources::schedule::Airing;
use crate::sources::{Result, SourceError, Sources};
use crate::store::{Broadcast, StreamPosition, growing_media};
use crate::threads::off_the_runtime;
use crate::types::{BroadcastId, Seconds, SourceId};

const COMMIT_EVERY: Duration = Duration::from_secs(1);
const MOST_UNCOMMITTED: Seconds = Seconds(30.0);
/// About a minute of frames, which is more than any server sends again.
const REMEMBERED_FRAMES: usize = 3000;
const REMEMBERED_BYTES: u64 = 3 << 20;
/// Fewer equal frames than this may be silence.
const LEAST_OVERLAP: usize = 8;
/// Where frames come again, none is missing, and only a gross error of the clock is corrected.
const TOLERANCE_AFTER_OVERLAP: Seconds = Seconds(2.0);
/// A shorter gap is the scrap of a segment, and holds no word.
const LEAST_OUTAGE: Seconds = Seconds(0.1);
/// Without a schedule, a longer outage ends the broadcast.
const LONGEST_GAP: Seconds = Seconds(600.0);
/// A scheduled recording that lacks more than this at either end gets a warning.
const PUNCTUAL: Seconds = Seconds(5.0);
/// A greater difference from the clock is no drift of the encoder's.
const MOST_DRIFT: f64 = 10.0;

pub fn before(instant: Timestamp, length: Seconds) -> Timestamp {
    instant - SignedDuration::from_secs_f64(length.0)
}

fn between(from: Timestamp, until: Timestamp) -> Seconds {
    Seconds(from.duration_until(until).as_secs_f64())
}

/// How frames follow a possible break.
#[derive(Clone, Copy)]
pub struct Join {
    /// When the first of them was on air.
    pub on_air_at: Timestamp,
    /// How far that may be off.
    pub tolerance: Seconds,
    /// Whether they may start with frames that are recorded already.
    pub may_repeat: bool,
}

/// The broadcast that is being recorded.
struct Take {
    id: BroadcastId,
    file: File,
    starts_at: Timestamp,
    length: Seconds,
    /// The length that was last committed, and when.
    committed: (Seconds, Instant),
}

pub struct Recorder<'a> {
    sources: &'a Sources,
    pub source: &'a SourceId,
    pub common: &'a Common,
    pub airing: Option<Airing>,
    pub position: StreamPosition,
    pub last_error: Option<String>,
    take: Option<Take>,
    last_frame: Option<StreamFrame>,
    /// The hashes of the latest frames.
    recent: VecDeque<u64>,
    /// By how much the latest arrivals were later than the recording's clock says.
    delays: VecDeque<f64>,
}

impl<'a> Recorder<'a> {
    /// Goes on with the source's broadcast on air, or closes it if it is not the one to record now.
    pub async fn resume(
        sources: &'a Sources,
        source: &'a SourceId,
        common: &'a Common,
        airing: Option<Airing>,
    ) -> Result<Self> {
        let mut recorder = Self {
            sources,
            source,
            common,
            airing,
            position: StreamPosition::default(),
            last_error: None,
            take: None,
            last_frame: None,
            recent: VecDeque::new(),
            delays: VecDeque::new(),
        };
        for broadcast in sources.on_air_from(source).await? {
            let is_its_airing = airing.is_none_or(|airing| broadcast.aired_at.is_some_and(|at| at.0 == airing.at));
            if is_its_airing && broadcast.channel == common.channel && recorder.take.is_none() {
                recorder.take_up(&broadcast).await?;
            } else {
                sources.close_broadcast(&broadcast, None).await?;
            }
        }
        if let Some(stored) = sources.store.source(source).await?
            && (recorder.take.is_some() || airing.is_none() && stored.stream_position.has_ended)
        {
            recorder.position = stored.stream_position;
        }
        Ok(recorder)
    }

    async fn take_up(&mut self, broadcast: &Broadcast) -> Result<()> {
        let path = self.sources.store.media_path(&growing_media(&broadcast.id));
        let open = move || {
            let mut file = File::options().read(true).append(true).create(true).open(&path)?;
            // A crash may have left half a frame.
            let (bytes, length) = frame_boundary(&path, Seconds(f64::MAX))?;
            file.set_len(bytes)?;
            file.seek(SeekFrom::Start(bytes.saturating_sub(REMEMBERED_BYTES)))?;
            let mut tail = Vec::new();
            file.read_to_end(&mut tail)?;
            Ok((file, length, FrameSplitter::default().split(&tail)))
        };
        let (file, length, frames) = off_the_runtime(open).await?;
        self.remember(&frames);
        let starts_at = broadcast.starts_at().unwrap_or_default();
        self.take =
            Some(Take { id: broadcast.id.clone(), file, starts_at, length, committed: (Seconds(0.0), Instant::now()) });
        Ok(())
    }

    /// The clock time up to which the stream is recorded.
    pub fn clock(&self) -> Option<Timestamp> {
        self.take.as_ref().map(|take| before(take.starts_at, Seconds(-take.length.0)))
    }

    /// An error that goes on is reported once.
    pub async fn report(&mut self, error: &SourceError, is_failure: bool) {
        let error = error.to_string();
        let is_failure = is_failure && self.airing.is_none();
        if self.last_error.as_ref() != Some(&error) || is_failure {
            self.sources.report(self.source, &error, is_failure).await;
        }
        self.last_error = Some(error);
    }

    /// Appends frames that may not follow the last. It gives their clock time, unless some were recorded already.
    pub async fn join(&mut self, frames: &[StreamFrame], join: Join) -> Result<Option<Timestamp>> {
        let repeated = if join.may_repeat { overlap(self.recent.make_contiguous(), &hashes(frames)) } else { 0 };
        let (old, new) = frames.split_at(repeated);
        let Some(first) = new.first() else { return Ok(None) };
        let on_air_at = before(join.on_air_at, Seconds(-StreamFrame::length_of(old).0));
        let tolerance = if old.is_empty() { join.tolerance } else { join.tolerance.max(TOLERANCE_AFTER_OVERLAP) };
        let longest = self.airing.map_or(LONGEST_GAP, |airing| between(airing.from, airing.until));
        match self.clock().map(|clock| (clock, between(clock, on_air_at))) {
            Some((clock, gap)) if gap > longest => {
                self.close().await?;
                self.open(first, on_air_at).await?;
                self.note_outage(clock, gap, "This recording starts after that.").await?;
            }
            Some((_, gap)) if gap > tolerance => self.leave_out(gap).await?,
            Some(_) => {}
            None => self.open(first, on_air_at).await?,
        }
        let starts_at = self.clock().filter(|_| old.is_empty());
        self.append(new).await.map(|()| starts_at)
    }

    /// Puts silence in place of sound that is missing.
    pub async fn leave_out(&mut self, gap: Seconds) -> Result<()> {
        let Some((from, silent)) = self.clock().zip(self.last_frame.as_ref().map(StreamFrame::silenced)) else {
            return Ok(());
        };
        let mut left = (gap.0 / silent.length().0).round() as usize;
        while left > 0 {
            self.append(&vec![silent.clone(); left.min(REMEMBERED_FRAMES)]).await?;
            left = left.saturating_sub(REMEMBERED_FRAMES);
            tokio::task::yield_now().await;
        }
        self.recent.clear();
        if gap < LEAST_OUTAGE {
            return Ok(());
        }
        self.note_outage(from, gap, "The recording has silence there.").await
    }

    async fn note_outage(&self, from: Timestamp, length: Seconds, effect: &str) -> Result<()> {
        let store = &self.sources.store;
        store.note_outage(self.source, from, length).await?;
        let Some(take) = &self.take else { return Ok(()) };
        let warning =
            format!("The stream was not heard for {:.0} s from {} UTC. {effect}", length.0, from.strftime("%H:%M:%S"));
        Ok(store.add_warning(&take.id, &warning).await?)
    }

    async fn open(&mut self, first: &StreamFrame, starts_at: Timestamp) -> Result<()> {
        let aired_at = self.airing.map_or(before(starts_at, Seconds(-0.5)), |airing| airing.at);
        let given = self.common.for_stream(self.source, aired_at, self.airing.is_some());
        let given = UploadDetails { aired_at: Timestamp::from_second(aired_at.as_second()).ok(), ..given };
        let (id, file) = self.sources.intake.open_live(given, first.media_type(), starts_at).await?;
        self.take = Some(Take { id, file, starts_at, length: Seconds(0.0), committed: (Seconds(0.0), Instant::now()) });
        match self.airing.map(|airing| (airing.from, between(airing.from, starts_at))) {
            Some((from, late)) if late > PUNCTUAL => {
                self.note_outage(from, late, "The recording starts after that.").await
            }
            _ => Ok(()),
        }
    }

    /// Appends frames that follow the last.
    pub async fn append(&mut self, frames: &[StreamFrame]) -> Result<()> {
        let Some(first) = frames.first() else { return Ok(()) };
        if self.take.is_none() {
            self.open(first, before(Timestamp::now(), StreamFrame::length_of(frames))).await?;
        }
        let take = self.take.as_mut().expect("it was opened");
        let bytes = Vec::from_iter(frames.iter().flat_map(StreamFrame::bytes).copied());
        let size = take.file.metadata()?.len();
        self.sources.intake.check_media_size(size + bytes.len() as u64)?;
        self.sources.intake.check_room(bytes.len() as u64)?;
        // The write does not yield, so a recorder that is stopped has written all of it or nothing.
        take.file.write_all(&bytes).or_else(|error| take.file.set_len(size).and(Err(error)))?;
        take.length = take.length + StreamFrame::length_of(frames);
        self.remember(frames);
        Ok(())
    }

    fn remember(&mut self, frames: &[StreamFrame]) {
        self.recent.extend(hashes(frames));
        self.recent.drain(..self.recent.len().saturating_sub(REMEMBERED_FRAMES));
        self.last_frame = frames.last().cloned().or(self.last_frame.take());
    }

    /// Notes that the last frame has just come. The next broadcast's clock is set by these arrivals.
    pub fn note_arrival(&mut self) {
        self.delays.extend(self.clock().map(|clock| between(clock, Timestamp::now()).0));
        self.delays.drain(..self.delays.len().saturating_sub(500));
    }

    pub async fn commit_if_due(&mut self) -> Result<()> {
        let is_due = |take: &Take| {
            let new = take.length - take.committed.0;
            new > MOST_UNCOMMITTED || new.0 > 0.0 && take.committed.1.elapsed() > COMMIT_EVERY
        };
        if self.take.as_ref().is_some_and(is_due) { self.commit().await } else { Ok(()) }
    }

    /// Hands the new sound to the broadcast's job, and starts the next broadcast if it is time.
    pub async fn commit(&mut self) -> Result<()> {
        let store = &self.sources.store;
        let Some(take) = &mut self.take else { return Ok(()) };
        if take.length == take.committed.0 && !self.position.has_ended {
            return Ok(());
        }
        let file = take.file.try_clone()?;
        off_the_runtime(move || Ok(file.sync_data()?)).await?;
        take.committed = (take.length, Instant::now());
        store.note_recorded(&take.id, take.length, &self.position).await?;
        let Some(broadcast) = store.broadcast(&take.id).await? else {
            // Someone has deleted it, and what follows becomes another.
            self.take = None;
            return Ok(());
        };
        if self.airing.is_none()
            && let Some(cut) = self.sources.cut_of(&broadcast).await?
        {
            let drift = self.delays.drain(..).reduce(f64::min).filter(|drift| (0.5..MOST_DRIFT).contains(&drift.abs()));
            self.sources.close_broadcast(&broadcast, Some((cut, Seconds(drift.unwrap_or(0.0))))).await?;
            self.take = None;
            self.recent.clear();
            for next in self.sources.on_air_from(self.source).await? {
                self.take_up(&next).await?;
            }
        }
        Ok(())
    }

    pub async fn give_up_if_long_gone(&mut self) -> Result<()> {
        let is_gone = |take: &Take| take.committed.1.elapsed().as_secs_f64() > LONGEST_GAP.0;
        if self.airing.is_none() && self.take.as_ref().is_some_and(is_gone) { self.close().await } else { Ok(()) }
    }

    async fn close(&mut self) -> Result<()> {
        self.take = None;
        for broadcast in self.sources.on_air_from(self.source).await? {
            self.sources.close_broadcast(&broadcast, None).await?;
        }
        Ok(())
    }

    pub async fn finish(mut self) -> Result<()> {
        if let Some((clock, airing)) = self.clock().zip(self.airing)
            && between(clock, airing.until) > PUNCTUAL
            && !self.position.has_ended
            && self.last_error.is_some()
        {
            self.note_outage(clock, between(clock, airing.until), "The recording ends before that.").await?;
        }
        self.close().await
    }
}

fn hashes(frames: &[StreamFrame]) -> Vec<u64> {
    frames.iter().map(|frame| FxBuildHasher.hash_one(frame.bytes())).collect()
}

/// How many of the first `new` frames are the last of the `old` ones, or all of them if they lie within those.
fn overlap(old: &[u64], new: &[u64]) -> usize {
    let shared = |start: usize| {
        let count = new.len().min(old.len() - start);
        (count >= LEAST_OVERLAP && old[start..][..count] == new[..count]).then_some(count)
    };
    (0..old.len()).find_map(shared).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_that_come_again_are_found() {
        let of = |new: std::ops::Range<u64>| overlap(&Vec::from_iter(0..100), &Vec::from_iter(new));
        assert_eq!([of(60..130), of(60..100), of(60..80), of(100..130), of(120..130)], [40, 40, 20, 0, 0]);
    }
}
