//! The query lexer. It blanks each token in the text, so that no later rule reads it again.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

use super::parsed::Filter;
use crate::text::rules::QuestionRules;
use crate::text::words::{fold, word_ranges};

const QUOTES: [char; 10] = ['"', '“', '”', '„', '«', '»', '「', '」', '『', '』'];

static SYNTAX: LazyLock<Regex> = LazyLock::new(|| {
    let marks = String::from_iter(QUOTES);
    let quoted = format!("[{marks}][^{marks}]*[{marks}]");
    let sign = format!(r"\b(?i:channel|(?<speaker>speaker)):\s*(?<name>{quoted}|[^\s()]+)|(?<phrase>{quoted})");
    Regex::new(&format!(r"(?<minus>(?:^|\s)-)?(?:{sign})|(?:^|\s)-(?<word>\p{{L}}[\w'’-]*)"))
        .expect("the pattern is fixed")
});

#[derive(Clone, Debug, PartialEq)]
pub enum TokenKind {
    Words,
    Phrase,
    Filter(Filter),
    /// Rules out what follows, and whatever OR or AND joins to that.
    Not,
    /// Rules out only what follows.
    Minus,
    And,
    Or,
    Open,
    Close,
}

pub struct QuestionToken {
    pub kind: TokenKind,
    pub text: String,
    /// Where the token stands in the question.
    pub bytes: Range<usize>,
}

pub struct Lexer {
    /// The question, with blanks in place of what was taken.
    rest: String,
    taken: Vec<QuestionToken>,
}

impl Lexer {
    pub fn new(text: &str) -> Self {
        Self { rest: text.into(), taken: Vec::new() }
    }

    pub fn rest(&self) -> &str {
        &self.rest
    }

    /// What tells of the language: all but channels and operators.
    pub fn words(&self) -> String {
        let taken = self.taken.iter().filter(|token| matches!(token.kind, TokenKind::Phrase | TokenKind::Words));
        taken.fold(self.rest.clone(), |text, token| text + " " + &token.text)
    }

    /// Where each quotation stands, in order.
    pub fn quotations(&self) -> impl Iterator<Item = Range<usize>> {
        self.taken.iter().filter(|token| token.kind == TokenKind::Phrase).map(|token| token.bytes.clone())
    }

    pub fn erase(&mut self, bytes: Range<usize>) -> String {
        let text = single_spaced(&self.rest[bytes.clone()]);
        self.rest.replace_range(bytes.clone(), &" ".repeat(bytes.len()));
        text
    }

    pub fn take(&mut self, bytes: Range<usize>, kind: TokenKind) {
        let text = self.erase(bytes.clone()).trim_matches(QUOTES).trim().into();
        self.taken.push(QuestionToken { kind, text, bytes });
    }

    /// Takes the syntax that is the same in every language: fields, quotes, minus signs and English operators.
    pub fn take_syntax(&mut self) {
        let text = self.rest.clone();
        for found in SYNTAX.captures_iter(&text) {
            let whole = found.get_match().range();
            let start = found.name("minus").map(|minus| minus.end()).or(found.name("word").map(|word| word.start()));
            if let Some(start) = start {
                self.take(whole.start..start, TokenKind::Minus);
            }
            let filter = if found.name("speaker").is_some() { Filter::Speaker } else { Filter::Channel };
            let kind = match found.name("name") {
                Some(name) => TokenKind::Filter(filter(
                    name.as_str().trim_end_matches([',', '?']).trim_matches(QUOTES).trim().into(),
                )),
                None if found.name("phrase").is_some() => TokenKind::Phrase,
                None => TokenKind::Words,
            };
            self.take(start.unwrap_or(whole.start)..whole.end, kind);
        }
        for (word, kind) in [("AND", TokenKind::And), ("OR", TokenKind::Or), ("NOT", TokenKind::Not)] {
            self.take_words(|found| found == word, &kind);
        }
    }

    /// The language's own words for AND and OR, in capitals, and the brackets that group them.
    pub fn take_operators(&mut self, rules: &QuestionRules) {
        for (words, kind) in [(&rules.and, TokenKind::And), (&rules.or, TokenKind::Or)] {
            self.take_words(|found| !found.contains(char::is_lowercase) && words.contains(&fold(found)), &kind);
        }
        if self.taken.iter().any(|token| matches!(token.kind, TokenKind::Or | TokenKind::Not)) {
            for (at, bracket) in self.rest.clone().match_indices(['(', ')']) {
                self.take(at..at + 1, if bracket == "(" { TokenKind::Open } else { TokenKind::Close });
            }
        }
    }

    fn take_words(&mut self, is_wanted: impl Fn(&str) -> bool, kind: &TokenKind) {
        let found: Vec<_> = word_ranges(&self.rest).filter(|bytes| is_wanted(&self.rest[bytes.clone()])).collect();
        found.into_iter().for_each(|bytes| self.take(bytes, kind.clone()));
    }

    /// The tokens in order, with the text between them as words.
    pub fn into_tokens(mut self) -> Vec<QuestionToken> {
        self.taken.sort_by_key(|token| token.bytes.start);
        let mut tokens = Vec::new();
        let mut from = 0;
        for (start, token) in
            self.taken.into_iter().map(|token| (token.bytes.start, Some(token))).chain([(self.rest.len(), None)])
        {
            let between = &self.rest[from..start];
            if word_ranges(between).next().is_some() {
                let bytes = start - between.trim_start().len()..from + between.trim_end().len();
                tokens.push(QuestionToken { kind: TokenKind::Words, text: single_spaced(between), bytes });
            }
            tokens.extend(token);
            from = start;
        }
        tokens
    }
}

pub fn single_spaced(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
