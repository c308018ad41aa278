//! Parser training, stage by stage, with an evaluation of each stage.

use std::ops::Range;

use rayon::prelude::*;

use super::*;
use crate::learners::classes::ExchangeOptions;
use crate::learners::corpus::{LEAST_WORDS, SymbolCorpus, is_held_out};
use crate::learners::em;
use crate::learners::em::argmax;
use crate::learners::findings::{Findings, Result, percent, require};
use crate::text::sentences::sentences;
use crate::text::words::lower_case;

const LEAST_SENTENCES: usize = 100;
const CLASS_COUNTS: [u32; 2] = [48, 256];
const FOLDS: usize = 4;
/// This many sentences of the plain text are used. Short ones are quick, and have few parses.
const PLAIN_SENTENCES: usize = 3000;
const PLAIN_WORDS: Range<usize> = 4..20;
const PLAIN_CANDIDATES: usize = 5;
/// More steps make the text likelier and the parses worse.
const INSIDE_OUTSIDE_STEPS: usize = 2;

fn words<'a>(parse: &Parse<'a>) -> Vec<&'a str> {
    parse.0.iter().map(|token| token.word).collect()
}

/// The numbers of correct, predicted and true items.
#[derive(Clone, Copy, Default)]
struct MatchCounts([usize; 3]);

impl MatchCounts {
    fn add<T: PartialEq>(&mut self, found: &[T], wanted: &[T]) {
        let counts = [found.iter().filter(|one| wanted.contains(one)).count(), found.len(), wanted.len()];
        self.0.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
    }

    fn f(self) -> f64 {
        percent(2 * self.0[0], self.0[1] + self.0[2])
    }
}

/// The counts for noun chunks, verbs with their objects, and all arcs. `parse` is given each piece of a sentence.
fn score<'a>(treebank: &[&Parse<'a>], parse: impl Fn(&[&'a str]) -> Option<Parse<'a>> + Sync) -> [MatchCounts; 3] {
    let whole = |truth: &&Parse<'a>| {
        let mut all = Vec::new();
        for piece in pieces(&words(truth)) {
            let offset = all.len();
            let own = parse(piece).map_or_else(|| vec![Default::default(); piece.len()], |own| own.0);
            all.extend(
                own.into_iter()
                    .map(|token| parse::DependencyToken { head: token.head.map(|head| head + offset), ..token }),
            );
        }
        Parse(all)
    };
    let mut tallies = [MatchCounts::default(); 3];
    for (found, truth) in treebank.par_iter().map(whole).collect::<Vec<_>>().iter().zip(treebank) {
        let spans = |parse: &Parse<'_>| Vec::from_iter(parse.chunks().into_iter().map(|(_, span)| span));
        let arcs =
            |parse: &Parse<'a>| Vec::from_iter(parse.0.iter().map(|token| (token.head, token.relation)).enumerate());
        tallies[0].add(&spans(found), &spans(truth));
        tallies[1].add(&found.verbs_and_objects(), &truth.verbs_and_objects());
        tallies[2].add(&arcs(found), &arcs(truth));
    }
    tallies
}

fn most_probable<'a>(rules: &'a TreebankGrammar, words: &[&'a str], input: &ParserInput) -> Option<Parse<'a>> {
    candidates(rules, words, input, 1).pop().map(|(_, parse)| parse)
}

/// A grammar from all of the treebank but one fold, and that fold's short sentences.
struct Fold<'a> {
    tagger: Tagger,
    rules: TreebankGrammar,
    heads: Heads,
    unseen: Vec<&'a Parse<'a>>,
}

fn heads_of<'a>(treebank: &[&Parse<'a>], plain: &[Candidates<'a>]) -> Heads {
    let known: Vec<Candidates<'_>> = treebank.iter().map(|&parse| vec![(0.0, parse.clone())]).collect();
    Heads::learn(known.iter().chain(plain).map(Vec::as_slice))
}

impl<'a> Fold<'a> {
    fn new(treebank: &[&'a Parse<'a>], fold: usize, classes: &[WordClasses]) -> Self {
        // In runs, since neighbouring sentences share their names.
        let mut seen = treebank.to_vec();
        let length = treebank.len();
        let unseen = seen
            .drain(fold * length / FOLDS..(fold + 1) * length / FOLDS)
            .filter(|parse| parse.0.len() <= MOST_WORDS)
            .collect();
        Self {
            tagger: Tagger::learn(&seen, classes),
            rules: TreebankGrammar::of(&seen),
            heads: heads_of(&seen, &[]),
            unseen,
        }
    }

    fn examples(&self, classes: &[WordClasses]) -> Vec<(Candidates<'_>, &Parse<'_>)> {
        let example = |&truth: &&'a Parse<'a>| {
            let input = self.tagger.input(&words(truth), classes, &self.rules.names);
            (lexicalised(candidates(&self.rules, &words(truth), &input, CANDIDATES), &self.heads), truth)
        };
        self.unseen.par_iter().map(example).filter(|(candidates, _)| candidates.len() > 1).collect()
    }

