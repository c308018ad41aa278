//! Aligns Whisper's words with the HMM's. Both are placed on the same frames, so words that overlap belong together.

use super::track::Track;
use crate::asr::confidence::{Candidate, ConfusionSet, Evidence, Source, around};
use crate::asr::hmm::Guess;
use crate::asr::stretches::{Stretch, overlapping};
use crate::text::{edit_distance, normalisation};
use crate::types::{Language, Word};

/// How many stretches on either side show how well the HMM is doing.
const REACH: usize = 6;

/// `None` if Whisper's words do not fit into the frames.
pub fn confusion_sets(words: &[Candidate], track: &Track, language: &Language) -> Option<Vec<ConfusionSet>> {
    let said: Vec<String> =
        words.iter().map(|word| normalisation::words(&word.word.text, language).join(" ")).collect();
    let placed = track.place(words, &said)?;
    let stretches = overlapping([
        placed.iter().map(|frames| track.core(frames)).collect(),
        track.words.iter().map(|word| track.core(&word.frames)).collect(),
    ]);
    let readings = |[own, other]: Stretch| {
        [said[own].join(" "), track.words[other].iter().map(|word| word.text.as_str()).collect::<Vec<_>>().join(" ")]
    };
    let readings: Vec<[String; 2]> = stretches.iter().cloned().map(readings).collect();
    let agreement: Vec<f32> = readings.iter().map(|[own, other]| f32::from(own == other)).collect();

    let contest = |(at, [own, other]): (usize, Stretch)| {
        let guesses = &track.words[other];
        let agrees = agreement[at];
        let trust = around(&agreement, at, REACH);
        let gamma = mean(guesses.iter().map(|guess| &guess.evidence), "gamma");
        let trusted_likeness = ("trusted_likeness", trust * likeness(&readings[at]));
        let checked = |index: usize| {
            let Candidate { word, evidence, .. } = &words[index];
            let frames = &placed[index];
            let checks = [("trusted_agreement", trust * agrees), ("agreeing_gamma", agrees * gamma), trusted_likeness];
            let word = Word { span: track.locate(frames), ..word.clone() };
            Candidate { word, source: Source::Checked, evidence: [evidence, &checks[..]].concat() }
        };
        let whisper = mean(words[own.clone()].iter().map(|word| &word.evidence), "odds");
        let mut texts = dressed(guesses, &words[own.clone()], language).into_iter();
        let rival = |guess: &Guess| {
            let checks =
                [("whisper", whisper), ("unwritten", f32::from(own.is_empty())), ("trust", trust), trusted_likeness];
            let gammas = [("gamma", mean([&guess.evidence].into_iter(), "gamma"))];
            let letters = [("letters", (guess.text.chars().count() as f32).ln())];
            let text = texts.next().unwrap_or_default();
            let word = Word { text, span: track.locate(&guess.frames), confidence: None };
            Candidate { word, source: Source::Rival, evidence: [&gammas[..], &letters, &checks].concat() }
        };
        // The HMM can only spell a numeral out, and may say it in another way that is as right.
        let is_open = agrees == 0.0 && !words[own.clone()].iter().any(|own| own.word.text.contains(char::is_numeric));
        ConfusionSet { rival: is_open.then(|| guesses.iter().map(rival).collect()), main: own.map(checked).collect() }
    };
    Some(stretches.into_iter().enumerate().map(contest).collect())
}

/// The share of letters in common.
fn likeness(readings: &[String; 2]) -> f32 {
    let [a, b] =
        readings.each_ref().map(|text| text.chars().filter(|letter| letter.is_alphanumeric()).collect::<Vec<_>>());
    1.0 - edit_distance::compare(&a, &b).0 as f32 / a.len().max(b.len()).max(1) as f32
}

/// Of one kind of evidence over some words, or 0.
fn mean<'a>(words: impl ExactSizeIterator<Item = &'a Evidence>, kind: &str) -> f32 {
    let count = words.len().max(1) as f32;
    words.flatten().filter(|(name, _)| *name == kind).map(|(_, value)| value).sum::<f32>() / count
}

/// The HMM's words with the capital and the punctuation of those that they would replace.
fn dressed(guesses: &[Guess], replaced: &[Candidate], language: &Language) -> Vec<String> {
    let is_pronoun = |text: &str| language.as_str() == "en" && text.split('\'').next() == Some("i");
    let [first, last] = [replaced.first(), replaced.last()].map(|word| word.map_or("", |word| word.word.text.as_str()));
    let (opening, first) = first.split_at(first.find(char::is_alphanumeric).unwrap_or(0));
    let closing = &last[last.trim_end_matches(|letter: char| !letter.is_alphanumeric()).len()..];
    let text = |(at, Guess { text, .. }): (usize, &Guess)| {
        let is_capital = is_pronoun(text) || at == 0 && first.starts_with(char::is_uppercase);
        let (initial, rest) = text.split_at(text.ceil_char_boundary(usize::from(is_capital)));
        let (opening, closing) =
            (if at == 0 { opening } else { "" }, if at + 1 == guesses.len() { closing } else { "" });
        format!("{opening}{}{rest}{closing}", initial.to_uppercase())
    };
    guesses.iter().enumerate().map(text).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::Span;

    #[test]
    fn the_hmms_words_take_over_case_and_punctuation() {
        let guesses = ["when", "i'm", "in"].map(|text| Guess {
            alternatives: Vec::new(),
            text: text.into(),
            frames: 0..1,
            evidence: Vec::new(),
        });
        let candidate = |word| Candidate { word, source: Source::Whisper, evidence: Vec::new() };
        let replaced: Vec<_> =
            Word::spread("\"Went mining?\"", Span::new(0.0, 1.0)).into_iter().map(candidate).collect();
        let english = "en".parse().unwrap();
        assert_eq!(dressed(&guesses, &replaced, &english), ["\"When", "I'm", "in?\""]);
        assert_eq!(dressed(&guesses, &[], &english), ["when", "I'm", "in"]);
    }
}
