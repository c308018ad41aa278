//! The `remote` recogniser: windows of speech go to a server with OpenAI's transcription API, several at once.

mod answer;
mod client;

use std::sync::Arc;

use rayon::prelude::*;

use super::confidence::{CandidateSource, ConfusionSet, WordCandidate, log_odds};
use super::error::Result;
use super::forced_alignment::{HeardSound, spoken_form};
use super::hmm::Network;
use super::pieces::SpeechPiece;
use super::whisper::{language_of_name, pack};
use super::{BatchHypotheses, Batching, LanguageHint, OnDemand, Recogniser};
use crate::audio::{Pcm, SAMPLE_RATE};
use crate::types::{Language, Span, Word};
use answer::ServerAnswer;
pub use client::{RemoteOptions, TranscriptionServer};

/// A batch has this many windows for each request that may be under way, so that few wait for its last one.
const WINDOWS_A_REQUEST: usize = 4;
/// Whisper reads about this many characters of a prompt.
const PROMPT_CHARACTERS: usize = 600;

pub struct RemoteRecogniser {
    pub server: Arc<TranscriptionServer>,
    /// The network that times words in its language, where the server does not.
    pub aligner: Option<(Language, OnDemand<Network>)>,
    pub prompt: String,
}

impl Recogniser for RemoteRecogniser {
    fn batching(&self) -> Batching {
        Batching::Windows(WINDOWS_A_REQUEST * self.server.options.parallel)
    }

    fn recognise(&self, pcm: &Pcm, pieces: Vec<SpeechPiece>, spoken: &LanguageHint) -> Result<BatchHypotheses> {
        let windows = pack(pieces);
        let given = Some(&spoken.language).filter(|_| spoken.is_given);
        let ask = |phrases: &Vec<SpeechPiece>| {
            self.server.transcribe(&SpeechPiece::join(phrases).read(pcm)?, given, &self.prompt)
        };
        // These threads only wait, so they are not those that compute.
        let waiting = rayon::ThreadPoolBuilder::new().num_threads(self.server.options.parallel);
        let answers: Vec<ServerAnswer> = (waiting.build().map_err(std::io::Error::other)?)
            .install(|| windows.par_iter().with_max_len(1).map(ask).collect::<Result<_>>())?;
        let mut result = BatchHypotheses::default();
        for (phrases, answer) in windows.iter().zip(answers) {
            let language = answer.language.as_deref().and_then(language_of_name).unwrap_or(spoken.language.clone());
            let words = self.timed_words(pcm, phrases, &answer, &language)?;
            *result.position.languages.entry(language).or_default() += words.len();
            result.confusion_sets.extend(words.into_iter().map(candidate).map(ConfusionSet::unopposed));
        }
        Ok(result)
    }

    /// The API has no field for hotwords, so the prompt has as many as it holds.
    fn set_hotwords(&mut self, hotwords: &[String]) {
        let mut length = 0;
        let fits = |hotword: &&String| {
            length += hotword.chars().count() + 2;
            length <= PROMPT_CHARACTERS
        };
        self.prompt = Vec::from_iter(hotwords.iter().take_while(fits).map(String::as_str)).join(", ");
    }

    fn set_prompt(&mut self, prompt: &str) {
        self.prompt = format!("{} {prompt}", self.prompt).trim().into();
    }
}

impl RemoteRecogniser {
    fn timed_words(
        &self,
        pcm: &Pcm,
        phrases: &[SpeechPiece],
        answer: &ServerAnswer,
        language: &Language,
    ) -> Result<Vec<Word>> {
        let window = SpeechPiece::join(phrases);
        let mut words = answer.words(Span::of_steps(0..window.samples(), SAMPLE_RATE).end);
        for word in &mut words {
            let samples = word.span.steps(SAMPLE_RATE);
            word.span = window.locate_around(samples.clone(), samples.start.midpoint(samples.end));
        }
        let is_untimed = !words.is_empty() && !answer.has_word_times();
        let aligner = self.aligner.as_ref().filter(|(known, _)| is_untimed && known == language);
        if let Some(network) = aligner.and_then(|(_, load)| load()) {
            let mut sound = HeardSound::empty(&network);
            sound.extend(pcm, phrases)?;
            let said = Vec::from_iter(words.iter().map(|word| spoken_form(&word.text, language)));
            let placed = sound.place(&said, sound.frames()).unwrap_or_default();
            words.iter_mut().zip(placed).for_each(|(word, span)| word.span = span);
        }
        Ok(words)
    }
}

fn candidate(word: Word) -> WordCandidate {
    let features = Vec::from_iter(word.confidence.map(|probability| ("odds", log_odds(probability, 1e-3))));
    WordCandidate { word, source: CandidateSource::Remote, features }
}
