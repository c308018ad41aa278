//! A transcription server's answer. Servers time words, segments or nothing, and only the text has all punctuation.

use serde::Deserialize;

use crate::text::spacing::transcript_words;
use crate::types::{Seconds, Span, Word};

#[derive(Deserialize)]
pub struct ServerAnswer {
    text: String,
    /// A tag, or the language's English name.
    pub language: Option<String>,
    words: Option<Vec<TimedPart>>,
    segments: Option<Vec<TimedPart>>,
}

/// A word or a segment.
#[derive(Deserialize)]
struct TimedPart {
    #[serde(alias = "word")]
    text: String,
    start: Option<f64>,
    end: Option<f64>,
    probability: Option<f32>,
    avg_logprob: Option<f32>,
    /// Some servers list the words within their segments.
    words: Option<Vec<TimedPart>>,
}

impl TimedPart {
    fn is_timed(&self) -> bool {
        self.start.is_some() && self.end.is_some()
    }
}

fn letters(text: &str) -> f64 {
    text.chars().filter(|letter| letter.is_alphanumeric()).count() as f64
}

/// Some parts of the text, each with the share of the text's letters that lies before it and up to its end.
struct LetterScale<'a>(Vec<([f64; 2], &'a TimedPart)>);

impl<'a> LetterScale<'a> {
    fn of(parts: Vec<&'a TimedPart>) -> Self {
        let total: f64 = parts.iter().map(|part| letters(&part.text)).sum();
        let mut done = 0.0;
        let placed = |part: &'a TimedPart| {
            let before = done;
            done += letters(&part.text);
            ([before / total, done / total], part)
        };
        Self(parts.into_iter().filter(|part| letters(&part.text) > 0.0).map(placed).collect())
    }

    fn at(&self, share: f64) -> Option<&([f64; 2], &'a TimedPart)> {
        self.0.get(self.0.partition_point(|([_, end], _)| *end <= share)).or(self.0.last())
    }

    /// The time at `share`, within the part that holds the share `within`.
    fn time(&self, share: f64, within: f64) -> Option<f64> {
        let ([from, to], part) = self.at(within)?;
        Some(part.start? + (part.end? - part.start?) * ((share - from) / (to - from)).clamp(0.0, 1.0))
    }
}

impl ServerAnswer {
    fn timed_words(&self) -> Vec<&TimedPart> {
        let nested = self.segments.iter().flatten().flat_map(|segment| segment.words.iter().flatten());
        let listed = Vec::from_iter(self.words.iter().flatten().filter(|word| word.is_timed()));
        if listed.is_empty() { nested.filter(|word| word.is_timed()).collect() } else { listed }
    }

    pub fn has_word_times(&self) -> bool {
        !self.timed_words().is_empty()
    }

    /// The words of the text in a sound of this length. A word's letters find its place among the timed parts.
    pub fn words(&self, length: Seconds) -> Vec<Word> {
        let by_words = LetterScale::of(self.timed_words());
        let by_segments = LetterScale::of(self.segments.iter().flatten().filter(|one| one.is_timed()).collect());
        let mut texts = transcript_words(&without_sounds(&self.text));
        texts.retain(|text| letters(text) > 0.0);
        let total: f64 = texts.iter().map(|text| letters(text)).sum();
        let (mut done, mut earliest) = (0.0, 0.0);
        let word = |text: String| {
            let [from, to] = [done, done + letters(&text)].map(|count| count / total);
            done += letters(&text);
            let half_a_letter = 0.5 / total;
            let [start, end] = [(from, from + half_a_letter), (to, to - half_a_letter)].map(|(share, within)| {
                let time = by_words.time(share, within).or_else(|| by_segments.time(share, within));
                earliest = time.unwrap_or(share * length.0).min(length.0).max(earliest);
                Seconds(earliest)
            });
            let middle = from.midpoint(to);
            let of_segment = || Some(by_segments.at(middle)?.1.avg_logprob?.exp());
            let confidence = by_words.at(middle).and_then(|(_, word)| word.probability).or_else(of_segment);
            Word { text, span: Span { start, end }, confidence }
        };
        texts.into_iter().map(word).collect()
    }
}

/// Some servers describe sounds, as in `[BLANK_AUDIO]` and `[Music]`.
fn without_sounds(text: &str) -> String {
    let mut parts = text.split('[');
    let first = parts.next().unwrap_or_default();
    [first].into_iter().chain(parts.map(|part| part.split_once(']').map_or(part, |(_, rest)| rest))).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    fn read(answer: Value) -> Vec<String> {
        let words = serde_json::from_value::<ServerAnswer>(answer).unwrap().words(Seconds(8.0));
        let shown = |word: &Word| {
            format!("{} {:.1}-{:.1} {:?}", word.text, word.span.start.0, word.span.end.0, word.confidence)
        };
        words.iter().map(shown).collect()
    }

    #[test]
    fn the_text_takes_the_finest_times_that_the_server_gives() {
        let text = " Rain, snow.";
        let words = json!([{"word": "Rain", "start": 1, "end": 2, "probability": 0.5}, {"word": " snow", "start": 5, "end": 99}]);
        let timed = ["Rain, 1.0-2.0 Some(0.5)", "snow. 5.0-8.0 None"];
        assert_eq!(read(json!({"text": text, "words": words, "segments": null})), timed);
        assert_eq!(read(json!({"text": text, "segments": [{"text": text, "words": words}]})), timed);
        let segments = json!([{"text": text, "start": 2, "end": 4, "avg_logprob": 0}]);
        assert_eq!(
            read(json!({"text": text, "segments": segments})),
            ["Rain, 2.0-3.0 Some(1.0)", "snow. 3.0-4.0 Some(1.0)"]
        );
        assert_eq!(read(json!({"text": text})), ["Rain, 0.0-4.0 None", "snow. 4.0-8.0 None"]);
        assert_eq!(read(json!({"text": " [BLANK_AUDIO] ♪"})), [""; 0]);
    }
}
