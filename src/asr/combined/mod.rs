//! System combination: the HMM transcribes the same windows as Whisper, guides its search, and times and checks its
//! words. A window in a language that the HMM does not know is Whisper's alone.

mod compare;
mod hmm_pass;

use rayon::prelude::*;

use super::confidence::ConfusionSet;
use super::error::Result;
use super::hmm::HmmRecogniser;
use super::hypotheses::BatchHypotheses;
use super::whisper::{WhisperRecogniser, Window};
use crate::audio::Pcm;
use hmm_pass::HmmPass;

pub fn transcribe(
    whisper: &WhisperRecogniser,
    hmm: Option<&HmmRecogniser>,
    pcm: &Pcm,
    windows: &[Window],
    result: &mut BatchHypotheses,
) -> Result<()> {
    let pass = |window: &Window| {
        let hmm = hmm.filter(|hmm| hmm.options.language == *whisper.language_of(window));
        hmm.map(|hmm| HmmPass::new(hmm, pcm, &window.phrases)).transpose()
    };
    let passes: Vec<Option<HmmPass>> = windows.par_iter().with_max_len(1).map(pass).collect::<std::io::Result<_>>()?;
    let guides: Vec<_> = passes.iter().map(|pass| pass.as_ref()?.guide(whisper.options.hmm_weight)).collect();
    let texts = whisper.transcribe(pcm, windows, &guides, &mut result.warnings)?;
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
            Some(confusion_sets) => result.confusion_sets.extend(confusion_sets),
            None => result.confusion_sets.extend(words.into_iter().map(ConfusionSet::unopposed)),
        }
    }
    // The windows of two languages interleave.
    let start = |set: &ConfusionSet| {
        set.main.iter().chain(set.competitor.iter().flatten()).next().map_or(0.0, |first| first.word.span.start.0)
    };
    result.confusion_sets.sort_by(|a, b| start(a).total_cmp(&start(b)));
    Ok(())
}
