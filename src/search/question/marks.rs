//! Finds the signs in a question, and takes each out of the text so that no later rule reads it again.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

use super::Filter;
use crate::text::rules::QuestionRules;
use crate::text::words::{fold, word_ranges};

const QUOTES: [char; 6] = ['"', '“', '”', '„', '«', '»'];

static SIGNS: LazyLock<Regex> = LazyLock::new(|| {
    let quoted = r#"["“”„«»][^"“”„«»]*["“”„«»]"#;
    let sign = format!(r"\b(?i:channel|(?<speaker>speaker)):\s*(?<name>{quoted}|[^\s()]+)|(?<phrase>{quoted})");
    Regex::new(&format!(r"(?<minus>(?:^|\s)-)?(?:{sign})|(?:^|\s)-(?<word>\p{{L}}[\w'’-]*)"))
        .expect("the pattern is fixed")
});

#[derive(Clone, Debug, PartialEq)]
pub enum Mark {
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

pub struct Token {
    pub mark: Mark,
    pub text: String,
    /// Where it stands in the question.
    pub bytes: Range<usize>,
}

pub struct Marks {
    /// The question, with blanks in place of what was taken.
    rest: String,
    taken: Vec<Token>,
}

impl Marks {
    pub fn new(text: &str) -> Self {
        Self { rest: text.into(), taken: Vec::new() }
    }

    pub fn rest(&self) -> &str {
        &self.rest
    }

    /// What tells of the language: all but channels and operators.
    pub fn words(&self) -> String {
        let taken = self.taken.iter().filter(|token| matches!(token.mark, Mark::Phrase | Mark::Words));
        taken.fold(self.rest.clone(), |text, token| text + " " + &token.text)
    }

    pub fn erase(&mut self, bytes: Range<usize>) -> String {
        let text = single_spaced(&self.rest[bytes.clone()]);
        self.rest.replace_range(bytes.clone(), &" ".repeat(bytes.len()));
        text
    }

    pub fn take(&mut self, bytes: Range<usize>, mark: Mark) {
        let text = self.erase(bytes.clone()).trim_matches(QUOTES).trim().into();
        self.taken.push(Token { mark, text, bytes });
    }

    /// Those that are the same in every language.
    pub fn take_signs(&mut self) {
        let text = self.rest.clone();
        for found in SIGNS.captures_iter(&text) {
            let whole = found.get_match().range();
            let start = found.name("minus").map(|minus| minus.end()).or(found.name("word").map(|word| word.start()));
            if let Some(start) = start {
                self.take(whole.start..start, Mark::Minus);
            }
            let filter = if found.name("speaker").is_some() { Filter::Speaker } else { Filter::Channel };
            let mark = match found.name("name") {
                Some(name) => {
                    Mark::Filter(filter(name.as_str().trim_end_matches([',', '?']).trim_matches(QUOTES).trim().into()))
                }
                None if found.name("phrase").is_some() => Mark::Phrase,
                None => Mark::Words,
            };
            self.take(start.unwrap_or(whole.start)..whole.end, mark);
        }
        for (word, mark) in [("AND", Mark::And), ("OR", Mark::Or), ("NOT", Mark::Not)] {
            self.take_words(|found| found == word, &mark);
        }
    }

    /// The language's own words for AND and OR, in capitals, and the brackets that group them.
    pub fn take_operators(&mut self, rules: &QuestionRules) {
        for (words, mark) in [(&rules.and, Mark::And), (&rules.or, Mark::Or)] {
            self.take_words(|found| !found.contains(char::is_lowercase) && words.contains(&fold(found)), &mark);
        }
        if self.taken.iter().any(|token| matches!(token.mark, Mark::Or | Mark::Not)) {
            for (at, bracket) in self.rest.clone().match_indices(['(', ')']) {
                self.take(at..at + 1, if bracket == "(" { Mark::Open } else { Mark::Close });
            }
        }
    }

    fn take_words(&mut self, is_wanted: impl Fn(&str) -> bool, mark: &Mark) {
        let found: Vec<_> = word_ranges(&self.rest).filter(|bytes| is_wanted(&self.rest[bytes.clone()])).collect();
        found.into_iter().for_each(|bytes| self.take(bytes, mark.clone()));
    }

    /// In order, with what lies between the signs as words.
    pub fn into_tokens(mut self) -> Vec<Token> {
        self.taken.sort_by_key(|token| token.bytes.start);
        let (mut tokens, mut from) = (Vec::new(), 0);
        for (start, token) in
            self.taken.into_iter().map(|token| (token.bytes.start, Some(token))).chain([(self.rest.len(), None)])
        {
            let between = &self.rest[from..start];
            if word_ranges(between).next().is_some() {
                let bytes = start - between.trim_start().len()..from + between.trim_end().len();
                tokens.push(Token { mark: Mark::Words, text: single_spaced(between), bytes });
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
