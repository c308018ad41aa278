//! Conversion between dependency trees and context-free derivations.
//!
//! A head takes its dependents one at a time, first those of its chunk, and on each side from near to far. Its symbol
//! remembers the last of them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::chart::Derivation;
use super::parse::{DependencyToken, Parse, universal};
use super::pcfg::{Pcfg, Rule};
use crate::learners::corpus::{Symbol, SymbolTable};

const START: &str = "sentence";
/// The prefixes of a relation's name, outside a chunk and within one.
const DEPENDENT: [&str; 2] = ["as ", "in "];
const CHUNK: &str = "chunk ";
/// The count of the rules that string fragments together where nothing else fits.
const GLUE: f64 = 1e-3;
const BEAM: f64 = 1e-3;

#[derive(Clone, Serialize, Deserialize)]
pub struct TreebankGrammar {
    /// The symbols' names. A leaf's name is its tag.
    pub names: SymbolTable,
    pub pcfg: Pcfg,
}

#[derive(Default)]
struct RuleCounter {
    names: SymbolTable,
    counts: BTreeMap<(Symbol, Symbol, Option<Symbol>), f64>,
}

impl RuleCounter {
    fn add(&mut self, parent: &str, left: Symbol, right: Option<Symbol>, count: f64) -> Symbol {
        let parent = self.names.intern(parent);
        *self.counts.entry((parent, left, right)).or_default() += count;
        parent
    }

    fn dependent(&mut self, parse: &Parse<'_>, head: usize, chunks: &[(usize, std::ops::Range<usize>)]) -> Symbol {
        let DependencyToken { tag, relation, .. } = parse.0[head];
        let chunk = chunks.iter().find(|(_, span)| span.contains(&head));
        let is_within = chunk.is_some_and(|(own, _)| *own != head);
        // A verb's form says much of what it takes.
        let category = if universal(tag) == "VERB" { tag } else { universal(tag) };
        let outwards = || {
            parse.dependents(head).filter(|&at| at > head).chain(parse.dependents(head).rev().filter(|&at| at < head))
        };
        let mut state = self.names.intern(tag);
        for is_inner in [true, false] {
            let mut last = "";
            for at in outwards().filter(|at| chunk.is_some_and(|(_, span)| span.contains(at)) == is_inner) {
                let own = self.dependent(parse, at, chunks);
                last = if parse.0[at].relation == "punct" { last } else { parse.0[at].relation };
                let (side, left, right) = if at < head { ('<', own, state) } else { ('>', state, own) };
                state = self.add(&format!("{is_inner} {category} {side} {last}"), left, Some(right), 1.0);
            }
            if is_inner && chunk.is_some() && !is_within {
                state = self.add(&format!("{CHUNK}{category}"), state, None, 1.0);
            }
        }
        self.add(&format!("{}{relation}", DEPENDENT[usize::from(is_within)]), state, None, 1.0)
    }
}

impl TreebankGrammar {
    pub fn of(treebank: &[&Parse<'_>]) -> Self {
        let mut counter = RuleCounter::default();
        let start = counter.names.intern(START);
        let fragment = format!("{}dep", DEPENDENT[0]);
        for parse in treebank {
            let root = parse.0.iter().position(|token| token.head.is_none()).unwrap_or(0);
            let whole = counter.dependent(parse, root, &parse.chunks());
            counter.add(START, whole, None, 1.0);
        }
        let tags =
            std::collections::BTreeSet::from_iter(treebank.iter().flat_map(|parse| &parse.0).map(|token| token.tag));
        for tag in tags {
            let leaf = counter.names.intern(tag);
            counter.add(&fragment, leaf, None, GLUE);
        }
        let fragment = counter.names.intern(&fragment);
        counter.add(START, start, Some(fragment), GLUE);
        counter.add(START, fragment, None, GLUE);
        let RuleCounter { names, counts } = counter;
        let rules = counts.into_iter().map(|((parent, left, right), count)| Rule {
            parent,
            left,
            right,
            count,
            probability: count,
        });
        let is_chunk = (0..names.size() as Symbol).map(|symbol| names.word(symbol).starts_with(CHUNK)).collect();
        Self { pcfg: Pcfg::new(rules.collect(), start, is_chunk, BEAM), names }
    }

    pub fn parse<'a>(&'a self, words: &[&'a str], tree: &Derivation) -> Parse<'a> {
        let mut tokens: Vec<DependencyToken<'a>> =
            words.iter().map(|&word| DependencyToken { word, ..DependencyToken::default() }).collect();
        // The heads of the finished children, each with whether it is a dependent.
        let mut done: Vec<(usize, bool)> = Vec::new();
        for &(item, rule) in tree.iter().rev() {
            let name = self.names.word(item.0);
            let children = rule.map_or(0, |rule| 1 + usize::from(self.pcfg.rules[rule].right.is_some()));
            let head = match done.split_off(done.len() - children)[..] {
                [(only, _)] => only,
                [(dependent, true), (head, _)] | [(head, _), (dependent, _)] => {
                    tokens[dependent].head = Some(head);
                    head
                }
                _ => {
                    tokens[item.span().start].tag = name;
                    item.span().start
                }
            };
            let relation = DEPENDENT.iter().find_map(|prefix| name.strip_prefix(prefix));
            tokens[head].relation = relation.unwrap_or(tokens[head].relation);
            done.push((head, relation.is_some()));
        }
        Parse(tokens)
    }
}
