//! Ranking features: how a document matches the query terms, and how similar its embeddings are to the query's.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

use crate::neural::Embedding;
use crate::neural::profiles::Comparison;
use crate::search::index::snapshot::{Doc, IndexSnapshot};
use crate::search::plan::QueryPlan;
use crate::types::Language;

/// BM25's k1 and b, and the length in terms at which it neither adds nor takes away.
const SATURATION: f32 = 2.0;
const BY_LENGTH: f32 = 0.9;
const USUAL_TERMS: f32 = 100.0;
/// A story names its subject within about this many words.
const LEAD_WORDS: f32 = 55.0;
const CLOSE_WORDS: u32 = 22;
const ADJACENT_WORDS: u32 = 3;
/// The similarity of a term with a passage that has nothing to do with it, and with one that says it in other words.
const TERM_SIMILARITIES: [f32; 2] = [0.15, 0.5];
const LEAST_CENTRALITY: f32 = 0.05;

macro_rules! features {
    ($($(#[$about:meta])* $variant:ident = $name:literal,)*) => {
        /// Only those that start with `Idf` depend on the other documents of the archive.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        pub enum RankingFeature {
            $($(#[$about])* #[serde(rename = $name)] $variant,)*
        }

        const NAMES: &[&str] = &[$($name),*];
    };
}

features! {
    /// The share of the query terms that match.
    Coverage = "coverage",
    /// BM25 as a share of its limit.
    Bm25 = "bm25",
    /// The coverage, fading with the distance from the start.
    Early = "early",
    /// The coverage, with each term weighed by how much of the question's meaning it has.
    CentralCoverage = "central_coverage",
    /// The logarithm of one more than the number of terms that do not match.
    Unmatched = "unmatched",
    /// The same for the terms that no passage says in other words either.
    Missing = "missing",
    /// How far the worst matched name or place is missing.
    MissingName = "missing_name",
    /// Whether the document has the question's names and places, but nothing of its subject.
    NameAlone = "name_alone",
    /// Whether the question names a place, which many stories of any subject have.
    HasPlace = "has_place",
    /// Whether the question has only generic words, unless they stand together as a name such as "Big Issue".
    Vague = "vague",
    /// How well the worst query term matches, generic words aside.
    Complete = "complete",
    /// The question's similarity with the whole, with the best passage and with the first.
    Whole = "whole",
    BestPassage = "best_passage",
    FirstPassage = "first_passage",
    /// Whether the document is in another language than the question, and then its best passage's similarity.
    Foreign = "foreign",
    ForeignPassage = "foreign_passage",
    IdfCoverage = "idf_coverage",
    IdfBm25 = "idf_bm25",
    IdfEarly = "idf_early",
    /// The best coverage within one sentence's length.
    IdfClose = "idf_close",
    /// The weight of the query terms that follow each other here as they do in the question.
    IdfAdjacent = "idf_adjacent",
    /// How similar the nearest passage is to each query term that does not match.
    IdfImplied = "idf_implied",
    /// The rerankers' scores, which only the best hits have.
    CrossEncoder = "cross_encoder",
    LateInteraction = "late_interaction",
}

use RankingFeature::*;

#[derive(Clone, Copy, Debug, Default)]
pub struct RankingFeatures([f32; NAMES.len()]);

impl Index<RankingFeature> for RankingFeatures {
    type Output = f32;

    fn index(&self, feature: RankingFeature) -> &f32 {
        &self.0[feature as usize]
    }
}

impl IndexMut<RankingFeature> for RankingFeatures {
    fn index_mut(&mut self, feature: RankingFeature) -> &mut f32 {
        &mut self.0[feature as usize]
    }
}

impl RankingFeatures {
    pub fn by_name(&self) -> BTreeMap<&'static str, f32> {
        NAMES.iter().copied().zip(self.0).collect()
    }

    /// Whether the document was compared by its embeddings.
    pub fn has_embeddings(&self) -> bool {
        self[BestPassage] > 0.0
    }
}

/// What the features need of one query term.
struct TermWeights {
    importance: f32,
    /// Its shares of the question by importance, by IDF, and by its similarity with the whole question.
    share: f32,
    idf_share: f32,
    central_share: f32,
    is_name: bool,
    is_generic: bool,
}

pub struct RankingFeatureExtractor<'a> {
    snapshot: &'a IndexSnapshot,
    plan: &'a QueryPlan,
    terms: Vec<TermWeights>,
    /// The features that are the same for all documents.
    of_question: RankingFeatures,
}

impl<'a> RankingFeatureExtractor<'a> {
    pub fn new(snapshot: &'a IndexSnapshot, plan: &'a QueryPlan) -> Self {
        let query_terms = &plan.query_terms;
        let centrality = |at: usize| {
            let cosine = plan.embedding.as_ref().map(|question| question.cosine(&plan.term_embeddings[at]));
            let similarity = cosine.map_or(1.0, |cosine| plan.scales.similarity(Comparison::WordWithWord, cosine));
            query_terms[at].importance() * similarity.max(LEAST_CENTRALITY)
        };
        let all_central: f32 = (0..query_terms.len()).map(centrality).sum();
        let all: f32 = query_terms.iter().map(|term| term.importance()).sum();
        let terms =
            query_terms.iter().zip(plan.shares_by_idf()).enumerate().map(|(at, (term, idf_share))| TermWeights {
                importance: term.importance(),
                share: term.importance() / all,
                idf_share,
                central_share: centrality(at) / all_central,
                is_name: term.is_name,
                is_generic: term.is_generic,
            });
        let mut of_question = RankingFeatures::default();
        of_question[HasPlace] = f32::from(query_terms.iter().any(|term| term.is_place));
        of_question[Vague] = f32::from(query_terms.iter().all(|term| term.is_generic));
        of_question[Complete] = 1.0;
        Self { snapshot, plan, terms: terms.collect(), of_question }
    }

    /// The features that need only each term's frequency, and so are cheap enough for every document that matches.
    pub fn of_postings(&self, doc: Doc, frequencies: &[f32]) -> RankingFeatures {
        let length = self.snapshot.entry(doc).map_or(0.0, |entry| entry.terms as f32) / USUAL_TERMS;
        let mut features = self.of_question;
        let mut unmatched = 0.0;
        let mut best_name = 0.0_f32;
        let mut best_subject = None;
        for (term, &frequency) in self.terms.iter().zip(frequencies) {
            let met = frequency.min(1.0);
            let saturated = frequency / (frequency + SATURATION * (1.0 - BY_LENGTH + BY_LENGTH * length));
            features[Coverage] += term.share * met;
            features[CentralCoverage] += term.central_share * met;
            features[IdfCoverage] += term.idf_share * met;
            features[Bm25] += term.share * saturated;
            features[IdfBm25] += term.idf_share * saturated;
            unmatched += term.importance * (1.0 - met);
            if term.is_name {
                features[MissingName] = features[MissingName].max(1.0 - met);
                best_name = best_name.max(met);
            } else if !term.is_generic {
                best_subject = Some(met.max(best_subject.unwrap_or(0.0)));
            }
            if !term.is_generic {
                features[Complete] = features[Complete].min(met);
            }
        }
        features[Unmatched] = (1.0 + unmatched).ln();
        features[NameAlone] = best_subject.map_or(0.0, |subject| best_name * (1.0 - subject));
        features
    }

    /// All features but the rerankers', for a document that the plan has located.
    pub fn of_candidate(&self, doc: Doc, language: &Language) -> RankingFeatures {
        let frequencies = Vec::from_iter(self.plan.matches.iter().map(|term| term.posting(doc).frequency));
        let mut features = self.of_postings(doc, &frequencies);
        self.add_proximity(doc, &mut features);
        self.add_similarities(doc, &frequencies, &mut features);
        features[Foreign] = f32::from(self.snapshot.language_of(doc).is_some_and(|own| own != language));
        features[ForeignPassage] = features[Foreign] * features[BestPassage];
        features
    }

    fn add_proximity(&self, doc: Doc, features: &mut RankingFeatures) {
        let occurrences = self.plan.occurrences(doc);
        let idf_shares = Vec::from_iter(self.terms.iter().map(|term| term.idf_share));
        let mut earliness = vec![0.0_f32; self.terms.len()];
        let mut pairs = vec![0.0_f32; self.terms.len()];
        for (at, &(term, occurrence)) in occurrences.iter().enumerate() {
            let within = |reach: u32| {
                occurrences[at..].iter().take_while(move |(_, next)| next.first <= occurrence.last + reach)
            };
            earliness[term] = earliness[term].max(occurrence.weight * (-(occurrence.first as f32) / LEAD_WORDS).exp());
            features[IdfClose] = features[IdfClose].max(self.plan.coverage(within(CLOSE_WORDS), &idf_shares));
            for (_, next) in within(ADJACENT_WORDS).filter(|(next_term, _)| *next_term == term + 1) {
                pairs[term] = pairs[term].max(occurrence.weight.min(next.weight));
            }
        }
        for (term, earliness) in self.terms.iter().zip(earliness) {
            features[Early] += term.share * earliness;
            features[IdfEarly] += term.idf_share * earliness;
        }
        features[IdfAdjacent] =
            pairs.iter().zip(idf_shares.windows(2)).map(|(met, pair)| met * pair[0].min(pair[1])).sum();
        if features[IdfAdjacent] > 0.0 && self.terms.iter().any(|term| term.is_name) {
            features[Vague] = 0.0;
        }
    }

    /// No similarity is below 0, which is what a document without embeddings has, so it never outscores its twin.
    fn add_similarities(&self, doc: Doc, frequencies: &[f32], features: &mut RankingFeatures) {
        let plan = self.plan;
        let Some(whole) = plan.embedding.as_ref().and_then(|_| self.snapshot.embedding(doc)) else { return };
        let passages = self.snapshot.passages(doc);
        features[Whole] = plan.similarity(&whole).max(0.0);
        features[BestPassage] = passages.iter().map(|one| plan.similarity(one)).fold(f32::MIN_POSITIVE, f32::max);
        features[FirstPassage] = passages.first().map_or(0.0, |first| plan.similarity(first).max(0.0));
        let [unrelated, same] = TERM_SIMILARITIES;
        let nearest = |term: &Embedding| passages.iter().map(|passage| passage.cosine(term)).fold(-1.0, f32::max);
        let mut missing = 0.0;
        for ((term, frequency), embedding) in self.terms.iter().zip(frequencies).zip(&plan.term_embeddings) {
            let met = frequency.min(1.0);
            let similarity = plan.scales.similarity(Comparison::TermWithPassage, nearest(embedding));
            let implied = ((similarity - unrelated) / (same - unrelated)).clamp(0.0, 1.0);
            features[IdfImplied] += term.idf_share * (1.0 - met) * implied;
            missing += term.importance * (1.0 - met.max(implied));
        }
        features[Missing] = f32::ln_1p(missing);
    }
}
