//! Undo: what an edit did to the story boundaries, and how they are put back.

use super::Cut;
use crate::types::{Span, StoryId};

pub struct Reversal {
    /// The stretch of the recording that the edit touched.
    pub span: Span,
    /// The stories that it touched, as they were.
    pub before: Vec<Cut>,
    /// The stories that took their place. A correction of words has none.
    pub after: Vec<StoryId>,
}

impl Reversal {
    pub(super) fn of_cuts(before: &[Cut], after: &[Cut]) -> Self {
        let only_in =
            |own: &[Cut], other: &[Cut]| Vec::from_iter(own.iter().filter(|cut| !other.contains(cut)).cloned());
        let gone = only_in(before, after);
        let new = only_in(after, before);
        let span = Span::around(&Vec::from_iter(gone.iter().chain(&new).map(|cut| cut.span))).unwrap_or_default();
        Self { span, before: gone, after: new.into_iter().map(|cut| cut.id).collect() }
    }

    pub(super) fn of_words(touched: &[Span], cuts: &[Cut]) -> Self {
        let span = Span::around(touched).unwrap_or_default();
        let before = cuts.iter().filter(|cut| cut.span.overlap(span).0 > 0.0).cloned().collect();
        Self { span, before, after: Vec::new() }
    }

    /// Undoes an edit of stories, which no later one may overlap.
    pub fn restore_cuts(&self, cuts: &mut Vec<Cut>) {
        cuts.retain(|cut| !self.after.contains(&cut.id) && self.before.iter().all(|old| old.id != cut.id));
        self.before.iter().for_each(|old| insert(cuts, old.clone()));
    }

    /// Gives the stories back the stretches that they lost with deleted words, and brings back one that lost all.
    pub fn make_room_for_words(&self, cuts: &mut Vec<Cut>) {
        for old in &self.before {
            let lost = Span { start: old.span.start.max(self.span.start), end: old.span.end.min(self.span.end) };
            let present = cuts.iter().position(|cut| cut.id == old.id).map(|at| cuts.remove(at));
            let cut = present.unwrap_or_else(|| Cut { span: lost, ..old.clone() });
            insert(cuts, Cut { span: Span::around(&[cut.span, lost]).unwrap_or(lost), ..cut });
        }
    }
}

/// The cut yields to its neighbours, and is left out if they leave it no time.
fn insert(cuts: &mut Vec<Cut>, mut cut: Cut) {
    let at = cuts.partition_point(|other| other.span.middle() < cut.span.middle());
    cut.span.start = cuts[..at].last().map_or(cut.span.start, |before| before.span.end.max(cut.span.start));
    cut.span.end = cuts.get(at).map_or(cut.span.end, |after| after.span.start.min(cut.span.end));
    if cut.span.start < cut.span.end {
        cuts.insert(at, cut);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edits::{CutEdit, Edit};
    use crate::types::{Seconds, Word};

    #[test]
    fn any_edits_of_stories_are_undone_in_reverse_order() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut words = Word::spread(&"a ".repeat(30), Span::new(0.0, 30.0));
            let cut = |at| Cut { id: StoryId::generate(), span: Word::span_of(&words[at..at + 8]), own_title: None };
            let mut cuts = [0, 8, 20].map(cut).to_vec();
            let mut history = Vec::new();
            for _ in 0..12 {
                let id = random.choice(&cuts).map_or_else(StoryId::generate, |cut| cut.id.clone());
                let [start, end] = [(); 2].map(|()| Seconds(30.0 * random.f64()));
                let edit = match random.u8(..6) {
                    0 => CutEdit::Change { id, title: Some(Some(start.to_string())), start: None, end: None },
                    1 => CutEdit::Change { id, title: None, start: Some(start), end: None },
                    2 => CutEdit::Split { id, at: start },
                    3 => CutEdit::Merge(id),
                    4 => CutEdit::Add { span: Span { start, end }, title: None },
                    _ => CutEdit::Remove(id),
                };
                let mut after = cuts.clone();
                if let Ok((reversal, _)) = Edit::Stories(edit).apply(&mut words, &mut after) {
                    history.push((reversal, std::mem::replace(&mut cuts, after)));
                }
            }
            for (reversal, before) in history.iter().rev() {
                reversal.restore_cuts(&mut cuts);
                assert_eq!(&cuts, before, "seed {seed}");
            }
        }
    }
}
