//! Text encoders for retrieval: sentence embeddings, late interaction, and a cross-encoder for reranking.

use std::path::Path;

use super::bert::Bert;
use super::linear::Linear;
use super::ops::add;
use super::{Embedding, ModelError, Precision};

/// The sentence models were trained on no more tokens than this.
const MAX_TOKENS: usize = 128;

/// Embeds a text as the mean of its token states, as sentence-transformers pools them.
pub struct Embedder(Bert);

impl Embedder {
    pub fn load(folder: &Path) -> Result<Self, ModelError> {
        Ok(Self(Bert::load(folder, Precision::Int8)?.0))
    }

    /// Whether the word is common enough to be one token, in any of the model's languages.
    pub fn knows(&self, word: &str) -> bool {
        self.0.count_tokens(word) == 1
    }

    /// Late interaction: for each passage, the mean cosine of the question's tokens with their nearest in it.
    pub fn late_interaction(&self, question: &str, passages: &[&str]) -> Result<Vec<f32>, ModelError> {
        let input = |text: &&str| self.0.input(text, None, MAX_TOKENS);
        let inputs = Vec::from_iter([question].iter().chain(passages).map(input));
        let width = self.0.width;
        let without_marks = |states: &[f32]| -> Vec<Embedding> {
            states[width..states.len() - width].chunks_exact(width).map(Embedding::new).collect()
        };
        // The later layers blend each token into the whole, cost as much again, and align no better.
        let texts = self.0.run_layers(self.0.depth().div_ceil(2), &inputs, without_marks)?;
        let similarity = |passage: &Vec<Embedding>| {
            let nearest = |token: &Embedding| passage.iter().map(|other| other.cosine(token)).fold(0.0, f32::max);
            texts[0].iter().map(nearest).sum::<f32>() / texts[0].len().max(1) as f32
        };
        Ok(texts[1..].iter().map(similarity).collect())
    }

    pub fn embed(&self, texts: &[impl AsRef<str>]) -> Result<Vec<Embedding>, ModelError> {
        let inputs: Vec<_> = texts.iter().map(|text| self.0.input(text.as_ref(), None, MAX_TOKENS)).collect();
        self.0.run(&inputs, |states| {
            let mut sum = vec![0.0; self.0.width];
            states.chunks_exact(self.0.width).for_each(|state| add(&mut sum, state));
            Embedding::new(&sum)
        })
    }
}

pub struct CrossEncoder {
    bert: Bert,
    pooler: Linear,
    classifier: Linear,
}

impl CrossEncoder {
    pub fn load(folder: &Path) -> Result<Self, ModelError> {
        let (bert, tensors) = Bert::load(folder, Precision::Int8)?;
        let head = |name: &str, outputs| Linear::load(&tensors, &[name.into()], [outputs, bert.width], Precision::F32);
        Ok(Self { pooler: head("bert.pooler.dense", bert.width)?, classifier: head("classifier", 1)?, bert })
    }

    /// For each passage, the log odds that it answers the question.
    pub fn score(&self, question: &str, passages: &[&str]) -> Result<Vec<f32>, ModelError> {
        let inputs: Vec<_> = passages.iter().map(|text| self.bert.input(question, Some(text), MAX_TOKENS)).collect();
        self.bert.run(&inputs, |states| {
            let pooled: Vec<f32> = self.pooler.apply(&states[..self.bert.width]).into_iter().map(f32::tanh).collect();
            self.classifier.apply(&pooled)[0]
        })
    }
}
