//! The backfill tasks, which bring finished broadcasts in line with new spelling fixes, named voices and jingles.

use std::io::Cursor;
use std::sync::Arc;

use futures_util::future::BoxFuture;

use super::state::Pipeline;
use crate::audio::{ClipSource, write_clip};
use crate::diarization::Voiceprint;
use crate::error::Result;
use crate::indexing::Indexer;
use crate::store::{Broadcast, Task, TaskKind};
use crate::tasks::TaskHandler;
use crate::threads::in_background;
use crate::types::{BroadcastId, Seconds, Span};

const SAMPLE_LENGTH: Seconds = Seconds(8.0);

type BackfillWork = for<'a> fn(&'a BackfillTask, Broadcast) -> BoxFuture<'a, Result<()>>;

pub struct BackfillTask {
    pipeline: Arc<Pipeline>,
    indexer: Arc<Indexer>,
    kind: TaskKind,
    work: BackfillWork,
}

impl BackfillTask {
    pub fn all(pipeline: &Arc<Pipeline>, indexer: &Arc<Indexer>) -> [Self; 4] {
        let task = |kind, work: BackfillWork| Self { pipeline: pipeline.clone(), indexer: indexer.clone(), kind, work };
        [
            task(TaskKind::Respell, |task, broadcast| Box::pin(respell(&task.pipeline, &task.indexer, broadcast))),
            task(TaskKind::Trim, |task, broadcast| Box::pin(trim(&task.pipeline, broadcast))),
            task(TaskKind::SegmentStories, |task, broadcast| Box::pin(segment_stories(&task.pipeline, broadcast))),
            task(TaskKind::IdentifySpeakers, |task, broadcast| Box::pin(identify_speakers(&task.pipeline, broadcast))),
        ]
    }
}

impl TaskHandler for BackfillTask {
    fn kind(&self) -> TaskKind {
        self.kind
    }

    fn run<'a>(&'a self, batch: &'a [Task]) -> BoxFuture<'a, Result<usize>> {
        Box::pin(async {
            if let Some(broadcast) = self.pipeline.store.broadcast(&BroadcastId(batch[0].subject.clone())).await? {
                (self.work)(self, broadcast).await?;
            }
            Ok(1)
        })
    }
}

async fn respell(pipeline: &Pipeline, indexer: &Indexer, broadcast: Broadcast) -> Result<()> {
    let id = broadcast.id.clone();
    let revision = broadcast.revision;
    let draft = pipeline.stories.draft(broadcast).await?;
    let words = pipeline.store.words(&id).await?;
    if !draft.has_just(&words) {
        let stories = in_background(move || Ok(draft.with_same_boundaries(&words))).await?;
        pipeline.store.replace_stories(&id, revision, &stories).await?;
    } else if !indexer.has_words(&id, &words).await? {
        pipeline.store.post_changed_words(&id).await?;
    }
    Ok(())
}

async fn trim(pipeline: &Pipeline, broadcast: Broadcast) -> Result<()> {
    let span = pipeline.trimmer.programme_span(&broadcast).await?;
    Ok(pipeline.store.save_programme_span(&broadcast.id, span).await?)
}

async fn segment_stories(pipeline: &Pipeline, broadcast: Broadcast) -> Result<()> {
    let id = broadcast.id.clone();
    let revision = broadcast.revision;
    let material = pipeline.stories.material(&broadcast).await?;
    let draft = pipeline.stories.draft(broadcast).await?;
    let stories = in_background(move || draft.segment(material)).await?;
    Ok(pipeline.store.replace_stories(&id, revision, &stories).await?)
}

async fn identify_speakers(pipeline: &Pipeline, broadcast: Broadcast) -> Result<()> {
    let known = pipeline.store.voice_samples().await?;
    let voices = pipeline.store.open_voices(&broadcast.id).await?;
    let furthest = pipeline.settings.speakers.max_distance;
    let name = move || {
        let whose = |print: &Voiceprint| print.identify(&known, furthest).filter(|_| furthest > 0.0);
        Ok(voices.into_iter().map(|(voice, print)| (voice, whose(&print).cloned())).collect::<Vec<_>>())
    };
    pipeline.store.propose(&broadcast.id, &in_background(name).await?).await?;
    keep_sounds_of_named_voices(pipeline, broadcast).await
}

/// With its sound, a named voice does not depend on the model that made its print, or on its broadcast being kept.
async fn keep_sounds_of_named_voices(Pipeline { store, settings, .. }: &Pipeline, broadcast: Broadcast) -> Result<()> {
    let Some((hash, decoder)) = broadcast.media_hash.as_ref().zip(broadcast.decoder) else { return Ok(()) };
    for (sample, turn) in store.samples_without_sound(&broadcast.id).await? {
        let recording = ClipSource {
            path: store.existing_media(hash)?,
            decoder,
            options: broadcast.media_options(&settings.media),
            scratch: store.scratch(),
        };
        let cut = move || {
            let mut wav = Cursor::new(Vec::new());
            write_clip(&recording, Span { end: turn.end.min(turn.start + SAMPLE_LENGTH), ..turn }, &mut wav)?;
            Ok(wav.into_inner())
        };
        store.save_sample_sound(sample, &in_background(cut).await?).await?;
    }
    Ok(())
}
