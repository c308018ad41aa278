//! The parts of a question that can each be taken away.

use std::ops::Range;

use super::lexer::{QuestionToken, TokenKind, single_spaced};
use super::parsed::{Filter, PartKind, QuestionPart};
use crate::text::rules::LanguageRules;

const MOST_PARTS: usize = 64;

pub fn of(question: &str, tokens: &[QuestionToken], rules: &LanguageRules) -> Vec<QuestionPart> {
    let mut found = Vec::<(PartKind, Range<usize>)>::new();
    let mut rest = tokens;
    while let Some(QuestionToken { kind, bytes, text }) = rest.split_off_first() {
        match kind {
            TokenKind::Phrase => found.push((PartKind::Phrase, bytes.clone())),
            TokenKind::Filter(Filter::Period(_)) => found.push((PartKind::Period, bytes.clone())),
            TokenKind::Filter(Filter::Channel(_)) => found.push((PartKind::Channel, bytes.clone())),
            TokenKind::Filter(Filter::Speaker(_)) => found.push((PartKind::Speaker, bytes.clone())),
            TokenKind::Not | TokenKind::Minus => {
                let ruled_out = rest.split_off(..operands(rest, *kind == TokenKind::Not)).unwrap_or_default();
                found.extend(ruled_out.last().map(|last| (PartKind::Excluded, bytes.start..last.bytes.end)));
            }
            TokenKind::Words => {
                // The token's text lacks the formulas, so its terms are looked for among those that were typed.
                let kept = rules.analyser.terms_of_excerpt(text);
                let typed = &question[bytes.clone()];
                let terms = rules.analyser.terms_of_excerpt(typed).into_iter();
                let terms = terms.filter(|term| kept.iter().any(|kept| kept.stem == term.stem));
                found.extend(
                    terms.map(|term| (PartKind::Term, bytes.start + term.bytes.start..bytes.start + term.bytes.end)),
                );
            }
            TokenKind::And | TokenKind::Or | TokenKind::Open | TokenKind::Close => {}
        }
    }
    let part = |(kind, bytes): (PartKind, Range<usize>)| QuestionPart {
        kind,
        text: single_spaced(&question[bytes.clone()]),
        without: single_spaced(&format!("{} {}", &question[..bytes.start], &question[bytes.end..]))
            .trim_matches([' ', ',', ';'])
            .into(),
    };
    found.into_iter().take(MOST_PARTS).map(part).collect()
}

/// How many of `tokens` a negation before them covers.
fn operands(tokens: &[QuestionToken], takes_a_list: bool) -> usize {
    let mut depth = 0_usize;
    for (at, token) in tokens.iter().enumerate() {
        match token.kind {
            TokenKind::Open => depth += 1,
            TokenKind::Close if depth > 0 => depth -= 1,
            TokenKind::Close | TokenKind::And | TokenKind::Not | TokenKind::Minus if depth == 0 => return at,
            _ => {}
        }
        let goes_on = token.kind == TokenKind::Or || tokens.get(at + 1).is_some_and(|next| next.kind == TokenKind::Or);
        if depth == 0 && !(takes_a_list && goes_on) {
            return at + 1;
        }
    }
    tokens.len()
}
