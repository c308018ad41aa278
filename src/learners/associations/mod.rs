//! Word associations by latent classes over co-occurrences: related terms, and how well a word fits its context.

mod lexicon;
pub mod pairs;

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::corpus::{Symbol, SymbolTable, by_frequency};
use super::findings::{Findings, Result, percent_true, require};
use super::latent::{LatentClasses, LatentOptions};
use crate::arithmetic::cosine;
use lexicon::LexiconEntry;
use pairs::{Cooccurrences, margins};

const LEAST_PAIRS: usize = 10_000;
const SMOOTHING: f32 = 3.0;
const INDUCTION_STEPS: usize = 4;
/// Many small classes overfit one by one, but the mixture of several starts evens that out.
const PAIRS_PER_CLASS: usize = 3000;
/// The upper end bounds the model's size.
const USUAL_CLASSES: (usize, usize) = (35, 256);
/// How many sightings the classes are worth, beside a word's own.
const TRUST_IN_CLASSES: f32 = 300.0;
/// The most that one word can count against a partner: as if it made it this much rarer.
const LEAST_LIFT: f32 = 0.2;
const MOST_RELATED: usize = 3;
/// Related words have met this often, and take their partners from classes this alike.
const RELATED_FROM: (f32, f32) = (3.0, 0.65);
const TRIALS: usize = 3000;
/// A trial's three words are neither rare nor everywhere.
const TRIAL_COUNTS: std::ops::RangeInclusive<f32> = 30.0..=3000.0;
const SHOWN: usize = 50;

#[derive(Clone, Copy, clap::Args)]
pub struct AssociationOptions {
    /// [default: by the amount of text]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..=1000))]
    classes: Option<u16>,
    /// Models from this many random starts are mixed
    #[arg(long, default_value_t = Self::USUAL.starts, value_parser = clap::value_parser!(u64).range(1..=100))]
    starts: u64,
    #[arg(long, default_value_t = Self::USUAL.iterations)]
    iterations: usize,
}

impl AssociationOptions {
    pub const USUAL: Self = Self { classes: None, starts: 4, iterations: 40 };
}

#[derive(Serialize, Deserialize)]
pub struct Associations {
    stems: SymbolTable,
    written: Vec<String>,
    /// `[stem][class]`: its probability as a partner.
    probabilities: Vec<f32>,
    /// By stem, its share of all partners.
    shares: Vec<f32>,
    entries: Vec<LexiconEntry>,
    related: Vec<Vec<Symbol>>,
}

type PairCounts = [([Symbol; 2], f32)];

/// `counts` are in the order of their pairs.
fn entry(word: Symbol, counts: &PairCounts, model: &LatentClasses<2>) -> LexiconEntry {
    let [start, end] = [word, word + 1].map(|word| counts.partition_point(|(pair, _)| pair[0] < word));
    let partners = counts[start..end].iter().map(|&([_, partner], count)| (partner, count)).collect();
    LexiconEntry::induce(partners, &model.priors, |partner| model.row(1, partner), INDUCTION_STEPS)
}

impl Associations {
    fn of(Cooccurrences { stems, written, counts }: Cooccurrences, mut model: LatentClasses<2>) -> Self {
        let mut entries: Vec<LexiconEntry> =
            (0..stems.size() as Symbol).into_par_iter().map(|word| entry(word, &counts, &model)).collect();
        // Pairs that were seen once are most of the size.
        entries.iter_mut().for_each(|entry| entry.partners.retain(|(_, count)| *count > 1.0));
        let [_, mut shares] = margins(&counts, stems.size());
        super::em::normalise(&mut shares, 1.0);
        let related = entries.par_iter().map(|entry| related_to(entry, &entries)).collect();
        Self { stems, written, probabilities: model.tables.swap_remove(1), shares, entries, related }
    }

    fn probabilities(&self, stem: Symbol) -> &[f32] {
        let classes = self.probabilities.len() / self.stems.size();
        &self.probabilities[stem as usize * classes..][..classes]
    }

    /// The related terms, each as a stem and as it is written.
    pub fn related(&self, stem: &str) -> impl Iterator<Item = (&str, &str)> {
        let related = self.stems.symbol(stem).into_iter().flat_map(|symbol| &self.related[symbol as usize]);
        related.map(|&other| (self.stems.word(other), self.written[other as usize].as_str()))
    }

    /// The entries of those of `others` that are known, if `stem` is.
    fn among<'a>(
        &'a self,
        stem: &str,
        others: &'a [String],
    ) -> impl Iterator<Item = (Symbol, &'a LexiconEntry)> + use<'a> {
        let own = self.stems.symbol(stem).filter(|&own| self.shares[own as usize] > 0.0);
        let others =
            others.iter().filter_map(|other| self.stems.symbol(other)).filter(move |&other| Some(other) != own);
        others.filter_map(move |other| Some((own?, &self.entries[other as usize])))
    }

    /// The logarithm of how much likelier each of the other stems makes this one, summed. 0 where nothing is known.
    pub fn fit(&self, stem: &str, others: &[String]) -> f32 {
        let lift = |(own, entry): (Symbol, &LexiconEntry)| {
            let expected = entry.count(own) + TRUST_IN_CLASSES * entry.probability(self.probabilities(own));
            (LEAST_LIFT + (1.0 - LEAST_LIFT) * expected / (entry.total + TRUST_IN_CLASSES) / self.shares[own as usize])
                .ln()
        };
        self.among(stem, others).map(lift).sum()
    }

    /// The published way to choose among translations, to compare with.
    pub fn class_count(&self, stem: &str, others: &[String]) -> f32 {
        self.among(stem, others).map(|(own, entry)| entry.class_count(own, self.probabilities(own))).sum()
    }
}

