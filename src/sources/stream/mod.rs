//! Records a stream round the clock or at the times of its schedule, and connects again whenever it breaks off.

mod capture;
mod closing;
mod hls;
mod hls_playlist;
mod icecast;
mod recorder;
mod tuning;

use std::time::Duration;

use jiff::Timestamp;

use super::plan::{Common, StreamPlan};
use super::schedule::Airing;
use super::{Result, SourceError, Sources, sleep_until, time_until};
use crate::outgoing::back_off;
use crate::types::SourceId;
use recorder::Recorder;
use tuning::Station;

const FIRST_RETRY: Duration = Duration::from_millis(500);
const LONGEST_RETRY: Duration = Duration::from_secs(10);

impl Sources {
    pub(super) async fn record_stream(&self, id: &SourceId, common: &Common, plan: &StreamPlan) -> Result<()> {
        let Some(schedule) = &plan.schedule else {
            self.salvage(|source, _| source == id).await?;
            let mut recorder = Recorder::resume(self, id, common, None).await?;
            self.keep_listening(plan, &mut recorder).await?;
            recorder.finish().await?;
            self.report(id, "all of it is recorded: this is a file, or a playlist that has ended", false).await;
            return std::future::pending().await;
        };
        let mut after = Timestamp::now();
        while let Some(airing) = schedule.next(after) {
            self.salvage(|source, aired_at| source == id && aired_at != airing.at).await?;
            self.store.schedule_source(id, airing.from).await?;
            let recorder = Recorder::resume(self, id, common, Some(airing)).await?;
            sleep_until(airing.from).await;
            match self.record_airing(plan, airing, recorder).await {
                Ok(()) => self.store.note_source_success(id).await?,
                Err(error) => self.report(id, &error.to_string(), true).await,
            }
            after = airing.until.max(Timestamp::now());
        }
        Ok(())
    }

    async fn record_airing(&self, plan: &StreamPlan, airing: Airing, mut recorder: Recorder<'_>) -> Result<()> {
        let listen = self.keep_listening(plan, &mut recorder);
        tokio::time::timeout(time_until(airing.until), listen).await.unwrap_or(Ok(()))?;
        let is_captured = self.recording_path(recorder.source, airing.at).try_exists()?;
        if is_captured {
            let warning = recorder
                .last_error
                .is_some()
                .then(|| "The stream broke off, and the recording lacks that time.".into());
            self.hand_in(recorder.source, airing.at, warning).await?;
        } else if recorder.clock().is_none() {
            let cause = recorder.last_error.as_deref().unwrap_or("no sound came");
            return Err(SourceError::Unusable(format!("nothing was recorded: {cause}")));
        }
        recorder.finish().await
    }

    /// It returns only when the stream turns out to have an end, or the archive fails.
    async fn keep_listening(&self, plan: &StreamPlan, recorder: &mut Recorder<'_>) -> Result<()> {
        let mut failures = 0;
        while !recorder.position.has_ended {
            let before = recorder.clock();
            // After an attempt without sound, another entry of a playlist goes first.
            let outcome = match self.tune_in(&plan.url, failures as usize).await {
                Ok(Station::Hls(url)) => hls::follow(self, &url, plan.keeps_picture, recorder).await,
                Ok(Station::Continuous(stream)) => icecast::listen(self, stream, recorder).await,
                Err(error) => Err(error),
            };
            recorder.position.has_ended = outcome.is_ok();
            recorder.commit().await?;
            let Err(error) = outcome else { break };
            failures = if recorder.clock() == before { failures + 1 } else { 0 };
            recorder.report(&error, failures > 0).await;
            recorder.give_up_if_long_gone().await?;
            let wait = back_off(FIRST_RETRY, failures, None).min(LONGEST_RETRY);
            tokio::time::sleep(wait.max(error.retry_after().unwrap_or_default())).await;
        }
        Ok(())
    }
}
