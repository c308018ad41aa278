//! Phrases by chaining, and the hierarchy of classes and phrases (Ries 1994).

mod chaining;
mod clustering;
pub mod contexts;
mod hierarchy;

use super::corpus::{BOUNDARY, LEAST_WORDS, Symbol, SymbolCorpus, split};
use super::findings::{Findings, Result, require};
use super::phrase_book::PhraseBook;
use crate::text::frequencies::tally;
use crate::text::ngram::NgramModel;
use crate::text::rules::LanguageRules;
use crate::text::sentences::clauses;
use crate::text::terms::words;
use crate::text::words::lower_case;
use chaining::{CohesionMeasure, PhraseChunker};
use contexts::ContextClustering;
use hierarchy::Hierarchy;

const RARE: &str = "<rare>";
const SHOWN: usize = 50;
/// Fewer occurrences say too little of a word's contexts.
const LEAST_FOR_A_CLASS: u32 = 5;
/// A term makes up at least this share of the occurrences of its rarest word. "Said the firm" does not.
const LEAST_STABILITY: f32 = 0.1;

#[derive(Clone, Copy, clap::Args)]
pub struct PhraseOptions {
    /// How many to chain, at each level
    #[arg(long, default_value_t = Self::USUAL.phrases)]
    phrases: usize,
    #[arg(long, value_enum, default_value_t = Self::USUAL.cohesion)]
    cohesion: CohesionMeasure,
    /// Also score a hierarchy of classes and phrases with this many levels
    #[arg(long, default_value_t = Self::USUAL.levels)]
    levels: usize,
    /// At each level of the hierarchy
    #[arg(long, default_value_t = Self::USUAL.classes, value_parser = clap::value_parser!(u16).range(2..=2000))]
    classes: u16,
    /// End each level's clustering with fuzzy passes
    #[arg(long)]
    fuzzy: bool,
}

impl PhraseOptions {
    pub const USUAL: Self =
        Self { phrases: 4000, cohesion: CohesionMeasure::WeakestCut, levels: 0, classes: 400, fuzzy: false };
}

fn corpus_of(texts: &[&String]) -> SymbolCorpus {
    SymbolCorpus::of(
        texts
            .iter()
            .flat_map(|text| clauses(text))
            .map(|clause| clause.into_iter().map(|word| lower_case(word).replace('’', "'"))),
    )
}

/// Whether a string could name something: it has no number, and starts and ends with words that are searched for.
pub fn is_term(phrase: &str, rules: &LanguageRules) -> bool {
    let terms = rules.analyser.terms(phrase);
    let [first, .., last] = &terms[..] else { return false };
    let generic = [first, last].iter().filter(|term| rules.is_generic(&term.stem)).count();
    let is_whole = first.bytes.start == 0 && last.bytes.end == phrase.len();
    is_whole && !phrase.contains(char::is_numeric) && generic <= usize::from(terms.len() == words(phrase).len())
}

/// The best terms would be lost among such strings as "of the", so they are chained among themselves.
fn terms(corpus: &SymbolCorpus, rules: &LanguageRules, options: &PhraseOptions) -> PhraseBook {
    let counts = corpus.counts();
    let candidates = chaining::candidates(&corpus.sentences, options.cohesion);
    let is_stable = |string: &[Symbol], count: u32| {
        let is_generic =
            |word: Symbol| rules.analyser.stem(corpus.vocabulary.word(word)).is_none_or(|stem| rules.is_generic(&stem));
        let share = |&word: &Symbol| count as f32 / counts[word as usize] as f32;
        let least =
            if is_generic(string[0]) || is_generic(string[string.len() - 1]) { 3.0 } else { 1.0 } * LEAST_STABILITY;
        string.iter().any(|word| share(word) >= least)
    };
    let fit = candidates
        .iter()
        .filter(|(string, count, _)| is_term(&corpus.vocabulary.join(string), rules) && is_stable(string, *count));
    let chunker = PhraseChunker::new(fit.take(2 * options.phrases).map(|(string, ..)| string.to_vec()).collect());
    // A fragment such as "minister tony" never stands by itself.
    let outermost = corpus.sentences.iter().flat_map(|sentence| chunker.chunks(sentence)).filter_map(|(rank, _)| rank);
    let used = tally(outermost).into_iter().filter(|(_, uses)| *uses >= 3).take(options.phrases);
    PhraseBook::new(used.map(|(rank, _)| corpus.vocabulary.join(&chunker.phrases[rank])), rules)
}

