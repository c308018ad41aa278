//! Voice activity detection (VAD): divides a block into speech, music, noise and silence.

use std::io;
use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::block::{Block, Stretch};
use super::boundaries;
use super::frames::STEP;
use super::training::{LabelledAudio, LearnError};
use super::voice_activity_features::{FEATURES, features_at};
use crate::acoustic::viterbi::best_runs;
use crate::audio::pauses::RATE;
use crate::neural::classifier::Perceptron;
use crate::types::{Seconds, SoundKind};

/// Silence is noise that is quiet.
const CLASSES: [SoundKind; 3] = [SoundKind::Speech, SoundKind::Music, SoundKind::Noise];
const MINIMUM_STEPS: [usize; 3] = [5, 20, 10];
/// The penalty is high between speech and music, so that one sung line does not count as speech.
const SWITCH_PENALTIES: [[f32; 3]; 3] = [[0.0, 20.0, 8.0], [20.0, 0.0, 8.0], [8.0, 8.0, 0.0]];
/// Lost speech is worse than music that is transcribed in vain.
const SPEECH_BONUS: f32 = 0.4;
/// With this much more, speech in a crowd wins over music and noise, and most music still does not.
const DOUBT_BONUS: f32 = 3.0;
const LEAST_DOUBTFUL_FRAMES: usize = 2 * RATE;
const INAUDIBLE_SCORES: [f32; 3] = [-1.0, -1.0, 0.0];
const HIDDEN_UNITS: usize = 32;
/// Audio below this level, in dB, is never classified.
const INAUDIBLE: f32 = -75.0;
/// Noise is silence if it is below this, or this far below the speech next to it.
const QUIET: f32 = -50.0;
const QUIET_BESIDE_SPEECH: f32 = 12.0;
/// Shorter noise between words is a pause.
const LEAST_NOISE_FRAMES: usize = 2 * RATE;

/// Weights that `aircheck learn sounds` fits.
#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub struct VoiceActivityModel(Perceptron);

impl VoiceActivityModel {
    pub fn built_in() -> Self {
        serde_json::from_str(include_str!("sounds.json")).expect("the built-in weights are well formed")
    }

    pub fn is_valid(&self) -> bool {
        self.0.has_shape(FEATURES, CLASSES.len())
    }

    pub fn learn(recordings: &[LabelledAudio]) -> Result<Self, LearnError> {
        let mut examples = Vec::new();
        for recording in recordings {
            examples.append(&mut examples_of(recording)?);
        }
        match (0..CLASSES.len()).find(|class| !examples.iter().any(|(_, found)| found == class)) {
            Some(missing) => Err(LearnError::TooLittle(CLASSES[missing])),
            None => Ok(Self(Perceptron::train(&examples, HIDDEN_UNITS, CLASSES.len()))),
        }
    }

    /// Stretches that cover the block, and the frames among its music and noise that might be speech.
    pub fn divide(&self, block: &Block) -> (Vec<Stretch>, Vec<Range<usize>>) {
        let score = |step: usize| {
            if block.frames[block.frames_of(step..step + 1)].iter().all(|frame| frame.level < INAUDIBLE) {
                return INAUDIBLE_SCORES.into();
            }
            let mut scores = self.0.log_probabilities(&features_at(&block.frames, step));
            scores[0] += SPEECH_BONUS;
            scores
        };
        let scores: Vec<Vec<f32>> = (0..block.steps()).into_par_iter().map(score).collect();
        let runs = best_runs(&scores, &MINIMUM_STEPS, |_, from, to| -SWITCH_PENALTIES[from][to]);
        let mut stretches: Vec<Stretch> = runs
            .into_iter()
            .map(|run| Stretch { frames: block.frames_of(run.steps), kind: CLASSES[run.class] })
            .collect();
        stretches.dedup_by(|next, last| {
            // A rest or a drum break does not end the music.
            let joins = last.kind == SoundKind::Music
                && (next.kind == last.kind || next.kind == SoundKind::Noise && next.frames.len() < LEAST_NOISE_FRAMES);
            if joins {
                last.frames.end = next.frames.end;
            }
            joins
        });
        mark_silence(block, &mut stretches);
        boundaries::sharpen(block, &mut stretches, &scores.iter().map(|step| step[0] - step[1]).collect::<Vec<_>>());
        let doubtful = doubtful(block, scores, &stretches);
        (stretches, doubtful)
    }
}

/// What would be speech with a far stronger bias towards it.
fn doubtful(block: &Block, mut scores: Vec<Vec<f32>>, stretches: &[Stretch]) -> Vec<Range<usize>> {
    let has_speech = stretches.iter().any(|stretch| stretch.kind == SoundKind::Speech);
    if block.frames.len() < LEAST_DOUBTFUL_FRAMES {
        // The features need more context than a lone word has.
        let is_audible = block.frames.iter().any(|frame| frame.level > QUIET);
        return Vec::from_iter((is_audible && !has_speech).then_some(0..block.frames.len()));
    }
    scores.iter_mut().filter(|step| step[..] != INAUDIBLE_SCORES).for_each(|step| step[0] += DOUBT_BONUS);
    let runs = best_runs(&scores, &MINIMUM_STEPS, |_, from, to| -SWITCH_PENALTIES[from][to]);
    let mut regions = Vec::<Range<usize>>::new();
    for run in runs.into_iter().filter(|run| run.class == 0).map(|run| block.frames_of(run.steps)) {
        let sounds = stretches.iter().filter(|stretch| matches!(stretch.kind, SoundKind::Music | SoundKind::Noise));
        let shared = sounds.map(|stretch| stretch.frames.start.max(run.start)..stretch.frames.end.min(run.end));
        regions.extend(shared.filter(|frames| !frames.is_empty()));
    }
    regions.dedup_by(|next, last| (last.end == next.start).then(|| last.end = next.end).is_some());
    regions.retain(|frames| frames.len() >= LEAST_DOUBTFUL_FRAMES);
    regions
}

fn examples_of(recording: &LabelledAudio) -> io::Result<Vec<(Vec<f32>, usize)>> {
    let mut examples = Vec::new();
    for block in Block::all(&recording.pcm) {
        let block = block?;
        let example = |step: usize| {
            let time = Seconds::of_step(block.first + step * STEP + STEP / 2, RATE);
            let kind =
                recording.segments.iter().find(|segment| segment.span.start <= time && time < segment.span.end)?.kind;
            Some((features_at(&block.frames, step), CLASSES.iter().position(|&class| class == kind).unwrap_or(2)))
        };
        examples.par_extend((0..block.steps()).into_par_iter().filter_map(example));
    }
    Ok(examples)
}

fn mark_silence(block: &Block, stretches: &mut [Stretch]) {
    for index in 0..stretches.len() {
        let near = &stretches[index.saturating_sub(1)..(index + 2).min(stretches.len())];
        let speech =
            near.iter().filter(|near| near.kind == SoundKind::Speech).map(|near| block.level(near.frames.clone()));
        let threshold = speech.map(|level| level - QUIET_BESIDE_SPEECH).fold(QUIET, f32::max);
        let Stretch { frames, kind } = &mut stretches[index];
        let level = block.level(frames.clone());
        let is_silence = match kind {
            SoundKind::Noise => level < threshold || frames.len() < LEAST_NOISE_FRAMES,
            // Mains hum is as steady as an organ.
            SoundKind::Music => level < threshold - QUIET_BESIDE_SPEECH,
            _ => false,
        };
        if is_silence {
            *kind = SoundKind::Silence;
        }
    }
}
