//! System combination: the HMM transcribes the same windows as Whisper, guides its search, and times and checks its
//! words. A window in a language that the HMM does not know is Whisper's alone.

mod compare;
mod hmm_pass;

use rayon::prelude::*;

use super::confidence::ConfusionSet;
use super::edges::drop_repeats_at_edges;
use super::error::Result;
use super::hmm::HmmRecogniser;
use super::pieces::SpeechPiece;
use super::whisper::{Hotwords, WhisperRecogniser, Window};
use super::{BatchHypotheses, Batching, LanguageHint, Recogniser};
use crate::audio::Pcm;
use crate::types::Span;
use hmm_pass::HmmPass;

/// Where the HMM hears less than this share of Whisper's words, Whisper may be translating.
const LEAST_AGREEMENT: f32 = 0.25;
/// Fewer words than this can all be misheard.
const LEAST_DISPUTED: usize = 3;

/// Without an HMM, this is the recogniser `whisper`.
pub struct CombinedRecogniser {
    pub whisper: WhisperRecogniser,
    pub hmm: Option<HmmRecogniser>,
}

impl Recogniser for CombinedRecogniser {
    fn batching(&self) -> Batching {
        Batching::Windows(self.whisper.options.batch)
    }

    fn recognise(&self, pcm: &Pcm, pieces: Vec<SpeechPiece>, spoken: &LanguageHint) -> Result<BatchHypotheses> {
        let (mut result, disputed) = self.transcribe_windows(pcm, &self.whisper.windows(pcm, pieces, spoken)?)?;
        for (turn, language) in disputed {
            let Span { start, end } = SpeechPiece::join(&turn).span();
            if let Some(windows) = self.whisper.in_another_language(pcm, turn, language)? {
                result.confusion_sets.retain(|set| !(start..end).contains(&set.start()));
                result.alternatives.retain(|alternative| !(start..end).contains(&alternative.at));
                result.merge(self.transcribe_windows(pcm, &windows)?.0);
            }
        }
        Ok(result)
    }

    fn set_hotwords(&mut self, hotwords: &[String]) {
        let whisper = &mut self.whisper;
        whisper.hotwords = Hotwords::new(hotwords, &whisper.model.vocabulary, whisper.options.name_bonus);
        self.hmm.iter_mut().for_each(|hmm| hmm.set_hotwords(hotwords));
    }

    fn set_prompt(&mut self, prompt: &str) {
        self.whisper.prompt = self.tokens(&format!(" {prompt}"));
    }

    fn tokens(&self, text: &str) -> Vec<u32> {
        self.whisper.model.vocabulary.encode(text)
    }
}

/// A speaker's turn in which the HMM hears other words, with the index of the language that it was written in.
type DisputedTurn = (Vec<SpeechPiece>, usize);

impl CombinedRecogniser {
    fn transcribe_windows(&self, pcm: &Pcm, windows: &[Window]) -> Result<(BatchHypotheses, Vec<DisputedTurn>)> {
        let whisper = &self.whisper;
        let mut result = BatchHypotheses::default();
        let mut disputed = Vec::new();
        let pass = |window: &Window| {
            let hmm = self.hmm.as_ref().filter(|hmm| hmm.options.language == *whisper.language_of(window));
            hmm.map(|hmm| HmmPass::new(hmm, pcm, &window.phrases)).transpose()
        };
        let passes: Vec<Option<HmmPass>> =
            windows.par_iter().with_max_len(1).map(pass).collect::<std::io::Result<_>>()?;
        let guides: Vec<_> = passes.iter().map(|pass| pass.as_ref()?.guide(whisper.options.hmm_weight)).collect();
        let mut texts = whisper.transcribe(pcm, windows, &guides, &mut result.warnings)?;
        drop_repeats_at_edges(&mut texts);
        for ((window, pass), words) in windows.iter().zip(&passes).zip(texts) {
            let language = whisper.language_of(window);
            *result.position.languages.entry(language.clone()).or_default() += words.len();
            result.search_time += pass.as_ref().map(HmmPass::search_time).unwrap_or_default();
            if let Some(pass) = pass {
                result
                    .alternatives
                    .extend(pass.words.iter().flat_map(|word| word.alternatives_at(pass.locate(&word.frames))));
            }
            match pass.as_ref().and_then(|pass| compare::confusion_sets(&words, pass, language)) {
                Some(confusion_sets) => {
                    let turns = window.turns().filter(|turn| is_disputed(turn, &confusion_sets));
                    disputed.extend(turns.map(|turn| (turn.to_vec(), window.language)));
                    result.confusion_sets.extend(confusion_sets);
                }
                None => result.confusion_sets.extend(words.into_iter().map(ConfusionSet::unopposed)),
            }
        }
        // The windows of two languages interleave.
        result.sort();
        Ok((result, disputed))
    }
}

fn is_disputed(turn: &[SpeechPiece], confusion_sets: &[ConfusionSet]) -> bool {
    let Span { start, end } = SpeechPiece::join(turn).span();
    let own = Vec::from_iter(confusion_sets.iter().filter(|set| (start..end).contains(&set.start())));
    let agreed = own.iter().filter(|set| set.competitor.is_none()).count();
    own.len() >= LEAST_DISPUTED && (agreed as f32) < LEAST_AGREEMENT * own.len() as f32
}
