//! A parser for noun phrases, verbs and their objects (Prescher 2001): a PCFG from a treebank, trained further on plain
//! text, with head words and a ranker to choose among its best parses.

mod chart;
mod heads;
mod parse;
mod pcfg;
mod ranker;
mod rules;
mod scaling;
mod tagger;
mod training;
pub mod treebank;

use serde::{Deserialize, Serialize};

use super::classes::WordClasses;
use crate::text::sentences::range_in;
use crate::text::words::word_ranges;
use chart::{Chart, Input};
use heads::Heads;
pub use parse::Parse;
use ranker::{Candidates, Ranker};
use rules::Rules;
use tagger::Tagger;
pub use training::learn;

/// Parsing takes the cube of the length, so a longer sentence is cut.
const MOST_WORDS: usize = 40;
const CANDIDATES: usize = 30;

#[derive(Serialize, Deserialize)]
pub struct Grammar {
    /// Of several sizes. They tell the tagger of words that the treebank lacks.
    classes: Vec<WordClasses>,
    tagger: Tagger,
    rules: Rules,
    heads: Heads,
    ranker: Ranker,
}

/// As treebanks have them: punctuation stands alone, and so do such endings as "'s" and "n't".
fn tokens(sentence: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    for word in sentence.split_whitespace() {
        let mut cuts: Vec<usize> = word.char_indices().map(|(at, _)| at).chain([word.len()]).collect();
        let runs: Vec<_> = word_ranges(word).collect();
        cuts.retain(|cut| runs.iter().all(|run| *cut <= run.start || run.end <= *cut));
        for pair in runs.windows(2) {
            let (before, after) = (&word[pair[0].clone()], &word[pair[1].clone()]);
            match &word[pair[0].end..pair[1].start] {
                "." | "," if after.starts_with(char::is_numeric) => {
                    cuts.retain(|cut| !(pair[0].end..=pair[1].start).contains(cut))
                }
                "'" | "’" if after.len() <= 2 => {
                    let is_negation = after == "t" && before.len() > 1 && before.ends_with('n');
                    cuts.retain(|cut| *cut != pair[1].start);
                    cuts.iter_mut().filter(|cut| **cut == pair[0].end).for_each(|cut| *cut -= usize::from(is_negation));
                }
                _ => {}
            }
        }
        tokens.extend(cuts.windows(2).map(|cuts| &word[cuts[0]..cuts[1]]));
    }
    tokens
}

/// Runs that are short enough to parse, which end at a comma where there is one.
fn pieces<'a, 'b>(mut words: &'a [&'b str]) -> Vec<&'a [&'b str]> {
    let mut pieces = Vec::new();
    while !words.is_empty() {
        let at_comma = || {
            (MOST_WORDS / 4..MOST_WORDS)
                .rfind(|&at| [",", ";", ":"].contains(&words[at]))
                .map_or(MOST_WORDS, |at| at + 1)
        };
        let (piece, rest) = words.split_at(if words.len() <= MOST_WORDS { words.len() } else { at_comma() });
        pieces.push(piece);
        words = rest;
    }
    pieces
}

/// The plain grammar's, the most probable first.
fn candidates<'a>(rules: &'a Rules, words: &[&'a str], input: &Input, count: usize) -> Candidates<'a> {
    let trees = Chart::fill(&rules.pcfg, input, chart::max).best_trees(count);
    trees.iter().map(|(weight, tree)| (*weight as f32, rules.parse(words, tree))).collect()
}

fn lexicalised<'a>(candidates: Candidates<'a>, heads: &Heads) -> Candidates<'a> {
    candidates.into_iter().map(|(weight, parse)| (weight + heads.score(&parse), parse)).collect()
}

impl Grammar {
    fn input(&self, words: &[&str]) -> Input {
        self.tagger.input(words, &self.classes, &self.rules.names)
    }

    fn parse_piece<'a>(&'a self, words: &[&'a str]) -> Option<Parse<'a>> {
        let candidates = lexicalised(candidates(&self.rules, words, &self.input(words), CANDIDATES), &self.heads);
        let best = self.ranker.choose(&candidates);
        candidates.into_iter().nth(best).map(|(_, parse)| parse)
    }

    /// One for each piece of it. Their words are slices of the sentence.
    pub fn parse<'a>(&'a self, sentence: &'a str) -> Vec<Parse<'a>> {
        pieces(&tokens(sentence)).into_iter().filter_map(|words| self.parse_piece(words)).collect()
    }

    fn parse_start<'a>(&'a self, sentence: &'a str) -> Option<Parse<'a>> {
        self.parse_piece(pieces(&tokens(sentence)).first()?)
    }

    /// The noun phrase that a question asks about.
    pub fn subject<'a>(&self, question: &'a str) -> Option<&'a str> {
        let [first, last] = self.parse_start(question)?.subject()?.map(|word| range_in(question, word));
        Some(&question[first.start..last.end])
    }

    /// For each of these bytes, how much is left hanging if the sentence ends there.
    pub fn loose_ends(&self, sentence: &str, ends: &[usize]) -> Vec<usize> {
        let parse = self.parse_start(sentence).unwrap_or_default();
        ends.iter()
            .map(|&end| parse.loose_ends(parse.0.partition_point(|token| range_in(sentence, token.word).start < end)))
            .collect()
    }
}

#[cfg(test)]
pub mod tests;
