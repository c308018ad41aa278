//! Supervised segmentation (the method `model`): Viterbi over trained GMM classes, such as anchor, reporter and music.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::block::{Block, Stretch};
use super::frames::{CEPSTRA, FeatureFrame, STEP};
use super::training::{LabelledAudio, LearnError};
use crate::acoustic::GaussianMixture;
use crate::acoustic::viterbi::best_runs;
use crate::audio::pauses::RATE;
use crate::types::SoundKind;

const DIMENSIONS: usize = CEPSTRA + 1;
/// One frame in this many is looked at, that is one every 50 ms.
const THINNING: usize = 5;
/// An unlabelled gap of this many frames is an example of silence.
const LEAST_GAP: usize = 2 * RATE;
const LEAST_EXAMPLES: usize = 20;
const SWITCH_PENALTY: f32 = 60.0;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Class {
    kind: SoundKind,
    /// The label that its segments had.
    speaker: Option<String>,
    mixture: GaussianMixture,
}

/// The classes that `aircheck learn segmenter` fits.
#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub struct ClassModel(Vec<Class>);

/// The most mixture components, and the fewest steps in a run.
fn size_of_class(kind: SoundKind) -> (usize, usize) {
    match kind {
        SoundKind::Speech => (128, 20),
        SoundKind::Music | SoundKind::Noise => (32, 25),
        SoundKind::Silence => (2, 10),
    }
}

impl ClassModel {
    /// One class for each kind of sound, and within speech one for each speaker label.
    pub fn learn(recordings: &[LabelledAudio]) -> Result<Self, LearnError> {
        let mut examples = BTreeMap::<_, Vec<[f32; DIMENSIONS]>>::new();
        for recording in recordings {
            let labelled = recording
                .segments
                .iter()
                .map(|segment| (segment.span.steps(RATE), (segment.kind, segment.speaker.clone())));
            let gaps =
                recording.segments.windows(2).map(|pair| pair[0].span.end.step(RATE)..pair[1].span.start.step(RATE));
            let silences = gaps.filter(|gap| gap.len() >= LEAST_GAP).map(|gap| (gap, (SoundKind::Silence, None)));
            let all: Vec<_> = labelled.chain(silences).collect();
            for block in Block::all(&recording.pcm) {
                let block = block?;
                for (frames, class) in &all {
                    let present = frames
                        .clone()
                        .step_by(THINNING)
                        .filter_map(|at| block.frames.get(at.checked_sub(block.first)?));
                    examples.entry(class.clone()).or_default().extend(present.map(FeatureFrame::timbre_and_level));
                }
            }
        }
        examples.retain(|_, vectors| vectors.len() >= LEAST_EXAMPLES);
        let class = |((kind, speaker), vectors): ((SoundKind, Option<String>), Vec<_>)| Class {
            mixture: GaussianMixture::train(&vectors.iter().collect::<Vec<_>>(), size_of_class(kind).0),
            kind,
            speaker,
        };
        let model = Self(examples.into_par_iter().map(class).collect());
        if model.is_valid() { Ok(model) } else { Err(LearnError::TooLittle(SoundKind::Speech)) }
    }

    pub fn is_valid(&self) -> bool {
        self.0.iter().any(|class| class.kind == SoundKind::Speech)
            && self.0.iter().all(|class| class.mixture.has_dimensions(DIMENSIONS))
    }

    /// Stretches that cover the block, one for each run of a class.
    pub fn divide(&self, block: &Block) -> Vec<Stretch> {
        let score = |frames: &[FeatureFrame]| {
            let of = |class: &Class| {
                frames.iter().step_by(THINNING).map(|frame| class.mixture.nearest(&frame.timbre_and_level()).1).sum()
            };
            self.0.iter().map(of).collect()
        };
        let scores: Vec<Vec<f32>> = block.frames.par_chunks(STEP).map(score).collect();
        let minimum: Vec<usize> = self.0.iter().map(|class| size_of_class(class.kind).1).collect();
        let runs = best_runs(&scores, &minimum, |_, from, to| if from == to { 0.0 } else { -SWITCH_PENALTY });
        runs.into_iter()
            .map(|run| Stretch { frames: block.frames_of(run.steps), kind: self.0[run.class].kind })
            .collect()
    }
}
