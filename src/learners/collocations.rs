//! Collocation extraction, by the log-likelihood ratio or by what latent classes leave unexplained.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::associations::pairs::margins;
use super::corpus::{LEAST_WORDS, Symbol, SymbolTable, split};
use super::findings::{Findings, Result, percent_true, require};
use super::information::positive_mutual_information;
use super::latent::{LatentClasses, LatentOptions};
use super::phrase_book::PhraseBook;
use super::phrases::is_term;
use crate::text::frequencies::tally;
use crate::text::rules::LanguageRules;
use crate::text::sentences::clauses;
use crate::text::spacing::written_words;
use crate::text::words::lower_case;
use crate::types::needs_space;

const LATENT_OPTIONS: LatentOptions = LatentOptions { classes: 35, starts: 2, iterations: 30, smoothing: 1.0 };
const KEPT: usize = 1000;
const LEAST_COUNT: f32 = 3.0;
const SHOWN: usize = 100;

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub enum CollocationMeasure {
    /// By what the latent classes leave unexplained
    Classes,
    /// By Dunning's log-likelihood ratio
    #[default]
    Likelihood,
}

/// The stems of each two words in a row that could be a term, and those words.
fn neighbours(texts: &[&String], rules: &LanguageRules) -> Vec<([String; 2], String)> {
    let of_clause = |clause: Vec<&str>| {
        let join = |pair: &[&str]| pair.join(if needs_space(pair[0], pair[1]) { " " } else { "" });
        let pairs = clause.windows(2).map(|pair| lower_case(&join(pair))).filter(|pair| is_term(pair, rules));
        let with_stems = |pair: String| {
            let stems: Vec<String> = rules.analyser.terms(&pair).into_iter().map(|term| term.stem).collect();
            Some((stems.try_into().ok()?, pair))
        };
        pairs.filter_map(with_stems).collect::<Vec<_>>()
    };
    texts.par_iter().flat_map_iter(|text| clauses(text).into_iter().flat_map(of_clause)).collect()
}

fn surplus(model: &LatentClasses<2>, (pair, count): &([Symbol; 2], f32), all: f32) -> f32 {
    count / all - model.probability(pair)
}

/// The best of the counted pairs of so many stems.
fn ranked(counts: &[([Symbol; 2], f32)], stems: usize, ranking: CollocationMeasure) -> Vec<[Symbol; 2]> {
    let all = counts.iter().map(|(_, count)| count).sum::<f32>();
    let [firsts, seconds] = margins(counts, stems);
    let classes =
        (ranking == CollocationMeasure::Classes).then(|| LatentClasses::learn(counts, [stems; 2], LATENT_OPTIONS));
    let score = |own @ ([a, b], count): &([Symbol; 2], f32)| match &classes {
        Some(classes) => surplus(classes, own, all).into(),
        None => positive_mutual_information(
            (*count).into(),
            firsts[*a as usize].into(),
            seconds[*b as usize].into(),
            all.into(),
        ),
    };
    let mut scored: Vec<(f64, _)> =
        counts.iter().filter(|(_, count)| *count >= LEAST_COUNT).map(|own| (score(own), own.0)).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.into_iter().take_while(|(score, _)| *score > 0.0).take(KEPT).map(|(_, pair)| pair).collect()
}

pub fn learn(texts: &[String], rules: &LanguageRules, ranking: CollocationMeasure) -> Result<(PhraseBook, Findings)> {
    let (kept, held_out) = split(texts);
    require(kept.iter().map(|text| written_words(text).count()).sum(), LEAST_WORDS, "words")?;
    let found = neighbours(&kept, rules);
    let mut stems = SymbolTable::default();
    let numbered: Vec<([Symbol; 2], &String)> =
        found.iter().map(|(pair, written)| (pair.each_ref().map(|stem| stems.intern(stem)), written)).collect();
    let counts: Vec<_> =
        tally(numbered.iter().map(|(pair, _)| *pair)).into_iter().map(|(pair, count)| (pair, count as f32)).collect();
    let written: rustc_hash::FxHashMap<_, _> = tally(numbered).into_iter().rev().map(|(form, _)| form).collect();
    let best = ranked(&counts, stems.size(), ranking);
    let symbols = |([a, b], _): &([String; 2], String)| Some([stems.symbol(a)?, stems.symbol(b)?]);
    let unseen: FxHashSet<[Symbol; 2]> = neighbours(&held_out, rules).iter().filter_map(symbols).collect();
    let recurring = |pairs: &[[Symbol; 2]]| percent_true(pairs.iter().map(|pair| unseen.contains(pair)));
    let mut findings = Findings::default();
    let of_all = recurring(&Vec::from_iter(counts.iter().map(|(pair, _)| *pair)));
    findings.add("Collocations that recur in held-out text, %", recurring(&best));
    findings.add("The same of all pairs, %", of_all);
    let book = PhraseBook::new(best.iter().map(|pair| written[pair].clone()), rules);
    findings.is_better = recurring(&best) > of_all;
    findings.examples = book.phrases.iter().take(SHOWN).cloned().collect();
    Ok((book, findings))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learners::latent::tests::{PAIRS, trained};
    use crate::learners::testing::{assert_near, invented};
    use crate::text::rules::built_in;

    #[test]
    fn a_collocation_occurs_more_often_than_its_class_explains() {
        assert_near(PAIRS.map(|pair| surplus(&trained(), &pair, 10.0)), [0.04, -0.04, 0.04, 0.02, -0.02, 0.02]);
    }

    #[test]
    fn fixed_pairs_are_among_the_best() {
        for ranking in [CollocationMeasure::Classes, CollocationMeasure::Likelihood] {
            let (book, findings) = learn(&invented::articles(400), &built_in("en"), ranking).unwrap();
            assert!(findings.is_better && book.phrases[..30].contains(&"interest rates".into()), "{findings}");
        }
    }
}
