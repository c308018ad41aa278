//! Divides a transcript into sections: its stories, and the stretches of speech between them.

use std::ops::Range;

use crate::edits::spoken_in;
use crate::store::StoredStory;
use crate::types::{BroadcastId, Seconds, Word};

/// A stretch outside the stories ends with the first sentence after the lower number of words, or at the higher.
const OUTSIDE_WORDS: Range<usize> = 100..200;
const LONGEST_PAUSE: Seconds = Seconds(20.0);
const LONGEST_STRETCH: Seconds = Seconds(600.0);

pub struct TranscriptSection {
    pub story: StoredStory,
    /// The numbers of its words.
    pub words: Range<usize>,
    pub is_outside: bool,
}

/// Every word lies in exactly one of the sections.
pub fn sections(broadcast: &BroadcastId, words: &[Word], stories: Vec<StoredStory>) -> Vec<TranscriptSection> {
    let mut sections = Vec::new();
    let mut taken = 0;
    for story in stories.into_iter().map(Some).chain([None]) {
        let spoken = story.as_ref().map_or(words.len()..words.len(), |one| spoken_in(words, one.story.span));
        while taken < spoken.start {
            let own = &words[taken..taken + stretch_length(&words[taken..spoken.start])];
            let story = StoredStory::excerpt(broadcast, Word::span_of(own), own);
            sections.push(TranscriptSection { story, words: taken..taken + own.len(), is_outside: true });
            taken += own.len();
        }
        // A word that lies right on a boundary belongs to the earlier story.
        let own = taken..taken.max(spoken.end);
        taken = own.end;
        sections.extend(story.map(|story| TranscriptSection { story, words: own, is_outside: false }));
    }
    sections
}

/// How many of the first words make one stretch, which is about as long as a short story.
fn stretch_length(words: &[Word]) -> usize {
    let ends_before = |&next: &usize| {
        let last = &words[next - 1];
        next >= OUTSIDE_WORDS.end
            || next >= OUTSIDE_WORDS.start && last.text.ends_with(['.', '?', '!', '。', '？', '！', ' '])
            || words[next].span.start - last.span.end > LONGEST_PAUSE
            || words[next].span.end - words[0].span.start > LONGEST_STRETCH
    };
    (1..words.len()).find(ends_before).unwrap_or(words.len())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::Span;

    #[test]
    fn the_sections_have_every_word_once_and_long_gaps_are_divided() {
        let id = BroadcastId("b".into());
        let words = Word::spread(&"word ".repeat(500), Span::new(0.0, 500.0));
        let story = |start, end| StoredStory::excerpt(&id, Span::new(start, end), &[]);
        let found = sections(&id, &words, vec![story(10.0, 20.5), story(20.5, 30.0)]);
        assert_eq!(
            Vec::from_iter(found.iter().map(|one| (one.words.clone(), one.is_outside))),
            [(0..10, true), (10..21, false), (21..30, false), (30..230, true), (230..430, true), (430..500, true)]
        );
        assert_eq!(found[0].story.id.excerpt(), Some((id, Span::new(0.0, 10.0))));
    }
}
