//! Fuses words and meanings into one score, and decides which hits are strong.

use std::ops::Range;

use super::evidence::{Evidence, Inquiry};
use super::index::text_start;
use super::view::{Doc, View};
use super::weights::{STRONG_FROM, Weights};
use super::{Document, Match, passages};
use crate::text::terms::words;

/// So many of the best get the closer look. The others keep a score that is a little too low.
const LOOKED_AT: usize = 1000;
/// Without a shared word, a hit must be among so many of the best, and have a passage this near.
const BY_MEANING_ALONE: usize = 100;
const LEAST_COSINE: f32 = 0.35;

#[derive(Clone, Copy)]
pub struct Candidate {
    pub doc: Doc,
    pub score: f32,
    pub strength: Match,
    pub probability: Option<f32>,
    pub evidence: Evidence,
    pub has_meaning: bool,
    /// What a second look added to the score, in ordering the best hits.
    pub opinion: Option<f32>,
    /// Which of the question's clauses it answers.
    pub clause: usize,
}

impl Candidate {
    pub fn new(doc: Doc, score: f32, strength: Match) -> Self {
        Self {
            doc,
            score,
            strength,
            probability: None,
            evidence: Evidence::default(),
            has_meaning: false,
            opinion: None,
            clause: 0,
        }
    }

    pub fn standing(&self) -> u64 {
        standing(self.score, self.doc)
    }

    pub fn weaken(&mut self) {
        (self.strength, self.probability) = (Match::Weak, self.probability.map(|was| was.min(STRONG_FROM / 2.0)));
    }

    fn weights(&self) -> &'static Weights {
        Weights::built_in(self.has_meaning)
    }

    fn update_score(&mut self) {
        self.score = self.evidence.weighed_by(&self.weights().ranking);
    }
}

pub fn sort_by_score(candidates: &mut [Candidate]) {
    candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
}

/// Puts the first `count` in order. The others mostly stay in theirs, in which memory is read fastest. No two keys may be
/// equal.
pub fn sort_first<T, K: Ord>(items: &mut [T], count: usize, key: impl Fn(&T) -> K) {
    let count = count.min(items.len());
    let mut keys: Vec<(K, u32)> = items.iter().map(&key).zip(0..).collect();
    if count < keys.len() {
        let first = keys.select_nth_unstable(count).0;
        first.sort_unstable_by_key(|&(_, at)| at);
        first.iter().enumerate().for_each(|(to, &(_, from))| items.swap(to, from as usize));
    }
    items[..count].sort_unstable_by_key(key);
}

/// A key that puts higher scores first, and equal ones in the documents' order.
fn standing(score: f32, doc: Doc) -> u64 {
    let descending = if score.is_sign_negative() { score.to_bits() } else { i32::MAX as u32 - score.to_bits() };
    u64::from(descending) << 32 | u64::from(doc)
}

