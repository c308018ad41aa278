//! Word classes by exchange (Och 1995): words move between classes so that class bigrams predict the text best.

mod cooling;
mod ngrams;
mod pairs;
mod partition;
mod run;
mod start;
mod strategies;

use serde::{Deserialize, Serialize};

use super::corpus::{Corpus, LEAST_WORDS, Symbol, Vocabulary, by_frequency, split, tally};
use super::findings::{Findings, Result, require};
use crate::text::ngram::NgramModel;
use crate::text::{normalisation, sentences};
use crate::types::Language;
use cooling::Method;
pub use ngrams::ClassNgrams;
use pairs::Pairs;
use partition::{Costs, Criterion, training_perplexity};
use run::{Moves, Search};
use start::Start;
use strategies::Task;

/// Stands for the rare words, and for those that the text lacks.
const RARE: &str = "<rare>";
const SHOWN_MEMBERS: usize = 6;
const SHOWN_CLASSES: usize = 50;

#[derive(Clone, Copy, clap::Args)]
pub struct Recipe {
    #[arg(long, default_value_t = Self::USUAL.classes, value_parser = clap::value_parser!(u32).range(2..=2000))]
    pub classes: u32,
    #[arg(long, value_enum, default_value_t = Self::USUAL.criterion)]
    criterion: Criterion,
    #[arg(long, value_enum, default_value_t = Self::USUAL.method)]
    method: Method,
    #[arg(long, value_enum, default_value_t = Self::USUAL.start)]
    start: Start,
    /// How the word is chosen, and then its class
    #[arg(long, value_enum, default_value_t = Self::USUAL.moves)]
    moves: Moves,
    /// Cooling takes this many times as long as hill climbing
    #[arg(long, default_value_t = Self::USUAL.patience, value_parser = clap::value_parser!(u32).range(1..=1000))]
    patience: u32,
    /// Searches side by side, of which the worst are dropped on the way
    #[arg(long, default_value_t = Self::USUAL.runs, value_parser = clap::value_parser!(u32).range(1..=1000))]
    runs: u32,
    /// Finish all the runs, and search on with the words that the best keep together as one
    #[arg(long)]
    reduce: bool,
    /// Words that occur no more often than this share a class with the unknown ones
    #[arg(long, value_name = "COUNT", default_value_t = Self::USUAL.rare, value_parser = clap::value_parser!(u32).range(1..=1000))]
    rare: u32,
    #[arg(long, default_value_t = Self::USUAL.seed)]
    seed: u32,
}

impl Recipe {
    pub const USUAL: Self = Self {
        classes: 200,
        criterion: Criterion::Likelihood,
        method: Method::Threshold,
        start: Start::Random,
        moves: Moves::OrderedBest,
        patience: 2,
        runs: 1,
        reduce: false,
        rare: 1,
        seed: 1,
    };

    pub const fn with_classes(classes: u32) -> Self {
        Self { classes, ..Self::USUAL }
    }

    fn labels(&self, pairs: &Pairs) -> Vec<Symbol> {
        let costs = &Costs::new(self.criterion, self.classes as usize, pairs);
        let search = Search { method: self.method, moves: self.moves, patience: self.patience.into() };
        let (task, runs) = (Task { costs, search, start: self.start, seed: self.seed.into() }, self.runs as usize);
        if self.reduce { task.reduced(pairs, runs.max(4)) } else { task.pruned(pairs, runs) }.1
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct WordClasses {
    vocabulary: Vocabulary,
    /// By symbol, from 1 to `count`.
    labels: Vec<Symbol>,
    count: u32,
    /// Those that most first names and most surnames have.
    of_names: [Symbol; 2],
}

impl WordClasses {
    pub fn of(corpus: &Corpus, recipe: &Recipe) -> Self {
        let mut pooled = corpus.pooled(recipe.rare + 1, RARE);
        let rare = pooled.vocabulary.intern(RARE);
        let labels = recipe.labels(&Pairs::of(&pooled));
        Self { of_names: [labels[rare as usize]; 2], vocabulary: pooled.vocabulary, labels, count: recipe.classes }
    }

    fn known_class(&self, word: &str) -> Option<Symbol> {
        self.vocabulary.symbol(word).map(|symbol| self.labels[symbol as usize])
    }

    fn class_of_rare(&self) -> Symbol {
        self.known_class(RARE).unwrap_or_default()
    }

    pub fn class_of(&self, word: &str) -> Symbol {
        self.known_class(word).unwrap_or_else(|| self.class_of_rare())
    }

    /// A full name is two capitalised words between others.
    fn find_names(&mut self, texts: &[&String], language: &Language) {
        let clauses: Vec<Vec<&str>> = texts.iter().flat_map(|text| sentences::clauses(text)).collect();
        let has_capital = |word: &str| word.starts_with(char::is_uppercase);
        let runs = clauses.iter().flat_map(|clause| clause[1..].chunk_by(|a, b| has_capital(a) && has_capital(b)));
        let names = tally(runs.filter(|run| run.len() == 2));
        for at in 0..2 {
            let classes =
                names.iter().filter_map(|(name, _)| self.known_class(&normalisation::words(name[at], language).pop()?));
            self.of_names[at] = tally(classes).first().map_or(self.of_names[at], |&(class, _)| class);
        }
    }

    /// The commonest members of the classes of names, and then of the others.
    fn examples(&self, counts: &[u32]) -> Vec<String> {
        let words = by_frequency(counts);
        let members = |class: Symbol| {
            let own = words.iter().copied().filter(|&word| self.labels[word as usize] == class);
            own.take(SHOWN_MEMBERS).collect::<Vec<_>>()
        };
        let others = (1..=self.count).filter(|class| !self.of_names.contains(class));
        let classes = self.of_names.into_iter().chain(others).map(members).filter(|members| members.len() > 1);
        classes.take(SHOWN_CLASSES).map(|members| self.vocabulary.join(&members)).collect()
    }
}

/// Over the words as a recogniser spells them.
pub fn learn(texts: &[String], language: &Language, recipe: &Recipe) -> Result<(WordClasses, Findings)> {
    let (kept, held_out) = split(texts);
    let [said, unseen] = [&kept, &held_out]
        .map(|texts| Vec::from_iter(texts.iter().flat_map(|text| normalisation::sentences(text, language))));
    let corpus = Corpus::of_lines(&said);
    require(corpus.tokens(), LEAST_WORDS, "words")?;
    let mut classes = WordClasses::of(&corpus, recipe);
    classes.find_names(&kept, language);

    let mut pooled = corpus.pooled(recipe.rare + 1, RARE);
    pooled.vocabulary.intern(RARE);
    let words = NgramModel::of_sentences(&said, 3);
    let [alone, of_classes, mixed] = ClassNgrams::new(&classes, &said, &words).perplexities(&words, &unseen);
    let mut findings =
        Findings { examples: classes.examples(&pooled.counts()), is_better: mixed < alone, ..Findings::default() };
    findings.add("Perplexity of the mixture", mixed);
    findings.add("Perplexity of Kneser-Ney trigrams alone", alone);
    findings.add("Perplexity of the class n-grams alone", of_classes);
    let on_training = training_perplexity(&Pairs::of(&pooled), recipe.classes as usize, &classes.labels);
    findings.add("Perplexity of class bigrams on the training text", on_training);
    Ok((classes, findings))
}

#[cfg(test)]
mod tests;
