//! Term matching: the postings, positions and IDF of a query term over all its expansions.

use super::error::Result;
use super::expansion::{Expansion, Occurrence, occurrences_of};
use super::query_terms::QueryTerm;
use super::snapshot::{Doc, IndexSnapshot};

const RUN: usize = 16;
/// A story names its subject within about this many words.
const LEAD_WORDS: f32 = 55.0;
const GENERIC: f32 = 0.25;
const SUBJECT: f32 = 1.25;
/// The weight of all the parts of a name or compound, relative to the whole.
const BY_PARTS: f32 = 0.8;
/// The weight of an ordinary word that is spelt like the acronym that was asked for.
const HOMOGRAPH: f32 = 0.5;
/// A small archive says little of how rare a word is, so it counts as larger by this many documents.
const UNSEEN_DOCUMENTS: f32 = 20.0;

/// How well one document matches a query term.
#[derive(Clone, Copy, Default)]
pub struct Posting {
    pub doc: Doc,
    pub frequency: f32,
    /// The weight of the best occurrence, fading with the distance from the start.
    pub earliness: f32,
}

pub struct TermMatches {
    /// One posting for each document that matches at least in part, in order.
    pub postings: Vec<Posting>,
    /// The occurrences of the whole term, by document and position.
    occurrences: Vec<Occurrence>,
    /// Where the occurrences of each run of [`RUN`] documents start.
    starts: Vec<u32>,
    parts: Vec<TermMatches>,
    /// The term's IDF, lowered for a generic word and raised for the question's subject.
    pub weight: f32,
    /// The expansions that matched, as the interpretation lists them.
    pub expanded: Vec<String>,
    /// Whether any story or article has the term as a whole. A word in a headline must not stop its expansion.
    pub is_found: bool,
}

/// A document keeps the kind of occurrence that has its best match, since the two count positions differently.
fn add_literal(occurrences: &mut Vec<Occurrence>, literal: &[Occurrence]) {
    if literal.is_empty() {
        return;
    }
    occurrences.extend(literal);
    occurrences.sort_by_key(|occurrence| (occurrence.doc, occurrence.is_literal, occurrence.first));
    let of_best_kind = |own: &[Occurrence]| {
        let best = own.iter().rev().max_by(|a, b| a.weight.total_cmp(&b.weight)).map(|best| best.is_literal);
        move |occurrence: &&Occurrence| Some(occurrence.is_literal) == best
    };
    let by_document = occurrences.chunk_by(|a, b| a.doc == b.doc);
    *occurrences = by_document.flat_map(|own| own.iter().filter(of_best_kind(own))).copied().collect();
}

impl TermMatches {
    pub fn find(snapshot: &IndexSnapshot, query_term: &QueryTerm) -> Result<Self> {
        let mut occurrences = Vec::new();
        let mut expanded = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut expansions: Vec<&Expansion> = query_term.expansions.iter().collect();
        expansions.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        for expansion in expansions.into_iter().filter(|expansion| seen.insert((&expansion.language, &expansion.stems)))
        {
            let found = occurrences_of(snapshot, expansion)?;
            expanded.extend(expansion.shown_as.clone().filter(|_| !found.is_empty()));
            occurrences.extend(found);
        }
        occurrences.extend(&query_term.sound_alikes);
        // The sort is stable, so of two expansions at one position the weightier is kept.
        occurrences.sort_by_key(|occurrence| (occurrence.doc, occurrence.first));
        occurrences.dedup_by(|next, kept| next.doc == kept.doc && next.first <= kept.last);
        let is_homograph = |occurrence: &&mut Occurrence| query_term.homographs.binary_search(&occurrence.doc).is_ok();
        occurrences.iter_mut().filter(is_homograph).for_each(|occurrence| occurrence.weight *= HOMOGRAPH);
        add_literal(&mut occurrences, &query_term.literal);
        let parts: Vec<Self> = query_term.parts.iter().map(|part| Self::find(snapshot, part)).collect::<Result<_>>()?;
        expanded.extend(parts.iter().flat_map(|part| part.expanded.iter().cloned()));

        let mut passed = 0;
        let start = |first: Doc| {
            passed += occurrences[passed..].iter().take_while(|occurrence| occurrence.doc < first).count();
            passed as u32
        };
        let starts = snapshot.numbers().step_by(RUN).map(start).collect();
        let is_found = occurrences.iter().any(|occurrence| !snapshot.is_outside(occurrence.doc));
        let mut matches = Self { postings: Vec::new(), occurrences, starts, parts, weight: 0.0, expanded, is_found };
        matches.postings = matches.docs().into_iter().map(|doc| matches.posting(doc)).collect();
        let in_items = matches.postings.iter().filter(|posting| !snapshot.is_outside(posting.doc));
        let documents: f32 = in_items.map(|posting| posting.frequency.min(1.0)).sum();
        let idf = ((snapshot.size() as f32 + UNSEEN_DOCUMENTS) / (documents + 1.0)).ln_1p();
        matches.weight = idf
            * if query_term.is_generic {
                GENERIC
            } else if query_term.is_subject {
                SUBJECT
            } else {
                1.0
            };
        Ok(matches)
    }

