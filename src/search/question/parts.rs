//! The parts of a question that can each be taken away.

use std::ops::Range;

use serde::Serialize;
use utoipa::ToSchema;

use super::Filter;
use super::marks::{Mark, Token, single_spaced};
use crate::text::rules::Rules;

const MOST_PARTS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum PartKind {
    Term,
    Phrase,
    Period,
    Channel,
    Speaker,
    Excluded,
}

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = QuestionPart)]
pub struct Part {
    pub kind: PartKind,
    /// As it was typed.
    pub text: String,
    /// The question without it.
    pub without: String,
}

pub fn of(question: &str, tokens: &[Token], rules: &Rules) -> Vec<Part> {
    let (mut found, mut rest) = (Vec::<(PartKind, Range<usize>)>::new(), tokens);
    while let Some(Token { mark, bytes, text }) = rest.split_off_first() {
        match mark {
            Mark::Phrase => found.push((PartKind::Phrase, bytes.clone())),
            Mark::Filter(Filter::Period(_)) => found.push((PartKind::Period, bytes.clone())),
            Mark::Filter(Filter::Channel(_)) => found.push((PartKind::Channel, bytes.clone())),
            Mark::Filter(Filter::Speaker(_)) => found.push((PartKind::Speaker, bytes.clone())),
            Mark::Not | Mark::Minus => {
                let ruled_out = rest.split_off(..operands(rest, *mark == Mark::Not)).unwrap_or_default();
                found.extend(ruled_out.last().map(|last| (PartKind::Excluded, bytes.start..last.bytes.end)));
            }
            Mark::Words => {
                // The token's text lacks the formulas, so its terms are looked for among those that were typed.
                let (kept, typed) = (rules.analyser.terms_of_excerpt(text), &question[bytes.clone()]);
                let terms = rules.analyser.terms_of_excerpt(typed).into_iter();
                let terms = terms.filter(|term| kept.iter().any(|kept| kept.stem == term.stem));
                found.extend(
                    terms.map(|term| (PartKind::Term, bytes.start + term.bytes.start..bytes.start + term.bytes.end)),
                );
            }
            Mark::And | Mark::Or | Mark::Open | Mark::Close => {}
        }
    }
    let part = |(kind, bytes): (PartKind, Range<usize>)| Part {
        kind,
        text: single_spaced(&question[bytes.clone()]),
        without: single_spaced(&format!("{} {}", &question[..bytes.start], &question[bytes.end..]))
            .trim_matches([' ', ',', ';'])
            .into(),
    };
    found.into_iter().take(MOST_PARTS).map(part).collect()
}

/// How many of `tokens` a negation before them covers.
fn operands(tokens: &[Token], takes_a_list: bool) -> usize {
    let mut depth = 0_usize;
    for (at, token) in tokens.iter().enumerate() {
        match token.mark {
            Mark::Open => depth += 1,
            Mark::Close if depth > 0 => depth -= 1,
            Mark::Close | Mark::And | Mark::Not | Mark::Minus if depth == 0 => return at,
            _ => {}
        }
        let goes_on = token.mark == Mark::Or || tokens.get(at + 1).is_some_and(|next| next.mark == Mark::Or);
        if depth == 0 && !(takes_a_list && goes_on) {
            return at + 1;
        }
    }
    tokens.len()
}
