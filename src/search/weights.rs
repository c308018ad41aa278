//! The fitted weights of the ranking and of the decision between strong and weak. `benches/fit_search.py` fits them.

use super::evidence::Evidence;

/// For the best F, a hit should be taken if its probability is above about half the F that is reached.
pub const STRONG_FROM: f32 = 0.38;
/// A large archive nearly always has a perfect hit, which must not make the good ones weak.
const TOP_LIMIT: f32 = 2.2;

pub struct Weights {
    pub evidence: Evidence,
    /// The log odds that a hit is about the question: from its score, the top hit's, and the rest as named.
    score: f32,
    top: f32,
    log_needs: f32,
    missing_names: f32,
    offset: f32,
}

pub const WITH_MEANINGS: Weights = Weights {
    evidence: Evidence {
        bm25: 0.31,
        coverage: 0.55,
        early: 0.59,
        close: 0.0,
        adjacent: 0.39,
        whole: 0.52,
        best_passage: 0.71,
        first_passage: 0.21,
        implied: 0.78,
        missing_names: 0.0,
    },
    score: 8.3,
    top: -1.9,
    log_needs: -0.8,
    missing_names: -0.7,
    offset: -6.0,
};

pub const WORDS_ALONE: Weights = Weights {
    evidence: Evidence { bm25: 0.6, coverage: 0.6, early: 0.6, close: 0.0, adjacent: 0.4, ..Evidence::NONE },
    score: 8.3,
    top: -1.9,
    log_needs: 0.0,
    missing_names: -0.7,
    offset: -4.5,
};

impl Weights {
    pub fn probability(&self, score: f32, top: f32, needs: usize, evidence: &Evidence) -> f32 {
        let of_question = self.top * top.min(TOP_LIMIT) + self.log_needs * (needs as f32).ln_1p();
        let odds = self.score * score + self.missing_names * evidence.missing_names + of_question + self.offset;
        (1.0 + (-odds).exp()).recip()
    }
}