    fn docs(&self) -> Vec<Doc> {
        let mut docs: Vec<Doc> =
            self.occurrences.chunk_by(|a, b| a.doc == b.doc).map(|occurrences| occurrences[0].doc).collect();
        docs.extend(self.parts.iter().flat_map(|part| &part.postings).map(|posting| posting.doc));
        docs.sort();
        docs.dedup();
        docs
    }

    fn posting(&self, doc: Doc) -> Posting {
        let earliness =
            self.occurrences(doc).map(|occurrence| occurrence.weight * (-(occurrence.first as f32) / LEAD_WORDS).exp());
        Posting { doc, frequency: self.frequency(doc), earliness: earliness.fold(0.0, f32::max) }
    }

    fn whole_in(&self, doc: Doc) -> &[Occurrence] {
        let run = &self.occurrences[self.starts[doc as usize / RUN] as usize..];
        let from = &run[run.iter().take_while(|occurrence| occurrence.doc < doc).count()..];
        &from[..from.iter().take_while(|occurrence| occurrence.doc == doc).count()]
    }

    /// The term's occurrences in a document, or else those of its parts, each with its share of the weight.
    pub fn occurrences(&self, doc: Doc) -> impl Iterator<Item = Occurrence> {
        let whole = self.whole_in(doc);
        let all = self.parts.iter().map(|part| part.weight).sum::<f32>();
        let of_parts = self.parts.iter().filter(|_| whole.is_empty()).flat_map(move |part| {
            part.whole_in(doc).iter().map(move |occurrence| Occurrence {
                weight: occurrence.weight * BY_PARTS * part.weight / all,
                ..*occurrence
            })
        });
        whole.iter().copied().chain(of_parts)
    }

    /// The term frequency in a document, with each expansion at its weight.
    pub fn frequency(&self, doc: Doc) -> f32 {
        let whole: f32 = self.whole_in(doc).iter().map(|occurrence| occurrence.weight).sum();
        let mut all = f32::MIN_POSITIVE;
        let mut often = 0.0;
        let mut met = 0.0;
        for part in &self.parts {
            let frequency = part.frequency(doc);
            all += part.weight;
            often += part.weight * frequency;
            met += part.weight * frequency.min(1.0);
        }
        let share = met / all;
        // One part, however often it is said, is not the whole.
        let often = if share < 0.99 { (often / all).min(share) } else { often / all };
        whole.max(BY_PARTS * often * share)
    }

    /// Whether the document surely has the term: as a whole, or in all its parts.
    pub fn is_met(&self, doc: Doc) -> bool {
        self.is_met_whole(doc) || !self.parts.is_empty() && self.parts.iter().all(|part| part.is_met(doc))
    }

    /// Whether the document has the term just as it was typed.
    pub fn is_verbatim(&self, doc: Doc) -> bool {
        self.whole_in(doc).iter().any(|occurrence| occurrence.weight >= 1.0)
    }

    /// Whether the document has the term as a whole. A word with the same root is too little.
    pub fn is_met_whole(&self, doc: Doc) -> bool {
        self.whole_in(doc).iter().any(|occurrence| occurrence.weight > 0.65)
    }
}
