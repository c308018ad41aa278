//! One speaker's utterances, and their mean-normalised features.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Frames, cepstra, each_frame};

/// Utterances of one speaker, which are normalised and adapted to together.
#[derive(Clone, Default)]
pub struct SpeakerAudio {
    pub utterances: Vec<Vec<f32>>,
    /// For each utterance, the encoder's frames. They are empty unless a system reads them.
    pub encoded: Vec<Frames>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum FeatureKind {
    Cepstra,
    /// The output of this many layers of a wav2vec2 network.
    Encoder {
        model: String,
        layers: usize,
    },
}

fn centred(speaker: &[Frames], on: &Frames) -> Vec<Frames> {
    let mean = on.column_mean();
    let centre = |frames: &Frames| {
        Frames::from_fn(frames.nrows(), frames.ncols(), |row, frame| frames[(row, frame)] - mean[row])
    };
    speaker.iter().map(centre).collect()
}

impl SpeakerAudio {
    pub fn spectra(&self) -> Vec<Frames> {
        self.utterances.par_iter().map(|utterance| cepstra::spectra(utterance)).collect()
    }

    /// Spliced cepstra, without the speaker's mean.
    pub(super) fn cepstral(spectra: &[Frames], warp: f32) -> Vec<Frames> {
        let plain: Vec<Frames> = spectra.par_iter().map(|spectra| cepstra::cepstra(spectra, warp)).collect();
        centred(&plain, &super::gathered(cepstra::CEPSTRA, cepstra::loud(&plain)))
            .par_iter()
            .map(cepstra::spliced)
            .collect()
    }

    /// The features before any projection, and at the input's own rate.
    pub(super) fn raw(&self, input: &FeatureKind) -> Vec<Frames> {
        match input {
            FeatureKind::Cepstra => Self::cepstral(&self.spectra(), 1.0),
            FeatureKind::Encoder { .. } => centred(
                &self.encoded,
                &super::gathered(self.encoded[0].nrows(), self.encoded.iter().flat_map(each_frame)),
            ),
        }
    }
}
