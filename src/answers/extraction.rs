//! Extracts answers from passages: a span by the reader, or else the best sentence.

use std::ops::Range;

use super::passages::{Passage, sentence_ranges};
use crate::neural::{Embedder, ModelError, Reader};
use crate::search::{Hit, MatchStrength};
use crate::text::sentences::range_in;
use crate::text::truecasing::Truecaser;

/// A passage that has all of the question's terms gains this much on one that has none, in the reader's log odds.
const COVERAGE_WEIGHT: f32 = 12.0;
/// Below this, a span is more often wrong than right.
const LEAST_SPAN_SCORE: f32 = 5.0;
/// The reader is sure of any name or number of the right kind, also in a passage that is about something else.
pub const LEAST_READ_COVERAGE: f32 = 0.4;
/// A sentence's score is its coverage and its cosine with the question together.
const LEAST_SENTENCE_SCORE: f32 = 0.65;

/// An answer in a hit's text. The ranges are bytes.
pub struct Extract {
    pub hit: usize,
    pub answer: Range<usize>,
    /// The whole sentences that hold it.
    pub quote: Range<usize>,
    /// It is above 1 for an answer that is worth giving.
    pub strength: f32,
}

pub fn by_reader(
    reader: &Reader,
    question: &str,
    hits: &[Hit],
    passages: &[Passage],
) -> Result<Vec<Extract>, ModelError> {
    let words_of =
        |passage: &Passage| Vec::from_iter(hits[passage.hit].document.text[passage.context.clone()].split_whitespace());
    let words = Vec::from_iter(passages.iter().map(words_of));
    // The reader was trained on text in both cases.
    let restore = |(words, passage): (&Vec<&str>, &Passage)| {
        Truecaser::built_in().restore(words, &hits[passage.hit].document.language)
    };
    let restored = Vec::from_iter(words.iter().zip(passages).map(restore));
    let shown = Vec::from_iter(words.iter().zip(&restored).map(|(words, restored)| {
        restored.as_ref().map_or_else(|| words.clone(), |all| all.iter().map(String::as_str).collect())
    }));
    let mut extracts = Vec::new();
    for ((passage, words), span) in passages.iter().zip(&words).zip(reader.read(question, &shown)?) {
        let Some(span) = span else { continue };
        let text = &hits[passage.hit].document.text;
        let whole = &text[range_in(text, words[span.words.start]).start..range_in(text, words[span.words.end - 1]).end];
        let bare =
            whole.trim_start_matches(['"', '“', '(', '>', ' ']).trim_end_matches(|sign| ".,;:!?\"”)".contains(sign));
        let answer = range_in(text, bare);
        tracing::debug!(question, answer = bare, span.margin, passage.coverage, passage.hit, "read");
        let strength = (span.margin + COVERAGE_WEIGHT * passage.coverage) / LEAST_SPAN_SCORE;
        extracts.extend((!bare.is_empty()).then(|| Extract {
            hit: passage.hit,
            quote: sentences_around(text, &answer),
            answer,
            strength,
        }));
    }
    Ok(extracts)
}

/// Only a hit that is about the question is quoted, since a sentence cannot tell that it is no answer.
pub fn by_sentence(
    embedder: Option<&Embedder>,
    question: &str,
    hits: &[Hit],
    passages: &[Passage],
) -> Result<Vec<Extract>, ModelError> {
    let passages = Vec::from_iter(passages.iter().filter(|one| hits[one.hit].strength == MatchStrength::Strong));
    let sentences = Vec::from_iter(passages.iter().map(|one| &hits[one.hit].document.text[one.sentence.clone()]));
    let mut cosines = vec![0.25; sentences.len()];
    if let Some(embedder) = embedder {
        let asked = embedder.embed_questions(&[question])?;
        cosines = embedder.embed(&sentences)?.iter().map(|sentence| sentence.cosine(&asked[0])).collect();
    }
    let extract = |(passage, cosine): (&Passage, f32)| Extract {
        hit: passage.hit,
        answer: passage.sentence.clone(),
        quote: passage.sentence.clone(),
        strength: (passage.coverage + cosine) / LEAST_SENTENCE_SCORE,
    };
    Ok(passages.into_iter().zip(cosines).map(extract).collect())
}

fn sentences_around(text: &str, bytes: &Range<usize>) -> Range<usize> {
    let touched = sentence_ranges(text).into_iter().filter(|(own, _)| own.start < bytes.end && bytes.start < own.end);
    touched.fold(bytes.clone(), |all, (own, _)| all.start.min(own.start)..all.end.max(own.end))
}
