//! Encoder profiles: a model's pinned revision, its pooling and prefixes, and the scale of its scores.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::LazyLock;

use serde::Deserialize;

use super::{ModelError, read_json};

/// The files in which sentence-transformers keeps a model's pooling and its prefixes. A model may lack them.
pub const USAGE_FILES: [&str; 2] = ["1_Pooling/config.json", "config_sentence_transformers.json"];
/// A usable model scores a question's own passage above another one at least this often.
const LEAST_SEPARATED: f32 = 0.75;

pub static PROFILES: LazyLock<EncoderProfiles> =
    LazyLock::new(|| toml::from_str(include_str!("../../config/encoders.toml")).expect("the built-in file is valid"));

#[derive(Deserialize)]
pub struct EncoderProfiles {
    pub standard_embedder: String,
    pub standard_reranker: String,
    pub embedders: BTreeMap<String, EmbedderProfile>,
    pub rerankers: BTreeMap<String, RerankerProfile>,
    pub calibration: CalibrationSet,
}

#[derive(Deserialize)]
pub struct EmbedderProfile {
    revision: String,
    pub scales: CosineScales,
}

#[derive(Deserialize)]
pub struct RerankerProfile {
    revision: String,
    pub scale: ScoreScale,
}

#[derive(Deserialize)]
pub struct CalibrationSet {
    pub probes: Vec<CalibrationProbe>,
}

#[derive(Deserialize)]
pub struct CalibrationProbe {
    pub word: String,
    pub synonym: String,
    pub question: String,
    pub passage: String,
}

impl EncoderProfiles {
    pub fn revision(&self, model: &str) -> Option<&str> {
        let of_embedder = self.embedders.get(model).map(|profile| &profile.revision);
        of_embedder.or(self.rerankers.get(model).map(|profile| &profile.revision)).map(String::as_str)
    }
}

/// A model's mean scores for unrelated and for related texts.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct ScoreScale {
    pub unrelated: f32,
    pub related: f32,
}

impl ScoreScale {
    /// The scale of each probe's score with itself and with the others. Fails if the model hardly tells them apart.
    pub fn measure(related: &[f32], unrelated: &[Vec<f32>]) -> Result<Self, ModelError> {
        let pairs = related.iter().zip(unrelated).flat_map(|(own, others)| others.iter().map(move |other| own > other));
        let share = pairs.clone().filter(|&is_separated| is_separated).count() as f32 / pairs.count() as f32;
        let mean = |scores: &[f32]| scores.iter().sum::<f32>() / scores.len() as f32;
        let scale = Self { unrelated: mean(&unrelated.concat()), related: mean(related) };
        if share >= LEAST_SEPARATED && scale.related > scale.unrelated {
            Ok(scale)
        } else {
            Err(ModelError::Calibration { share })
        }
    }

    /// The score on the `standard` scale that corresponds to a score on this one.
    pub fn convert(self, score: f32, standard: Self) -> f32 {
        let step = (standard.related - standard.unrelated) / (self.related - self.unrelated);
        standard.unrelated + (score - self.unrelated) * step
    }
}

/// What is compared, since an embedder's cosines have another range for each.
#[derive(Clone, Copy)]
pub enum Comparison {
    QuestionWithPassage,
    TermWithPassage,
    WordWithWord,
    TextWithText,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct CosineScales {
    pub question: ScoreScale,
    pub term: ScoreScale,
    pub word: ScoreScale,
    pub text: ScoreScale,
}

impl CosineScales {
    pub fn standard() -> Self {
        static STANDARD: LazyLock<CosineScales> =
            LazyLock::new(|| PROFILES.embedders[&PROFILES.standard_embedder].scales);
        *STANDARD
    }

    /// The cosine that the standard embedder would be expected to give.
    pub fn similarity(&self, comparison: Comparison, cosine: f32) -> f32 {
        let of = |scales: &Self| match comparison {
            Comparison::QuestionWithPassage => scales.question,
            Comparison::TermWithPassage => scales.term,
            Comparison::WordWithWord => scales.word,
            Comparison::TextWithText => scales.text,
        };
        of(self).convert(cosine, of(&Self::standard()))
    }
}

/// How the states of a text's tokens become one vector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pooling {
    Mean,
    FirstToken,
}