    /// How many steps of inside-outside make its parses best.
    fn best_steps(&self, plain: &[Vec<&str>], classes: &[WordClasses]) -> usize {
        let input = |words: &[&str]| self.tagger.input(words, classes, &self.rules.names);
        let inputs: Vec<ParserInput> = plain.par_iter().map(|words| input(words)).collect();
        let quality = |pcfg: &pcfg::Pcfg| {
            let rules = TreebankGrammar { pcfg: pcfg.clone(), names: self.rules.names.clone() };
            score(&self.unseen, |words| most_probable(&rules, words, &input(words)))
                .iter()
                .map(|tally| tally.f())
                .filter(|f| f.is_finite())
                .sum()
        };
        em::best(self.rules.pcfg.clone(), &inputs, INSIDE_OUTSIDE_STEPS, quality)
    }
}

/// Without a `test`, a tenth of the treebank is held out. `texts` may be none.
pub fn learn(treebank: &[Parse<'_>], test: Option<&[Parse<'_>]>, texts: &[String]) -> Result<(Grammar, Findings)> {
    require(treebank.len(), LEAST_SENTENCES, "sentences in the treebank")?;
    let (mut held_out, kept): (Vec<_>, Vec<_>) =
        treebank.iter().partition(|parse| test.is_none() && is_held_out(words(parse)));
    held_out.extend(test.unwrap_or_default());
    let mut plain: Vec<Vec<&str>> = texts.iter().flat_map(|text| sentences(text)).map(tokens).collect();
    let corpus = SymbolCorpus::of(
        plain
            .iter()
            .cloned()
            .chain(kept.iter().map(|parse| words(parse)))
            .map(|words| words.into_iter().map(lower_case)),
    );
    let counts = CLASS_COUNTS.par_iter().filter(|_| corpus.tokens() >= LEAST_WORDS);
    let classes: Vec<WordClasses> =
        counts.map(|&count| WordClasses::of(&corpus, &ExchangeOptions::with_classes(count))).collect();
    plain.retain(|words| PLAIN_WORDS.contains(&words.len()));
    let plain: Vec<_> = plain.iter().step_by(plain.len().div_ceil(PLAIN_SENTENCES).max(1)).cloned().collect();

    let folds: Vec<Fold<'_>> = (0..FOLDS).into_par_iter().map(|fold| Fold::new(&kept, fold, &classes)).collect();
    let reranker = ParseReranker::learn(&Vec::from_iter(folds.iter().flat_map(|fold| fold.examples(&classes))));
    let (steps, tagger) = rayon::join(|| folds[0].best_steps(&plain, &classes), || Tagger::learn(&kept, &classes));
    let mut grammar = Grammar { classes, tagger, rules: TreebankGrammar::of(&kept), heads: Heads::default(), reranker };
    let inputs: Vec<ParserInput> = plain.par_iter().map(|words| grammar.input(words)).collect();
    grammar.rules.pcfg = em::run(grammar.rules.pcfg, &inputs, steps);
    let parsed =
        plain.par_iter().zip(&inputs).map(|(words, input)| candidates(&grammar.rules, words, input, PLAIN_CANDIDATES));
    grammar.heads = heads_of(&kept, &parsed.filter(|parses| !parses.is_empty()).collect::<Vec<_>>());
    let mut findings = evaluate(&grammar, &held_out);
    findings.add("Steps of inside-outside that helped", steps as f64);
    findings.add("Spectral radius", grammar.rules.pcfg.spectral_radius());
    Ok((grammar, findings))
}

fn evaluate(grammar: &Grammar, treebank: &[&Parse<'_>]) -> Findings {
    let Grammar { rules, heads, .. } = grammar;
    let with_heads = |words: &[_]| {
        let all = lexicalised(candidates(rules, words, &grammar.input(words), CANDIDATES), heads);
        all.get(argmax(all.iter().map(|(weight, _)| weight))).map(|(_, parse)| parse.clone())
    };
    let stages = [
        ("the ranker", score(treebank, |words| grammar.parse_piece(words))),
        ("head words", score(treebank, with_heads)),
        ("the most probable parse", score(treebank, |words| most_probable(rules, words, &grammar.input(words)))),
    ];
    // Guessing gets next to no chunk right.
    let mut findings = Findings { is_better: stages[0].1[0].f() > 50.0, ..Findings::default() };
    for (stage, [MatchCounts([right, found, wanted]), objects, arcs]) in stages {
        findings.add(format!("Noun chunks by {stage}, precision in %"), percent(right, found));
        findings.add(format!("Noun chunks by {stage}, recall in %"), percent(right, wanted));
        findings.add(format!("Verbs with their objects by {stage}, F in %"), objects.f());
        findings.add(format!("Labelled arcs by {stage}, %"), arcs.f());
    }
    findings
}
