//! Text encoders for retrieval: sentence embeddings, late interaction, and a cross-encoder for reranking.

use std::path::Path;

use super::bert::{Architecture, Bert, BertInput};
use super::linear::Linear;
use super::ops::add;
use super::profiles::{CalibrationProbe, CosineScales, EmbedderUsage, PROFILES, Pooling, ScoreScale};
use super::{Embedding, ModelError, Precision};

/// The sentence models were trained on no more tokens than this.
const MAX_TOKENS: usize = 128;
/// A reranker is calibrated with so many unrelated passages for each probe.
const UNRELATED_PASSAGES: usize = 2;

/// Embeds a text with the pooling and the prefixes that the model was trained with.
pub struct Embedder {
    bert: Bert,
    usage: EmbedderUsage,
    pub scales: CosineScales,
}

impl Embedder {
    /// A model without a profile is calibrated, which takes about a second.
    pub fn load(model: &str, folder: &Path) -> Result<Self, ModelError> {
        let usage = EmbedderUsage::read(model, folder)?;
        let embedder = Self { bert: Bert::load(folder, Precision::Int8)?.0, usage, scales: CosineScales::standard() };
        let scales = PROFILES.embedders.get(model).map_or_else(|| embedder.calibrate(), |known| Ok(known.scales))?;
        Ok(Self { scales, ..embedder })
    }

    fn calibrate(&self) -> Result<CosineScales, ModelError> {
        let texts = |of: fn(&CalibrationProbe) -> &String| Vec::from_iter(PROFILES.calibration.probes.iter().map(of));
        let words = self.embed_questions(&texts(|probe| &probe.word))?;
        let passages = self.embed(&texts(|probe| &probe.passage))?;
        let scale = |rows: &[Embedding], columns: &[Embedding]| {
            let mut cosines: Vec<Vec<f32>> =
                rows.iter().map(|row| columns.iter().map(|column| row.cosine(column)).collect()).collect();
            let own = Vec::from_iter(cosines.iter_mut().enumerate().map(|(at, row)| row.remove(at)));
            ScoreScale::measure(&own, &cosines)
        };
        Ok(CosineScales {
            question: scale(&self.embed_questions(&texts(|probe| &probe.question))?, &passages)?,
            term: scale(&words, &passages)?,
            word: scale(&words, &self.embed_questions(&texts(|probe| &probe.synonym))?)?,
            text: scale(&passages, &passages)?,
        })
    }

    /// Whether the word is common enough to be one token, in any of the model's languages.
    pub fn knows(&self, word: &str) -> bool {
        self.bert.count_tokens(word) == 1
    }

    fn inputs(&self, prefix: &str, texts: &[impl AsRef<str>]) -> Vec<BertInput> {
        texts.iter().map(|text| self.bert.input(&[prefix, text.as_ref()].concat(), None, MAX_TOKENS)).collect()
    }

    /// The `[tokens, width]` states without those of the first and the last token, which are marks.
    fn without_marks<'a>(&self, states: &'a [f32]) -> &'a [f32] {
        &states[self.bert.width..states.len() - self.bert.width]
    }

    fn mean(&self, states: &[f32]) -> Embedding {
        let mut sum = vec![0.0; self.bert.width];
        states.chunks_exact(self.bert.width).for_each(|state| add(&mut sum, state));
        Embedding::new(&sum)
    }

    /// Late interaction: for each passage, the mean cosine of the question's tokens with their nearest in it.
    pub fn late_interaction(&self, question: &str, passages: &[&str]) -> Result<Vec<f32>, ModelError> {
        let inputs = self.inputs("", &[&[question], passages].concat());
        let tokens = |states: &[f32]| -> Vec<Embedding> {
            self.without_marks(states).chunks_exact(self.bert.width).map(Embedding::new).collect()
        };
        // The later layers blend each token into the whole, cost as much again, and align no better.
        let texts = self.bert.run_layers(self.bert.depth().div_ceil(2), &inputs, tokens)?;
        let similarity = |passage: &Vec<Embedding>| {
            let nearest = |token: &Embedding| passage.iter().map(|other| other.cosine(token)).fold(0.0, f32::max);
            texts[0].iter().map(nearest).sum::<f32>() / texts[0].len().max(1) as f32
        };
        Ok(texts[1..].iter().map(similarity).collect())
    }

    /// Embeds the texts that are searched, or that are compared with each other.
    pub fn embed(&self, texts: &[impl AsRef<str>]) -> Result<Vec<Embedding>, ModelError> {
        self.pooled(&self.inputs(&self.usage.passage_prefix, texts))
    }

    /// Embeds questions, or single words.
    pub fn embed_questions(&self, texts: &[impl AsRef<str>]) -> Result<Vec<Embedding>, ModelError> {
        self.pooled(&self.inputs(&self.usage.question_prefix, texts))
    }

    /// Static embeddings: the mean of each word's token embeddings, which needs none of the layers.
    pub fn embed_statically(&self, words: &[impl AsRef<str>]) -> Result<Vec<Embedding>, ModelError> {
        self.bert.run_layers(0, &self.inputs("", words), |states| self.mean(self.without_marks(states)))
    }

    fn pooled(&self, inputs: &[BertInput]) -> Result<Vec<Embedding>, ModelError> {
        self.bert.run(inputs, |states| match self.usage.pooling {
            Pooling::Mean => self.mean(states),
            Pooling::FirstToken => Embedding::new(&states[..self.bert.width]),
        })
    }
}

