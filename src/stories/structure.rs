//! A programme's structure: an HMM over what its sentences sound like, grown without labels by splitting and merging.
//!
//! Its states come to stand for such parts as the presenter's lead, a report or the weather. The fit decides what each
//! says of stories.

use serde::{Deserialize, Serialize};

use super::cohesion::CohesionScorer;
use super::features::{Feature, SparseFeatures};
use super::programme::AnalysedProgramme;
use super::sentence_features::FeatureExtractor;
use crate::acoustic::splitting::{Discrete, Markov, SplitSchedule, split_and_merge};

pub const SYMBOLS: usize = 48;
const SCHEDULE: SplitSchedule = SplitSchedule { rounds: 3, iterations: 25, noise: 0.3, threshold: 0.1 };
/// Two features for each state: that a story starts in it, and that a sentence in it belongs to none.
const FEATURES: [[Feature; 2]; 1 << SCHEDULE.rounds] = {
    use Feature::*;
    [
        [StartsIn0, OtherIn0],
        [StartsIn1, OtherIn1],
        [StartsIn2, OtherIn2],
        [StartsIn3, OtherIn3],
        [StartsIn4, OtherIn4],
        [StartsIn5, OtherIn5],
        [StartsIn6, OtherIn6],
        [StartsIn7, OtherIn7],
    ]
};

#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Markov<Discrete>")]
pub struct Structure(Markov<Discrete>);

impl TryFrom<Markov<Discrete>> for Structure {
    type Error = &'static str;

    fn try_from(model: Markov<Discrete>) -> Result<Self, Self::Error> {
        let sizes =
            model.steps.iter().map(Vec::len).chain([model.steps.len(), model.stop.len(), model.emissions.len()]);
        let is_whole = { sizes }.all(|size| size == model.states())
            && model.emissions.iter().all(|one| one.chances.len() == SYMBOLS);
        if is_whole { Ok(Self(model)) } else { Err("the tables of its structure do not fit each other") }
    }
}

fn symbols(programme: &AnalysedProgramme) -> Vec<usize> {
    let scorer = CohesionScorer::new(programme);
    let extractor = FeatureExtractor::new(programme, &scorer);
    (0..programme.sentences.len()).map(|at| extractor.symbol(at)).collect()
}

impl Structure {
    pub fn learn<'a>(programmes: impl Iterator<Item = &'a AnalysedProgramme>) -> Self {
        let corpus = Vec::from_iter(programmes.map(symbols));
        let first = Discrete::new([1.0; SYMBOLS].into_iter(), 0.1);
        Self(split_and_merge(Markov::of_one(first), &corpus, &[], SCHEDULE, &mut fastrand::Rng::with_seed(1)))
    }

    /// For each sentence, the features of a story's start and of other matter.
    pub(super) fn sentence_features(&self, programme: &AnalysedProgramme) -> Vec<[SparseFeatures; 2]> {
        let values = |shares: Vec<f64>| {
            [0, 1].map(|kind| FEATURES.iter().zip(&shares).map(|(both, &share)| (both[kind], share as f32)).collect())
        };
        self.0.posteriors(&symbols(programme)).into_iter().map(values).collect()
    }
}
