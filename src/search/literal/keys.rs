//! The keys of the literal field: a folded token, its letter case, and how many positions it covers.
//!
//! Each way of writing a word is a key of its own, so heeding capitals is a choice among keys and costs no reading of text.

use tantivy::tokenizer::{PreTokenizedStream, PreTokenizedString, Token, Tokenizer};

use crate::text::literal::{self, LetterCase};

pub const SEPARATOR: char = '\u{1}';
/// A longer token is indexed by its start, since tantivy drops a very long key.
const LONGEST_TOKEN_BYTES: usize = 200;

#[derive(Clone, Debug)]
pub struct LiteralKey {
    pub folded: String,
    pub case: LetterCase,
    /// More than 1 for a dotted name, which is also indexed as one word.
    pub positions: u32,
}

impl LiteralKey {
    pub fn to_text(&self) -> String {
        let case = match &self.case {
            LetterCase::Lower => String::new(),
            LetterCase::Acronym => "A".into(),
            LetterCase::Unknown => "?".into(),
            LetterCase::Capitals(at) => Vec::from_iter(at.iter().map(usize::to_string)).join(","),
        };
        format!("{}{SEPARATOR}{case}{SEPARATOR}{}", self.folded, self.positions)
    }

    pub fn parse(text: &str) -> Option<Self> {
        let mut parts = text.split(SEPARATOR);
        let folded = parts.next()?.into();
        let case = match parts.next()? {
            "" => LetterCase::Lower,
            "A" => LetterCase::Acronym,
            "?" => LetterCase::Unknown,
            capitals => LetterCase::Capitals(capitals.split(',').map(|at| at.parse().ok()).collect::<Option<_>>()?),
        };
        Some(Self { folded, case, positions: parts.next()?.parse().ok()? })
    }
}

/// The part of a token that the index holds.
pub fn indexed_part(token: &str) -> &str {
    &token[..token.floor_char_boundary(LONGEST_TOKEN_BYTES)]
}

#[derive(Clone)]
pub struct LiteralTokenizer;

impl LiteralTokenizer {
    pub const NAME: &str = "literal";
}

impl Tokenizer for LiteralTokenizer {
    type TokenStream<'a> = PreTokenizedStream;

    fn token_stream(&mut self, text: &str) -> PreTokenizedStream {
        PreTokenizedString { text: String::new(), tokens: index_tokens(text) }.into()
    }
}

fn index_tokens(text: &str) -> Vec<Token> {
    let ranges = literal::tokens(text);
    let cases = LetterCase::of_all(text, &ranges);
    let token = |at: usize, written: &str, case: LetterCase, positions: usize| {
        let case = if written.len() > LONGEST_TOKEN_BYTES { LetterCase::Unknown } else { case };
        let key = LiteralKey { folded: literal::folded(indexed_part(written)), case, positions: positions as u32 };
        Token { position: at, text: key.to_text(), ..Token::default() }
    };
    let mut tokens = Vec::from_iter(
        ranges.iter().enumerate().map(|(at, bytes)| token(at, &text[bytes.clone()], cases[at].clone(), 1)),
    );
    for name in literal::dotted_names(text, &ranges) {
        let written = &text[ranges[name.start].start..ranges[name.end - 1].end];
        let is_spelt_out = written.split('.').all(|piece| piece.chars().count() == 1);
        let case = match &cases[name.start] {
            _ if is_spelt_out && !written.contains(char::is_lowercase) => LetterCase::Acronym,
            LetterCase::Unknown => LetterCase::Unknown,
            _ => LetterCase::of(written),
        };
        tokens.push(token(name.start, written, case, name.len()));
    }
    tokens.sort_by_key(|token| token.position);
    tokens
}
