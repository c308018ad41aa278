//! Snippets and highlighting: the passage of a hit that matches best.

use std::collections::BTreeMap;
use std::ops::Range;

use unicode_normalization::char::is_combining_mark;

use super::positions::TextPositions;
use crate::search::index::document::SearchDocument;
use crate::search::index::snapshot::{Doc, IndexSnapshot};
use crate::search::plan::QueryPlan;
use crate::search::plan::query_terms::QueryTerm;
use crate::text::literal;
use crate::types::is_unspaced;

/// Matches within this many bytes belong together.
const WINDOW: usize = 160;
const LEAD_IN: usize = 50;
const LENGTH: usize = 260;

#[derive(Debug, PartialEq)]
pub struct Snippet {
    pub text: String,
    /// Start and end of each match, in code points.
    pub highlights: Vec<[usize; 2]>,
    /// How many literal tokens of the whole text come before the best match.
    pub token: u32,
}

/// A word of the text that matches a query term.
struct MatchedWord {
    query_term: usize,
    weight: f32,
    bytes: Range<usize>,
}

/// The snippet lies where the words match, else at the most similar passage, else at the start.
pub fn of(snapshot: &IndexSnapshot, plan: Option<&QueryPlan>, doc: Doc, document: &SearchDocument) -> Snippet {
    let text = &document.text;
    let Some(plan) = plan else { return around(text, 0, &[]) };
    let positions = TextPositions::of(document);
    let mut found = Vec::new();
    for &(query_term, occurrence) in plan.occurrences(doc) {
        let weight = occurrence.weight * plan.matches[query_term].weight;
        let met = positions.words_of(&occurrence);
        found.extend(met.iter().map(|bytes| MatchedWord { query_term, weight, bytes: bytes.clone() }));
    }
    found.sort_by_key(|word| word.bytes.start);
    found.dedup_by_key(|word| word.bytes.start);
    let is_telling = found.iter().any(|word| !plan.query_terms[word.query_term].is_generic) || plan.embedding.is_none();
    let best =
        densest(&found).filter(|_| is_telling || plan.query_terms.iter().all(|query_term| query_term.is_generic));
    around(text, best.unwrap_or_else(|| plan.best_passages(snapshot, doc, document, 1).start), &found)
}

/// The snippet that marks these literal tokens.
pub fn of_tokens(text: &str, tokens: Range<u32>) -> Snippet {
    let own = literal::tokens(text).into_iter().take(tokens.end as usize).skip(tokens.start as usize);
    let found = Vec::from_iter(own.map(|bytes| MatchedWord { query_term: 0, weight: 1.0, bytes }));
    around(text, found.first().map_or(0, |first| first.bytes.start), &found)
}

/// For each query term that matches only phonetically, the words that sound most like it.
pub fn phonetic_matches(plan: &QueryPlan, doc: Doc, document: &SearchDocument) -> Vec<PhoneticMatch> {
    let positions = TextPositions::of(document);
    let of_term = |query_term: &QueryTerm| {
        let occurrence = query_term.sound_alikes.iter().find(|occurrence| occurrence.doc == doc)?;
        let words = positions.words_of(occurrence);
        let heard = document.text[words.first()?.start..words.last()?.end].into();
        Some(PhoneticMatch { asked: query_term.text.clone(), heard })
    };
    let with_parts = |query_term: &QueryTerm| {
        of_term(query_term).map_or_else(|| query_term.parts.iter().filter_map(of_term).collect(), |one| vec![one])
    };
    plan.query_terms.iter().flat_map(with_parts).collect()
}

/// The start of the window that meets most; of equals, the tightest, then the first.
fn densest(found: &[MatchedWord]) -> Option<usize> {
    let score = |rest: &[MatchedWord]| {
        let mut met = BTreeMap::<usize, f32>::new();
        let mut reach = 0;
        for word in rest.iter().take_while(|word| word.bytes.end - rest[0].bytes.start <= WINDOW) {
            let best = met.entry(word.query_term).or_default();
            if word.weight > *best {
                *best = word.weight;
                reach = word.bytes.start - rest[0].bytes.start;
            }
        }
        (met.values().sum::<f32>().to_bits(), std::cmp::Reverse(reach))
    };
    (0..found.len()).rev().max_by_key(|&first| score(&found[first..])).map(|first| found[first].bytes.start)
}

/// Whether a snippet may start or end before this character.
fn is_break(letter: char) -> bool {
    letter.is_whitespace() || is_unspaced(letter) && !is_combining_mark(letter)
}

fn around(text: &str, best: usize, matches: &[MatchedWord]) -> Snippet {
    let mut start = text.floor_char_boundary(best.saturating_sub(LEAD_IN));
    let mut end = text.floor_char_boundary(best + LENGTH - LEAD_IN);
    if start > 0 {
        start = best - text[start..best].trim_start_matches(|letter| !is_break(letter)).trim_start().len();
    }
    if end < text.len() {
        end = text[best..end].rfind(is_break).filter(|&at| at > 0).map_or(end, |at| best + at);
    }
    let opening = if start > 0 { "… " } else { "" };
    let closing = if end < text.len() { " …" } else { "" };
    let offset = |byte: usize| opening.chars().count() + text[start..byte].chars().count();
    let shown = matches.iter().filter(|term| start <= term.bytes.start && term.bytes.end <= end);
    let mut highlights = Vec::from_iter(shown.map(|term| [offset(term.bytes.start), offset(term.bytes.end)]));
    // Without spaces, the words of a match touch and make one highlight.
    highlights.dedup_by(|next, kept| {
        let touches = next[0] <= kept[1];
        kept[1] = if touches { kept[1].max(next[1]) } else { kept[1] };
        touches
    });
    Snippet {
        text: [opening, &text[start..end].replace(char::is_whitespace, " "), closing].concat(),
        highlights,
        token: literal::tokens(&text[..best]).len() as u32,
    }
}

/// A word of the question that a hit has only by its sound.
#[derive(Debug, PartialEq)]
pub struct PhoneticMatch {
    pub asked: String,
    /// What the transcript has there.
    pub heard: String,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn snippet(text: &str, stems: &[&str]) -> Snippet {
        let terms = crate::text::rules::built_in("en").analyser.terms(text).into_iter();
        let found = terms.filter_map(|term| {
            Some(MatchedWord {
                query_term: stems.iter().position(|stem| *stem == term.stem)?,
                weight: 1.0,
                bytes: term.bytes,
            })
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
        assert_eq!(literal::folded_tokens(&text)[found.token as usize], "interest");
        assert!(found.text.starts_with("… ") && found.text.ends_with(" …") && found.text.contains("then again"));
    }

    #[test]
    fn without_spaces_it_has_a_lead_in_and_one_highlight_for_a_match() {
        let text = format!("{0}港口 关闭{0}", "今天下雨".repeat(40));
        let found = of_tokens(&text, 160..162);
        assert_eq!(highlighted(&found), ["港口"]);
        assert!(found.text.contains("下雨港口 关闭今天"), "{}", found.text);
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
