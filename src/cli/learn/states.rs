//! `aircheck learn states` compares splitting and merging of HMM states with plain Baum-Welch on a text.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::ensure;
use rayon::prelude::*;

use crate::acoustic::splitting::{Discrete, Markov, SplitSchedule, split_and_merge};
use crate::cli::output::print;
use crate::settings::Settings;
use crate::text::normalisation;

const WORDS: usize = 256;
const MOST_SENTENCES: usize = 2000;
const SCHEDULE: SplitSchedule = SplitSchedule { rounds: 4, iterations: 20, noise: 0.1, threshold: 0.1 };
const SMOOTHING: f64 = 0.01;

#[derive(clap::Args)]
pub struct States {
    /// Plain text, or articles in JSON or JSON Lines. Its first 2,000 sentences are used, and a fifth of those held out
    file: PathBuf,
    /// How many random starts each method gets
    #[arg(long, default_value_t = 4, value_parser = clap::value_parser!(u64).range(1..=100))]
    starts: u64,
}

impl States {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let texts = super::texts::texts_in(&self.file)?;
        let sentences: Vec<String> = texts
            .iter()
            .flat_map(|text| normalisation::sentences(text, &settings.hmm.language))
            .take(MOST_SENTENCES)
            .collect();
        ensure!(sentences.len() >= 5, "the file needs at least 5 sentences");
        let mut counts = BTreeMap::<&str, usize>::new();
        sentences
            .iter()
            .flat_map(|sentence| sentence.split(' '))
            .for_each(|word| *counts.entry(word).or_default() += 1);
        let mut common = Vec::from_iter(counts);
        common.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        // All others are the last symbol.
        let symbol = |word: &str| common.iter().take(WORDS).position(|(known, _)| *known == word).unwrap_or(WORDS);
        let all: Vec<Vec<usize>> = sentences.iter().map(|sentence| sentence.split(' ').map(symbol).collect()).collect();
        let (corpus, held_out) = all.split_at(all.len() - all.len() / 5);
        let first = Markov::of_one(Discrete::new([1.0; WORDS + 1].into_iter(), SMOOTHING)).baum_welch(corpus, 1);
        let measured = |started: Instant, model: &Markov<Discrete>| {
            let perplexity = (-model.log_likelihood(held_out) / held_out.concat().len() as f64).exp();
            format!("{perplexity:.2} in {:.0} s", started.elapsed().as_secs_f64())
        };
        let compare = |seed: u64| {
            let mut random = fastrand::Rng::with_seed(seed);
            let started = Instant::now();
            let grown = split_and_merge(first.clone(), corpus, &[], SCHEDULE, &mut random);
            let by_splitting = measured(started, &grown);
            let started = Instant::now();
            let plain = Markov::of_copies(&first.emissions[0], grown.states(), SCHEDULE.noise, &mut random);
            let plain = plain.baum_welch(corpus, 2 * SCHEDULE.rounds * SCHEDULE.iterations);
            format!(
                "{} states: split and merge {by_splitting}, Baum-Welch {}\n",
                grown.states(),
                measured(started, &plain)
            )
        };
        let lines: Vec<String> = (0..self.starts).into_par_iter().map(compare).collect();
        print(&format!("held-out perplexity for each word, at equal states and iterations\n{}", lines.concat()))
    }
}