/// How an embedder was trained to be used.
#[derive(Debug, PartialEq)]
pub struct EmbedderUsage {
    pub pooling: Pooling,
    pub question_prefix: String,
    pub passage_prefix: String,
}

#[derive(Default, Deserialize)]
struct PromptsFile {
    #[serde(default)]
    prompts: BTreeMap<String, String>,
}

impl EmbedderUsage {
    /// A folder without sentence-transformers' files gets mean pooling, as it does there.
    pub fn read(model: &str, folder: &Path) -> Result<Self, ModelError> {
        let [pooling_path, prompts_path] = USAGE_FILES.map(|name| folder.join(name));
        let pooling = if pooling_path.exists() { read_pooling(&pooling_path)? } else { Pooling::Mean };
        let PromptsFile { prompts } =
            if prompts_path.exists() { read_json(&prompts_path)? } else { Default::default() };
        // The E5 models need prefixes, but name them only in their description.
        let name = model.trim_end_matches('/').rsplit('/').next().unwrap_or(model);
        let is_e5 = name.split(['-', '_']).any(|part| part.eq_ignore_ascii_case("e5"));
        let prefix = |keys: &[&str]| {
            let given = keys.iter().filter_map(|key| prompts.get(*key)).find(|prompt| !prompt.is_empty());
            given.cloned().or(is_e5.then(|| format!("{}: ", keys[0]))).unwrap_or_default()
        };
        Ok(Self { pooling, question_prefix: prefix(&["query"]), passage_prefix: prefix(&["passage", "document"]) })
    }
}

fn read_pooling(path: &Path) -> Result<Pooling, ModelError> {
    let file: BTreeMap<String, serde_json::Value> = read_json(path)?;
    let flagged =
        file.iter().filter(|(_, value)| **value == true).filter_map(|(key, _)| key.strip_prefix("pooling_mode_"));
    let named = file.get("pooling_mode").and_then(|mode| mode.as_str());
    match Vec::from_iter(flagged.chain(named))[..] {
        ["mean_tokens" | "mean"] => Ok(Pooling::Mean),
        ["cls_token" | "cls"] => Ok(Pooling::FirstToken),
        ref modes => {
            Err(ModelError::file(path, format!("its pooling {modes:?} is neither the mean nor the first token")))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn usage(model: &str, pooling: &str, prompts: &str) -> Result<EmbedderUsage, String> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("1_Pooling")).unwrap();
        for (name, text) in USAGE_FILES.into_iter().zip([pooling, prompts]).filter(|(_, text)| !text.is_empty()) {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        EmbedderUsage::read(model, folder.path()).map_err(|error| error.to_string())
    }

    #[test]
    fn pooling_and_prefixes_come_from_the_model_s_files() {
        let expected = |pooling, question: &str, passage: &str| {
            Ok(EmbedderUsage { pooling, question_prefix: question.into(), passage_prefix: passage.into() })
        };
        assert_eq!(usage("e5/plain", "", ""), expected(Pooling::Mean, "", ""));
        assert_eq!(usage("/models/multilingual-e5-base/", "", "{}"), expected(Pooling::Mean, "query: ", "passage: "));
        let first =
            r#"{"word_embedding_dimension": 384, "pooling_mode_cls_token": true, "pooling_mode_mean_tokens": false}"#;
        let prompts = r#"{"prompts": {"query": "Q ", "document": "D "}}"#;
        assert_eq!(usage("a/b", first, prompts), expected(Pooling::FirstToken, "Q ", "D "));
        assert!(usage("a/b", r#"{"pooling_mode_lasttoken": true}"#, "").unwrap_err().contains("lasttoken"));
    }

    #[test]
    fn a_model_that_does_not_separate_the_probes_is_refused() {
        let others = [vec![0.7, 0.8], vec![0.7, 0.8]];
        let scale = ScoreScale::measure(&[0.9, 1.0], &others).unwrap();
        assert!((scale.convert(0.85, ScoreScale { unrelated: 0.0, related: 0.5 }) - 0.25).abs() < 1e-5);
        assert!(ScoreScale::measure(&[0.75, 0.75], &others).unwrap_err().to_string().contains("only 50 %"));
    }
}
