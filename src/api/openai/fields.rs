//! The fields of a transcription request.

use utoipa::ToSchema;

use crate::api::error::{Problem, Result};
use crate::api::extract::{field_text, parsed};
use crate::api::upload::MediaFile;
use crate::asr::{LanguageHint, RecognitionRequest};
use crate::captions::TranscriptFormat;
use crate::settings::Settings;
use crate::types::is_automatic;

/// This is more than the decoder has room for in any language.
const PROMPT_CHARACTERS: usize = 4000;

#[derive(Default, ToSchema)]
#[schema(as = TranscriptionForm)]
pub struct Fields {
    /// An audio or video file.
    #[schema(required = true)]
    #[expect(dead_code, reason = "it only describes the form in the OpenAPI document")]
    file: Option<MediaFile>,
    /// A preset or a recogniser. Any other name, such as `whisper-1`, stands for the default.
    model: Option<String>,
    /// A tag such as `en`. Without it, the language is detected.
    language: Option<String>,
    /// Names and style for Whisper to follow. Its last 219 tokens count.
    prompt: Option<String>,
    /// `json`, `text`, `srt`, `vtt`, `verbose_json` or `diarized_json`
    response_format: Option<String>,
    /// The temperature, from 0 to 1. It has no effect, as the beam search does not sample.
    temperature: Option<String>,
    /// With `true`, the text comes as server-sent events while it is recognised.
    stream: Option<String>,
    /// The timestamps that `verbose_json` gives: `segment`, `word` or both.
    #[schema(rename = "timestamp_granularities[]", required = false)]
    granularities: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ResponseFormat {
    Json,
    Text,
    Subtitles(TranscriptFormat),
    Verbose { with_words: bool },
    Diarized,
}

pub struct TranscriptionOptions {
    pub request: RecognitionRequest,
    pub prompt: Option<String>,
    pub format: ResponseFormat,
    pub is_streamed: bool,
}

impl Fields {
    /// Clients send fields for other models too, and those are passed over.
    pub fn set(&mut self, name: &str, value: &[u8]) {
        let value = Some(field_text(value));
        match name.trim_end_matches("[]") {
            "model" => self.model = value,
            "language" => self.language = value,
            "prompt" => self.prompt = value,
            "response_format" => self.response_format = value,
            "stream" => self.stream = value,
            "temperature" => self.temperature = value,
            "timestamp_granularities" => self.granularities.extend(value),
            _ => {}
        }
    }

    pub fn check(self, settings: &Settings) -> Result<TranscriptionOptions> {
        parsed("temperature", self.temperature, |text| {
            text.parse().ok().filter(|value| (0.0..=1.0).contains(value)).ok_or("it must be a number from 0 to 1")
        })?;
        let mut with_words = false;
        for granularity in self.granularities {
            let is_word = parsed("timestamp_granularities", Some(granularity), |text| match &*text.to_lowercase() {
                known @ ("word" | "segment") => Ok(known == "word"),
                _ => Err(format!("{text:?} is neither word nor segment")),
            })?;
            with_words |= is_word == Some(true);
        }
        let format = parsed("response_format", self.response_format, |text| match &*text.to_lowercase() {
            "json" => Ok(ResponseFormat::Json),
            "text" => Ok(ResponseFormat::Text),
            "srt" => Ok(ResponseFormat::Subtitles(TranscriptFormat::Srt)),
            "vtt" => Ok(ResponseFormat::Subtitles(TranscriptFormat::Vtt)),
            "verbose_json" => Ok(ResponseFormat::Verbose { with_words }),
            "diarized_json" => Ok(ResponseFormat::Diarized),
            _ => Err(format!("{text:?} is not one of json, text, srt, verbose_json, diarized_json and vtt")),
        })?;
        let format = format.unwrap_or(ResponseFormat::Json);
        if with_words && format != (ResponseFormat::Verbose { with_words }) {
            return Err(Problem::field("timestamp_granularities", "word times need the response_format verbose_json"));
        }
        // Any other value, and any other format, gets the whole answer at once.
        let is_streamed = self.stream.is_some_and(|value| value.trim().eq_ignore_ascii_case("true"))
            && matches!(format, ResponseFormat::Json | ResponseFormat::Text | ResponseFormat::Diarized);
        let model = self.model.unwrap_or_default();
        let language = parsed("language", self.language.filter(|tag| !is_automatic(tag)), str::parse)?;
        let request = settings.recognition_request(
            model.parse().ok(),
            model.parse().ok(),
            LanguageHint::new(language, &settings.defaults.language),
        );
        settings.check(&request)?;
        let prompt = self.prompt.unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ");
        let kept = prompt.char_indices().nth_back(PROMPT_CHARACTERS).map_or(0, |(at, _)| at);
        Ok(TranscriptionOptions {
            request,
            prompt: Some(prompt[kept..].to_owned()).filter(|prompt| !prompt.is_empty()),
            format,
            is_streamed,
        })
    }
}
