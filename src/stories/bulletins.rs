//! Assembles bulletins from written articles, as more material whose stories are known.

use fastrand::Rng;

use super::example::LabelledProgramme;
use super::programme::SegmentationInput;
use crate::text::sentences::sentences;
use crate::text::spacing::transcript_words;
use crate::types::{Seconds, Span, Word};

const LETTERS_A_SECOND: f64 = 15.0;
const SENTENCE_PAUSE: Seconds = Seconds(0.1);
/// Each kind of bulletin: how many items it has at most, and the fewest and most sentences in one.
const KINDS: [(usize, usize, usize); 5] = [(6, 1, 2), (10, 1, 3), (12, 2, 6), (10, 2, 16), (1, 4, 30)];

/// Takes the articles in their order, since neighbours in a file are often on one subject and so hard to part.
pub fn assemble(articles: &[&str], random: &mut Rng) -> Vec<LabelledProgramme> {
    let mut bulletins = Vec::new();
    let mut rest = articles;
    while !rest.is_empty() {
        let (items, fewest, most) = KINDS[random.usize(..KINDS.len())];
        let (own, later) = rest.split_at(random.usize(items.div_ceil(2)..=items).min(rest.len()));
        rest = later;
        let mut words = Vec::new();
        let mut stories = Vec::new();
        for article in own {
            // Half of the items are from anywhere, as in a real bulletin.
            let article = if random.bool() { article } else { articles[random.usize(..articles.len())] };
            let first = words.len();
            sentences(article)
                .into_iter()
                .take(random.usize(fewest..=most))
                .for_each(|sentence| read_out(sentence, &mut words));
            stories.extend((first < words.len()).then(|| Word::span_of(&words[first..])));
        }
        if !words.is_empty() {
            bulletins.push(LabelledProgramme {
                input: SegmentationInput { words, ..SegmentationInput::default() },
                stories,
            });
        }
    }
    bulletins
}

/// Appends the text's words, with the times of an even reading.
pub fn read_out(text: &str, words: &mut Vec<Word>) {
    let mut now = words.last().map_or(Seconds(0.0), |last| last.span.end + SENTENCE_PAUSE);
    for text in transcript_words(text) {
        let span = Span { start: now, end: now + Seconds((text.len() + 1) as f64 / LETTERS_A_SECOND) };
        now = span.end;
        words.push(Word { text, span, confidence: None });
    }
}
