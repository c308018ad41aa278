//! Emissions from a wav2vec2 CTC network.

use std::path::Path;

use rayon::prelude::*;

use super::emissions::{Alphabet, ScoreTable};
use crate::acoustic::Frames;
use crate::neural::wav2vec2::Wav2Vec2;
use crate::neural::{ModelError, Precision};

const BOUNDARY_TOKEN: &str = "|";

pub struct Network {
    model: Wav2Vec2,
    pub alphabet: Alphabet,
}

impl Network {
    pub fn load(folder: &Path, precision: Precision) -> Result<Self, ModelError> {
        let model = Wav2Vec2::load(folder, precision)?;
        let no_boundary =
            || ModelError::file(&folder.join("vocab.json"), format!("it has no word boundary {BOUNDARY_TOKEN:?}"));
        let boundary = *model.tokens.get(BOUNDARY_TOKEN).ok_or_else(no_boundary)?;
        let tokens = model.tokens.iter().filter(|&(_, &unit)| unit != boundary && unit != model.blank);
        let letters = tokens.filter_map(|(token, &unit)| Some((unit, token.to_lowercase().parse().ok()?))).collect();
        Ok(Self { alphabet: Alphabet { blank: model.blank, boundary, letters }, model })
    }

    /// Samples from one frame to the next.
    pub fn hop(&self) -> usize {
        self.model.hop()
    }

    /// The frames of each utterance after the first `layers`, for a trained model to read.
    pub fn encode(&self, utterances: &[Vec<f32>], layers: usize) -> Vec<Frames> {
        let width = self.model.width();
        let hidden = utterances.par_iter().map(|utterance| self.model.hidden(utterance.clone(), layers));
        hidden.map(|values| Frames::from_vec(width, values.len() / width, values)).collect()
    }

    pub fn emissions(&self, samples: Vec<f32>) -> ScoreTable {
        ScoreTable { units: self.model.columns(), scores: self.model.log_probabilities(samples) }
    }
}
