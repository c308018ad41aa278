//! The passage of a hit that matches best.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Document;
use super::answer::Heard;
use super::evidence::Inquiry;
use super::index::text_start;
use super::needs::Need;
use super::view::{Doc, View};
use crate::text::terms::words;

/// Matches within this many bytes belong together.
const WINDOW: usize = 160;
const LEAD_IN: usize = 50;
const LENGTH: usize = 260;

#[derive(Debug, PartialEq)]
pub struct Snippet {
    pub text: String,
    /// Start and end of each match, in code points.
    pub highlights: Vec<[usize; 2]>,
    /// How many words of the whole text come before the best match.
    pub word: usize,
}

/// A word of the text that meets a need.
struct Found {
    need: usize,
    weight: f32,
    bytes: Range<usize>,
}

/// Where the words match; else where the meaning does; else the start.
pub fn of(view: &View, inquiry: Option<&Inquiry>, doc: Doc, document: &Document) -> Snippet {
    let text = &document.text;
    let Some(inquiry) = inquiry else { return around(text, 0, &[]) };
    let (words, start, mut found) = (words(text), text_start(document), Vec::new());
    for (need, place) in inquiry.places(doc).into_iter().filter(|(_, place)| place.first >= start) {
        let weight = place.weight * inquiry.matches[need].weight;
        let met = words.get((place.first - start) as usize..=(place.last - start) as usize).unwrap_or_default();
        found.extend(met.iter().map(|bytes| Found { need, weight, bytes: bytes.clone() }));
    }
    found.sort_by_key(|word| word.bytes.start);
    found.dedup_by_key(|word| word.bytes.start);
    let is_telling = found.iter().any(|word| !inquiry.needs[word.need].is_generic) || inquiry.meaning.is_none();
    let best = densest(&found).filter(|_| is_telling || inquiry.needs.iter().all(|need| need.is_generic));
    around(text, best.unwrap_or_else(|| inquiry.best_passages(view, doc, document, 1).start), &found)
}

/// For each need that the document meets only by sound, the words that sound most like it.
pub fn heard(inquiry: &Inquiry, doc: Doc, document: &Document) -> Vec<Heard> {
    let of_need = |need: &Need| {
        let place = need.sound_alikes.iter().find(|place| place.doc == doc)?;
        let (words, start) = (words(&document.text), text_start(document));
        let [first, last] = [place.first, place.last].map(|position| words.get((position - start) as usize));
        Some(Heard { asked: need.text.clone(), heard: document.text[first?.start..last?.end].into() })
    };
    let with_parts =
        |need: &Need| of_need(need).map_or_else(|| need.parts.iter().filter_map(of_need).collect(), |one| vec![one]);
    inquiry.needs.iter().flat_map(with_parts).collect()
}

/// The start of the window that meets most; of equals, the tightest, then the first.
fn densest(found: &[Found]) -> Option<usize> {
    let merit = |rest: &[Found]| {
        let (mut met, mut reach) = (BTreeMap::<usize, f32>::new(), 0);
        for word in rest.iter().take_while(|word| word.bytes.end - rest[0].bytes.start <= WINDOW) {
            let best = met.entry(word.need).or_default();
            if word.weight > *best {
                (*best, reach) = (word.weight, word.bytes.start - rest[0].bytes.start);
            }
        }
        (met.values().sum::<f32>().to_bits(), std::cmp::Reverse(reach))
    };
    (0..found.len()).rev().max_by_key(|&first| merit(&found[first..])).map(|first| found[first].bytes.start)
}

fn around(text: &str, best: usize, matches: &[Found]) -> Snippet {
    let (mut start, mut end) =
        (text.floor_char_boundary(best.saturating_sub(LEAD_IN)), text.floor_char_boundary(best + LENGTH - LEAD_IN));
    if start > 0 {
        start =
            best - text[start..best].split_once(char::is_whitespace).map_or(0, |(_, whole_words)| whole_words.len());
    }
    if end < text.len() {
        end = text[best..end].rfind(char::is_whitespace).map_or(end, |space| best + space);
    }
    let (opening, closing) = (if start > 0 { "… " } else { "" }, if end < text.len() { " …" } else { "" });
    let place = |byte: usize| opening.chars().count() + text[start..byte].chars().count();
    let shown = matches.iter().filter(|term| start <= term.bytes.start && term.bytes.end <= end);
    Snippet {
        text: [opening, &text[start..end].replace(char::is_whitespace, " "), closing].concat(),
        highlights: shown.map(|term| [place(term.bytes.start), place(term.bytes.end)]).collect(),
        word: text[..best].matches(' ').count(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn snippet(text: &str, stems: &[&str]) -> Snippet {
        let terms = crate::text::rules::built_in("en").analyser.terms(text).into_iter();
        let found = terms.filter_map(|term| {
            Some(Found { need: stems.iter().position(|stem| *stem == term.stem)?, weight: 1.0, bytes: term.bytes })
        });
        let found: Vec<_> = found.collect();
        around(text, densest(&found).unwrap_or(0), &found)
    }

    fn highlighted(snippet: &Snippet) -> Vec<String> {
        snippet.highlights.iter().map(|&[start, end]| snippet.text.chars().take(end).skip(start).collect()).collect()
    }

    #[test]
    fn it_shows_where_most_terms_meet_and_counts_in_code_points() {
        let filler = "ünd 😀 so ".repeat(40);
        let text = format!("rates {filler}rates then\nagain interest rates rose {filler}");
        let found = snippet(&text, &["interest", "rate"]);
        assert_eq!(highlighted(&found), ["rates", "interest", "rates"]);
        assert_eq!(text.split(' ').nth(found.word), Some("interest"));
        assert!(found.text.starts_with("… ") && found.text.ends_with(" …") && found.text.contains("then again"));
    }

    #[test]
    fn any_text_gives_highlights_that_are_the_word() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..300 {
            let text: String = (0..random.usize(0..200))
                .map(|_| ["é", "語", " ", "\u{2003}", "😀", " rain "][random.usize(..6)])
                .collect();
            let found = highlighted(&snippet(&text, &["rain"]));
            assert!(found.iter().all(|word| word == "rain") && found.is_empty() != text.contains("rain"), "{text}");
        }
    }
}
