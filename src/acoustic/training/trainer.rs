//! The training data of an acoustic model, and its forced alignment.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::acoustic::alignment::align;
use crate::acoustic::dictionary::PronunciationDictionary;
use crate::acoustic::model::System;
use crate::acoustic::speaker::SpeakerAudio;
use crate::acoustic::states::TiedState;
use crate::acoustic::tree::{TriphoneState, TyingTree};
use crate::acoustic::{Frames, each_frame};

/// `config/default.toml` explains each setting.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ModelSize {
    pub dimensions: usize,
    pub frames_per_state: usize,
    pub frames_per_gaussian: usize,
}

#[derive(Debug, thiserror::Error)]
pub enum TrainingError {
    #[error("the sound does not vary enough to learn from")]
    Degenerate,
    #[error("stopped on request")]
    Stopped,
}

pub type Result<T> = std::result::Result<T, TrainingError>;

#[derive(Clone, Default)]
pub struct TrainingTranscript {
    pub words: Vec<String>,
    /// Frames of low confidence, which are not learnt from.
    pub low_confidence: Vec<Range<usize>>,
}

impl TrainingTranscript {
    /// A label for each frame that is trusted. There are none if the transcript does not fit.
    pub fn labels(
        &self,
        frames: &Frames,
        dictionary: &PronunciationDictionary,
        tree: &TyingTree,
        states: &[TiedState],
    ) -> Vec<Option<TriphoneState>> {
        let labels =
            align(frames, &self.words, dictionary, tree, states).map(|alignment| alignment.labels).unwrap_or_default();
        let is_trusted =
            |frame: &usize| !self.low_confidence.iter().any(|low_confidence| low_confidence.contains(frame));
        labels.into_iter().enumerate().map(|(frame, label)| is_trusted(&frame).then_some(label)).collect()
    }
}

pub fn path_of(labels: &[Vec<Option<TriphoneState>>], tree: &TyingTree) -> Vec<Vec<Option<usize>>> {
    labels.iter().map(|labels| labels.iter().map(|label| Some(tree.state((*label)?))).collect()).collect()
}

/// A speaker with a transcript for each utterance. An utterance without words is not learnt from.
#[derive(Clone)]
pub struct TranscribedSpeaker<'a> {
    pub voice: &'a SpeakerAudio,
    pub transcripts: Vec<TrainingTranscript>,
}

/// The frames of a speaker's utterances, and their labels.
pub struct Aligned {
    pub frames: Vec<Frames>,
    pub labels: Vec<Vec<Option<TriphoneState>>>,
}

pub fn labelled(all: &[Aligned]) -> impl Iterator<Item = (&[f32], TriphoneState)> {
    let utterances = all.iter().flat_map(|one| one.frames.iter().zip(&one.labels));
    utterances
        .flat_map(|(frames, labels)| each_frame(frames).zip(labels))
        .filter_map(|(frame, label)| Some((frame, (*label)?)))
}

pub struct Trainer<'a> {
    pub speakers: &'a [TranscribedSpeaker<'a>],
    pub dictionary: &'a PronunciationDictionary,
    pub size: ModelSize,
    /// How far the copies of each speaker that triphones also learn from are warped. With 0 there are no copies.
    pub perturbation: f32,
    /// This is called before each round, and stops the training by returning false.
    pub proceed: &'a (dyn Fn() -> bool + Sync),
}

impl Trainer<'_> {
    pub(super) fn realign(&self, all: &mut [Aligned], tree: &TyingTree, states: &[TiedState]) {
        all.par_iter_mut().zip(self.speakers).for_each(|(one, transcribed)| {
            let label = |(frames, said): (&Frames, &TrainingTranscript)| match said.words.is_empty() {
                true => Vec::new(),
                false => said.labels(frames, self.dictionary, tree, states),
            };
            one.labels = one.frames.par_iter().zip(&transcribed.transcripts).map(label).collect();
        });
    }

    pub(super) fn unaligned(&self, system: &System) -> Vec<Aligned> {
        self.speakers
            .par_iter()
            .map(|transcribed| Aligned { frames: system.frames(transcribed.voice), labels: Vec::new() })
            .collect()
    }

    pub(super) fn aligned(&self, system: &System) -> Vec<Aligned> {
        let mut all = self.unaligned(system);
        self.realign(&mut all, &system.tree, &system.states);
        all
    }
}
