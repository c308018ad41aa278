//! The `whisper` recogniser: windows of speech, decoded in batches, timed by attention and checked for gaps.

mod choices;
mod gaps;
mod hotwords;
mod language_id;
mod languages;
mod repetition;
mod search;
mod timing;
mod windows;
mod words;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::LanguageHint;
use super::confidence::WordCandidate;
use super::error::{Result, UnfitRecogniser};
use super::pieces::SpeechPiece;
use crate::audio::Pcm;
use crate::neural::Precision;
use crate::neural::whisper::{HOP, Whisper, WhisperToken};
use crate::types::Language;
pub use hotwords::Hotwords;
use language_id::Expectation;
pub use language_id::foreign_language;
pub use languages::{check_language, is_english_only, language_name, language_of_name};
use search::DecodingRequest;
pub use search::Guide;
pub use windows::{Window, next_phrases, pack};
use words::WindowHypothesis;

const SIZES: [&str; 5] = ["tiny", "base", "small", "medium", "large"];
/// What openai-whisper means by these names. On the hub, `whisper-large` is the first of the large models.
const ALIASES: [(&str, &str); 3] = [("large", "large-v3"), ("large-v1", "large"), ("turbo", "large-v3-turbo")];
/// Scripts of several bytes a letter come near one token for every three frames, and speech never goes beyond.
const FRAMES_PER_TOKEN: usize = 3;
const SPARE_TOKENS: usize = 12;

/// `config/default.toml` explains each setting.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WhisperOptions {
    pub model: String,
    pub precision: Precision,
    pub beams: usize,
    pub batch: usize,
    pub fill_gaps: bool,
    pub hmm_weight: f32,
    pub name_bonus: f32,
}

/// A size such as `small` or `large-v3` stands for OpenAI's model of that size.
pub fn model_name(setting: &str) -> String {
    let lower = setting.trim().to_lowercase();
    let size = lower.strip_prefix("whisper-").unwrap_or(&lower);
    let size = ALIASES.iter().find(|(alias, _)| *alias == size).map_or(size, |(_, meant)| meant);
    let is_size = SIZES.contains(&size.split(['-', '.']).next().unwrap_or_default()) && !size.contains('/');
    if is_size && !std::path::Path::new(setting).is_dir() { format!("openai/whisper-{size}") } else { setting.into() }
}

/// The place among the sizes, from the smallest, of the Whisper model that a text names.
pub fn size_rank(text: &str) -> Option<usize> {
    SIZES.iter().position(|size| text.contains(&format!("whisper-{size}")))
}

pub struct WhisperRecogniser {
    pub model: Arc<Whisper>,
    pub options: WhisperOptions,
    /// Text that is taken to come before each window. Its names and style carry over.
    pub prompt: Vec<WhisperToken>,
    pub hotwords: Hotwords,
}

impl WhisperRecogniser {
    /// Packs a batch's phrases into windows of one language each.
    pub(super) fn windows(&self, pcm: &Pcm, phrases: Vec<SpeechPiece>, spoken: &LanguageHint) -> Result<Vec<Window>> {
        let language = languages::place(&self.model, &spoken.language);
        if spoken.is_given && language.is_none() {
            return Err(UnfitRecogniser::Whisper(spoken.language.clone()).into());
        }
        let windows = windows::encode(&self.model, pcm, phrases, language.unwrap_or(0))?;
        if self.model.vocabulary.languages.len() == 1 {
            return Ok(windows);
        }
        language_id::by_language(&self.model, pcm, windows, Expectation { language, is_given: spoken.is_given })
    }

    /// The turn as windows of another language than `written`, if it sounds more like that one.
    pub(super) fn in_another_language(
        &self,
        pcm: &Pcm,
        turn: Vec<SpeechPiece>,
        written: usize,
    ) -> Result<Option<Vec<Window>>> {
        let found = language_id::of_disputed(&self.model, &SpeechPiece::join(&turn).read(pcm)?)?;
        Ok((found != written).then(|| windows::encode(&self.model, pcm, turn, found)).transpose()?)
    }

    pub(super) fn language_of(&self, window: &Window) -> &Language {
        &self.model.vocabulary.languages[window.language].0
    }

    /// The words of each window.
    pub(super) fn transcribe(
        &self,
        pcm: &Pcm,
        windows: &[Window],
        guides: &[Option<Guide<'_>>],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Vec<WordCandidate>>> {
        let mut hypotheses = self.decode(windows, guides)?;
        let mut languages: Vec<usize> = windows.iter().map(|window| window.language).collect();
        languages.sort_unstable();
        languages.dedup();
        for language in languages {
            let own = hypotheses.iter_mut().zip(windows).filter(|(_, window)| window.language == language);
            let decode = |pieces: Vec<SpeechPiece>| {
                let windows = windows::encode(&self.model, pcm, pieces, language)?;
                self.decode(&windows, &vec![None; windows.len()])
            };
            gaps::decode_again(
                own.map(|(hypothesis, _)| hypothesis).collect(),
                &decode,
                self.options.fill_gaps,
                warnings,
            )?;
        }
        Ok(hypotheses.into_iter().map(|hypothesis| hypothesis.words).collect())
    }

    fn decode(&self, windows: &[Window], guides: &[Option<Guide<'_>>]) -> Result<Vec<WindowHypothesis>> {
        let requests: Vec<DecodingRequest<'_>> = (windows.iter().zip(guides))
            .map(|(window, &guide)| DecodingRequest {
                audio: &window.audio,
                language: window.language,
                most_tokens: window.piece.samples() / HOP / FRAMES_PER_TOKEN + SPARE_TOKENS,
                guide,
            })
            .collect();
        let texts = search::search(&self.model, &requests, &self.prompt, &self.hotwords, self.options.beams)?;
        let decode = |(text, window)| words::read(text, window, &self.model.vocabulary);
        Ok(texts.iter().zip(windows).map(decode).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_stands_for_the_published_model() {
        let hotwords = ["Small", "whisper-large-v3", "base.en", "small/model", "./base", "me/whisper"].map(model_name);
        let published = ["small", "large-v3", "base.en"].map(|size| format!("openai/whisper-{size}"));
        assert_eq!(hotwords[..3], published);
        assert_eq!(hotwords[3..], ["small/model", "./base", "me/whisper"]);
        let meant = ["large-v3", "large-v3-turbo", "large"].map(|size| format!("openai/whisper-{size}"));
        assert_eq!(["large", "Turbo", "large-v1"].map(model_name), meant);
    }
}
