//! Co-occurrence counts of stems: words within a window, or verbs with their objects.

use rayon::prelude::*;

use crate::learners::corpus::{Symbol, SymbolCorpus, SymbolTable};
use crate::learners::grammar::Grammar;
use crate::text::frequencies::tally;
use crate::text::rules::LanguageRules;
use crate::text::sentences::sentences;
use crate::text::words::lower_case;

/// The window's size in terms, so stop words do not count.
const REACH: usize = 5;
/// Rarer stems are most of the vocabulary, and say little.
const LEAST_COUNT: u32 = 5;

pub struct Cooccurrences {
    pub stems: SymbolTable,
    /// By symbol, the word that is most often written for it.
    pub written: Vec<String>,
    pub counts: Vec<([Symbol; 2], f32)>,
}

/// Stems with the words that they stand for.
type Words = Vec<(String, String)>;

impl Cooccurrences {
    /// Pairs each word with every word in its window, both ways round.
    pub fn of_neighbours(texts: &[String], rules: &LanguageRules) -> Self {
        let terms = |sentence: &str| {
            let terms = rules.analyser.terms(sentence).into_iter();
            let telling = terms.filter(|term| !rules.is_generic(&term.stem) && !term.stem.contains(char::is_numeric));
            telling.map(|term| (term.stem, lower_case(&sentence[term.bytes]))).collect()
        };
        let runs: Vec<Words> = texts.par_iter().flat_map_iter(|text| sentences(text).into_iter().map(terms)).collect();
        Self::of(&runs, LEAST_COUNT, true)
    }

    pub fn of_verbs_and_objects(texts: &[String], rules: &LanguageRules, grammar: &Grammar) -> Self {
        let term = |word: &str| Some((rules.analyser.stem(word)?, lower_case(word)));
        let of_text = |text| {
            let parses = sentences(text).into_iter().flat_map(|sentence| grammar.parse(sentence));
            parses.flat_map(|parse| parse.verbs_and_objects()).filter_map(|pair| pair.into_iter().map(term).collect())
        };
        Self::of(&texts.par_iter().flat_map_iter(|text| of_text(text)).collect::<Vec<Words>>(), 2, false)
    }

    fn of(runs: &[Words], least: u32, is_mutual: bool) -> Self {
        let mut corpus = SymbolCorpus::of(runs.iter().map(|run| run.iter().map(|(stem, _)| stem))).pooled(least, "");
        corpus.sentences.iter_mut().for_each(|run| run.retain(|&symbol| symbol > 0));
        let near = corpus.sentences.iter().flat_map(|run| {
            (0..run.len()).flat_map(move |at| run[at + 1..].iter().take(REACH).map(move |&later| [run[at], later]))
        });
        let pairs = near
            .filter(|[a, b]| a != b)
            .flat_map(|[a, b]| [[a, b], [b, a]].into_iter().take(1 + usize::from(is_mutual)));
        let mut counts: Vec<_> = tally(pairs).into_iter().map(|(pair, count)| (pair, count as f32)).collect();
        counts.sort_unstable_by_key(|(pair, _)| *pair);
        let mut written = vec![String::new(); corpus.vocabulary.size()];
        for ((stem, word), _) in tally(runs.iter().flatten()).into_iter().rev() {
            corpus.vocabulary.symbol(stem).inspect(|&symbol| written[symbol as usize].clone_from(word));
        }
        Self { stems: corpus.vocabulary, written, counts }
    }
}

/// By symbol, how often it is the first of a pair, and the second.
pub fn margins(counts: &[([Symbol; 2], f32)], symbols: usize) -> [Vec<f32>; 2] {
    [0, 1].map(|part| {
        let mut sums = vec![0.0; symbols];
        counts.iter().for_each(|(pair, count)| sums[pair[part] as usize] += count);
        sums
    })
}
