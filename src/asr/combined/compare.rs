//! Builds confusion sets from Whisper's words and the HMM's. Both lie on the same frames, so overlapping words compete.

use super::hmm_pass::HmmPass;
use crate::asr::confidence::{CandidateSource, ConfidenceFeatures, ConfusionSet, WordCandidate, around};
use crate::asr::forced_alignment::spoken_form;
use crate::asr::hmm::WordHypothesis;
use crate::asr::overlap::{OverlapGroup, overlapping};
use crate::text::edit_distance;
use crate::types::{Language, Word};

/// How many groups on either side show how well the HMM is doing.
const REACH: usize = 6;

/// Returns `None` if Whisper's words do not fit into the frames.
pub fn confusion_sets(words: &[WordCandidate], pass: &HmmPass, language: &Language) -> Option<Vec<ConfusionSet>> {
    let said: Vec<String> = words.iter().map(|word| spoken_form(&word.word.text, language)).collect();
    let placed = pass.place(words, &said)?;
    let groups = overlapping([
        placed.iter().map(|frames| pass.core(frames)).collect(),
        pass.words.iter().map(|word| pass.core(&word.frames)).collect(),
    ]);
    let group_texts = |[own, other]: OverlapGroup| {
        [said[own].join(" "), pass.words[other].iter().map(|word| word.text.as_str()).collect::<Vec<_>>().join(" ")]
    };
    let group_texts: Vec<[String; 2]> = groups.iter().cloned().map(group_texts).collect();
    let agreement: Vec<f32> = group_texts.iter().map(|[own, other]| f32::from(own == other)).collect();

    let confusion_set = |(at, [own, other]): (usize, OverlapGroup)| {
        let hmm_words = &pass.words[other];
        let agrees = agreement[at];
        let trust = around(&agreement, at, REACH);
        let gamma = mean(hmm_words.iter().map(|hmm_word| &hmm_word.features), "gamma");
        let trusted_similarity = ("trusted_likeness", trust * similarity(&group_texts[at]));
        let checked = |index: usize| {
            let WordCandidate { word, features, .. } = &words[index];
            let frames = &placed[index];
            let checks =
                [("trusted_agreement", trust * agrees), ("agreeing_gamma", agrees * gamma), trusted_similarity];
            let word = Word { span: pass.locate(frames), ..word.clone() };
            WordCandidate { word, source: CandidateSource::Checked, features: [features, &checks[..]].concat() }
        };
        let whisper = mean(words[own.clone()].iter().map(|word| &word.features), "odds");
        let mut texts = with_case_and_punctuation(hmm_words, &words[own.clone()], language).into_iter();
        let competitor = |hmm_word: &WordHypothesis| {
            let checks =
                [("whisper", whisper), ("unwritten", f32::from(own.is_empty())), ("trust", trust), trusted_similarity];
            let gammas = [("gamma", mean([&hmm_word.features].into_iter(), "gamma"))];
            let letters = [("letters", (hmm_word.text.chars().count() as f32).ln())];
            let text = texts.next().unwrap_or_default();
            let word = Word { text, span: pass.locate(&hmm_word.frames), confidence: None };
            WordCandidate {
                word,
                source: CandidateSource::Competitor,
                features: [&gammas[..], &letters, &checks].concat(),
            }
        };
        // The HMM can only spell a numeral out, and may say it in another way that is as right.
        let is_open = agrees == 0.0 && !words[own.clone()].iter().any(|own| own.word.text.contains(char::is_numeric));
        ConfusionSet {
            competitor: is_open.then(|| hmm_words.iter().map(competitor).collect()),
            main: own.map(checked).collect(),
        }
    };
    Some(groups.into_iter().enumerate().map(confusion_set).collect())
}

/// The share of letters that two texts have in common.
fn similarity(group_texts: &[String; 2]) -> f32 {
    let [a, b] =
        group_texts.each_ref().map(|text| text.chars().filter(|letter| letter.is_alphanumeric()).collect::<Vec<_>>());
    1.0 - edit_distance::compare(&a, &b).0 as f32 / a.len().max(b.len()).max(1) as f32
}

/// The mean of one feature over some words, or 0 if there are none.
fn mean<'a>(words: impl ExactSizeIterator<Item = &'a ConfidenceFeatures>, kind: &str) -> f32 {
    let count = words.len().max(1) as f32;
    words.flatten().filter(|(name, _)| *name == kind).map(|(_, value)| value).sum::<f32>() / count
}

/// The HMM's words with the capital and the punctuation of those that they would replace.
fn with_case_and_punctuation(
    hmm_words: &[WordHypothesis],
    replaced: &[WordCandidate],
    language: &Language,
) -> Vec<String> {
    let is_pronoun = |text: &str| language.as_str() == "en" && text.split('\'').next() == Some("i");
    let [first, last] = [replaced.first(), replaced.last()].map(|word| word.map_or("", |word| word.word.text.as_str()));
    let (opening, first) = first.split_at(first.find(char::is_alphanumeric).unwrap_or(0));
    let closing = &last[last.trim_end_matches(|letter: char| !letter.is_alphanumeric()).len()..];
    let text = |(at, WordHypothesis { text, .. }): (usize, &WordHypothesis)| {
        let is_capital = is_pronoun(text) || at == 0 && first.starts_with(char::is_uppercase);
        let (initial, rest) = text.split_at(text.ceil_char_boundary(usize::from(is_capital)));
        let (opening, closing) =
            (if at == 0 { opening } else { "" }, if at + 1 == hmm_words.len() { closing } else { "" });
        format!("{opening}{}{rest}{closing}", initial.to_uppercase())
    };
    hmm_words.iter().enumerate().map(text).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::Span;

    #[test]
    fn the_hmms_words_take_over_case_and_punctuation() {
        let hmm_words = ["when", "i'm", "in"].map(|text| WordHypothesis {
            alternatives: Vec::new(),
            text: text.into(),
            frames: 0..1,
            features: Vec::new(),
        });
        let candidate = |word| WordCandidate { word, source: CandidateSource::Whisper, features: Vec::new() };
        let replaced: Vec<_> =
            Word::spread("\"Went mining?\"", Span::new(0.0, 1.0)).into_iter().map(candidate).collect();
        let english = "en".parse().unwrap();
        assert_eq!(with_case_and_punctuation(&hmm_words, &replaced, &english), ["\"When", "I'm", "in?\""]);
        assert_eq!(with_case_and_punctuation(&hmm_words, &[], &english), ["when", "I'm", "in"]);
    }
}