pub struct CrossEncoder {
    bert: Bert,
    pooler: Linear,
    classifier: Linear,
    scale: ScoreScale,
}

impl CrossEncoder {
    /// A model without a profile is calibrated, which takes about a second.
    pub fn load(model: &str, folder: &Path) -> Result<Self, ModelError> {
        Self::load_in(Precision::Int8, model, folder)
    }

    fn load_in(precision: Precision, model: &str, folder: &Path) -> Result<Self, ModelError> {
        let (bert, tensors) = Bert::load(folder, precision)?;
        let head = |name: &str, outputs| Linear::load(&tensors, &[name.into()], [outputs, bert.width], Precision::F32);
        let [pooler, classifier] = match bert.architecture {
            Architecture::Bert => ["bert.pooler.dense", "classifier"],
            Architecture::XlmRoberta => ["classifier.dense", "classifier.out_proj"],
        };
        let encoder =
            Self { pooler: head(pooler, bert.width)?, classifier: head(classifier, 1)?, bert, scale: standard_scale() };
        let scale = PROFILES.rerankers.get(model).map_or_else(|| encoder.calibrate(), |known| Ok(known.scale))?;
        Ok(Self { scale, ..encoder })
    }

    fn calibrate(&self) -> Result<ScoreScale, ModelError> {
        let probes = &PROFILES.calibration.probes;
        let mut own = Vec::new();
        let mut others = Vec::new();
        for (at, probe) in probes.iter().enumerate() {
            let passages = probes.iter().cycle().skip(at).take(1 + UNRELATED_PASSAGES);
            let mut odds = self.log_odds(&probe.question, &Vec::from_iter(passages.map(|one| one.passage.as_str())))?;
            own.push(odds.remove(0));
            others.push(odds);
        }
        ScoreScale::measure(&own, &others)
    }

    /// Whether the word is common enough to be one token.
    pub fn knows(&self, word: &str) -> bool {
        self.bert.count_tokens(word) == 1
    }

    /// For each passage, the log odds that it answers the question, on the standard reranker's scale.
    pub fn score(&self, question: &str, passages: &[&str]) -> Result<Vec<f32>, ModelError> {
        let odds = self.log_odds(question, passages)?;
        Ok(odds.into_iter().map(|odds| self.scale.convert(odds, standard_scale())).collect())
    }

    fn log_odds(&self, question: &str, passages: &[&str]) -> Result<Vec<f32>, ModelError> {
        let inputs: Vec<_> = passages.iter().map(|text| self.bert.input(question, Some(text), MAX_TOKENS)).collect();
        self.bert.run(&inputs, |states| {
            let pooled: Vec<f32> = self.pooler.apply(&states[..self.bert.width]).into_iter().map(f32::tanh).collect();
            self.classifier.apply(&pooled)[0]
        })
    }
}

fn standard_scale() -> ScoreScale {
    PROFILES.rerankers[&PROFILES.standard_reranker].scale
}

#[cfg(test)]
mod tests {
    use std::path::PathBuf;

    use super::*;
    use crate::neural::bert;
    use crate::neural::hub::Hub;

    fn folder_of(model: &str) -> PathBuf {
        Hub::from_env().fetch(model, &bert::FILES, &|_, _, _| {}).unwrap()
    }

    fn assert_near(found: impl IntoIterator<Item = f32>, expected: &[f32], tolerance: f32) {
        let found = Vec::from_iter(found.into_iter().take(expected.len()));
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < tolerance), "{found:?} is not {expected:?}");
    }

    /// The expected values are those of the transformers library, in f32.
    #[test]
    fn an_xlm_roberta_reranker_agrees_with_the_reference() {
        let model = "cross-encoder/mmarco-mMiniLMv2-L12-H384-v1";
        let encoder = CrossEncoder::load_in(Precision::F32, model, &folder_of(model)).unwrap();
        let passages = ["The bridge was built in 1932.", "Le pont est peint en rouge.", "面包是在夜里烤的。"];
        assert_near(
            encoder.log_odds("Wann wurde die Brücke gebaut?", &passages).unwrap(),
            &[7.516, -5.207, -8.130],
            0.01,
        );
    }

    /// The expected values are those of the transformers library, in f32.
    #[test]
    fn e5_gets_its_prefix_and_is_calibrated_to_its_profile_under_another_name() {
        let model = "intfloat/e5-small-v2";
        let embedder = Embedder::load("copies/of-e5", &folder_of(model)).unwrap();
        let embedding = embedder.embed_questions(&["When was the bridge built?"]).unwrap().remove(0);
        assert_near(embedding.values(), &[-0.087, 0.079, 0.029, 0.010, -0.021, 0.024, 0.002, -0.062], 0.01);
        let ends = |CosineScales { question, term, word, text }| {
            [question, term, word, text].map(|scale| [scale.unrelated, scale.related]).concat()
        };
        assert_near(ends(embedder.scales), &ends(PROFILES.embedders[model].scales), 0.01);
    }
}
