//! The weights of the ranking and of the decision between strong and weak. `benches/fit_search.py` fits them.

use std::sync::LazyLock;

use serde::Deserialize;

use super::evidence::Evidence;

/// For the best F, a hit should be taken if its probability is above about half the F that is reached.
pub const STRONG_FROM: f32 = 0.36;
/// A large archive nearly always has a perfect hit, which must not make the good ones weak.
const TOP_LIMIT: f32 = 2.2;

#[derive(Deserialize)]
struct Fitted {
    with_meanings: Weights,
    words_alone: Weights,
}

#[derive(Deserialize)]
pub struct Weights {
    pub ranking: Evidence,
    about: About,
    covered: Covered,
}

/// The log odds that a hit is about the question.
#[derive(Deserialize)]
struct About {
    score: f32,
    top: f32,
    log_needs: f32,
    early: f32,
    complete: f32,
    missing_names: f32,
    offset: f32,
}

/// The log odds that the archive has any answer, by its best hit.
#[derive(Deserialize)]
struct Covered {
    top: f32,
    missing_subjects: f32,
    offset: f32,
}

impl Weights {
    pub fn built_in(has_meaning: bool) -> &'static Self {
        static FITTED: LazyLock<Fitted> =
            LazyLock::new(|| serde_json::from_str(include_str!("weights.json")).expect("the built-in file is valid"));
        if has_meaning { &FITTED.with_meanings } else { &FITTED.words_alone }
    }

    pub fn probability(&self, score: f32, top: f32, needs: usize, hit: &Evidence) -> f32 {
        let about = &self.about;
        let of_question = about.top * top.min(TOP_LIMIT) + about.log_needs * (needs as f32).ln_1p();
        let of_hit = about.early * hit.early + about.complete * hit.complete + about.missing_names * hit.missing_names;
        (1.0 + (-(about.score * score + of_hit + of_question + about.offset)).exp()).recip()
    }

    pub fn is_covered(&self, top: f32, best: &Evidence) -> bool {
        self.covered.top * top + self.covered.missing_subjects * best.missing_subjects + self.covered.offset > 0.0
    }
}
