//! Forced alignment: the best path of a given text through the emissions.
//!
//! Scores are relative to each frame's best unit. So the frames that a text has not reached cost nothing, and the
//! beginnings of different texts can be compared.

use std::ops::Range;

use super::emissions::{Alphabet, Emissions, Unit};
use crate::text::words::fold;

/// The network is far too sure of itself on unfamiliar speech, so no frame costs more than this.
const MISMATCH: f32 = -8.0;
/// For a frame of speech between words, such as a filler.
const UNWRITTEN: f32 = -5.0;
/// For a frame of speech within what cannot be spelt.
const UNSPELT: f32 = -0.3;

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Letter(Unit),
    Gap,
    /// A numeral, or letters that the network lacks. It fits any sound.
    Unspelt,
}

/// `[frames]` scores for a step's first frame, and for each further one.
struct Track {
    enter: Vec<f32>,
    stay: Vec<f32>,
}

pub struct Aligner {
    alphabet: Alphabet,
    tracks: Vec<(Step, Track)>,
    frames: usize,
}

/// The beginning of a text.
#[derive(Clone)]
pub struct Trail {
    last: Step,
    /// `[frames + 1]`: its best score over the frames before each.
    scores: Vec<f32>,
}

impl Trail {
    pub fn score(&self) -> f32 {
        self.scores.iter().copied().fold(f32::MIN, f32::max)
    }
}

impl Aligner {
    /// Over the frames of all pieces, one after another.
    pub fn new(pieces: &[&dyn Emissions], alphabet: &Alphabet) -> Self {
        let mut rows: Vec<(&[f32], f32, bool)> = Vec::new();
        for piece in pieces {
            for frame in 0..piece.frames() {
                let is_edge = frame == 0 || frame + 1 == piece.frames();
                rows.push((piece.scores(frame), piece.scores(frame).iter().copied().fold(f32::MIN, f32::max), is_edge));
            }
        }
        let track = |step: Step| {
            let scores = rows.iter().map(|&(row, best, is_edge)| {
                let of = |unit: Unit| (row[usize::from(unit)] - best).max(MISMATCH);
                let blank = of(alphabet.blank);
                match step {
                    Step::Letter(unit) => (of(unit), of(unit).max(blank)),
                    Step::Gap => {
                        let boundary = of(alphabet.boundary);
                        (if is_edge { 0.0 } else { boundary }, boundary.max(blank).max(UNWRITTEN))
                    }
                    Step::Unspelt if blank == 0.0 => (UNWRITTEN, 0.0),
                    Step::Unspelt => (UNSPELT, UNSPELT),
                }
            });
            let (enter, stay) = scores.unzip();
            (step, Track { enter, stay })
        };
        let steps = [Step::Gap, Step::Unspelt].into_iter().chain(alphabet.letters.iter().map(|at| Step::Letter(at.0)));
        Self { tracks: steps.map(track).collect(), alphabet: alphabet.clone(), frames: rows.len() }
    }

    fn track(&self, step: Step) -> &Track {
        &self.tracks.iter().find(|(known, _)| *known == step).expect("every step has a track").1
    }

    /// Punctuation is not spoken, and takes no step.
    fn steps(&self, mut last: Step, text: &str) -> Vec<Step> {
        let step = |letter: char| {
            let spelt = |text: &str| self.alphabet.spell(text).and_then(|units| units.first().copied());
            let lower = letter.to_lowercase().to_string();
            match spelt(&lower).or_else(|| letter.is_alphabetic().then(|| spelt(&fold(&lower)))?) {
                Some(unit) => Some(Step::Letter(unit)),
                None if letter.is_whitespace() || letter == '-' => Some(Step::Gap),
                None => (letter.is_alphanumeric() || "%&$£€".contains(letter)).then_some(Step::Unspelt),
            }
        };
        let steps = text.chars().filter_map(step);
        steps.filter(|&step| std::mem::replace(&mut last, step) != step || matches!(step, Step::Letter(_))).collect()
    }

    fn take(&self, before: &[f32], step: Step) -> Vec<f32> {
        let Track { enter, stay } = self.track(step);
        let mut score = f32::NEG_INFINITY;
        let scores = before.iter().zip(enter).zip(stay).map(|((before, enter), stay)| {
            let (entered, stayed) = (before + enter, score + stay);
            score = if entered > stayed { entered } else { stayed };
            score
        });
        [f32::NEG_INFINITY].into_iter().chain(scores).collect()
    }

    /// Of no text.
    pub fn start(&self) -> Trail {
        let sums = self.track(Step::Gap).stay.iter().scan(0.0, |sum, stay| {
            *sum += stay;
            Some(*sum)
        });
        Trail { last: Step::Gap, scores: [0.0].into_iter().chain(sums).collect() }
    }

    pub fn follow(&self, trail: &Trail, text: &str) -> Trail {
        let further = |trail: Trail, last| Trail { scores: self.take(&trail.scores, last), last };
        self.steps(trail.last, text).into_iter().fold(trail.clone(), further)
    }

    /// The score if the text ends here.
    pub fn end(&self, trail: &Trail) -> f32 {
        trail.scores[self.frames].max(self.follow(trail, " ").scores[self.frames]).max(MISMATCH * self.frames as f32)
    }

    /// The frames of each word. `None` if the words have more letters than there are frames.
    pub fn place(&self, words: &[String]) -> Option<Vec<Range<usize>>> {
        let mut steps = Vec::new();
        let mut letters = Vec::new();
        for word in words {
            let own = Some(self.steps(Step::Gap, word)).filter(|own| !own.is_empty()).unwrap_or(vec![Step::Unspelt]);
            letters.push(steps.len()..steps.len() + own.len());
            steps.extend(own.into_iter().chain([Step::Gap]));
        }
        let mut table = vec![self.start().scores];
        steps.iter().for_each(|&step| table.push(self.take(&table[table.len() - 1], step)));
        // Backwards, the frame at which each step is entered.
        let mut entries = vec![self.frames; steps.len() + 1];
        for (at, &step) in steps.iter().enumerate().rev() {
            let is_entered =
                |&frame: &usize| table[at][frame] + self.track(step).enter[frame] == table[at + 1][frame + 1];
            entries[at] = (0..entries[at + 1]).rev().find(is_entered).filter(|&frame| table[at][frame].is_finite())?;
        }
        let placed = |own: Range<usize>| {
            let first = entries[own.start];
            let last = entries[own.end - 1];
            let gap = entries[own.end];
            let enter = &self.track(steps[own.end - 1]).enter;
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
        Aligner::new(&[&clear_scores(path)], &alphabet()).place(&words)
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
        let aligner = Aligner::new(&[&clear_scores("ab_"), &clear_scores("_ba _")], &alphabet());
        let trail = |text| aligner.follow(&aligner.start(), text);
        assert_eq!([" Ab", " ab, b", " aa"].map(|text| trail(text).score()), [0.0, 0.0, MISMATCH]);
        assert_eq!([" ab ba.", " ab."].map(|text| aligner.end(&trail(text))), [0.0, MISMATCH]);
    }
}
