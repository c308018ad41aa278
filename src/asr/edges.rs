//! Words that the edge of a window or a batch cuts in two, such as a year. Both sides write the whole of such a word.

use super::confidence::WordCandidate;
use super::doubtful::bare;
use crate::types::{Seconds, Word};

/// The two halves of a word lie no further apart.
const WITHIN_A_WORD: Seconds = Seconds(0.5);

/// Whether the `last` word before an edge and the `first` after it were said only once.
fn is_one_word(last: &Word, first: &Word) -> bool {
    (first.span.start - last.span.end).0.abs() <= WITHIN_A_WORD.0 && bare(last) == bare(first)
}

/// The later of the two stays, since it knows how the sentence goes on.
pub(super) fn drop_repeats_at_edges(windows: &mut [Vec<WordCandidate>]) {
    for at in 1..windows.len() {
        let (before, after) = windows.split_at_mut(at);
        let Some(first) = after[0].first_mut() else { continue };
        if let Some(last) = before[at - 1].pop_if(|last| is_one_word(&last.word, &first.word)) {
            first.word.span.start = last.word.span.start;
        }
    }
}

/// The last word of the batches so far.
#[derive(Default)]
pub struct BatchEdge(pub Option<Word>);

impl BatchEdge {
    /// The next batch's words without a repeat. The earlier of the two stays, since it is already committed or sent.
    pub fn cross(&mut self, mut words: Vec<Word>) -> Vec<Word> {
        if self.0.as_ref().zip(words.first()).is_some_and(|(last, first)| is_one_word(last, first)) {
            words.remove(0);
        }
        self.0 = words.last().cloned().or(self.0.take());
        words
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::asr::confidence::CandidateSource;
    use crate::types::Span;

    #[test]
    fn a_word_on_both_sides_of_an_edge_is_written_once_unless_a_pause_parts_them() {
        let candidate = |word| WordCandidate { word, source: CandidateSource::Whisper, features: Vec::new() };
        let mut windows = [("the Act 2012.", 0.0), ("2012 says no.", 3.1), ("No, it doesn't.", 8.0)]
            .map(|(text, at)| Vec::from_iter(Word::spread(text, Span::new(at, at + 3.0)).into_iter().map(candidate)));
        drop_repeats_at_edges(&mut windows);
        let words = Vec::from_iter(windows.concat().into_iter().map(|one| one.word));
        assert_eq!(
            (Word::join(&words).as_str(), words[2].span.start.0),
            ("the Act 2012 says no. No, it doesn't.", 2.0)
        );
    }

    #[test]
    fn a_batch_does_not_repeat_the_last_word_of_those_before() {
        let mut edge = BatchEdge::default();
        let batches = [("the Act 2012", 0.0), ("", 3.0), ("2012 says no.", 3.1), ("No, it doesn't.", 8.0)]
            .map(|(text, at)| edge.cross(Word::spread(text, Span::new(at, at + 3.0))));
        assert_eq!(Word::join(&batches.concat()), "the Act 2012 says no. No, it doesn't.");
    }
}