fn related_to(entry: &LexiconEntry, entries: &[LexiconEntry]) -> Vec<Symbol> {
    let familiar = entry.partners.iter().filter(|(_, count)| *count >= RELATED_FROM.0);
    let mut alike: Vec<_> =
        familiar.map(|&(other, _)| (cosine(&entry.weights, &entries[other as usize].weights), other)).collect();
    alike.retain(|(similarity, _)| *similarity >= RELATED_FROM.1);
    alike.sort_by(|a, b| b.0.total_cmp(&a.0));
    alike.into_iter().take(MOST_RELATED).map(|(_, other)| other).collect()
}

/// Samples indices of `counts` in proportion to their values.
fn weighted_sampler(counts: impl Iterator<Item = f32>) -> impl FnMut() -> usize {
    let running = Vec::from_iter(counts.scan(0.0, |sum, count| {
        *sum += f64::from(count);
        Some(*sum)
    }));
    let mut rng = fastrand::Rng::with_seed(running.len() as u64);
    move || {
        let draw = rng.f64() * running[running.len() - 1];
        running.partition_point(|&sum| sum <= draw).min(running.len() - 1)
    }
}

/// Pseudo-disambiguation: draws pairs, and takes all their occurrences out of `counts`. Each trial is a word, its
/// partner, and a confounder that was never seen with that partner.
fn hold_out(counts: &mut Vec<([Symbol; 2], f32)>, symbols: usize) -> Vec<[Symbol; 3]> {
    let seen = FxHashSet::from_iter(counts.iter().map(|(pair, _)| *pair));
    let places = std::iter::repeat_with(weighted_sampler(counts.iter().map(|(_, count)| *count)));
    let drawn = BTreeSet::from_iter(places.take(TRIALS.min(counts.len() / 10)).map(|at| counts[at].0));
    let hidden: FxHashSet<_> = drawn.iter().flat_map(|&[a, b]| [[a, b], [b, a]]).collect();
    counts.retain(|(pair, _)| !hidden.contains(pair));
    let [firsts, seconds] = margins(counts, symbols);
    let mut confounders =
        std::iter::repeat_with(weighted_sampler(firsts.iter().copied())).map(|confounder| confounder as Symbol);
    let trial = |[word, partner]: [Symbol; 2]| {
        let confounder = confounders
            .by_ref()
            .take(100)
            .find(|&confounder| confounder != partner && !seen.contains(&[confounder, partner]))?;
        let counts = [firsts[word as usize], seconds[partner as usize], firsts[confounder as usize]];
        counts.iter().all(|count| TRIAL_COUNTS.contains(count)).then_some([word, partner, confounder])
    };
    drawn.into_iter().filter_map(trial).collect()
}

pub fn learn(pairs: Cooccurrences, options: &AssociationOptions) -> Result<(Associations, Findings)> {
    require(pairs.counts.iter().map(|(_, count)| *count as usize).sum(), LEAST_PAIRS, "pairs of words")?;
    let mut kept = pairs.counts.clone();
    let size = pairs.stems.size();
    let trials = hold_out(&mut kept, size);
    let AssociationOptions { classes, starts, iterations } = *options;
    let classes = classes.map_or((kept.len() / PAIRS_PER_CLASS).clamp(USUAL_CLASSES.0, USUAL_CLASSES.1), usize::from);
    let latent =
        LatentClasses::learn(&kept, [size; 2], LatentOptions { classes, starts, iterations, smoothing: SMOOTHING });
    // A tie is a miss.
    let accuracy = percent_true(trials.iter().map(|&[word, partner, confounder]| {
        let [own, other] = [word, confounder].map(|one| entry(one, &kept, &latent).probability(latent.row(1, partner)));
        own > other
    }));
    let model = Associations::of(pairs, latent);
    let mut findings = Findings { is_better: accuracy > 55.0, ..Findings::default() };
    findings.add("Unseen pairs that are told from made-up ones, %", accuracy);
    findings.add("Trials", trials.len() as f64);
    let totals: Vec<u32> = model.entries.iter().map(|entry| entry.total as u32).collect();
    let example = |stem: Symbol| {
        let related: Vec<&str> = model.related(model.stems.word(stem)).map(|(_, written)| written).collect();
        (!related.is_empty()).then(|| format!("{}: {}", model.written[stem as usize], related.join(", ")))
    };
    findings.examples = by_frequency(&totals).into_iter().filter_map(example).take(SHOWN).collect();
    Ok((model, findings))
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::learners::testing::invented;
    use crate::text::rules::built_in;

    pub fn of_the_articles() -> (Associations, Findings) {
        let pairs = Cooccurrences::of_neighbours(&invented::articles(400), &built_in("en"));
        learn(pairs, &AssociationOptions { classes: Some(6), starts: 2, iterations: 30 }).unwrap()
    }

    #[test]
    fn words_of_one_subject_fit_together() {
        let (model, findings) = of_the_articles();
        let context = ["striker".to_owned(), "unheard".into()];
        assert!(model.fit("penalti", &context) > 0.3 && model.fit("mortgag", &context) < -0.3, "{findings}");
        assert_eq!(model.fit("unheard", &context), 0.0);
        assert!(
            findings.is_better && model.related("striker").all(|(stem, _)| model.fit(stem, &context) > 0.0),
            "{findings}"
        );
        assert!(model.related("striker").count() > 0);
        assert!(
            learn(Cooccurrences::of_neighbours(&invented::articles(3), &built_in("en")), &AssociationOptions::USUAL)
                .is_err()
        );
    }
}
