//! Anchors: the words of captions that are plainly heard, and that the other words' times hang on.

use std::collections::HashMap;
use std::ops::Range;

use crate::types::{Seconds, Span, Word};

/// How long after a word is spoken its caption may come. Prepared captions can be early.
const LAGS: Range<f64> = -15.0..30.0;
/// Two words in a row with fewer letters are too common to be an anchor.
const LEAST_LETTERS: usize = 7;
/// An anchor whose lag is further than this from that of its neighbours is a chance match.
const LAG_TOLERANCE: f64 = 3.0;
const NEIGHBOURS: usize = 4;

pub struct HeardWord {
    pub text: String,
    pub frames: Range<usize>,
    pub span: Span,
}

/// The index of a word among those that are written, and among those that are heard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Anchor {
    pub written: usize,
    pub heard: usize,
}

/// The anchors among the words from `from` on, in order on both sides. `said` has the words' spoken forms.
pub fn find(heard: &[HeardWord], words: &[Word], said: &[String], from: usize) -> Vec<Anchor> {
    let mut pairs = HashMap::<[&str; 2], Vec<usize>>::new();
    for (at, pair) in heard.windows(2).enumerate() {
        pairs.entry([&pair[0].text, &pair[1].text]).or_default().push(at);
    }
    let lag = |anchor: &Anchor| (words[anchor.written].span.start - heard[anchor.heard].span.start).0;
    let latest = heard.last().map_or(0.0, |last| last.span.end.0 + LAGS.end);
    let mut candidates = Vec::new();
    for written in (from..words.len().saturating_sub(1)).take_while(|&at| words[at].span.start.0 <= latest) {
        let pair = [said[written].as_str(), &said[written + 1]];
        let places = pairs.get(&pair).filter(|_| pair.concat().chars().count() >= LEAST_LETTERS);
        for first in places.into_iter().flatten().map(|&heard| Anchor { written, heard }) {
            if LAGS.contains(&lag(&first)) {
                candidates.extend([first, Anchor { written: written + 1, heard: first.heard + 1 }]);
            }
        }
    }
    let chain = longest_chain(candidates);
    let is_usual = |at: usize| {
        let near = &chain[at.saturating_sub(NEIGHBOURS)..chain.len().min(at + NEIGHBOURS + 1)];
        let mut lags = Vec::from_iter(near.iter().map(lag));
        (*lags.select_nth_unstable_by(near.len() / 2, f64::total_cmp).1 - lag(&chain[at])).abs() <= LAG_TOLERANCE
    };
    (0..chain.len()).filter(|&at| is_usual(at)).map(|at| chain[at]).collect()
}

/// The longest increasing subsequence, by patience sorting.
fn longest_chain(mut candidates: Vec<Anchor>) -> Vec<Anchor> {
    candidates.sort_by_key(|anchor| (anchor.written, std::cmp::Reverse(anchor.heard)));
    let mut ends = Vec::<usize>::new();
    let mut before = Vec::with_capacity(candidates.len());
    for (at, anchor) in candidates.iter().enumerate() {
        let length = ends.partition_point(|&end| candidates[end].heard < anchor.heard);
        before.push(length.checked_sub(1).map(|shorter| ends[shorter]));
        ends.splice(length..ends.len().min(length + 1), [at]);
    }
    let backwards = std::iter::successors(ends.last().copied(), |&at| before[at]);
    Vec::from_iter(backwards.map(|at| candidates[at])).into_iter().rev().collect()
}

/// A time for every word. One without its own moves as the nearer known word has, and stays between the known ones.
pub fn interpolate(words: &[Word], times: &[Option<Span>]) -> Vec<Span> {
    let known = Vec::from_iter(times.iter().enumerate().filter_map(|(at, time)| Some((at, (*time)?))));
    let mut spans = Vec::<Span>::with_capacity(words.len());
    for (at, word) in words.iter().enumerate() {
        let later = known.partition_point(|(other, _)| *other < at);
        let around = &known[later.saturating_sub(1)..known.len().min(later + 1)];
        let nearest = around.iter().min_by_key(|(other, _)| other.abs_diff(at));
        let shift = nearest.map_or(Seconds(0.0), |(other, span)| span.start - words[*other].span.start);
        let Span { start, end } = times[at].unwrap_or(word.span.shifted(shift));
        let earliest = spans.last().map_or(Seconds(0.0), |last| last.end);
        let next = known.get(later).filter(|(other, _)| *other > at);
        // Each word that is still to come before the next known one keeps a share of the room.
        let room = next.map(|(other, span)| (span.start - earliest).0.max(0.0) / (other - at) as f64);
        let latest = next
            .zip(room)
            .map_or(f64::MAX, |((other, span), each)| span.start.0 - each.min(0.1) * (other - at - 1) as f64);
        let least = room.unwrap_or(f64::MAX).min(0.1);
        let start = Seconds(start.0.min(latest - least)).max(earliest);
        spans.push(Span { start, end: Seconds(end.0.min(latest).max(start.0 + least.min(0.02))) });
    }
    spans
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_phrase_that_comes_twice_anchors_in_order_and_a_distant_one_does_not() {
        let text = "heavy rain fell and heavy rain stays";
        let heard = Word::spread(text, Span::new(0.0, 7.0)).into_iter();
        let heard = Vec::from_iter(heard.map(|word| HeardWord { text: word.text, frames: 0..1, span: word.span }));
        let said = Vec::from_iter(text.split(' ').map(String::from));
        let anchors = |lag: f64| find(&heard, &Word::spread(text, Span::new(lag, lag + 7.0)), &said, 0);
        assert_eq!(anchors(6.0), Vec::from_iter((0..7).map(|at| Anchor { written: at, heard: at })));
        assert_eq!(anchors(60.0), []);
    }

    #[test]
    fn words_without_a_time_follow_their_neighbours_and_keep_their_order() {
        let words = Word::spread("a b c d e f", Span::new(10.0, 16.0));
        let times = [None, Some(Span::new(4.0, 4.5)), None, None, Some(Span::new(5.0, 5.5)), None];
        let spans = interpolate(&words, &times);
        assert_eq!([spans[0].start.0, spans[1].start.0, spans[4].start.0, spans[5].start.0], [3.0, 4.0, 5.0, 6.0]);
        assert!(spans.windows(2).all(|pair| pair[0].start < pair[0].end && pair[0].end <= pair[1].start), "{spans:?}");
    }
}
