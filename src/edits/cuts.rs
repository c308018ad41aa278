//! Story boundaries, and the edits that move, split, merge, add and remove them.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::error::EditError;
use crate::types::{Seconds, Span, StoryId, Word};

/// The API rounds times to milliseconds.
const ROUNDING: Seconds = Seconds(0.0006);

/// The part of a story that people set. The rest follows from the words.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cut {
    pub id: StoryId,
    pub span: Span,
    pub own_title: Option<String>,
}

pub enum CutEdit {
    /// A title of `Some(None)` goes back to one from the story's words.
    Change {
        id: StoryId,
        title: Option<Option<String>>,
        start: Option<Seconds>,
        end: Option<Seconds>,
    },
    Split {
        id: StoryId,
        at: Seconds,
    },
    /// Merges a story with the next, and with whatever lies between them.
    Merge(StoryId),
    Add {
        span: Span,
        title: Option<String>,
    },
    Remove(StoryId),
}

/// The words whose middle lies in `span`.
pub fn spoken_in(words: &[Word], span: Span) -> Range<usize> {
    let first = words.partition_point(|word| word.span.middle() < span.start - ROUNDING);
    first..first + words[first..].partition_point(|word| word.span.middle() <= span.end + ROUNDING)
}

/// The span of a run of words, without the pauses at its ends.
fn span_of_run(words: &[Word], own: Range<usize>) -> Result<Span, EditError> {
    words.get(own).filter(|own| !own.is_empty()).map(Word::span_of).ok_or(EditError::EmptyStory)
}

impl CutEdit {
    /// `cuts` are in order and do not overlap, before and after.
    pub(super) fn apply(&self, cuts: &mut Vec<Cut>, words: &[Word]) -> Result<(), EditError> {
        let find = |id: &StoryId| cuts.iter().position(|cut| cut.id == *id).ok_or(EditError::NoStory);
        match self {
            Self::Change { id, title, start, end } => {
                let at = find(id)?;
                cuts[at].own_title = title.clone().unwrap_or(cuts[at].own_title.take());
                if start.or(*end).is_some() {
                    let Span { start: old_start, end: old_end } = cuts[at].span;
                    let span = Span { start: start.unwrap_or(old_start), end: end.unwrap_or(old_end) };
                    let old = spoken_in(words, cuts[at].span);
                    stretch(cuts, at, old, span, words)?;
                }
            }
            Self::Split { id, at: time } => {
                let at = find(id)?;
                let own = spoken_in(words, cuts[at].span);
                let parting = words.partition_point(|word| word.span.middle() < *time);
                let (first, second) = (span_of_run(words, own.start..parting)?, span_of_run(words, parting..own.end)?);
                cuts[at].span = first;
                cuts.insert(at + 1, Cut { id: StoryId::generate(), span: second, own_title: None });
            }
            Self::Merge(id) => {
                let at = find(id)?;
                let next = (at + 1 < cuts.len()).then(|| cuts.remove(at + 1)).ok_or(EditError::NoNextStory)?;
                cuts[at].span.end = next.span.end;
                cuts[at].own_title = cuts[at].own_title.take().or(next.own_title);
            }
            Self::Add { span, title } => {
                let at = cuts.partition_point(|cut| cut.span.middle() < span.middle());
                cuts.insert(at, Cut { id: StoryId::generate(), span: *span, own_title: title.clone() });
                stretch(cuts, at, spoken_in(words, *span), *span, words)?;
            }
            Self::Remove(id) => {
                let at = find(id)?;
                cuts.remove(at);
            }
        }
        Ok(())
    }
}

/// Gives the story `at`, which had the words `old`, those of `span`. A neighbour yields the words that it takes, and
/// one that touched it gets those that it lets go.
fn stretch(cuts: &mut [Cut], at: usize, old: Range<usize>, span: Span, words: &[Word]) -> Result<(), EditError> {
    let new = spoken_in(words, span);
    cuts[at].span = span_of_run(words, new.clone()).map_err(|_| EditError::NoWords(span.start, span.end))?;
    let touching = |word: usize, edge: usize| word == edge && !old.is_empty();
    for (distance, before) in cuts[..at].iter_mut().rev().enumerate() {
        let own = spoken_in(words, before.span);
        if own.end > new.start || distance == 0 && !own.is_empty() && touching(own.end, old.start) {
            before.span = span_of_run(words, own.start..new.start)?;
        }
    }
    for (distance, after) in cuts[at + 1..].iter_mut().enumerate() {
        let own = spoken_in(words, after.span);
        if own.start < new.end || distance == 0 && !own.is_empty() && touching(own.start, old.end) {
            after.span = span_of_run(words, new.end..own.end)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The stories "a b", "c d" and "f g", with "e" in none, after the edit.
    fn after(edit: CutEdit) -> Result<String, EditError> {
        let words = Word::spread("a b c d e f g", Span::new(0.0, 7.0));
        let cut =
            |(name, start): (&str, f64)| Cut { id: id(name), span: Span::new(start, start + 2.0), own_title: None };
        let mut cuts = [("1", 0.0), ("2", 2.0), ("3", 5.0)].map(cut).to_vec();
        edit.apply(&mut cuts, &words)?;
        Ok(Vec::from_iter(cuts.iter().map(|cut| Word::join(&words[spoken_in(&words, cut.span)]))).join("|"))
    }

    fn id(name: &str) -> StoryId {
        StoryId(name.into())
    }

    fn moved(start: f64, end: f64) -> CutEdit {
        CutEdit::Change { id: id("2"), title: None, start: Some(Seconds(start)), end: Some(Seconds(end)) }
    }

    #[test]
    fn a_boundary_takes_its_neighbour_along() {
        for (edit, expected) in [
            (moved(1.2, 4.0), "a|b c d|f g"),
            (moved(3.0, 4.0), "a b c|d|f g"),
            (moved(2.0, 3.0), "a b|c|f g"),
            (moved(2.0, 6.0), "a b|c d e f|g"),
            (CutEdit::Split { id: id("3"), at: Seconds(6.2) }, "a b|c d|f|g"),
            (CutEdit::Merge(id("2")), "a b|c d e f g"),
            (CutEdit::Add { span: Span::new(3.0, 5.0), title: None }, "a b|c|d e|f g"),
            (CutEdit::Remove(id("1")), "c d|f g"),
        ] {
            assert_eq!(after(edit).unwrap(), expected);
        }
    }

    #[test]
    fn no_edit_leaves_a_story_without_words() {
        assert_eq!(after(moved(0.0, 4.0)), Err(EditError::EmptyStory));
        assert_eq!(after(moved(4.0, 2.0)), Err(EditError::NoWords(Seconds(4.0), Seconds(2.0))));
        assert_eq!(after(CutEdit::Split { id: id("2"), at: Seconds(5.5) }), Err(EditError::EmptyStory));
        assert_eq!(after(CutEdit::Merge(id("3"))), Err(EditError::NoNextStory));
    }
}
