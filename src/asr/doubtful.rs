//! Sound that may or may not be speech. Where voice activity detection is in doubt, the recogniser listens and decides.

use std::collections::BTreeSet;
use std::ops::Range;

use super::confidence::Confidence;
use super::hypotheses::BatchHypotheses;
use crate::text::words::fold;
use crate::types::{Seconds, Segment, SoundKind, Span, Word};

/// Speech has at least this many different likely words. What Whisper invents over music has fewer.
const LEAST_WORDS: usize = 5;
const LIKELY: f32 = 0.6;
/// Lyrics are made out with less confidence than this, and speech in a crowd with more.
const LEAST_MEAN_CONFIDENCE: f32 = 0.8;
/// Singing and stray calls are slower.
const LEAST_WORDS_A_SECOND: f64 = 1.5;
/// A region this short has room for just a word or two.
const ONE_WORD: Seconds = Seconds(1.5);
/// The speech in a doubtful region reaches this far beyond its words.
const MARGIN: Seconds = Seconds(0.3);
/// A chant is a phrase of up to so many words, which is heard at least so often in a row.
const CHANT_WORDS: usize = 4;
const CHANT_TIMES: usize = 3;

/// What a recogniser listens to: a recording's speech, and the regions that might be speech.
pub struct SpeechRegions {
    pub(super) segments: Vec<Segment>,
    doubtful: Vec<Span>,
}

impl SpeechRegions {
    /// `doubtful` is in order of time.
    pub fn new(segments: &[Segment], doubtful: Vec<Span>) -> Self {
        Self { segments: with_speech(segments, &doubtful), doubtful }
    }

    pub(super) fn is_doubtful(&self, segment: usize) -> bool {
        let middle = self.segments[segment].span.middle();
        let at = self.doubtful.partition_point(|region| region.end <= middle);
        self.doubtful.get(at).is_some_and(|region| region.start <= middle)
    }

    /// The `segments` with speech wherever a doubtful region has turned out to hold words.
    pub fn settle(&self, segments: &[Segment], words: &[Word]) -> Vec<Segment> {
        let spoken = |region: &Span| {
            let [first, end] =
                [region.start, region.end].map(|at| words.partition_point(|word| word.span.middle() < at));
            let Span { start, end } = (first < end).then(|| Word::span_of(&words[first..end]))?;
            Some(Span { start: (start - MARGIN).max(region.start), end: (end + MARGIN).min(region.end) })
        };
        with_speech(segments, &Vec::from_iter(self.doubtful.iter().filter_map(spoken)))
    }
}

/// The segments with speech of no known voice in the `regions`, which are in order of time.
fn with_speech(segments: &[Segment], regions: &[Span]) -> Vec<Segment> {
    let mut result = Vec::<Segment>::new();
    let mut add = |start, end, kind, speaker: &Option<String>| match result.last_mut() {
        Some(last) if last.kind == kind && last.speaker == *speaker && last.span.end == start => last.span.end = end,
        _ => {
            result.extend((start < end).then(|| Segment { span: Span { start, end }, kind, speaker: speaker.clone() }))
        }
    };
    for Segment { span, kind, speaker } in segments {
        let mut done = span.start;
        let later = &regions[regions.partition_point(|region| region.end <= span.start)..];
        for region in later.iter().take_while(|region| region.start < span.end) {
            add(done, region.start.max(done), *kind, speaker);
            add(region.start.max(done), region.end.min(span.end), SoundKind::Speech, speaker);
            done = region.end.min(span.end);
        }
        add(done, span.end, *kind, speaker);
    }
    result
}

/// The word without its case, accents and punctuation.
pub(super) fn bare(word: &Word) -> String {
    fold(word.text.trim_matches(|letter: char| !letter.is_alphanumeric()))
}

/// A recogniser without confidences gets the benefit of the doubt.
fn mean_confidence(words: &[Word]) -> f32 {
    words.iter().map(|word| word.confidence.unwrap_or(1.0)).sum::<f32>() / words.len().max(1) as f32
}

