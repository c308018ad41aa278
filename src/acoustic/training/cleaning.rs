//! Data cleaning: finds the transcripts that do not match their audio.

use rayon::prelude::*;

use super::trainer::{Trainer, TrainingTranscript, TranscribedSpeaker};
use crate::acoustic::alignment::align;
use crate::acoustic::dictionary::SILENCE;
use crate::acoustic::model::System;
use crate::acoustic::states::Scorer;
use crate::acoustic::{Frames, each_frame};

/// A transcript is mismatched from this many times the median loss.
const OUTLIER: f32 = 2.5;

impl Trainer<'_> {
    /// For each utterance of each speaker: whether its words cost far more than usual, beside each frame's best state.
    pub fn mismatches(&self, system: &System) -> Vec<Vec<bool>> {
        let scorer = Scorer::new(&system.states);
        let loss = |(frames, said): (&Frames, &TrainingTranscript)| {
            if said.words.is_empty() {
                return 0.0;
            }
            let Some(forced) = align(frames, &said.words, self.dictionary, &system.tree, &system.states) else {
                return f32::INFINITY;
            };
            let free: f32 =
                each_frame(&scorer.score(frames)).map(|scores| scores.iter().copied().fold(f32::MIN, f32::max)).sum();
            // Pauses cost little whatever is said, and would hide a short mismatch.
            let speech = forced.labels.iter().filter(|label| label.phone != SILENCE).count();
            (free - forced.log_likelihood) / ((speech + frames.ncols()) as f32 / 2.0)
        };
        let of_speaker = |transcribed: &TranscribedSpeaker<'_>| {
            system.frames(transcribed.voice).iter().zip(&transcribed.transcripts).map(loss).collect()
        };
        let losses: Vec<Vec<f32>> = self.speakers.par_iter().map(of_speaker).collect();
        let mut sorted = losses.concat();
        sorted.retain(|&loss| loss > 0.0);
        sorted.sort_by(f32::total_cmp);
        let limit = sorted.get(sorted.len() / 2).map_or(f32::MAX, |usual| (OUTLIER * usual).min(f32::MAX));
        losses.into_iter().map(|losses| losses.into_iter().map(|loss| loss > limit).collect()).collect()
    }
}
