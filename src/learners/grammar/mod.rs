//! A parser for noun phrases, verbs and their objects (Prescher 2001): a PCFG from a treebank, trained further on plain
//! text, with head words and a ranker to choose among its best parses.

mod chart;
mod heads;
mod inside_outside;
mod iterative_scaling;
mod parse;
mod pcfg;
mod reranker;
mod rules;
mod tagger;
mod training;
pub mod treebank;

use serde::{Deserialize, Serialize};

use super::classes::WordClasses;
use crate::text::sentences::range_in;
use crate::text::words::word_ranges;
use chart::{ParseChart, ParserInput};
use heads::Heads;
pub use parse::Parse;
use reranker::{Candidates, ParseReranker};
use rules::TreebankGrammar;
use tagger::Tagger;
pub use training::learn;

/// Parsing takes the cube of the length, so a longer sentence is cut.
const MOST_WORDS: usize = 40;
const CANDIDATES: usize = 30;

#[derive(Serialize, Deserialize)]
pub struct Grammar {
    /// Word classes of several sizes, which tell the tagger of words that the treebank lacks.
    classes: Vec<WordClasses>,
    tagger: Tagger,
    rules: TreebankGrammar,
    heads: Heads,
    reranker: ParseReranker,
}

/// Tokenises as treebanks do: punctuation stands alone, and so do such endings as "'s" and "n't".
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

/// The plain grammar's best parses, the most probable first.
fn candidates<'a>(rules: &'a TreebankGrammar, words: &[&'a str], input: &ParserInput, count: usize) -> Candidates<'a> {
    let trees = ParseChart::fill(&rules.pcfg, input, chart::max).best_trees(count);
    trees.iter().map(|(weight, tree)| (*weight as f32, rules.parse(words, tree))).collect()
}

fn lexicalised<'a>(candidates: Candidates<'a>, heads: &Heads) -> Candidates<'a> {
    candidates.into_iter().map(|(weight, parse)| (weight + heads.score(&parse), parse)).collect()
}

impl Grammar {
    fn input(&self, words: &[&str]) -> ParserInput {
        self.tagger.input(words, &self.classes, &self.rules.names)
    }

    fn parse_piece<'a>(&'a self, words: &[&'a str]) -> Option<Parse<'a>> {
        let candidates = lexicalised(candidates(&self.rules, words, &self.input(words), CANDIDATES), &self.heads);
        let best = self.reranker.choose(&candidates);
        candidates.into_iter().nth(best).map(|(_, parse)| parse)
    }

    /// One parse for each piece of the sentence. The parses' words are slices of it.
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

    /// For each byte offset, the weight of the dependencies that are broken if the sentence ends there.
    pub fn broken_dependencies(&self, sentence: &str, ends: &[usize]) -> Vec<usize> {
        let parse = self.parse_start(sentence).unwrap_or_default();
        ends.iter()
            .map(|&end| {
                parse.broken_dependencies(parse.0.partition_point(|token| range_in(sentence, token.word).start < end))
            })
            .collect()
    }
}

#[cfg(test)]
pub mod tests;