impl Inquiry {
    /// The hits among `allowed`, the best ones first, and all weak as yet.
    pub fn rank(&self, view: &View, allowed: &[Doc]) -> Vec<Candidate> {
        let mut has_words = vec![false; view.numbers().len()];
        self.matches.iter().flat_map(|matches| &matches.tallies).for_each(|tally| has_words[tally.doc as usize] = true);
        let first_look = |doc: Doc, by_words: Evidence, whole: Option<f32>| {
            let cosine = whole.unwrap_or(0.0);
            // Guesses, for the documents that get no closer look.
            let close = by_words.coverage / self.needs.len().max(1) as f32;
            let evidence = Evidence { whole: cosine, best_passage: cosine, first_passage: cosine, close, ..by_words };
            let mut candidate =
                Candidate { evidence, has_meaning: whole.is_some(), ..Candidate::new(doc, 0.0, Match::Weak) };
            candidate.update_score();
            candidate
        };
        let mut candidates = Vec::with_capacity(has_words.iter().filter(|&&has| has).count() + LOOKED_AT);
        let (mut without_words, mut by_words) = (Vec::with_capacity(allowed.len()), self.by_words(view));
        for &doc in allowed.iter().filter(|&&doc| self.admits(doc)) {
            let whole = self.meaning.as_ref().and_then(|meaning| Some(view.meaning(doc)?.cosine(meaning)));
            if has_words[doc as usize] {
                candidates.push(first_look(doc, by_words(doc), whole));
            } else {
                without_words.extend(whole.map(|cosine| (doc, cosine)));
            }
        }
        // These differ only in their cosine, and without a closer look none is a hit.
        sort_first(&mut without_words, LOOKED_AT, |&(doc, cosine)| standing(cosine, doc));
        if let Some(by_words) = without_words.first().map(|&(doc, _)| self.by_words(view)(doc)) {
            let nearest = without_words.iter().take(LOOKED_AT);
            candidates.extend(nearest.map(|&(doc, cosine)| first_look(doc, by_words, Some(cosine))));
        }
        sort_first(&mut candidates, LOOKED_AT, Candidate::standing);
        for candidate in candidates.iter_mut().take(LOOKED_AT) {
            self.look_closer(view, candidate.doc, &mut candidate.evidence);
            candidate.update_score();
        }
        sort_first(&mut candidates, BY_MEANING_ALONE, Candidate::standing);
        let mut places = 0..;
        candidates.retain(|Candidate { evidence, .. }| {
            let is_near = places.next() < Some(BY_MEANING_ALONE) && evidence.best_passage >= LEAST_COSINE;
            is_near || evidence.coverage > 0.0
        });
        candidates
    }

    /// `best` had the highest fused score.
    pub fn decide(&self, best: &Candidate, candidates: &mut [Candidate]) {
        let is_covered = best.weights().is_covered(best.score, &best.evidence);
        let is_vague = self.needs.iter().all(|need| need.is_generic);
        let has_name = self.needs.iter().any(|need| need.is_name);
        for candidate in candidates {
            let probability =
                candidate.weights().probability(candidate.score, best.score, self.needs.len(), &candidate.evidence);
            candidate.probability = Some(probability);
            candidate.strength = if probability >= STRONG_FROM { Match::Strong } else { Match::Weak };
            // Generic words say something only in quotes or as a name, such as "Big Issue".
            if !is_covered || is_vague && !(has_name && candidate.evidence.adjacent > 0.0) {
                candidate.weaken();
            }
        }
    }

    /// The `count` passages in a row that answer best, as bytes of the text.
    pub fn best_passages(&self, view: &View, doc: Doc, document: &Document, count: usize) -> Range<usize> {
        let (cuts, words, vectors) = (passages::cut(&document.text), words(&document.text), view.passages(doc));
        let (places, start) = (self.places(doc), text_start(document));
        let merit = |run: &Range<usize>| {
            let bytes = cuts[run.start].start..cuts[run.end - 1].end;
            let word = |position: u32| words.get(position.checked_sub(start)? as usize);
            let inside =
                places.iter().filter(|(_, place)| word(place.first).is_some_and(|word| bytes.contains(&word.start)));
            let cosines = vectors.get(run.clone()).unwrap_or_default().iter().zip(self.meaning.iter().cycle());
            self.coverage(inside) + cosines.map(|(passage, meaning)| passage.cosine(meaning)).fold(0.0, f32::max)
        };
        let count = count.min(cuts.len());
        let runs = (0..=cuts.len() - count).rev().map(|first| first..first + count).filter(|run| !run.is_empty());
        let best = runs.map(|run| (merit(&run), run)).max_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or(0..0, |(_, run)| cuts[run.start].start..cuts[run.end - 1].end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_are_those_of_a_whole_sort_and_none_is_lost() {
        let mut random = fastrand::Rng::with_seed(8);
        for count in [0, 1, 7, 49, 50, 99] {
            let mut scored: Vec<(f32, Doc)> = (0..50).map(|doc| (f32::from(random.i8(-9..9)) / 4.0, doc)).collect();
            let mut expected = scored.clone();
            expected.sort_by(|a, b| b.0.total_cmp(&a.0));
            sort_first(&mut scored, count, |&(score, doc)| standing(score, doc));
            scored[count.min(50)..].sort_by_key(|&(score, doc)| standing(score, doc));
            assert_eq!(scored, expected);
        }
    }
}
