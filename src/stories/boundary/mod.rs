//! The learnt boundary scorer: an ensemble of small convolutional networks over a programme's sentences.

mod inputs;
mod network;
mod similarity;
mod storage;
mod topic_shifts;
mod training;

use serde::{Deserialize, Serialize};

pub use inputs::{Evidence, NetworkInput};
pub use network::BoundaryNetwork;
pub use training::{LearningSchedule, train};

use super::programme::AnalysedProgramme;
use crate::neural::Embedding;

/// Two embedders are the same if their embeddings of one sentence have this cosine.
const SAME_EMBEDDER: f32 = 0.95;

/// What the scorer says of one sentence, as log odds.
#[derive(Clone, Copy, Default)]
pub struct SentenceScores {
    pub story_start: f32,
    pub other_start: f32,
    /// The sentence is in no story.
    pub other: f32,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BoundaryScorer {
    /// The embedding of the fixed sentence by the embedder of the fit, if that had one.
    #[serde(with = "storage::probe")]
    pub probe: Option<Embedding>,
    #[serde(deserialize_with = "storage::at_least_one")]
    pub networks: Vec<BoundaryNetwork>,
}

impl BoundaryScorer {
    /// The most that the networks can make of this programme's embeddings.
    pub fn evidence_in(&self, programme: &AnalysedProgramme) -> Evidence {
        let is_same = |(own, other): (&Embedding, &Embedding)| {
            let dimensions = own.bytes().len();
            dimensions == other.bytes().len()
                && own.cosine(other) >= SAME_EMBEDDER
                && self.networks.iter().all(|network| network.dimensions() == dimensions)
        };
        match self.probe.as_ref().zip(programme.probe.as_ref()).map(is_same) {
            None => Evidence::Words,
            Some(false) => Evidence::Similarities,
            Some(true) => Evidence::Embeddings,
        }
    }
}

/// The mean of the networks' log odds for each sentence.
pub fn score(networks: &[BoundaryNetwork], input: &NetworkInput, evidence: Evidence) -> Vec<SentenceScores> {
    let mut scores = vec![SentenceScores::default(); input.sentences()];
    for network in networks {
        for (sum, odds) in scores.iter_mut().zip(network.predict(input, evidence)) {
            let [story_start, other_start, other] = odds.map(|odds| odds / networks.len() as f32);
            sum.story_start += story_start;
            sum.other_start += other_start;
            sum.other += other;
        }
    }
    scores
}
