//! The weights of the linear ranker and of its calibration. `benches/fit_search.py` fits them.

use std::sync::LazyLock;

use serde::Deserialize;

use super::features::RankingFeatures;

/// A hit is strong from this probability. For a calibrated classifier, the best threshold is half the best F.
pub const STRONG_FROM: f32 = 0.36;
/// A large archive nearly always has a perfect hit, which must not make the good ones weak.
const TOP_LIMIT: f32 = 2.2;

#[derive(Deserialize)]
struct WeightsFile {
    #[serde(rename = "with_meanings")]
    with_embeddings: RankingWeights,
    words_alone: RankingWeights,
}

#[derive(Deserialize)]
pub struct RankingWeights {
    pub ranking: RankingFeatures,
    about: RelevanceWeights,
    covered: CoverageWeights,
}

/// The weights of the log odds that a hit is about the question.
#[derive(Deserialize)]
struct RelevanceWeights {
    score: f32,
    top: f32,
    #[serde(rename = "log_needs")]
    log_terms: f32,
    early: f32,
    complete: f32,
    missing_names: f32,
    offset: f32,
}

/// The weights of the log odds that the archive has any answer, by its best hit.
#[derive(Deserialize)]
struct CoverageWeights {
    top: f32,
    missing_subjects: f32,
    offset: f32,
}

impl RankingWeights {
    pub fn built_in(has_embedding: bool) -> &'static Self {
        static FITTED: LazyLock<WeightsFile> =
            LazyLock::new(|| serde_json::from_str(include_str!("weights.json")).expect("the built-in file is valid"));
        if has_embedding { &FITTED.with_embeddings } else { &FITTED.words_alone }
    }

    pub fn probability(&self, score: f32, top: f32, query_terms: usize, hit: &RankingFeatures) -> f32 {
        let about = &self.about;
        let of_question = about.top * top.min(TOP_LIMIT) + about.log_terms * (query_terms as f32).ln_1p();
        let of_hit = about.early * hit.early + about.complete * hit.complete + about.missing_names * hit.missing_names;
        (1.0 + (-(about.score * score + of_hit + of_question + about.offset)).exp()).recip()
    }

    pub fn is_covered(&self, top: f32, best: &RankingFeatures) -> bool {
        self.covered.top * top + self.covered.missing_subjects * best.missing_subjects + self.covered.offset > 0.0
    }
}
