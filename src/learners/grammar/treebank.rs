//! Reads a treebank in CoNLL-U.

use super::parse::{DependencyToken, Parse};
use crate::learners::findings::{Result, Unlearnable};
use crate::text::sentences::range_in;

/// Longer sentences are lists or mistakes.
const MOST_WORDS: usize = 300;

pub fn read(text: &str) -> Result<Vec<Parse<'_>>> {
    let mut parses = Vec::new();
    let mut tokens = Vec::new();
    for (number, line) in (1..).zip(text.lines().chain([""])).filter(|(_, line)| !line.trim_start().starts_with('#')) {
        let fields: Vec<&str> = line.split('\t').map(str::trim).collect();
        if (line.trim().is_empty() || fields[0] == "1") && !tokens.is_empty() {
            let fault = Unlearnable::Line(number, "the heads of the sentence before it do not make one tree");
            parses.push(tree(std::mem::take(&mut tokens)).ok_or(fault)?);
        }
        // Contractions and elided words have lines of their own beside those of the words.
        let is_aside = fields[0]
            .split_once(['-', '.'])
            .is_some_and(|(first, last)| [first, last].iter().all(|one| one.parse::<usize>().is_ok()));
        if line.trim().is_empty() || is_aside {
            continue;
        }
        let token = || {
            let [place, word, _, first_tag, last_tag, _, head, relation, ..] = fields[..] else { return None };
            let tag = &line[range_in(line, first_tag).start..range_in(line, last_tag).end];
            let head = head.parse::<usize>().ok()?.checked_sub(1);
            (place.parse() == Ok(tokens.len() + 1) && tokens.len() < MOST_WORDS).then_some(DependencyToken {
                word,
                tag,
                head,
                relation,
            })
        };
        tokens.push(token().ok_or(Unlearnable::Line(
            number,
            "expected CoNLL-U: the next word's number, and its fields between tabs",
        ))?);
    }
    Ok(parses)
}

/// A word whose arc crosses another hangs on its head's head instead, since a context-free tree has no such arcs.
fn tree(mut tokens: Vec<DependencyToken<'_>>) -> Option<Parse<'_>> {
    let count = tokens.len();
    let is_below = |tokens: &[DependencyToken<'_>], word: usize, top: usize| {
        std::iter::successors(Some(word), |&at| tokens.get(at)?.head).take(count).any(|at| at == top)
    };
    let root = tokens.iter().position(|token| token.head.is_none())?;
    if !(0..count).all(|word| is_below(&tokens, word, root)) {
        return None;
    }
    loop {
        let crossing = (0..count).find_map(|word| {
            let head = tokens[word].head?;
            (word.min(head)..word.max(head)).any(|between| !is_below(&tokens, between, head)).then_some((word, head))
        });
        let Some((word, head)) = crossing else { return Some(Parse(tokens)) };
        tokens[word].head = tokens[head].head;
    }
}
