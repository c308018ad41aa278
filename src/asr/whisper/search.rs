//! Beam search over Whisper's tokens, for many windows in step. With one beam it is greedy.

use rayon::prelude::*;

use super::choices::{TokenChoice, likeliest};
use super::{Hotwords, repetition};
use crate::asr::hmm::{AlignedPrefix, CtcAligner};
use crate::neural::ModelError;
use crate::neural::ops::exponentiate_rows;
use crate::neural::whisper::{EncodedAudio, Feed, KvCache, Whisper, WhisperToken};

/// Hypotheses this far below the best, in natural logarithms, are dropped. Mostly that leaves two or three.
const BEAM_WIDTH: f32 = 4.0;
/// A hypothesis that goes on after another has ended may fall this far behind it.
const PATIENCE: f32 = 12.0;
/// How many next tokens a guide chooses from, at least.
const GUIDED_CHOICES: usize = 6;

pub struct DecodingRequest<'a> {
    pub audio: &'a EncodedAudio,
    /// The language's index among those of the model.
    pub language: usize,
    /// A hypothesis that gets this long has run away.
    pub most_tokens: usize,
    pub guide: Option<Guide<'a>>,
}

/// Joint CTC decoding: adds to each hypothesis's score how well its letters align with the CTC network's emissions.
#[derive(Clone, Copy)]
pub struct Guide<'a> {
    pub aligner: &'a CtcAligner,
    pub weight: f32,
}

#[derive(Clone, Default)]
pub struct TokenHypothesis {
    /// The tokens so far. If the hypothesis has ended, the last is the end mark.
    pub choices: Vec<TokenChoice>,
    cache: KvCache,
    /// How many tokens come before the text.
    opening: usize,
    score: f32,
    prefix: Option<AlignedPrefix>,
    /// The guide's part of the score.
    fit: f32,
    pub is_looping: bool,
    /// The model's own belief that nothing is said.
    pub no_speech: f32,
}

impl TokenHypothesis {
    pub fn mean_log_probability(&self) -> f32 {
        self.score / self.choices.len().max(1) as f32
    }

    fn total(&self) -> f32 {
        self.score + self.fit
    }

    /// The decoder's cross-attention when it made a choice.
    pub fn attention(&self, choice: usize) -> &[f32] {
        self.cache.attention(self.opening + choice - 1)
    }
}

struct WindowBeam<'a> {
    request: &'a DecodingRequest<'a>,
    /// The unfinished hypotheses, each with the tokens that the decoder has yet to see.
    open: Vec<(TokenHypothesis, Vec<WhisperToken>)>,
    best: Option<TokenHypothesis>,
}

/// The best hypothesis for each request.
pub fn search(
    model: &Whisper,
    requests: &[DecodingRequest<'_>],
    prompt: &[WhisperToken],
    hotwords: &Hotwords,
    beams: usize,
) -> Result<Vec<TokenHypothesis>, ModelError> {
    let mut all = open(model, requests, prompt)?;
    loop {
        let mut feeds = Vec::new();
        for WindowBeam { request: DecodingRequest { audio, .. }, open, .. } in &mut all {
            feeds.extend(open.iter_mut().map(|(text, tokens)| Feed {
                audio,
                mask: &[],
                cache: &mut text.cache,
                tokens,
            }));
        }
        if feeds.is_empty() {
            return Ok(all.into_iter().map(|beam| beam.best.unwrap_or_default()).collect());
        }
        let mut logits = model.decoder.logits(&model.decoder.advance(&mut feeds)?);
        let tokens = logits.len() / feeds.len();
        let choose = |(logits, text): (&mut [f32], &TokenHypothesis)| {
            hotwords.favour(&Vec::from_iter(text.choices.iter().map(|choice| choice.token)), logits);
            likeliest(&model.vocabulary, logits, beams.max(GUIDED_CHOICES))
        };
        let texts: Vec<&TokenHypothesis> = all.iter().flat_map(|beam| &beam.open).map(|(text, _)| text).collect();
        let choices: Vec<_> = logits.par_chunks_mut(tokens).zip(texts).map(choose).collect();
        let mut choices = choices.into_iter();
        let choices: Vec<Vec<_>> = all.iter().map(|beam| choices.by_ref().take(beam.open.len()).collect()).collect();
        all.par_iter_mut().zip(choices).for_each(|(beam, choices)| beam.extend(choices, model, beams));
    }
}

fn open<'a>(
    model: &Whisper,
    requests: &'a [DecodingRequest<'a>],
    prompt: &[WhisperToken],
) -> Result<Vec<WindowBeam<'a>>, ModelError> {
    let vocabulary = &model.vocabulary;
    // The rest of the decoder's room is for the text.
    let prompt = &prompt[prompt.len().saturating_sub(model.decoder.longest() / 2 - 5)..];
    let mark = (!prompt.is_empty()).then_some(vocabulary.before_prompt);
    let tokens: Vec<WhisperToken> = mark.iter().chain(prompt).chain([&vocabulary.start]).copied().collect();
    let mut beams = Vec::new();
    // A long prompt fills the cores by itself, and would fill the memory for all windows at once.
    for requests in requests.chunks(if prompt.is_empty() { requests.len().max(1) } else { 1 }) {
        let mut caches = vec![KvCache::default(); requests.len()];
        let feed = |(cache, request): (_, &DecodingRequest<'a>)| Feed {
            audio: request.audio,
            mask: &[],
            cache,
            tokens: &tokens,
        };
        let states = model.decoder.advance(&mut caches.iter_mut().zip(requests).map(feed).collect::<Vec<_>>())?;
        let mut odds = model.decoder.logits(&states);
        let width = odds.len() / requests.len();
        let totals = exponentiate_rows(&mut odds, width);
        for (at, (request, cache)) in requests.iter().zip(caches).enumerate() {
            let task = vocabulary.task(request.language);
            let no_speech = odds[at * width + vocabulary.no_speech as usize];
            let prefix = request.guide.map(|guide| guide.aligner.start());
            let text = TokenHypothesis {
                opening: cache.tokens() + task.len(),
                cache,
                prefix,
                no_speech: no_speech / totals[at],
                ..TokenHypothesis::default()
            };
            beams.push(WindowBeam { request, open: vec![(text, task)], best: None });
        }
    }
    Ok(beams)
}

