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
use crate::types::{Seconds, Segment, Span, Word};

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

#[derive(Serialize)]
struct Diarized {
    task: &'static str,
    duration: Seconds,
    text: String,
    segments: Vec<SpeakerTurn>,
    usage: Usage,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

#[derive(Serialize)]
pub struct SpeakerTurn {
    r#type: &'static str,
    id: String,
    #[serde(flatten)]
    span: Span,
    text: String,
    speaker: String,
}

/// The turns are numbered from `first`. Speakers are A, B and so on, as OpenAI names them.
pub fn speaker_turns(words: &[Word], segments: &[Segment], first: usize) -> Vec<SpeakerTurn> {
    let voiced = Vec::from_iter(segments.iter().filter(|segment| segment.speaker.is_some()));
    let speaker = |word: &Word| {
        let at = voiced.partition_point(|segment| segment.span.start <= word.span.middle());
        let label = voiced.get(at.saturating_sub(1)).and_then(|segment| segment.speaker.as_deref()).unwrap_or("S1");
        let letter = label[1..].parse().ok().and_then(|number: usize| ('A'..='Z').nth(number.checked_sub(1)?));
        letter.map_or(label.into(), String::from)
    };
    let turn = |(number, words): (usize, &[Word])| SpeakerTurn {
        r#type: "transcript.text.segment",
        id: format!("seg_{number}"),
        span: Word::span_of(words),
        text: Word::join(words),
        speaker: speaker(&words[0]),
    };
    (first..).zip(words.chunk_by(|a, b| speaker(a) == speaker(b))).map(turn).collect()
}

pub fn write(transcription: Transcription, asked: &TranscriptionOptions, recogniser: &dyn Recogniser) -> Response {
    let Transcription { words, segments, duration, language, warnings, .. } = transcription;
    let text = Word::join(&words);
    let usage = Usage { r#type: "duration", seconds: duration.0.ceil() as u64 };
    let verbose = match asked.format {
        ResponseFormat::Diarized => {
            let segments = speaker_turns(&words, &segments, 0);
            return Json(Diarized { task: "transcribe", duration, text, segments, usage, warnings }).into_response();
        }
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
    Json(Answer { text, verbose, usage, warnings }).into_response()
}

fn phrase(id: usize, words: &[Word], recogniser: &dyn Recogniser) -> Phrase {
    let text = format!(" {}", Word::join(words));
    let span = Word::span_of(words);
    let confidences = || words.iter().map(|word| word.confidence.unwrap_or(1.0));
    Phrase {
        id,
        seek: span.start.step(100),
        span,
        tokens: recogniser.tokens(&text),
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
