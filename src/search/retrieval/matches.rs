//! Term matching: the postings and IDF of a query term over all its expansions, and its positions in chosen documents.

use crate::search::error::Result;
use crate::search::index::snapshot::{Doc, IndexSnapshot};
use crate::search::plan::expansion::{Expansion, Occurrence, frequencies_of, occurrences_of};
use crate::search::plan::query_terms::{QueryExpander, QueryTerm};

/// The weight of all the parts of a name or compound, relative to the whole.
const BY_PARTS: f32 = 0.8;
/// The weight of an ordinary word that is spelt like the acronym that was asked for.
const HOMOGRAPH: f32 = 0.5;
/// A small archive says little of how rare a word is, so it counts as larger by this many documents.
const UNSEEN_DOCUMENTS: f32 = 20.0;
/// A word with the same root weighs less than this, and so does not count as the term itself.
const LEAST_WHOLE: f32 = 0.65;

/// How well one document matches a query term.
#[derive(Clone, Copy, Default)]
pub struct Posting {
    pub doc: Doc,
    /// The term frequency, with each expansion and part at its weight.
    pub frequency: f32,
    /// The weight of the best occurrence of the whole term.
    pub best: f32,
}

impl Posting {
    fn doc(&self) -> Doc {
        self.doc
    }
}

pub struct TermMatches {
    /// One posting for each document that matches at least in part, in order.
    pub postings: Vec<Posting>,
    pub parts: Vec<TermMatches>,
    /// The expansions that matched, the weightiest first.
    matched: Vec<Expansion>,
    /// The term's IDF times its importance.
    pub weight: f32,
    /// Whether any story or article has the term as a whole. A word in a headline must not stop its expansion.
    pub is_found: bool,
}

/// Merges lists that are each in the order of their documents, and combines the items of one document.
pub fn merge<T: Copy>(mut lists: Vec<Vec<T>>, doc: impl Fn(&T) -> Doc, combine: impl Fn(T, T) -> T) -> Vec<T> {
    lists.retain(|list| !list.is_empty());
    // The shortest are merged first, so that a long list is copied once.
    lists.sort_by_key(|list| std::cmp::Reverse(list.len()));
    while let Some([_, _]) = lists.last_chunk() {
        let [a, b] = [lists.pop(), lists.pop()].map(Option::unwrap_or_default);
        let mut both = Vec::with_capacity(a.len() + b.len());
        let mut rest = b.into_iter().peekable();
        for posting in a {
            both.extend(std::iter::from_fn(|| rest.next_if(|other| doc(other) < doc(&posting))));
            both.push(
                rest.next_if(|other| doc(other) == doc(&posting)).map_or(posting, |other| combine(posting, other)),
            );
        }
        both.extend(rest);
        lists.insert(lists.partition_point(|list| list.len() > both.len()), both);
    }
    lists.pop().unwrap_or_default()
}

fn summed(a: Posting, b: Posting) -> Posting {
    Posting { doc: a.doc, frequency: a.frequency + b.frequency, best: a.best.max(b.best) }
}

fn better(a: Posting, b: Posting) -> Posting {
    Posting { doc: a.doc, frequency: a.frequency.max(b.frequency), best: a.best.max(b.best) }
}

fn postings_of(occurrences: &[Occurrence]) -> Vec<Posting> {
    let mut single =
        Vec::from_iter(occurrences.iter().map(|one| Posting { doc: one.doc, frequency: one.weight, best: one.weight }));
    single.sort_by_key(Posting::doc);
    single.chunk_by(|a, b| a.doc == b.doc).filter_map(|own| own.iter().copied().reduce(summed)).collect()
}

fn homograph_weight(query_term: &QueryTerm, doc: Doc) -> f32 {
    if query_term.homographs.binary_search(&doc).is_ok() { HOMOGRAPH } else { 1.0 }
}

/// Each part's share of its name or compound.
fn part_shares(query_term: &QueryTerm) -> impl Iterator<Item = f32> {
    let all: f32 = query_term.parts.iter().map(QueryTerm::importance).sum();
    query_term.parts.iter().map(move |part| part.importance() / all)
}

/// The postings that a term has through its parts.
fn by_parts(query_term: &QueryTerm, parts: &[TermMatches]) -> Vec<Posting> {
    // Until the end, `best` holds the share of the parts that a document has.
    let weighed = parts.iter().zip(part_shares(query_term)).map(|(part, share)| {
        let weigh =
            |one: &Posting| Posting { frequency: share * one.frequency, best: share * one.frequency.min(1.0), ..*one };
        part.postings.iter().map(weigh).collect()
    });
    let mut postings = merge(weighed.collect(), Posting::doc, |a, b| Posting { best: a.best + b.best, ..summed(a, b) });
    for posting in &mut postings {
        let share = std::mem::take(&mut posting.best);
        // One part, however often it is said, is not the whole.
        let often = if share < 0.99 { posting.frequency.min(share) } else { posting.frequency };
        posting.frequency = BY_PARTS * often * share;
    }
    postings
}