/// Whether the words that were heard in a doubtful region show it to be speech.
pub(super) fn is_speech(words: &[Word], region: Span) -> bool {
    let likely = BTreeSet::from_iter(words.iter().filter(|word| word.confidence.unwrap_or(LIKELY) >= LIKELY).map(bare));
    let mean = mean_confidence(words);
    let spoken: f64 = words.windows(2).map(|pair| (pair[1].span.start - pair[0].span.start).0.min(2.0)).sum();
    tracing::debug!(start = %region.start, end = %region.end, mean, text = Word::join(words), "heard in doubt");
    let is_fluent = likely.len() >= LEAST_WORDS && words.len() as f64 >= LEAST_WORDS_A_SECOND * spoken;
    mean >= LEAST_MEAN_CONFIDENCE && (is_fluent || region.length() <= ONE_WORD)
}

/// The runs in which a short phrase comes again and again.
fn repetitions(words: &[String]) -> Vec<Range<usize>> {
    let mut runs = Vec::new();
    let mut at = 0;
    while at < words.len() {
        let length = |period: usize| {
            let again = words[at..].iter().zip(words.iter().skip(at + period)).take_while(|(a, b)| a == b).count();
            (again + period >= CHANT_TIMES * period).then_some(again + period)
        };
        let found = (1..=CHANT_WORDS).find_map(length);
        runs.extend(found.map(|length| at..at + length));
        at += found.unwrap_or(1);
    }
    runs
}

/// A crowd's chanting is written as a phrase that repeats. A speaker who repeats one is understood clearly.
pub(super) fn drop_chants(hypotheses: &mut BatchHypotheses, confidence: &Confidence) {
    let words = confidence.best_words(&hypotheses.confusion_sets);
    for run in repetitions(&Vec::from_iter(words.iter().map(bare))).into_iter().map(|run| &words[run]) {
        if mean_confidence(run) < LIKELY {
            let Span { start, end } = Word::span_of(run);
            hypotheses.confusion_sets.retain(|set| !(start..end).contains(&set.start()));
            hypotheses.warnings.push(format!("What sounds like chanting from {start} to {end} was left out."));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_doubtful_region_becomes_speech_only_around_its_words() {
        let segment = |start, end, kind| Segment { span: Span::new(start, end), kind, speaker: None };
        let heard = [segment(0.0, 10.0, SoundKind::Music), segment(10.0, 30.0, SoundKind::Noise)];
        let speech = SpeechRegions::new(&heard, vec![Span::new(5.0, 15.0), Span::new(20.0, 25.0)]);
        assert_eq!(Vec::from_iter((0..5).map(|at| speech.is_doubtful(at))), [false, true, false, true, false]);
        let settled = speech.settle(&heard, &Word::spread("we want a deal", Span::new(5.0, 12.0)));
        let kinds = [(0.0, 5.0, SoundKind::Music), (5.0, 12.3, SoundKind::Speech), (12.3, 30.0, SoundKind::Noise)];
        assert_eq!(settled, kinds.map(|(start, end, kind)| segment(start, end, kind)));
    }

    #[test]
    fn a_sentence_is_speech_and_a_stock_phrase_or_a_sung_line_is_not() {
        let holds_speech =
            |text, seconds| is_speech(&Word::spread(text, Span::new(0.0, seconds)), Span::new(0.0, seconds));
        assert!(holds_speech("I think a deal can be reached", 3.0) && holds_speech("Go", 0.8));
        assert!(!holds_speech("Thanks for watching", 2.0) && !holds_speech("", 0.8));
        assert!(!holds_speech("over the hills and far away", 9.0));
        let mut lyrics = Word::spread("over the hills and far away", Span::new(0.0, 3.0));
        lyrics.iter_mut().for_each(|word| word.confidence = Some(0.73));
        assert!(!is_speech(&lyrics, Span::new(0.0, 3.0)));
    }

    #[test]
    fn a_phrase_repeats_from_its_third_time() {
        let runs = |text: &str| repetitions(&Vec::from_iter(text.split(' ').map(String::from)));
        assert_eq!(runs("so oh yeah oh yeah oh yeah oh well no no no"), [1..8, 9..12]);
        assert!(runs("it is very very good good").is_empty());
    }
}
