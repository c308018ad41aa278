//! Word clustering by the exchange algorithm (Och 1995), which maximises the likelihood of class bigrams.

mod bigrams;
mod cooling;
mod local_search;
mod ngrams;
mod options;
mod partition;
mod start;
mod strategies;
mod word_classes;

use super::corpus::{LEAST_WORDS, SymbolCorpus, split};
use super::findings::{Findings, Result, require};
use crate::text::ngram::NgramModel;
use crate::text::normalisation;
use crate::types::Language;
use bigrams::BigramCounts;
pub use ngrams::ClassNgrams;
pub use options::ExchangeOptions;
use partition::training_perplexity;
use word_classes::RARE;
pub use word_classes::WordClasses;

/// Learns classes of the words as a recogniser spells them.
pub fn learn(texts: &[String], language: &Language, options: &ExchangeOptions) -> Result<(WordClasses, Findings)> {
    let (kept, held_out) = split(texts);
    let [said, unseen] = [&kept, &held_out]
        .map(|texts| Vec::from_iter(texts.iter().flat_map(|text| normalisation::sentences(text, language))));
    let corpus = SymbolCorpus::of_lines(&said);
    require(corpus.tokens(), LEAST_WORDS, "words")?;
    let mut classes = WordClasses::of(&corpus, options);
    classes.find_names(&kept, language);

    let mut pooled = corpus.pooled(options.rare + 1, RARE);
    pooled.vocabulary.intern(RARE);
    let words = NgramModel::of_sentences(&said, 3);
    let [alone, of_classes, mixed] = ClassNgrams::new(&classes, &said, &words).perplexities(&words, &unseen);
    let mut findings =
        Findings { examples: classes.examples(&pooled.counts()), is_better: mixed < alone, ..Findings::default() };
    findings.add("Perplexity of the mixture", mixed);
    findings.add("Perplexity of Kneser-Ney trigrams alone", alone);
    findings.add("Perplexity of the class n-grams alone", of_classes);
    let on_training = training_perplexity(&BigramCounts::of(&pooled), options.classes as usize, &classes.labels);
    findings.add("Perplexity of class bigrams on the training text", on_training);
    Ok((classes, findings))
}

#[cfg(test)]
mod tests;
