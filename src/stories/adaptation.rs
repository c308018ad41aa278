//! Adapts a story model to one programme, by fine-tuning on a few episodes whose stories are known.

use std::collections::BTreeMap;

use fastrand::Rng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::boundary::{self, BoundaryNetwork, BoundaryScorer, Evidence, LearningSchedule};
use super::example::Example;
use super::fit::{Prior, SectionLattice, fit};
use super::scoring::BoundaryScore;
use super::weights::StoryModel;
use crate::model_file::ModelFileFormat;
use crate::types::Language;

const MOST_FOLDS: usize = 5;
/// More networks would cost idle time and storage for little gain.
const MOST_NETWORKS: usize = 6;
const STEPS_AN_EPISODE: usize = 12;
const RATE: f32 = 0.002;
const FIRMNESS: f32 = 10.0;
/// A model is tested on episodes that it has not learnt from, so it needs this many.
pub const LEAST_EPISODES: usize = 2;
pub const FILE_FORMAT: ModelFileFormat =
    ModelFileFormat { magic: b"aircheck stories", version: 1, maker: "aircheck serve" };

/// A story model as it is stored among the versions of the learnt models.
#[derive(Serialize, Deserialize)]
pub struct AdaptedModel {
    pub language: Language,
    pub model: StoryModel,
    /// By the ids of its episodes, their scores when they were left out. A later version is compared with these.
    pub held_out: BTreeMap<String, BoundaryScore>,
}

impl AdaptedModel {
    /// The body is JSON, whose weights have names, so that the file outlives new features.
    pub fn to_bytes(&self) -> Vec<u8> {
        FILE_FORMAT.encode(&serde_json::to_string(self).expect("it is plain data"))
    }

    pub fn from_bytes(bytes: &[u8]) -> std::io::Result<Self> {
        Ok(serde_json::from_str(&FILE_FORMAT.decode::<String>(bytes)?)?)
    }
}

impl StoryModel {
    pub fn can_adapt(&self) -> bool {
        self.scorer.is_some()
    }

    /// How well the model finds the episode's stories.
    pub fn score(&self, episode: &Example) -> BoundaryScore {
        let (scores, weights) = self.evidence(&episode.programme, &episode.input);
        episode.score(scores.as_deref(), weights)
    }

    /// The adapted model, and each episode's score by a model that was adapted without it.
    ///
    /// It needs a boundary scorer and at least two episodes. As in `learn`, the scorer is adapted once for each fold, and
    /// the semi-Markov model learns from the scores of the episodes that were left out.
    pub fn adapted(&self, episodes: &[&Example]) -> Option<(Self, Vec<BoundaryScore>)> {
        let scorer = self.scorer.as_ref().filter(|_| episodes.len() >= LEAST_EPISODES)?;
        let evidence = scorer.evidence_in(&episodes[0].programme);
        let folds = episodes.len().min(MOST_FOLDS);
        let without = |fold: Option<usize>| (0..episodes.len()).filter(move |at| Some(at % folds) != fold);
        let tuned = |fold: Option<usize>| -> Vec<BoundaryNetwork> {
            let kept = Vec::from_iter(without(fold).map(|at| (episodes[at], episodes[at].owners.len() as f32)));
            let schedule = LearningSchedule { steps: STEPS_AN_EPISODE * kept.len(), rate: RATE, projection_rate: RATE };
            let tune = |(seed, network): (usize, &BoundaryNetwork)| {
                let mut network = network.clone();
                boundary::train(&mut network, &kept, evidence, schedule, &mut Rng::with_seed(seed as u64));
                network
            };
            scorer.networks.par_iter().take(MOST_NETWORKS).enumerate().map(tune).collect()
        };
        let by_fold = Vec::from_iter((0..folds).map(|fold| tuned(Some(fold))));
        let scores = Vec::from_iter(
            (0..episodes.len()).map(|at| boundary::score(&by_fold[at % folds], &episodes[at].input, evidence)),
        );
        let lattices = Vec::from_iter(
            episodes.iter().zip(&scores).map(|(episode, scores)| SectionLattice::new(episode, scores, 1.0)),
        );

        let mut model = self.clone();
        let weights = if evidence == Evidence::Words { &mut model.words_alone } else { &mut model.with_embeddings };
        let prior = Prior { weights: weights.0, firmness: FIRMNESS };
        let fit_without =
            |fold: Option<usize>| fit(&Vec::from_iter(without(fold).map(|at| &lattices[at])), &prior, &[]);
        let by_fold = Vec::from_iter((0..folds).map(|fold| fit_without(Some(fold))));
        let held_out =
            (0..episodes.len()).map(|at| episodes[at].score(Some(&scores[at]), &by_fold[at % folds])).collect();
        weights.0 = fit_without(None);
        model.scorer = Some(BoundaryScorer { probe: scorer.probe.clone(), networks: tuned(None) });
        Some((model, held_out))
    }
}
