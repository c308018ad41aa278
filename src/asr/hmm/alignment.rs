//! Forced alignment: the best path of a given text through the emissions.
//!
//! Scores are relative to each frame's best unit. So the frames that a text has not reached cost nothing, and the
//! beginnings of different texts can be compared.

use std::ops::Range;

use super::emissions::{Alphabet, CtcUnit, Emissions};
use crate::text::words::fold;

/// The network is far too sure of itself on unfamiliar speech, so no frame costs more than this.
const MISMATCH: f32 = -8.0;
/// The score of a frame of speech between words, such as a filler.
const UNWRITTEN: f32 = -5.0;
/// The score of a frame of speech within a word that cannot be spelt.
const UNSPELT: f32 = -0.3;

#[derive(Clone, Copy, PartialEq)]
enum AlignmentStep {
    Letter(CtcUnit),
    Gap,
    /// A numeral, or letters that the network lacks. It fits any sound.
    Unspelt,
}

/// `[frames]` scores for a step's first frame, and for each further one.
struct StepScores {
    enter: Vec<f32>,
    stay: Vec<f32>,
}

pub struct CtcAligner {
    alphabet: Alphabet,
    step_scores: Vec<(AlignmentStep, StepScores)>,
    frames: usize,
}

/// The alignment of the beginning of a text.
#[derive(Clone)]
pub struct AlignedPrefix {
    last: AlignmentStep,
    /// `[frames + 1]`: the prefix's best score over the frames before each.
    scores: Vec<f32>,
}

impl AlignedPrefix {
    pub fn score(&self) -> f32 {
        self.scores.iter().copied().fold(f32::MIN, f32::max)
    }
}

impl CtcAligner {
    /// An aligner over the frames of all pieces, one after another.
    pub fn new(pieces: &[&dyn Emissions], alphabet: &Alphabet) -> Self {
        let mut rows: Vec<(&[f32], f32, bool)> = Vec::new();
        for piece in pieces {
            for frame in 0..piece.frames() {
                let is_edge = frame == 0 || frame + 1 == piece.frames();
                rows.push((piece.scores(frame), piece.scores(frame).iter().copied().fold(f32::MIN, f32::max), is_edge));
            }
        }
        let scores_of = |step: AlignmentStep| {
            let scores = rows.iter().map(|&(row, best, is_edge)| {
                let of = |unit: CtcUnit| (row[usize::from(unit)] - best).max(MISMATCH);
                let blank = of(alphabet.blank);
                match step {
                    AlignmentStep::Letter(unit) => (of(unit), of(unit).max(blank)),
                    AlignmentStep::Gap => {
                        let boundary = of(alphabet.boundary);
                        (if is_edge { 0.0 } else { boundary }, boundary.max(blank).max(UNWRITTEN))
                    }
                    AlignmentStep::Unspelt if blank == 0.0 => (UNWRITTEN, 0.0),
                    AlignmentStep::Unspelt => (UNSPELT, UNSPELT),
                }
            });
            let (enter, stay) = scores.unzip();
            (step, StepScores { enter, stay })
        };
        let steps = [AlignmentStep::Gap, AlignmentStep::Unspelt]
            .into_iter()
            .chain(alphabet.letters.iter().map(|at| AlignmentStep::Letter(at.0)));
        Self { step_scores: steps.map(scores_of).collect(), alphabet: alphabet.clone(), frames: rows.len() }
    }

    fn scores_of(&self, step: AlignmentStep) -> &StepScores {
        &self.step_scores.iter().find(|(known, _)| *known == step).expect("every step has a track").1
    }

    /// Punctuation is not spoken, and takes no step.
    fn steps(&self, mut last: AlignmentStep, text: &str) -> Vec<AlignmentStep> {
        let step = |letter: char| {
            let spelt = |text: &str| self.alphabet.spell(text).and_then(|units| units.first().copied());
            let lower = letter.to_lowercase().to_string();
            match spelt(&lower).or_else(|| letter.is_alphabetic().then(|| spelt(&fold(&lower)))?) {
                Some(unit) => Some(AlignmentStep::Letter(unit)),
                None if letter.is_whitespace() || letter == '-' => Some(AlignmentStep::Gap),
                None => (letter.is_alphanumeric() || "%&$£€".contains(letter)).then_some(AlignmentStep::Unspelt),
            }
        };
        let steps = text.chars().filter_map(step);
        steps
            .filter(|&step| std::mem::replace(&mut last, step) != step || matches!(step, AlignmentStep::Letter(_)))
            .collect()
    }

