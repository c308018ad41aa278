//! A trained GMM-HMM acoustic model, the features that it reads, and its file.

use std::io;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Frames;
use super::adaptation::Adapted;
use super::dictionary::PronunciationDictionary;
use super::speaker::{FeatureKind, SpeakerAudio};
use super::states::TiedState;
use super::tree::TyingTree;
use crate::audio::pauses::HOP;
use crate::model_file::ModelFileFormat;
use crate::types::Language;

/// A change to any type within [`AcousticModel`], or to its frames, needs a new version and a reader for the old one.
const FILE_FORMAT: ModelFileFormat =
    ModelFileFormat { magic: b"aircheck acoustic model\n", version: 1, maker: "aircheck learn acoustic" };

/// How the search weighs a system's scores, and how its gammas become probabilities.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tuning {
    /// Multiplies the log likelihoods, since neighbouring frames are far from independent.
    pub scale: f32,
    pub word_bonus: f32,
    /// The slope and the offset turn the log odds of gamma into those of being right.
    pub slope: f32,
    pub offset: f32,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct System {
    pub input: FeatureKind,
    pub projection: Frames,
    pub tree: TyingTree,
    pub states: Vec<TiedState>,
    /// The speaker-adapted model, for the passes after the first.
    pub adapted: Option<Adapted>,
    pub tuning: Tuning,
}

impl System {
    /// For each utterance, a frame every 10 ms. The encoder has fewer, which are repeated.
    pub fn frames(&self, speaker: &SpeakerAudio) -> Vec<Frames> {
        let project = |(raw, utterance): (&Frames, &Vec<f32>)| {
            let frames = &self.projection * raw;
            let count = if raw.is_empty() { 0 } else { utterance.len() / HOP };
            frames.select_columns(&Vec::from_iter((0..count).map(|frame| frame * raw.ncols() / count)))
        };
        speaker.raw(&self.input).par_iter().zip(&speaker.utterances).map(project).collect()
    }

    /// The frames of a speaker's spectra, as another length of vocal tract would give them.
    pub(super) fn warped(&self, spectra: &[Frames], warp: f32) -> Vec<Frames> {
        SpeakerAudio::cepstral(spectra, warp).iter().map(|raw| &self.projection * raw).collect()
    }

    pub fn gaussians(&self) -> usize {
        self.states.iter().map(|state| state.0.len()).sum()
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct AcousticModel {
    pub language: Language,
    pub dictionary: PronunciationDictionary,
    /// The n-grams are learnt from these sentences and an archive's articles, unless an ARPA file's text was given.
    pub sentences: Vec<String>,
    pub arpa: Option<String>,
    /// There is at least one system. The words of further ones replace the first's where they are more confident.
    pub systems: Vec<System>,
}

impl AcousticModel {
    /// The network's name and how many of its layers are read, if any system does.
    pub fn encoder(&self) -> Option<(&str, usize)> {
        self.systems.iter().find_map(|system| match &system.input {
            FeatureKind::Encoder { model, layers } => Some((model.as_str(), *layers)),
            FeatureKind::Cepstra => None,
        })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        FILE_FORMAT.encode(self)
    }

    pub fn from_bytes(bytes: &[u8]) -> io::Result<Self> {
        FILE_FORMAT.decode(bytes)
    }
}
