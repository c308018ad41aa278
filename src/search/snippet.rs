//! The passage of a hit that matches best.

use std::collections::BTreeSet;

use crate::language::terms::{Analyser, Term};
use crate::types::Language;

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

/// Around the window with the most different `stems`; of equals, the tightest, then the first.
pub fn snippet(text: &str, language: &Language, stems: &[&str]) -> Snippet {
    let mut matches = Analyser::new(language).terms(text);
    matches.retain(|term| stems.contains(&term.stem.as_str()));
    let merit = |rest: &[Term]| {
        let (mut seen, mut reach) = (BTreeSet::new(), 0);
        for term in rest.iter().take_while(|term| term.bytes.end - rest[0].bytes.start <= WINDOW) {
            if seen.insert(&term.stem) {
                reach = term.bytes.start - rest[0].bytes.start;
            }
        }
        (seen.len(), std::cmp::Reverse(reach))
    };
    let best = (0..matches.len())
        .rev()
        .max_by_key(|&first| merit(&matches[first..]))
        .map_or(0, |first| matches[first].bytes.start);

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

    fn highlighted(snippet: &Snippet) -> Vec<String> {
        snippet.highlights.iter().map(|&[start, end]| snippet.text.chars().take(end).skip(start).collect()).collect()
    }

    #[test]
    fn it_shows_where_most_terms_meet_and_counts_in_code_points() {
        let filler = "ünd 😀 so ".repeat(40);
        let text = format!("rates {filler}rates then\nagain interest rates rose {filler}");
        let found = snippet(&text, &"en".parse().unwrap(), &["interest", "rate"]);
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
            let found = highlighted(&snippet(&text, &"en".parse().unwrap(), &["rain"]));
            assert!(found.iter().all(|word| word == "rain") && found.is_empty() != text.contains("rain"), "{text}");
        }
    }
}
