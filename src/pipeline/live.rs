//! The job of a broadcast on air. It takes the new sound through the same steps as a file, a round at a time.
//!
//! A round starts from what is committed, and keeps nothing in memory for the next.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::attempt::JobAttempt;
use super::recognition::Transcriber;
use super::steps::Proceed;
use crate::asr::SpeechRegions;
use crate::audio::{self, pauses};
use crate::diarization::{CONTEXT, Segmentation};
use crate::error::{AppError, Result};
use crate::store::{Broadcast, Round, StoredStory};
use crate::stories::SegmentationInput;
use crate::types::{Seconds, Span};

const LOOK_AGAIN: Duration = Duration::from_millis(250);
/// A job that is behind takes about one batch at a time, which is the fastest way to catch up.
const LONGEST_ROUND: Seconds = Seconds(220.0);
/// A round ends in the best pause of this last part of its sound. The very end may be within a word.
const LAST_PART: Span = Span { start: Seconds(-4.5), end: Seconds(-0.2) };
const PAUSE: Seconds = Seconds(0.4);
/// The stories are cut again when there is this much new sound, or a tenth of all that is cut again.
const BETWEEN_CUTS: Seconds = Seconds(30.0);
/// The stories that end within this last part are cut again.
const REVISED: Seconds = Seconds(300.0);
/// A story is closed once this much has followed it.
const CLOSED_AFTER: Seconds = Seconds(45.0);

impl JobAttempt<'_> {
    /// It ends only when the job is stopped, or replaced by the broadcast's closing pass.
    pub(super) async fn follow_live(&self) -> Result<()> {
        let store = &self.pipeline.store;
        self.pipeline.settings.check(&self.job.request)?;
        let _on_air = self.pipeline.on_air.subscribe();
        let warnings = store.warnings_of_job(self.job.id).await?;
        let mut round = Round { position: self.job.position.clone(), warnings, ..Round::default() };
        let mut cut_until = round.position.until;
        loop {
            let has_paused = self.wait_for_sound(round.position.until).await?;
            round = self.next_round(round, has_paused).await?;
            cut_until = self.cut_latest_stories(cut_until, has_paused).await?;
        }
    }

    async fn on_air(&self) -> Result<Broadcast> {
        let is_current = |broadcast: &Broadcast| broadcast.job == self.job.id && self.control.proceed(0.0);
        Some(self.broadcast().await?).filter(is_current).ok_or(AppError::Stopped)
    }

    /// Waits for a round's worth of sound. It tells whether there is less, because no more is coming.
    async fn wait_for_sound(&self, from: Seconds) -> Result<bool> {
        let wanted = self.pipeline.settings.live.round_seconds;
        let mut last_growth = (Seconds(0.0), Instant::now());
        loop {
            let waiting = self.on_air().await?.duration.unwrap_or_default() - from;
            if waiting != last_growth.0 {
                last_growth = (waiting, Instant::now());
            }
            let has_paused = last_growth.1.elapsed().as_secs_f64() > wanted && waiting > PAUSE;
            if has_paused || waiting.0 >= wanted {
                return Ok(has_paused);
            }
            tokio::time::sleep(LOOK_AGAIN).await;
        }
    }

    /// Commits the words and segments of the sound that has come since the `last` round.
    async fn next_round(&self, last: Round, has_paused: bool) -> Result<Round> {
        let store = &self.pipeline.store;
        let is_local = self.job.request.recogniser.is_local() && self.pipeline.workers_for(&self.job.request).is_none();
        let _turn = if is_local { self.pipeline.live_rounds.acquire().await.ok() } else { None };
        let from = last.position.until;
        let broadcast = self.on_air().await?;
        let end = broadcast.duration.unwrap_or_default().min(from + LONGEST_ROUND);
        let media = store.media_path(broadcast.media_hash.as_deref().unwrap_or_default());
        let scratch = store.scratch();
        let segmenter = self.pipeline.segmenter.clone();
        let known = store.voiceprints_of_job(self.job.id).await?;
        let segment = move |_: Proceed<'_>| {
            let pcm = audio::decode_span(&media, &scratch, Span { start: from - CONTEXT, end })?;
            let until = if has_paused { end } else { pauses::quietest(&pcm, LAST_PART.shifted(end), PAUSE)? };
            Ok((segmenter.segment_next(&pcm, Span { start: from, end: until }, known)?, pcm, until))
        };
        let (found, pcm, until) = self.step("segment", segment).await?;
        let speech = Arc::new(SpeechRegions::new(&found.segments, found.doubtful.clone()));
        let mut round = Round { position: last.position, warnings: last.warnings, ..Round::default() };
        let mut transcriber = Transcriber::new(self, &round.position, Arc::new(pcm), speech.clone()).await?;
        while transcriber.add_batch(&mut round).await? {}
        round.position.until = until;
        round.is_published = !round.words.is_empty();
        round.segmentation = Some(Segmentation { segments: speech.settle(&found.segments, &round.words), ..found });
        store.save_round(self.job, &round, 0.0).await?;
        Ok(round)
    }

    /// Cuts the last minutes into stories if that is due, and gives the time up to which the words are cut now.
    async fn cut_latest_stories(&self, cut_until: Seconds, has_paused: bool) -> Result<Seconds> {
        let store = &self.pipeline.store;
        let broadcast = self.on_air().await?;
        let now = broadcast.heard_until;
        let mut stories = store.stories(&broadcast.id).await?;
        // The last story is open, however long ago its last word was.
        stories.pop();
        stories.retain(|one| one.story.span.end < now - REVISED);
        let from = stories.last().map_or(Seconds(0.0), |last| last.story.span.end);
        if now - cut_until < BETWEEN_CUTS.max(Seconds((now - from).0 / 10.0)) && !has_paused {
            return Ok(cut_until);
        }
        let mut words = store.words_of_job(self.job).await?;
        words.retain(|word| word.span.middle() > from);
        let mut heard = store.segments_of_job(self.job.id).await?;
        heard.retain(|segment| segment.span.end > from);
        let draft = self.pipeline.stories.draft(broadcast).await?;
        let material = SegmentationInput { words, heard, ..SegmentationInput::default() };
        stories.extend(self.step("stories", move |_| draft.find_stories(material)).await?);
        let ends = stories.iter().map(|one: &StoredStory| one.story.span.end);
        let closed_until = ends.rev().find(|&end| end <= now - CLOSED_AFTER).unwrap_or_default();
        store.save_provisional_stories(self.job, &stories, closed_until).await?;
        Ok(now)
    }
}
