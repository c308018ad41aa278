//! The Boolean parser, from tokens to clauses: OR separates alternatives, AND binds more tightly, and brackets group.

use std::iter::Peekable;
use std::vec::IntoIter;

use super::lexer::{QuestionToken, TokenKind};
use super::parsed::{Clause, Operand, ParsedQuestion};
use crate::text::rules::LanguageRules;
use crate::text::terms::words;
use crate::text::words::fold;

const MAX_CLAUSES: usize = 12;
const MAX_EXCLUDED: usize = 64;
/// Deeper brackets are passed over.
const MAX_DEPTH: usize = 8;
/// Up to this many words on each side, a plain "or" parts the whole question.
const SHORT_SIDE: usize = 2;

struct Parser<'a> {
    tokens: Peekable<IntoIter<QuestionToken>>,
    rules: &'a LanguageRules,
    parsed: ParsedQuestion,
}

pub fn assemble(tokens: Vec<QuestionToken>, rules: &LanguageRules) -> ParsedQuestion {
    let mut parser = Parser { tokens: tokens.into_iter().peekable(), rules, parsed: ParsedQuestion::default() };
    let clauses = parser.alternatives(0);
    parser.parsed.excluded.dedup();
    parser.parsed.excluded.truncate(MAX_EXCLUDED);
    ParsedQuestion { clauses, ..parser.parsed }
}

impl Parser<'_> {
    /// Parses up to the closing bracket.
    fn alternatives(&mut self, depth: usize) -> Vec<Clause> {
        let mut done = Vec::new();
        let mut open = vec![Clause::new()];
        let mut after_and = false;
        while let Some(token) = self.tokens.next() {
            let mut next = match token.kind {
                TokenKind::Close if depth > 0 => break,
                TokenKind::Or => {
                    done.append(&mut std::mem::replace(&mut open, vec![Clause::new()]));
                    continue;
                }
                TokenKind::And => {
                    after_and = true;
                    continue;
                }
                TokenKind::Not | TokenKind::Minus => {
                    self.exclude(token.kind == TokenKind::Not, depth);
                    Vec::new()
                }
                TokenKind::Filter(filter) => {
                    self.parsed.filters.push(filter);
                    Vec::new()
                }
                _ => self.operand(token, depth),
            };
            if std::mem::take(&mut after_and) && !next.is_empty() && open.iter().all(|clause| !clause.is_empty()) {
                open.iter_mut().chain(&mut next).flatten().for_each(|operand| operand.is_required = true);
            }
            if !next.is_empty() {
                open = open.iter().flat_map(|start| next.iter().map(move |end| [&start[..], end].concat())).collect();
                self.limit(&mut open);
            }
        }
        done.append(&mut open);
        done.retain(|clause| !clause.is_empty());
        self.limit(&mut done);
        done
    }

    fn limit(&mut self, clauses: &mut Vec<Clause>) {
        if clauses.len() > MAX_CLAUSES {
            clauses.truncate(MAX_CLAUSES);
            self.parsed.notice = Some(format!("Only the first {MAX_CLAUSES} alternatives were used."));
        }
    }

    fn operand(&mut self, token: QuestionToken, depth: usize) -> Vec<Clause> {
        let clause = |text: String, is_phrase| vec![Operand { text, is_phrase, is_required: is_phrase }];
        match token.kind {
            TokenKind::Open if depth < MAX_DEPTH => self.alternatives(depth + 1),
            TokenKind::Phrase if token.text.contains(char::is_alphanumeric) => vec![clause(token.text, true)],
            TokenKind::Words if self.has_terms(&token.text) => {
                self.plain_or(token.text).into_iter().map(|text| clause(text, false)).collect()
            }
            _ => Vec::new(),
        }
    }

    fn has_terms(&self, text: &str) -> bool {
        !self.rules.analyser.terms_of_excerpt(text).is_empty()
    }

    /// "Floods or fires" asks for either, and "floods in Libya or Greece" for floods in either.
    fn plain_or(&self, text: String) -> Vec<String> {
        let all = words(&text);
        let terms = self.rules.analyser.terms_of_excerpt(&text);
        let is_or = |word: &std::ops::Range<usize>| self.rules.question.or.contains(&fold(&text[word.clone()]));
        let sides: Vec<_> = all.split(is_or).collect();
        if sides.len() > 1 && sides.iter().all(|side| (1..=SHORT_SIDE).contains(&side.len())) {
            let sides = sides.iter().map(|side| text[side[0].start..side[side.len() - 1].end].to_owned());
            return sides.filter(|side| self.has_terms(side)).collect();
        }
        let mut pairs = terms.windows(2).filter(|pair| pair[1].position == pair[0].position + 2);
        match pairs.find(|pair| is_or(&all[pair[0].position as usize + 1])) {
            Some([left, right]) => vec![
                [&text[..left.bytes.end], &text[right.bytes.end..]].concat(),
                [&text[..left.bytes.start], &text[right.bytes.start..]].concat(),
            ],
            _ => vec![text],
        }
    }

    fn exclude(&mut self, takes_a_list: bool, depth: usize) {
        let is_operand = |token: &QuestionToken| {
            matches!(token.kind, TokenKind::Words | TokenKind::Phrase | TokenKind::Open | TokenKind::Filter(_))
        };
        while let Some(token) = self.tokens.next_if(is_operand) {
            match token.kind {
                TokenKind::Filter(filter) => self.parsed.excluded_filters.push((filter, token.text)),
                TokenKind::Words => self.exclude_list(&token.text),
                _ => {
                    let clauses = self.operand(token, depth);
                    self.parsed.excluded.extend(clauses.into_iter().flatten());
                }
            }
            if !takes_a_list || self.tokens.next_if(|token| token.kind == TokenKind::Or).is_none() {
                break;
            }
        }
    }

    /// "Football, golf or ice hockey" are three things to rule out.
    fn exclude_list(&mut self, text: &str) {
        let question = &self.rules.question;
        for item in text.split([',', ';']) {
            let all = words(item);
            let joins = |word: &std::ops::Range<usize>| {
                question.and.iter().chain(&question.or).any(|joint| *joint == fold(&item[word.clone()]))
            };
            for run in all.split(joins).filter(|run| !run.is_empty()) {
                let run = &item[run[0].start..run[run.len() - 1].end];
                let terms = self.rules.analyser.terms_of_excerpt(run);
                if let Some((first, last)) = terms.first().zip(terms.last()) {
                    let text = run[first.bytes.start..last.bytes.end].into();
                    self.parsed.excluded.push(Operand { text, is_phrase: false, is_required: true });
                }
            }
        }
    }
}
