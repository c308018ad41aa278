//! Language identification for each phrase, at little more than the cost of one language for each window.
//!
//! The decoder is asked about each phrase with the rest of its window hidden. That is cheap but rough, so a phrase
//! that it leaves in doubt is encoded once more by itself. Only windows that turn out to be mixed are packed anew.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::languages;
use super::windows::{self, Window};
use crate::asr::error::Result;
use crate::asr::pieces::SpeechPiece;
use crate::audio::Pcm;
use crate::neural::ModelError;
use crate::neural::whisper::{EncodedAudio, FRAMES, Feed, HOP, KvCache, Whisper};
use crate::types::Language;

// All leads are differences of log probabilities.
/// The lead that the expected language is given in advance.
const EXPECTED_LEAD: f32 = 2.0;
/// A phrase in which its window's language leads by less is in doubt.
const CLEAR_LEAD: f32 = 1.0;
/// The lead that another language needs to take a phrase from its window's.
const LEAD_TO_SWITCH: f32 = 2.5;
/// The lead that a language needs if it is neither expected nor that of any window, since an accent can pass for a rare
/// language.
const LEAD_OF_UNEXPECTED: f32 = 5.0;
/// The lead that a language has in advance if the upload names it.
const GIVEN_LEAD: f32 = 4.0;
const MASKED: f32 = -1e4;

/// The index of the language that a recording is thought to be in, if the model knows it.
#[derive(Clone, Copy)]
pub struct Expectation {
    pub language: Option<usize>,
    pub is_given: bool,
}

impl Expectation {
    fn lead_of(self, language: usize) -> f32 {
        f32::from(Some(language) == self.language) * if self.is_given { GIVEN_LEAD } else { EXPECTED_LEAD }
    }
}

/// `[languages]` logits.
struct LanguageLogits(Vec<f32>);

impl LanguageLogits {
    fn best(&self, bonus: impl Fn(usize) -> f32) -> usize {
        let score = |&language: &usize| self.0[language] + bonus(language);
        (0..self.0.len()).max_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or(0)
    }
}

/// The language logits for each pair of encoded audio and attention mask.
fn language_logits(
    model: &Whisper,
    inputs: &[(&EncodedAudio, &[f32])],
) -> std::result::Result<Vec<LanguageLogits>, ModelError> {
    if inputs.is_empty() {
        return Ok(Vec::new());
    }
    let mut caches = vec![KvCache::default(); inputs.len()];
    let tokens = &[model.vocabulary.start];
    let feeds = caches.iter_mut().zip(inputs).map(|(cache, &(audio, mask))| Feed { audio, mask, cache, tokens });
    let logits = model.decoder.logits(&model.decoder.advance(&mut feeds.collect::<Vec<_>>())?);
    let scores = |logits: &[f32]| {
        let languages = model.vocabulary.languages.iter();
        LanguageLogits(languages.map(|(_, token)| token.map_or(0.0, |token| logits[token as usize])).collect())
    };
    Ok(logits.chunks_exact(logits.len() / inputs.len()).map(scores).collect())
}

fn language_logits_alone(model: &Whisper, samples: &[f32]) -> Result<LanguageLogits> {
    Ok(language_logits(model, &[(&model.encode_briefly(samples), &[])])?.remove(0))
}

/// The language of at most 30 s of speech, if it is clearly not `known`.
pub fn foreign_language(
    model: &Whisper,
    samples: &[f32],
    known: &Language,
    is_given: bool,
) -> Result<Option<Language>> {
    let Some(known) = languages::place(model, known) else { return Ok(None) };
    let lead = if is_given { GIVEN_LEAD } else { LEAD_TO_SWITCH };
    let found = language_logits_alone(model, samples)?.best(|language| f32::from(language == known) * lead);
    Ok((found != known).then(|| model.vocabulary.languages[found].0.clone()))
}

/// The language of a turn whose words the HMM does not hear. They may be a translation, so no language has a lead.
pub fn of_disputed(model: &Whisper, samples: &[f32]) -> Result<usize> {
    Ok(language_logits_alone(model, samples)?.best(|_| 0.0))
}

/// The same speech in windows of one language each.
pub fn by_language(model: &Whisper, pcm: &Pcm, mut windows: Vec<Window>, expected: Expectation) -> Result<Vec<Window>> {
    label(model, &mut windows, expected)?;
    let familiar: Vec<usize> = windows.iter().map(|window| window.language).chain(expected.language).collect();
    let found: Vec<Vec<usize>> =
        windows.par_iter().map(|window| of_phrases(model, pcm, window, &familiar)).collect::<Result<_>>()?;
    let mut sorted = Vec::new();
    let mut loose = BTreeMap::<usize, Vec<SpeechPiece>>::new();
    for (window, languages) in windows.into_iter().zip(found) {
        if languages.iter().all(|&language| language == window.language) {
            sorted.push(window);
        } else {
            languages
                .into_iter()
                .zip(window.phrases)
                .for_each(|(tag, phrase)| loose.entry(tag).or_default().push(phrase));
        }
    }
    for (language, phrases) in loose {
        let mut repacked = windows::encode(model, pcm, phrases, language)?;
        // A whole window tells its language best, and so has the last word.
        label(model, &mut repacked, expected)?;
        sorted.append(&mut repacked);
    }
    sorted.sort_by(|a, b| a.piece.span().start.0.total_cmp(&b.piece.span().start.0));
    Ok(sorted)
}

fn label(model: &Whisper, windows: &mut [Window], expected: Expectation) -> Result<()> {
    let language_logits =
        language_logits(model, &windows.iter().map(|window| (&window.audio, &[][..])).collect::<Vec<_>>())?;
    for (window, scores) in windows.iter_mut().zip(language_logits) {
        window.language = scores.best(|language| expected.lead_of(language));
    }
    Ok(())
}

fn of_phrases(model: &Whisper, pcm: &Pcm, window: &Window, familiar: &[usize]) -> Result<Vec<usize>> {
    let own = window.language;
    let mut samples = 0;
    if window.phrases.len() == 1 {
        return Ok(vec![own]);
    }
    let mask = |phrase: &SpeechPiece| {
        let shown = samples / HOP..=(samples + phrase.samples()) / HOP;
        samples += phrase.samples();
        (0..FRAMES).map(|frame| if shown.contains(&frame) { 0.0 } else { MASKED }).collect()
    };
    let masks: Vec<Vec<f32>> = window.phrases.iter().map(mask).collect();
    let rough = language_logits(model, &masks.iter().map(|mask| (&window.audio, mask.as_slice())).collect::<Vec<_>>())?;
    let handicap = |language: usize| match language {
        _ if language == own => 0.0,
        _ if familiar.contains(&language) => -LEAD_TO_SWITCH,
        _ => -LEAD_OF_UNEXPECTED,
    };
    let language = |(phrase, rough): (&SpeechPiece, LanguageLogits)| {
        let is_clear = rough.best(|language| f32::from(language != own) * CLEAR_LEAD) == own;
        Ok(if is_clear { own } else { language_logits_alone(model, &phrase.read(pcm)?)?.best(handicap) })
    };
    window.phrases.iter().zip(rough).map(language).collect()
}