    fn take(&self, before: &[f32], step: AlignmentStep) -> Vec<f32> {
        let StepScores { enter, stay } = self.scores_of(step);
        let mut score = f32::NEG_INFINITY;
        let scores = before.iter().zip(enter).zip(stay).map(|((before, enter), stay)| {
            let (entered, stayed) = (before + enter, score + stay);
            score = if entered > stayed { entered } else { stayed };
            score
        });
        [f32::NEG_INFINITY].into_iter().chain(scores).collect()
    }

    /// The alignment of the empty text.
    pub fn start(&self) -> AlignedPrefix {
        let sums = self.scores_of(AlignmentStep::Gap).stay.iter().scan(0.0, |sum, stay| {
            *sum += stay;
            Some(*sum)
        });
        AlignedPrefix { last: AlignmentStep::Gap, scores: [0.0].into_iter().chain(sums).collect() }
    }

    pub fn follow(&self, prefix: &AlignedPrefix, text: &str) -> AlignedPrefix {
        let further = |prefix: AlignedPrefix, last| AlignedPrefix { scores: self.take(&prefix.scores, last), last };
        self.steps(prefix.last, text).into_iter().fold(prefix.clone(), further)
    }

    /// The score if the text ends here.
    pub fn end(&self, prefix: &AlignedPrefix) -> f32 {
        prefix.scores[self.frames].max(self.follow(prefix, " ").scores[self.frames]).max(MISMATCH * self.frames as f32)
    }

    /// The frames of each word, or `None` if the words have more letters than there are frames.
    pub fn place(&self, words: &[String]) -> Option<Vec<Range<usize>>> {
        let mut steps = Vec::new();
        let mut letters = Vec::new();
        for word in words {
            let own = Some(self.steps(AlignmentStep::Gap, word))
                .filter(|own| !own.is_empty())
                .unwrap_or(vec![AlignmentStep::Unspelt]);
            letters.push(steps.len()..steps.len() + own.len());
            steps.extend(own.into_iter().chain([AlignmentStep::Gap]));
        }
        let mut table = vec![self.start().scores];
        steps.iter().for_each(|&step| table.push(self.take(&table[table.len() - 1], step)));
        // The backtrace finds the frame at which each step is entered.
        let mut entries = vec![self.frames; steps.len() + 1];
        for (at, &step) in steps.iter().enumerate().rev() {
            let is_entered =
                |&frame: &usize| table[at][frame] + self.scores_of(step).enter[frame] == table[at + 1][frame + 1];
            entries[at] = (0..entries[at + 1]).rev().find(is_entered).filter(|&frame| table[at][frame].is_finite())?;
        }
        let placed = |own: Range<usize>| {
            let first = entries[own.start];
            let last = entries[own.end - 1];
            let gap = entries[own.end];
            let enter = &self.scores_of(steps[own.end - 1]).enter;
            let end = (last..gap).rfind(|&frame| enter[frame] >= UNSPELT).unwrap_or(last) + 1;
            first..end
        };
        Some(letters.into_iter().map(placed).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::super::emissions::testing::{alphabet, clear_scores};
    use super::*;

    fn place(path: &str, text: &str) -> Option<Vec<Range<usize>>> {
        let words: Vec<String> = text.split(' ').map(String::from).collect();
        CtcAligner::new(&[&clear_scores(path)], &alphabet()).place(&words)
    }

    #[test]
    fn words_find_their_frames_past_speech_that_is_not_written() {
        assert_eq!(place("_aa_b __aaa ___bb_a__ _", "Ab, bá.").unwrap(), [1..5, 15..19]);
        assert_eq!(place("ab ", "abab"), None);
    }

    #[test]
    fn a_numeral_takes_the_sound_between_its_neighbours() {
        assert_eq!(place("a __ba bab__ a_ ", "a 21% a").unwrap(), [0..1, 4..10, 13..14]);
    }

    #[test]
    fn a_right_beginning_costs_nothing_but_ending_early_does() {
        let aligner = CtcAligner::new(&[&clear_scores("ab_"), &clear_scores("_ba _")], &alphabet());
        let prefix = |text| aligner.follow(&aligner.start(), text);
        assert_eq!([" Ab", " ab, b", " aa"].map(|text| prefix(text).score()), [0.0, 0.0, MISMATCH]);
        assert_eq!([" ab ba.", " ab."].map(|text| aligner.end(&prefix(text))), [0.0, MISMATCH]);
    }
}
