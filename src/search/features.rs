//! Ranking features: how a document matches the query terms, and how similar its embeddings are to the query's.

use std::collections::BTreeMap;

use serde::Deserialize;

/// Each feature lies between 0 and about 1.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RankingFeatures {
    /// BM25, as a share of its limit.
    pub bm25: f32,
    /// The share of the query terms that match, by weight.
    pub coverage: f32,
    /// The coverage, fading with the distance from the start.
    pub early: f32,
    /// The best coverage within one sentence's length.
    pub close: f32,
    /// The weight of the query terms that follow each other here as they do in the question.
    pub adjacent: f32,
    /// The question's cosines with the whole, with the best passage and with the first.
    pub whole: f32,
    pub best_passage: f32,
    pub first_passage: f32,
    /// How similar the nearest passage is to each query term that does not match.
    pub implied: f32,
    /// The share of the question's names and places that do not match.
    pub missing_names: f32,
    /// The share of the query terms, by weight, that are subjects of the thesaurus and do not match.
    pub missing_subjects: f32,
    /// How well the worst query term matches, generic words aside.
    pub complete: f32,
}

impl RankingFeatures {
    fn named(&self) -> [(&'static str, f32); 12] {
        [
            ("bm25", self.bm25),
            ("coverage", self.coverage),
            ("early", self.early),
            ("close", self.close),
            ("adjacent", self.adjacent),
            ("whole", self.whole),
            ("best_passage", self.best_passage),
            ("first_passage", self.first_passage),
            ("implied", self.implied),
            ("missing_names", self.missing_names),
            ("missing_subjects", self.missing_subjects),
            ("complete", self.complete),
        ]
    }

    pub fn weighed_by(&self, weights: &Self) -> f32 {
        self.named().iter().zip(weights.named()).map(|((_, value), (_, weight))| value * weight).sum()
    }

    pub fn by_name(&self) -> BTreeMap<&'static str, f32> {
        self.named().into()
    }
}