impl Guide<'_> {
    /// The alignment after one more token, and its part of the score.
    fn follow(self, prefix: &AlignedPrefix, token: WhisperToken, model: &Whisper) -> (AlignedPrefix, f32) {
        let prefix = self.aligner.follow(prefix, &String::from_utf8_lossy(model.vocabulary.bytes(token)));
        let score = if token == model.vocabulary.end { self.aligner.end(&prefix) } else { prefix.score() };
        (prefix, self.weight * score)
    }
}

impl WindowBeam<'_> {
    /// `choices` has the likeliest next tokens for each open hypothesis.
    fn extend(&mut self, choices: Vec<Vec<TokenChoice>>, model: &Whisper, beams: usize) {
        let parents = std::mem::take(&mut self.open);
        let mut ranked = Vec::new();
        for ((parent, _), choices) in parents.iter().zip(choices) {
            for choice in choices {
                let guided = self.request.guide.zip(parent.prefix.as_ref());
                let (prefix, fit) = guided.map(|(guide, prefix)| guide.follow(prefix, choice.token, model)).unzip();
                let score = parent.score + choice.probability.ln();
                let fit = fit.unwrap_or(0.0);
                ranked.push((TokenHypothesis { score, prefix, fit, ..TokenHypothesis::default() }, parent, choice));
            }
        }
        ranked.sort_by(|a, b| b.0.total().total_cmp(&a.0.total()));
        let ended = self.best.as_ref().filter(|best| !best.is_looping).map_or(f32::MIN, |best| best.total() - PATIENCE);
        let least = ranked.first().map_or(0.0, |first| first.0.total() - BEAM_WIDTH).max(ended);
        for (scored, parent, choice) in ranked.into_iter().take(beams).filter(|(text, ..)| text.total() >= least) {
            let choices = [&parent.choices[..], &[choice]].concat();
            let cache = parent.cache.clone();
            let mut text =
                TokenHypothesis { choices, cache, opening: parent.opening, no_speech: parent.no_speech, ..scored };
            if choice.token != model.vocabulary.end {
                let tokens: Vec<_> = text.choices.iter().map(|choice| model.vocabulary.bytes(choice.token)).collect();
                let room = self.request.most_tokens.min(model.decoder.longest() - text.opening);
                text.is_looping = tokens.len() >= room || repetition::runaway_tail(&tokens).is_some();
                if !text.is_looping {
                    self.open.push((text, vec![choice.token]));
                    continue;
                }
            }
            let merit = |text: &TokenHypothesis| (!text.is_looping, text.total() / text.choices.len() as f32);
            if self.best.as_ref().is_none_or(|best| merit(&text) > merit(best)) {
                self.best = Some(text);
            }
        }
    }
}
