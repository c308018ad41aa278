//! What speaks for a document: how it meets the question's needs, and how near it is in meaning.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::matches::{Matches, Place, Tally};
use super::needs::Need;
use super::view::{Doc, View};
use crate::neural::Vector;

/// BM25's k1 and b, and the length in terms at which it neither adds nor takes away.
const SATURATION: f32 = 2.0;
const BY_LENGTH: f32 = 0.9;
const USUAL_TERMS: f32 = 100.0;
const CLOSE_WORDS: u32 = 22;
const ADJACENT_WORDS: u32 = 3;
/// The cosine of a word and a passage that have nothing to do with each other.
const UNRELATED: f32 = 0.2;

/// Each lies between 0 and about 1.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Evidence {
    /// BM25, as a share of its limit.
    pub bm25: f32,
    /// The share of the needs that are met, by weight.
    pub coverage: f32,
    /// The same, fading with the distance from the start.
    pub early: f32,
    /// The same, within one sentence's length.
    pub close: f32,
    /// Needs that follow each other here as they do in the question.
    pub adjacent: f32,
    /// The question's cosines with the whole, with the best passage and with the first.
    pub whole: f32,
    pub best_passage: f32,
    pub first_passage: f32,
    /// The needs that are not met, by how near a passage comes to them.
    pub implied: f32,
    /// The share of the question's names and places that are not met.
    pub missing_names: f32,
    /// The share of the needs, by weight, that are subjects of the thesaurus and met by none of their terms.
    pub missing_subjects: f32,
    /// How well the worst met need is met, generic words aside.
    pub complete: f32,
}

impl Evidence {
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

/// One clause of a question, looked up.
pub struct Inquiry {
    pub text: String,
    pub needs: Vec<Need>,
    pub matches: Vec<Matches>,
    /// `None` without an embedding model.
    pub meaning: Option<Vector>,
    pub need_meanings: Vec<Vector>,
}

impl Inquiry {
    /// One more than the needs weigh, so that a question of one common word stays short of full marks.
    fn full_weight(&self) -> f32 {
        self.matches.iter().map(|matches| matches.weight).sum::<f32>() + 1.0
    }

    /// Whether the document has all that is required.
    pub fn admits(&self, doc: Doc) -> bool {
        self.needs.iter().zip(&self.matches).all(|(need, matches)| !need.is_required || matches.is_met(doc))
    }

    /// Each with the number of its need, in order.
    pub fn places(&self, doc: Doc) -> Vec<(usize, Place)> {
        let of_needs = self
            .matches
            .iter()
            .enumerate()
            .flat_map(|(need, matches)| matches.places(doc).map(move |place| (need, place)));
        let mut places: Vec<_> = of_needs.collect();
        places.sort_by_key(|(_, place)| place.first);
        places
    }

    /// The share of the needs that these places meet.
    pub fn coverage<'a>(&self, places: impl Iterator<Item = &'a (usize, Place)>) -> f32 {
        let mut met = vec![0.0_f32; self.needs.len()];
        places.for_each(|(need, place)| met[*need] = met[*need].max(place.weight));
        met.iter().zip(&self.matches).map(|(met, matches)| met * matches.weight).sum::<f32>() / self.full_weight()
    }

    /// Gives the evidence for one document after another, which must come in order.
    pub fn by_words(&self, view: &View) -> impl FnMut(Doc) -> Evidence {
        let (all, names) = (self.full_weight(), self.needs.iter().filter(|need| need.is_name).count() as f32);
        let mut ahead: Vec<(f32, &[Tally])> =
            self.matches.iter().map(|matches| (matches.weight / all, &matches.tallies[..])).collect();
        move |doc| {
            let mut evidence = Evidence { complete: 1.0, ..Evidence::default() };
            let length = view.entry(doc).map_or(0.0, |entry| entry.terms as f32) / USUAL_TERMS;
            for (need, (share, tallies)) in self.needs.iter().zip(&mut ahead) {
                *tallies = &tallies[tallies.iter().take_while(|tally| tally.doc < doc).count()..];
                let Tally { frequency, earliness, .. } =
                    tallies.first().filter(|tally| tally.doc == doc).copied().unwrap_or_default();
                let (share, met) = (*share, frequency.min(1.0));
                evidence.bm25 += share * frequency / (frequency + SATURATION * (1.0 - BY_LENGTH + BY_LENGTH * length));
                evidence.coverage += share * met;
                evidence.early += share * earliness;
                if need.is_name {
                    evidence.missing_names += (1.0 - met) / names;
                } else if need.is_listed {
                    evidence.missing_subjects += share * (1.0 - met);
                }
                if !need.is_generic {
                    evidence.complete = evidence.complete.min(met);
                }
            }
            evidence
        }
    }

    /// The evidence that is too slow to gather for every document.
    pub fn look_closer(&self, view: &View, doc: Doc, evidence: &mut Evidence) {
        let (places, mut pairs) = (self.places(doc), vec![0.0_f32; self.needs.len()]);
        evidence.close = 0.0;
        for (at, (need, place)) in places.iter().enumerate() {
            let within = |reach: u32| places[at..].iter().take_while(move |(_, next)| next.first <= place.last + reach);
            evidence.close = evidence.close.max(self.coverage(within(CLOSE_WORDS)));
            for (_, next) in within(ADJACENT_WORDS).filter(|(next_need, _)| *next_need == need + 1) {
                pairs[*need] = pairs[*need].max(place.weight.min(next.weight));
            }
        }
        let pair_weights = self.matches.windows(2).map(|pair| pair[0].weight.min(pair[1].weight));
        evidence.adjacent =
            pairs.iter().zip(pair_weights).map(|(met, weight)| met * weight).sum::<f32>() / self.full_weight();

        let passages = view.passages(doc);
        let Some((meaning, first)) = self.meaning.as_ref().zip(passages.first()) else { return };
        let nearest = |meaning: &Vector| passages.iter().map(|passage| passage.cosine(meaning)).fold(-1.0, f32::max);
        (evidence.best_passage, evidence.first_passage) = (nearest(meaning), first.cosine(meaning));
        let implied = self.matches.iter().zip(&self.need_meanings).map(|(matches, meaning)| {
            matches.weight * (1.0 - matches.frequency(doc).min(1.0)) * (nearest(meaning) - UNRELATED).max(0.0)
        });
        evidence.implied = implied.sum::<f32>() / (self.full_weight() - 1.0);
    }
}
