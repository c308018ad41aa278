//! A transcript in each of OpenAI's formats.

use axum::Json;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use super::fields::{ResponseFormat, TranscriptionOptions};
use crate::asr::Recogniser;
use crate::asr::whisper::language_name;
use crate::captions::{Transcript, cues};
use crate::pipeline::one_off::Transcription;
use crate::types::{Seconds, Span, Word};

#[derive(Serialize, ToSchema)]
#[schema(as = Transcription)]
pub struct Answer {
    text: String,
    #[serde(flatten)]
    verbose: Option<Verbose>,
    usage: Usage,
    /// The warnings are not part of OpenAI's API, and are left out if there are none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = TranscriptionUsage)]
struct Usage {
    /// This is always `duration`.
    r#type: &'static str,
    seconds: u64,
}

#[derive(Serialize, ToSchema)]
#[schema(as = TranscriptionDetails)]
struct Verbose {
    /// This is always `transcribe`.
    task: &'static str,
    /// The English name of the language with the most words.
    language: String,
    duration: Seconds,
    segments: Vec<Phrase>,
    #[serde(skip_serializing_if = "Option::is_none")]
    words: Option<Vec<TimedWord>>,
}

/// One subtitle cue.
#[derive(Serialize, ToSchema)]
#[schema(as = TranscriptionSegment)]
struct Phrase {
    id: usize,
    /// The start in hundredths of a second.
    seek: usize,
    #[serde(flatten)]
    span: Span,
    text: String,
    /// Whisper's tokens for the text. `hmm` has none.
    tokens: Vec<u32>,
    temperature: f32,
    /// The mean logarithm of the words' confidences.
    avg_logprob: f32,
    compression_ratio: f32,
    /// The probability that none of the words is right.
    no_speech_prob: f32,
}

#[derive(Serialize, ToSchema)]
#[schema(as = TranscriptionWord)]
struct TimedWord {
    /// The word without the punctuation around it.
    word: String,
    #[serde(flatten)]
    span: Span,
}

pub fn write(
    words: Vec<Word>,
    transcription: Transcription,
    asked: &TranscriptionOptions,
    recogniser: &Recogniser,
) -> Response {
    let Transcription { segments, duration, language, warnings, .. } = transcription;
    let text = Word::join(&words);
    let verbose = match asked.format {
        ResponseFormat::Text => return (text + "\n").into_response(),
        ResponseFormat::Subtitles(format) => {
            return ([(CONTENT_TYPE, format.media_type())], Transcript { words, segments }.render(format, ""))
                .into_response();
        }
        ResponseFormat::Json => None,
        ResponseFormat::Verbose { with_words } => Some(Verbose {
            task: "transcribe",
            language: language_name(&language).unwrap_or(language.as_str()).into(),
            duration,
            segments: (0..).zip(cues(&words, &segments)).map(|(id, cue)| phrase(id, cue.words, recogniser)).collect(),
            words: with_words.then(|| words.iter().map(timed_word).collect()),
        }),
    };
    let usage = Usage { r#type: "duration", seconds: duration.0.ceil() as u64 };
    Json(Answer { text, verbose, usage, warnings }).into_response()
}

fn phrase(id: usize, words: &[Word], recogniser: &Recogniser) -> Phrase {
    let text = format!(" {}", Word::join(words));
    let span = Word::span_of(words);
    let confidences = || words.iter().map(|word| word.confidence.unwrap_or(1.0));
    Phrase {
        id,
        seek: span.start.step(100),
        span,
        tokens: match recogniser {
            Recogniser::Whisper(whisper, _) => whisper.model.vocabulary.encode(&text),
            Recogniser::Hmm(..) => Vec::new(),
        },
        temperature: 0.0,
        avg_logprob: confidences().map(f32::ln).sum::<f32>() / words.len() as f32,
        compression_ratio: text.len() as f32
            / miniz_oxide::deflate::compress_to_vec_zlib(text.as_bytes(), 6).len() as f32,
        no_speech_prob: confidences().map(|confidence| 1.0 - confidence).product(),
        text,
    }
}

fn timed_word(word: &Word) -> TimedWord {
    TimedWord {
        word: word.text.trim_matches(|mark| "\"“”„«».,:;?!¿¡…。，、？！；：「」『』《》（）।؟، ".contains(mark)).into(),
        span: word.span,
    }
}
