//! Adapts story segmentation to a programme, from the episodes that people have corrected or its publisher has marked.

use std::collections::BTreeMap;

use super::{ArchiveTrainer, LearningError, Result};
use crate::store::{Figure, LabelledBroadcast, Model, ModelScope, Report, Store};
use crate::stories::adaptation::{AdaptedModel, LEAST_EPISODES};
use crate::stories::{BoundaryScore, Example};
use crate::threads::in_idle_time;

/// A line that changes whenever there is something new to learn. It is `None` if there are too few episodes.
pub async fn state_of_labels(store: &Store, scope: &ModelScope) -> crate::error::Result<Option<String>> {
    let episodes = store.episodes(scope).await?;
    let state = |LabelledBroadcast { id, boundary_edits }: &LabelledBroadcast| format!("{id}:{boundary_edits}");
    Ok((episodes.len() >= LEAST_EPISODES).then(|| Vec::from_iter(episodes.iter().map(state)).join(" ")))
}

/// The episodes by their ids, each without the marks that its labels may have come from.
async fn examples(trainer: &ArchiveTrainer, scope: &ModelScope) -> Result<BTreeMap<String, Example>> {
    let store = &trainer.store;
    let mut examples = BTreeMap::new();
    let mut words = 0;
    for LabelledBroadcast { id, .. } in store.episodes(scope).await? {
        let Some(broadcast) = store.broadcast(&id).await? else { continue };
        let mut material = trainer.stories.material(&broadcast).await?;
        material.chapters.clear();
        let stories = Vec::from_iter(store.stories(&id).await?.iter().map(|one| one.story.span));
        if stories.is_empty() || material.words.is_empty() {
            continue;
        }
        words += material.words.len();
        let segmenter = trainer.stories.clone();
        let read = move || {
            Ok(Example::new(segmenter.analyse(&broadcast, material)?, stories, segmenter.model.structure.as_ref()))
        };
        examples.insert(id.0, in_idle_time(read).await?);
        if words >= trainer.settings.learning.max_words && examples.len() >= LEAST_EPISODES {
            break;
        }
    }
    Ok(examples)
}

/// Every version starts from the default model, so that an episode that was deleted leaves no trace.
pub(super) async fn train(trainer: &ArchiveTrainer, model: &Model) -> Result<(Vec<u8>, Report)> {
    trainer.store.start_training(&model.id).await?;
    if !trainer.stories.model.can_adapt() {
        return Err(LearningError::NoBoundaryScorer);
    }
    let scope = ModelScope::from(model);
    let examples = examples(trainer, &scope).await?;
    let count = examples.len();
    let serving = trainer.store.story_model_file(&scope).await?;
    let segmenter = trainer.stories.clone();
    let learn = move || {
        let Some((model, scores)) = segmenter.model.adapted(&Vec::from_iter(examples.values())) else {
            return Ok(None);
        };
        let serving = serving.as_deref().and_then(|file| AdaptedModel::from_bytes(file).ok());
        // The serving model would be flattered by an episode that it has learnt from.
        let by_serving = |(id, example): (&String, &Example)| match &serving {
            Some(serving) => serving.held_out.get(id).copied().unwrap_or_else(|| serving.model.score(example)),
            None => segmenter.model.score(example),
        };
        let present: BoundaryScore = examples.iter().map(by_serving).sum();
        let own: BoundaryScore = scores.iter().copied().sum();
        let adapted =
            AdaptedModel { language: scope.language, model, held_out: examples.into_keys().zip(scores).collect() };
        Ok(Some((adapted.to_bytes(), own, present)))
    };
    let (file, own, present) = in_idle_time(learn).await?.ok_or(LearningError::TooFewEpisodes(count))?;
    let figures = [
        ("F of story starts in held-out episodes", own.f()),
        ("The same for the model before it", present.f()),
        ("Episodes", count as f64),
        ("Stories", own.wanted as f64),
    ];
    let figure = |(name, value): (&str, f64)| Figure { name: name.into(), value: (value * 1000.0).round() / 1000.0 };
    let report = Report {
        figures: figures.map(figure).into(),
        is_better: own.f() > present.f(),
        automatic: model.report.automatic,
        ..Report::default()
    };
    Ok((file, report))
}
