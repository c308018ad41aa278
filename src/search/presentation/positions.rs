//! Maps the positions of an occurrence back to the bytes of a document's text.

use std::cell::OnceCell;
use std::ops::Range;

use crate::search::index::document::{SearchDocument, text_start};
use crate::search::plan::expansion::Occurrence;
use crate::text::literal;
use crate::text::terms::words;

pub struct TextPositions<'a> {
    document: &'a SearchDocument,
    words: OnceCell<(u32, Vec<Range<usize>>)>,
    tokens: OnceCell<Vec<Range<usize>>>,
}

impl<'a> TextPositions<'a> {
    pub fn of(document: &'a SearchDocument) -> Self {
        Self { document, words: OnceCell::new(), tokens: OnceCell::new() }
    }

    /// The bytes of each of the occurrence's words. One in the heading has none.
    pub fn words_of(&self, occurrence: &Occurrence) -> &[Range<usize>] {
        let text = &self.document.text;
        let (start, all) = if occurrence.is_literal {
            (0, self.tokens.get_or_init(|| literal::tokens(text)))
        } else {
            let (start, words) = self.words.get_or_init(|| (text_start(self.document), words(text)));
            (*start, words)
        };
        let own = |first: u32| all.get(first as usize..=(occurrence.last - start) as usize);
        occurrence.first.checked_sub(start).and_then(own).unwrap_or_default()
    }
}
