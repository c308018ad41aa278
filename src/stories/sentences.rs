//! Sentence splitting for transcripts, by pauses and cue phrases where there is no punctuation.

use std::ops::Range;

use crate::text::sentences::{ends_sentence, ends_unspaced_clause, ends_unspaced_sentence, has_stop};
use crate::types::{Seconds, Word};

/// A sentence hardly ever runs longer, so this many words without a full stop have no punctuation.
const LONGEST_SENTENCE: usize = 70;
/// Chinese strings together with commas what other languages make into several sentences.
const LONGEST_UNSPACED_SENTENCE: usize = 200;
const LONGEST_STRETCH: usize = 16;
const SHORTEST_STRETCH: usize = 4;
const SURE_PAUSE: Seconds = Seconds(0.9);
/// After a pause of this length, a capital shows that a full stop was left out.
const PAUSE_AS_STOP: Seconds = Seconds(2.0);
/// A cue phrase is as good a place to cut as a pause of this length.
const CUE_AS_PAUSE: f64 = 0.25;
/// The same for the end of a clause in a script without spaces.
const CLAUSE_AS_PAUSE: f64 = 0.5;

/// What stands between a word and the one before it, beside punctuation.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum WordGap {
    #[default]
    Plain,
    /// A cue phrase starts.
    Cue,
    /// Diarization hears music or another voice, which it may place within a sentence.
    Heard,
    /// The captions mark music or another voice.
    Marked,
}

/// Ranges of words. `gaps` has one entry a word. In German, a capital after "3." shows no new sentence.
pub fn split(words: &[Word], gaps: &[WordGap], capitalises_nouns: bool) -> Vec<Range<usize>> {
    let mut sentences = Vec::new();
    let mut start = 0;
    for at in 1..=words.len() {
        if at < words.len() && !starts_sentence(words, at, gaps[at], capitalises_nouns) {
            continue;
        }
        let last = &words[at - 1].text;
        let longest = if ends_unspaced_sentence(last) { LONGEST_UNSPACED_SENTENCE } else { LONGEST_SENTENCE };
        if at - start <= longest && has_stop(last) {
            sentences.push(start..at);
        } else {
            split_unpunctuated(words, gaps, start..at, &mut sentences);
        }
        start = at;
    }
    sentences
}

fn pause(words: &[Word], at: usize) -> Seconds {
    words[at].span.start - words[at - 1].span.end
}

fn starts_sentence(words: &[Word], at: usize, gap: WordGap, capitalises_nouns: bool) -> bool {
    let (last, next) = (&words[at - 1].text, &words[at].text);
    let is_capital = next.starts_with(char::is_uppercase);
    let follows_number = last.strip_suffix('.').is_some_and(|body| body.ends_with(|sign: char| sign.is_ascii_digit()));
    let is_parted = pause(words, at) >= PAUSE_AS_STOP || gap == WordGap::Heard && pause(words, at) >= SURE_PAUSE;
    ends_sentence(last, Some(next))
        || gap == WordGap::Marked
        || is_capital && follows_number && (!capitalises_nouns || pause(words, at) >= SURE_PAUSE)
        || is_capital
            && is_parted
            && !last.ends_with([',', '.'])
            && (!capitalises_nouns || pause(words, at) >= PAUSE_AS_STOP)
}

fn split_unpunctuated(words: &[Word], gaps: &[WordGap], run: Range<usize>, sentences: &mut Vec<Range<usize>>) {
    let mut start = run.start;
    let sure = (run.start + 1..run.end).filter(|&at| pause(words, at) >= SURE_PAUSE || gaps[at] == WordGap::Heard);
    for cut in sure.chain([run.end]) {
        while cut - start > LONGEST_STRETCH {
            let places = start + SHORTEST_STRETCH..=(start + LONGEST_STRETCH).min(cut - SHORTEST_STRETCH);
            let score = |at: usize| {
                let off_middle = (at - start).abs_diff((SHORTEST_STRETCH + LONGEST_STRETCH) / 2) as f64;
                let clause = CLAUSE_AS_PAUSE * f64::from(ends_unspaced_clause(&words[at - 1].text));
                pause(words, at).0 + clause + CUE_AS_PAUSE * f64::from(gaps[at] == WordGap::Cue) - 0.005 * off_middle
            };
            let best = places.max_by(|&a, &b| score(a).total_cmp(&score(b))).unwrap_or(cut);
            sentences.push(std::mem::replace(&mut start, best)..best);
        }
        sentences.push(std::mem::replace(&mut start, cut)..cut);
    }
}