/// All models score the same tokens: the words, with those seen once or never as one, and the clauses' ends.
fn evaluate(corpus: &SymbolCorpus, held_out: &SymbolCorpus, options: &PhraseOptions) -> Findings {
    let mut corpus = corpus.pooled(2, RARE);
    let rare = corpus.vocabulary.intern(RARE);
    let vocabulary = &corpus.vocabulary;
    let known = |&word: &Symbol| vocabulary.symbol(held_out.vocabulary.word(word)).unwrap_or(rare);
    let unseen: Vec<Vec<Symbol>> =
        held_out.sentences.iter().map(|sentence| sentence.iter().map(known).collect()).collect();
    let per_token = |bits: f64, sentences: &[Vec<Symbol>]| {
        (bits / sentences.iter().map(|own| own.len() as f64 + 1.0).sum::<f64>()).exp2()
    };
    let by_bigrams = |chunker: &PhraseChunker| {
        let line = |sentence: &Vec<Symbol>| {
            let units = chunker
                .chunks(sentence)
                .into_iter()
                .map(|(_, span)| vocabulary.join(&sentence[span]).replace(' ', "_"));
            units.collect::<Vec<_>>().join(" ")
        };
        let [lines, unseen_lines] =
            [&corpus.sentences, &unseen].map(|sentences| Vec::from_iter(sentences.iter().map(line)));
        per_token(NgramModel::of_sentences(&lines, 2).bits(&unseen_lines), &unseen)
    };
    let without_rare =
        |sentence: &Vec<Symbol>| sentence.iter().map(|&word| if word == rare { BOUNDARY } else { word }).collect();
    let chunker = PhraseChunker::learn(
        &Vec::from_iter(corpus.sentences.iter().map(without_rare)),
        options.phrases,
        options.cohesion,
    );
    let mut findings = Findings::default();
    let chunkers = [chunker, PhraseChunker::new(Vec::new())];
    let bigrams = chunkers.each_ref().map(by_bigrams);
    // Kneser-Ney cannot estimate its discounts for unigrams once the words that were seen once are pooled.
    let flat = chunkers.map(|chunker| Hierarchy::flat(&corpus.sentences, vocabulary.size(), chunker));
    let unigrams = flat.map(|model| per_token(model.bits_of_text(&unseen), &unseen));
    for (name, [phrases, words]) in [("bigrams", bigrams), ("unigrams", unigrams)] {
        findings.add(format!("Perplexity of {name} over phrases"), phrases);
        findings.add(format!("Perplexity of {name} over words"), words);
        findings.is_better |= phrases < words;
    }
    if options.levels > 0 {
        let contexts = ContextClustering {
            classes: options.classes.into(),
            windows: contexts::NEAR,
            least: LEAST_FOR_A_CLASS,
            fuzzy: options.fuzzy,
        };
        let sizes = [options.levels, options.phrases];
        let hierarchy = Hierarchy::learn(&corpus.sentences, vocabulary.size(), &contexts, sizes, options.cohesion);
        findings.add("Perplexity of the hierarchy", per_token(hierarchy.bits_of_text(&unseen), &unseen));
        let length =
            per_token(hierarchy.bits_of_text(&corpus.sentences) + hierarchy.bits_of_model(), &corpus.sentences);
        findings.add("Its description length, in bits a word", length.log2());
    }
    findings
}

pub fn learn(texts: &[String], rules: &LanguageRules, options: &PhraseOptions) -> Result<(PhraseBook, Findings)> {
    let (kept, held_out) = split(texts);
    let corpus = corpus_of(&kept);
    require(corpus.tokens(), LEAST_WORDS, "words")?;
    let book = terms(&corpus, rules, options);
    let examples = book.phrases.iter().take(SHOWN).cloned().collect();
    Ok((book, Findings { examples, ..evaluate(&corpus, &corpus_of(&held_out), options) }))
}

#[cfg(test)]
mod tests;
