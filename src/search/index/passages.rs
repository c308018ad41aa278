//! Passage splitting and embedding. A passage is a sentence or two, the length that the embedder reads best.

use std::ops::Range;

use crate::neural::{Embedder, Embedding, ModelError};
use crate::text::sentences::ends_unspaced_sentence;
use crate::text::spacing::written_words;
use crate::text::truecasing::Truecaser;
use crate::types::Language;

/// Raise this with any change to the cuts: the stored embeddings are then computed again.
pub const SCHEME: u32 = 1;
const WORDS: usize = 25;
const LEEWAY: usize = 12;
/// The rest of a longer text, from about 5,000 words on, is found by its words alone.
const MOST: usize = 200;

/// The passages, as byte ranges of `text`.
pub fn cut(text: &str) -> Vec<Range<usize>> {
    let range = |word: &str| {
        let start = word.as_ptr().addr() - text.as_ptr().addr();
        start..start + word.len()
    };
    let words: Vec<&str> = written_words(text).take(MOST * (WORDS + LEEWAY)).collect();
    let mut rest = &words[..];
    let mut passages = Vec::new();
    while !rest.is_empty() && passages.len() < MOST {
        let ends_sentence = |&count: &usize| {
            let last = rest[count - 1];
            last.trim_end_matches(['"', '”', '“', ')']).ends_with(['.', '?', '!']) || ends_unspaced_sentence(last)
        };
        let count = if rest.len() <= WORDS + LEEWAY {
            rest.len()
        } else {
            (WORDS - LEEWAY..=WORDS + LEEWAY)
                .filter(ends_sentence)
                .min_by_key(|count| count.abs_diff(WORDS))
                .unwrap_or(WORDS)
        };
        passages.push(range(rest[0]).start..range(rest[count - 1]).end);
        rest = &rest[count..];
    }
    passages
}

/// For each heading and text, a vector for each passage. The heading is read with the first.
pub fn embed_passages(
    embedder: &Embedder,
    texts: &[(&str, &str, &Language)],
) -> Result<Vec<Vec<Embedding>>, ModelError> {
    let passages_of = |&(heading, text, language): &(&str, &str, &Language)| {
        // The embedder cuts words in capitals into meaningless pieces.
        let restored = Truecaser::built_in().restore_text(text, language);
        let text = restored.as_deref().unwrap_or(text);
        let mut passages: Vec<String> = cut(text).into_iter().map(|bytes| text[bytes].to_owned()).collect();
        if let Some(first) = passages.first_mut().filter(|_| !heading.is_empty()) {
            *first = format!("{heading}. {first}");
        }
        passages
    };
    let passages: Vec<Vec<String>> = texts.iter().map(passages_of).collect();
    let mut vectors = embedder.embed(&passages.concat())?.into_iter();
    Ok(passages.iter().map(|of_text| vectors.by_ref().take(of_text.len()).collect()).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lengths(text: &str) -> Vec<usize> {
        cut(text).into_iter().map(|bytes| written_words(&text[bytes]).count()).collect()
    }

    #[test]
    fn passages_end_with_sentences_where_there_are_any() {
        assert_eq!(lengths(&format!("{}énd.” ", "wörd ".repeat(19)).repeat(3)), [20, 20, 20]);
        assert_eq!(lengths(&"word\n".repeat(80)), [25, 25, 30]);
        assert_eq!(lengths(&format!("{}关门。”", "银行".repeat(19)).repeat(3)), [20, 20, 20]);
        assert_eq!(lengths(" \n"), [0; 0]);
        assert_eq!(lengths(&"word ".repeat(20_000)).len(), MOST);
    }
}