impl TermMatches {
    pub fn find(expander: &QueryExpander<'_>, query_term: &QueryTerm) -> Result<Self> {
        let snapshot = expander.snapshot;
        let mut lists = vec![postings_of(&query_term.sound_alikes)];
        let mut matched = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut expansions: Vec<&Expansion> = query_term.expansions.iter().collect();
        expansions.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        for expansion in expansions.into_iter().filter(|one| seen.insert((&one.language, &one.stems))) {
            let mut list = Vec::new();
            frequencies_of(snapshot, expansion, expander.scope, |doc, count| {
                let best = expansion.weight * homograph_weight(query_term, doc);
                list.push(Posting { doc, frequency: best * count as f32, best });
            })?;
            if !list.is_empty() {
                matched.push(expansion.clone());
                lists.push(list);
            }
        }
        // Stems and literal tokens find the same places, so their counts do not add up.
        let whole =
            merge(vec![merge(lists, Posting::doc, summed), postings_of(&query_term.literal)], Posting::doc, better);
        let is_found = whole.iter().any(|posting| !snapshot.is_outside(posting.doc));
        let parts: Vec<Self> = query_term.parts.iter().map(|part| Self::find(expander, part)).collect::<Result<_>>()?;
        let postings = merge(vec![whole, by_parts(query_term, &parts)], Posting::doc, better);
        let documents: f32 = postings.iter().map(|posting| posting.frequency.min(1.0)).sum();
        let searched = expander.scope.map_or(snapshot.size(), <[Doc]>::len);
        let idf = ((searched as f32 + UNSEEN_DOCUMENTS) / (documents + 1.0)).ln_1p();
        Ok(Self { postings, parts, matched, weight: idf * query_term.importance(), is_found })
    }

    /// The expansions that matched, as the interpretation lists them.
    pub fn expanded(&self) -> impl Iterator<Item = &String> {
        [self].into_iter().chain(&self.parts).flat_map(|one| &one.matched).filter_map(|one| one.shown_as.as_ref())
    }

    pub fn posting(&self, doc: Doc) -> Posting {
        let at = self.postings.binary_search_by_key(&doc, Posting::doc);
        at.map_or(Posting { doc, ..Posting::default() }, |at| self.postings[at])
    }

    /// The term's occurrences in these documents, or else those of its parts, each with its share of the weight.
    pub fn occurrences(
        &self,
        snapshot: &IndexSnapshot,
        query_term: &QueryTerm,
        docs: &[Doc],
    ) -> Result<Vec<Occurrence>> {
        let (whole, in_part): (Vec<Doc>, Vec<Doc>) = docs.iter().partition(|&&doc| self.posting(doc).best > 0.0);
        let is_wanted = |one: &&Occurrence| whole.binary_search(&one.doc).is_ok();
        let mut found = Vec::new();
        for expansion in self.matched.iter().filter(|_| !whole.is_empty()) {
            found.extend(occurrences_of(snapshot, expansion, Some(&whole))?);
        }
        found.iter_mut().for_each(|one| one.weight *= homograph_weight(query_term, one.doc));
        found.extend(query_term.sound_alikes.iter().filter(is_wanted));
        // The sort is stable, so of two expansions at one position the weightier is kept.
        found.sort_by_key(|one| (one.doc, one.first));
        found.dedup_by(|next, kept| next.doc == kept.doc && next.first <= kept.last);
        found.extend(query_term.literal.iter().filter(is_wanted));
        found.sort_by_key(|one| (one.doc, one.is_literal, one.first));
        // A document keeps the kind of occurrence that has its best match, since the two count positions differently.
        let of_best_kind = |own: &[Occurrence]| {
            let best = own.iter().rev().max_by(|a, b| a.weight.total_cmp(&b.weight)).map(|best| best.is_literal);
            move |one: &&Occurrence| Some(one.is_literal) == best
        };
        let by_document = found.chunk_by(|a, b| a.doc == b.doc);
        let mut found = Vec::from_iter(by_document.flat_map(|own| own.iter().filter(of_best_kind(own))).copied());
        for ((part, matches), share) in query_term.parts.iter().zip(&self.parts).zip(part_shares(query_term)) {
            let own = matches.occurrences(snapshot, part, &in_part)?.into_iter();
            found.extend(own.map(|one| Occurrence { weight: one.weight * BY_PARTS * share, ..one }));
        }
        Ok(found)
    }

    /// Whether the document surely has the term: as a whole, or in all its parts.
    pub fn is_met(&self, doc: Doc) -> bool {
        self.is_met_whole(doc) || !self.parts.is_empty() && self.parts.iter().all(|part| part.is_met(doc))
    }

    /// Whether the document has the term just as it was typed.
    pub fn is_verbatim(&self, doc: Doc) -> bool {
        self.posting(doc).best >= 1.0
    }

    pub fn is_met_whole(&self, doc: Doc) -> bool {
        self.posting(doc).best > LEAST_WHOLE
    }
}

/// Visits each document that matches any of the terms, in order, with the frequency of each term in it.
pub fn for_each_matching(terms: &[TermMatches], mut visit: impl FnMut(Doc, &[f32])) {
    let mut lists = Vec::from_iter(terms.iter().map(|term| &term.postings[..]));
    let mut frequencies = vec![0.0; lists.len()];
    while let Some(doc) = lists.iter().filter_map(|list| Some(list.first()?.doc)).min() {
        for (list, frequency) in lists.iter_mut().zip(&mut frequencies) {
            let own = list.first().filter(|posting| posting.doc == doc);
            *frequency = own.map_or(0.0, |posting| posting.frequency);
            *list = &list[usize::from(own.is_some())..];
        }
        visit(doc, &frequencies);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn merged_postings_are_the_sums_by_document() {
        let mut random = fastrand::Rng::with_seed(7);
        for count in 0..12 {
            let mut expected = BTreeMap::<Doc, f32>::new();
            let mut list = |_| {
                let density = random.f32();
                let docs = (0..60).filter(|_| random.f32() < density * density);
                let docs = docs.inspect(|&doc| *expected.entry(doc).or_default() += 1.0);
                docs.map(|doc| Posting { doc, frequency: 1.0, best: 1.0 }).collect()
            };
            let merged = merge((0..count).map(&mut list).collect(), Posting::doc, summed);
            assert_eq!(Vec::from_iter(merged.iter().map(|one| (one.doc, one.frequency))), Vec::from_iter(expected));
        }
    }
}
