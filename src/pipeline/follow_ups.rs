//! The tasks that find which broadcasts a new hotword or voice sample bears on, so that only those get more work.

use std::ops::RangeInclusive;
use std::sync::Arc;

use futures_util::future::BoxFuture;

use crate::diarization::Voiceprint;
use crate::error::Result;
use crate::indexing::Searcher;
use crate::search::MentionQuery;
use crate::store::{Priority, Store, Task, TaskKind};
use crate::tasks::TaskHandler;
use crate::threads::in_background;
use crate::types::EntryId;

/// A hotword with more mentions than this is one that the recognisers know already.
const MOST_MENTIONS: usize = 2000;
const VOICES_AT_ONCE: u32 = 1000;

pub struct HotwordFinder {
    pub store: Arc<Store>,
    pub searcher: Arc<Searcher>,
}

impl HotwordFinder {
    async fn find(&self, batch: &[Task]) -> Result<usize> {
        let mut heard_in = Vec::new();
        for task in batch {
            let Some(entry) = self.store.entry(&EntryId(task.subject.clone())).await? else { continue };
            // Of a full name, often only the surname is said.
            let last_word = entry.text.rsplit_once(' ').map(|(_, last)| last);
            for text in [entry.text.as_str()].into_iter().chain(last_word) {
                let query = MentionQuery { with_sound_alikes: true, limit: MOST_MENTIONS, ..MentionQuery::all(text) };
                let searcher = self.searcher.clone();
                let found = in_background(move || Ok(searcher.mentions(&query)?)).await?;
                heard_in.extend(found.mentions.iter().map(|mention| mention.broadcast.id.clone()));
            }
        }
        self.store.note_missed_hotword(&heard_in).await?;
        Ok(batch.len())
    }
}

impl TaskHandler for HotwordFinder {
    fn kind(&self) -> TaskKind {
        TaskKind::FindHotword
    }

    fn batch_sizes(&self) -> RangeInclusive<u32> {
        1..=100
    }

    /// The index must have every transcript, with the entry's spelling fixes.
    fn prepare(&self) -> BoxFuture<'_, Result<bool>> {
        Box::pin(async { Ok(!self.store.has_tasks(&[TaskKind::Respell, TaskKind::Index], Priority::Backfill).await?) })
    }

    fn run<'a>(&'a self, batch: &'a [Task]) -> BoxFuture<'a, Result<usize>> {
        Box::pin(self.find(batch))
    }
}

pub struct VoiceFinder {
    pub store: Arc<Store>,
    /// The setting `speakers.max_distance`.
    pub furthest: f64,
}

impl VoiceFinder {
    async fn find(&self, subject: &str) -> Result<usize> {
        let mut near = Vec::new();
        let mut row = 0;
        let furthest = self.furthest;
        let sample = self.store.changed_sample(subject).await?;
        while let Some(sample) = sample.clone()
            && let voices = self.store.open_voices_after(row, VOICES_AT_ONCE).await?
            && let Some(last) = voices.last()
        {
            row = last.0;
            let is_near = move |print: &[u8]| {
                Voiceprint::from_bytes(print).is_some_and(|voice| sample.bears_on(&voice, furthest))
            };
            let compare =
                move || Ok(Vec::from_iter(voices.into_iter().filter(|voice| is_near(&voice.2)).map(|voice| voice.1)));
            near.extend(in_background(compare).await?);
        }
        self.store.post_voices_near(subject, &near).await?;
        Ok(1)
    }
}

impl TaskHandler for VoiceFinder {
    fn kind(&self) -> TaskKind {
        TaskKind::FindVoice
    }

    fn run<'a>(&'a self, batch: &'a [Task]) -> BoxFuture<'a, Result<usize>> {
        Box::pin(self.find(&batch[0].subject))
    }
}
