//! The `combined` recogniser: the HMM hears the same windows as Whisper, guides its search, and times and checks its
//! words. A window in a language that the HMM does not know is Whisper's alone.

mod compare;
mod track;

use rayon::prelude::*;

use super::confidence::ConfusionSet;
use super::error::Result;
use super::hypotheses::BatchHypotheses;
use super::whisper::Window;
use super::{hmm, whisper};
use crate::audio::Pcm;
use track::Track;

pub fn transcribe(
    whisper: &whisper::Recogniser,
    hmm: Option<&hmm::Recogniser>,
    pcm: &Pcm,
    windows: &[Window],
    heard: &mut BatchHypotheses,
) -> Result<()> {
    let track = |window: &Window| {
        let hmm = hmm.filter(|hmm| hmm.options.language == *whisper.language_of(window));
        hmm.map(|hmm| Track::new(hmm, pcm, &window.phrases)).transpose()
    };
    let tracks: Vec<Option<Track>> = windows.par_iter().with_max_len(1).map(track).collect::<std::io::Result<_>>()?;
    let guides: Vec<_> = tracks.iter().map(|track| track.as_ref()?.guide(whisper.options.hmm_weight)).collect();
    let texts = whisper.transcribe(pcm, windows, &guides, &mut heard.warnings)?;
    for ((window, track), words) in windows.iter().zip(&tracks).zip(texts) {
        let language = whisper.language_of(window);
        *heard.position.languages.entry(language.clone()).or_default() += words.len();
        heard.search_time += track.as_ref().map(Track::search_time).unwrap_or_default();
        if let Some(track) = track {
            heard
                .alternatives
                .extend(track.words.iter().flat_map(|word| word.alternatives_at(track.locate(&word.frames))));
        }
        match track.as_ref().and_then(|track| compare::confusion_sets(&words, track, language)) {
            Some(confusion_sets) => heard.confusion_sets.extend(confusion_sets),
            None => heard.confusion_sets.extend(words.into_iter().map(ConfusionSet::unopposed)),
        }
    }
    // The windows of two languages interleave.
    let start = |contest: &ConfusionSet| {
        contest.main.iter().chain(contest.rival.iter().flatten()).next().map_or(0.0, |first| first.word.span.start.0)
    };
    heard.confusion_sets.sort_by(|a, b| start(a).total_cmp(&start(b)));
    Ok(())
}
