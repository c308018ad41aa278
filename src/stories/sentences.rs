//! Sentence splitting for transcripts, by pauses and cue phrases where there is no punctuation.

use std::ops::Range;

use crate::text::sentences::{ends_sentence, ends_unspaced_clause, ends_unspaced_sentence};
use crate::types::{Seconds, Word};

/// A sentence hardly ever runs longer, so this many words without a full stop have no punctuation.
const LONGEST_SENTENCE: usize = 45;
/// Chinese strings together with commas what other languages make into several sentences.
const LONGEST_UNSPACED_SENTENCE: usize = 100;
const LONGEST_STRETCH: usize = 16;
const SHORTEST_STRETCH: usize = 4;
const SURE_PAUSE: Seconds = Seconds(0.9);
/// A cue phrase is as good a place to cut as a pause of this length.
const CUE_AS_PAUSE: f64 = 0.25;
/// The same for the end of a clause in a script without spaces.
const CLAUSE_AS_PAUSE: f64 = 0.5;

/// Ranges of words. `is_cue` says where a cue phrase starts, and `is_break` where a sentence must.
pub fn split(words: &[Word], is_cue: &[bool], is_break: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let pause = |at: usize| words[at].span.start - words[at - 1].span.end;
    let mut sentences = Vec::new();
    let mut start = 0;
    for at in 1..=words.len() {
        let next = words.get(at).map(|next| next.text.as_str());
        if next.is_none() || ends_sentence(&words[at - 1].text, next) {
            let longest =
                if ends_unspaced_sentence(&words[at - 1].text) { LONGEST_UNSPACED_SENTENCE } else { LONGEST_SENTENCE };
            let is_punctuated = at - start <= longest && ends_sentence(&words[at - 1].text, next);
            // Even a punctuated text has sentences that end in a number or an address.
            let cuts = (start + 1..at).filter(|&cut| pause(cut) >= SURE_PAUSE || is_break(cut));
            for cut in cuts.chain([at]).collect::<Vec<_>>() {
                while !is_punctuated && cut - start > LONGEST_STRETCH {
                    let places = start + SHORTEST_STRETCH..=(start + LONGEST_STRETCH).min(cut - SHORTEST_STRETCH);
                    let score = |at: usize| {
                        let off_middle = (at - start).abs_diff((SHORTEST_STRETCH + LONGEST_STRETCH) / 2) as f64;
                        let clause = CLAUSE_AS_PAUSE * f64::from(ends_unspaced_clause(&words[at - 1].text));
                        pause(at).0 + clause + CUE_AS_PAUSE * f64::from(is_cue[at]) - 0.005 * off_middle
                    };
                    let best = places.max_by(|&a, &b| score(a).total_cmp(&score(b))).unwrap_or(cut);
                    sentences.push(std::mem::replace(&mut start, best)..best);
                }
                sentences.push(std::mem::replace(&mut start, cut)..cut);
            }
        }
    }
    sentences
}
