//! The query plan of one clause, and the extraction of a document's ranking features from it.

use super::expansion::Occurrence;
use super::features::RankingFeatures;
use super::matches::{Posting, TermMatches};
use super::query_terms::QueryTerm;
use super::snapshot::{Doc, IndexSnapshot};
use crate::neural::Embedding;

/// BM25's k1 and b, and the length in terms at which it neither adds nor takes away.
const SATURATION: f32 = 2.0;
const BY_LENGTH: f32 = 0.9;
const USUAL_TERMS: f32 = 100.0;
const CLOSE_WORDS: u32 = 22;
const ADJACENT_WORDS: u32 = 3;
/// The cosine of a word and a passage that have nothing to do with each other.
const UNRELATED: f32 = 0.2;

/// One clause of a question, with its query terms, their matches and their embeddings.
pub struct QueryPlan {
    pub text: String,
    pub query_terms: Vec<QueryTerm>,
    pub matches: Vec<TermMatches>,
    /// `None` without an embedding model.
    pub embedding: Option<Embedding>,
    pub term_embeddings: Vec<Embedding>,
}

impl QueryPlan {
    /// One more than the terms weigh, so that a question of one common word stays short of full marks.
    fn full_weight(&self) -> f32 {
        self.matches.iter().map(|matches| matches.weight).sum::<f32>() + 1.0
    }

    /// Whether the document has all that is required.
    pub fn admits(&self, doc: Doc) -> bool {
        self.query_terms
            .iter()
            .zip(&self.matches)
            .all(|(query_term, matches)| !query_term.is_required || matches.is_met(doc))
    }

    /// Whether the clause is nothing but quotations.
    pub fn is_all_quotations(&self) -> bool {
        self.query_terms.iter().all(|query_term| query_term.is_quotation)
    }

    /// Whether the clause has quotations, and the document has them all verbatim.
    pub fn is_exact(&self, doc: Doc) -> bool {
        let mut quotations =
            self.query_terms.iter().zip(&self.matches).filter(|(term, _)| term.is_quotation).peekable();
        quotations.peek().is_some() && quotations.all(|(_, matches)| matches.is_verbatim(doc))
    }

    /// All occurrences in a document by position, each with the number of its query term.
    pub fn occurrences(&self, doc: Doc) -> Vec<(usize, Occurrence)> {
        let of_terms =
            self.matches.iter().enumerate().flat_map(|(query_term, matches)| {
                matches.occurrences(doc).map(move |occurrence| (query_term, occurrence))
            });
        let mut occurrences: Vec<_> = of_terms.collect();
        occurrences.sort_by_key(|(_, occurrence)| occurrence.first);
        occurrences
    }

    /// The share of the query terms, by weight, that these occurrences cover.
    pub fn coverage<'a>(&self, occurrences: impl Iterator<Item = &'a (usize, Occurrence)>) -> f32 {
        let mut met = vec![0.0_f32; self.query_terms.len()];
        occurrences.for_each(|(query_term, occurrence)| met[*query_term] = met[*query_term].max(occurrence.weight));
        met.iter().zip(&self.matches).map(|(met, matches)| met * matches.weight).sum::<f32>() / self.full_weight()
    }

    /// Gives the lexical features of one document after another, which must come in order.
    pub fn lexical_features(&self, snapshot: &IndexSnapshot) -> impl FnMut(Doc) -> RankingFeatures {
        let all = self.full_weight();
        let names = self.query_terms.iter().filter(|query_term| query_term.is_name).count() as f32;
        let mut ahead: Vec<(f32, &[Posting])> =
            self.matches.iter().map(|matches| (matches.weight / all, &matches.postings[..])).collect();
        move |doc| {
            let mut features = RankingFeatures { complete: 1.0, ..RankingFeatures::default() };
            let length = snapshot.entry(doc).map_or(0.0, |entry| entry.terms as f32) / USUAL_TERMS;
            for (query_term, (share, postings)) in self.query_terms.iter().zip(&mut ahead) {
                *postings = &postings[postings.iter().take_while(|posting| posting.doc < doc).count()..];
                let Posting { frequency, earliness, .. } =
                    postings.first().filter(|posting| posting.doc == doc).copied().unwrap_or_default();
                let share = *share;
                let met = frequency.min(1.0);
                features.bm25 += share * frequency / (frequency + SATURATION * (1.0 - BY_LENGTH + BY_LENGTH * length));
                features.coverage += share * met;
                features.early += share * earliness;
                if query_term.is_name {
                    features.missing_names += (1.0 - met) / names;
                } else if query_term.is_listed {
                    features.missing_subjects += share * (1.0 - met);
                }
                if !query_term.is_generic {
                    features.complete = features.complete.min(met);
                }
            }
            features
        }
    }

    /// Adds the proximity and passage features, which are too slow to compute for every document.
    pub fn add_costly_features(&self, snapshot: &IndexSnapshot, doc: Doc, features: &mut RankingFeatures) {
        let occurrences = self.occurrences(doc);
        let mut pairs = vec![0.0_f32; self.query_terms.len()];
        features.close = 0.0;
        for (at, (query_term, occurrence)) in occurrences.iter().enumerate() {
            let within = |reach: u32| {
                occurrences[at..].iter().take_while(move |(_, next)| next.first <= occurrence.last + reach)
            };
            features.close = features.close.max(self.coverage(within(CLOSE_WORDS)));
            for (_, next) in within(ADJACENT_WORDS).filter(|(next_term, _)| *next_term == query_term + 1) {
                pairs[*query_term] = pairs[*query_term].max(occurrence.weight.min(next.weight));
            }
        }
        let pair_weights = self.matches.windows(2).map(|pair| pair[0].weight.min(pair[1].weight));
        features.adjacent =
            pairs.iter().zip(pair_weights).map(|(met, weight)| met * weight).sum::<f32>() / self.full_weight();

        let passages = snapshot.passages(doc);
        let Some((embedding, first)) = self.embedding.as_ref().zip(passages.first()) else { return };
        let nearest =
            |embedding: &Embedding| passages.iter().map(|passage| passage.cosine(embedding)).fold(-1.0, f32::max);
        features.best_passage = nearest(embedding);
        features.first_passage = first.cosine(embedding);
        let implied = self.matches.iter().zip(&self.term_embeddings).map(|(matches, embedding)| {
            matches.weight * (1.0 - matches.frequency(doc).min(1.0)) * (nearest(embedding) - UNRELATED).max(0.0)
        });
        features.implied = implied.sum::<f32>() / (self.full_weight() - 1.0);
    }
}
