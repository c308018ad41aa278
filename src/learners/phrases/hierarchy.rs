//! A hierarchy of classes and phrases, each level over the symbols of the one before, and its description length.

use super::chaining::{CohesionMeasure, PhraseChunker};
use super::contexts::ContextClustering;
use crate::learners::corpus::{BOUNDARY, Symbol, counts};

/// This is added to each count, so that held-out text is never impossible.
const SMOOTHING: f64 = 0.1;
/// A level with fewer phrases is the last.
const FEW_PHRASES: usize = 10;

pub struct Level {
    /// For each symbol, its class and its code length within that class.
    pub members: Vec<(Symbol, f64)>,
    pub chunker: PhraseChunker,
    /// The number of classes, with the boundary for symbols that have none. The phrases' symbols follow the classes'.
    pub classes: usize,
}

impl Level {
    fn classes_of(&self, sentence: &[Symbol]) -> Vec<Symbol> {
        sentence.iter().map(|&symbol| self.members[symbol as usize].0).collect()
    }

    fn rewrite(&self, sentence: &[Symbol]) -> Vec<Symbol> {
        let classes = self.classes_of(sentence);
        let chunks = self.chunker.chunks(&classes).into_iter();
        chunks.map(|(rank, span)| rank.map_or(classes[span.start], |rank| (self.classes + rank) as Symbol)).collect()
    }
}

pub struct Hierarchy {
    pub levels: Vec<Level>,
    /// The bits of each symbol of the last level, and then of a sentence's end.
    pub top: Vec<f64>,
}

fn code_lengths(counts: &[u32]) -> Vec<f64> {
    let all: f64 = counts.iter().map(|&count| f64::from(count) + SMOOTHING).sum();
    counts.iter().map(|&count| (all / (f64::from(count) + SMOOTHING)).log2()).collect()
}

impl Hierarchy {
    pub fn learn(
        sentences: &[Vec<Symbol>],
        mut symbols: usize,
        contexts: &ContextClustering,
        [levels, phrases]: [usize; 2],
        cohesion: CohesionMeasure,
    ) -> Self {
        let mut sentences = sentences.to_vec();
        let mut learnt = Vec::<Level>::new();
        while learnt.len() < levels && learnt.last().is_none_or(|level| level.chunker.phrases.len() >= FEW_PHRASES) {
            let labels = contexts.classify(&sentences, symbols);
            let counts = counts(&sentences, symbols);
            let weights = || labels.iter().zip(&counts).map(|(&class, &count)| (class, f64::from(count) + SMOOTHING));
            let mut sizes = vec![0.0; contexts.classes + 1];
            weights().for_each(|(class, weight)| sizes[class as usize] += weight);
            let members = weights().map(|(class, weight)| (class, (sizes[class as usize] / weight).log2())).collect();
            let mut level = Level { members, chunker: PhraseChunker::new(Vec::new()), classes: sizes.len() };
            let as_classes: Vec<_> = sentences.iter().map(|sentence| level.classes_of(sentence)).collect();
            level.chunker = PhraseChunker::learn(&as_classes, phrases, cohesion);
            sentences = sentences.iter().map(|sentence| level.rewrite(sentence)).collect();
            symbols = level.classes + level.chunker.phrases.len();
            learnt.push(level);
        }
        Self::over(learnt, &sentences, symbols)
    }

    /// Unigrams over the marker's phrases and the symbols between them.
    pub fn flat(sentences: &[Vec<Symbol>], symbols: usize, chunker: PhraseChunker) -> Self {
        let members = (0..symbols as Symbol).map(|symbol| (symbol, 0.0)).collect();
        let units = symbols + chunker.phrases.len();
        let level = Level { members, chunker, classes: symbols };
        let rewritten = Vec::from_iter(sentences.iter().map(|sentence| level.rewrite(sentence)));
        Self::over(vec![level], &rewritten, units)
    }

    /// `sentences` are as the last level has rewritten them.
    fn over(levels: Vec<Level>, sentences: &[Vec<Symbol>], symbols: usize) -> Self {
        Self { levels, top: code_lengths(&[counts(sentences, symbols), vec![sentences.len() as u32]].concat()) }
    }

    pub fn bits_of_text(&self, sentences: &[Vec<Symbol>]) -> f64 {
        sentences.iter().map(|sentence| self.bits(sentence)).sum()
    }

    /// The code length of a sentence, including its end.
    pub fn bits(&self, sentence: &[Symbol]) -> f64 {
        let mut symbols = sentence.to_vec();
        let mut bits = self.top[self.top.len() - 1];
        for level in &self.levels {
            bits += symbols.iter().map(|&symbol| level.members[symbol as usize].1).sum::<f64>();
            symbols = level.rewrite(&symbols);
        }
        bits + symbols.iter().map(|&symbol| self.top[symbol as usize]).sum::<f64>()
    }

    /// The code length of the classes and phrases. With that of the text, it is the description length.
    pub fn bits_of_model(&self) -> f64 {
        let of_level = |level: &Level| {
            let phrases = level.chunker.phrases.iter().flat_map(|phrase| phrase.iter().copied().chain([BOUNDARY]));
            let counts = counts(&[level.members.iter().map(|member| member.0).chain(phrases).collect()], level.classes);
            code_lengths(&counts).iter().zip(&counts).map(|(bits, &count)| bits * f64::from(count)).sum::<f64>()
        };
        self.levels.iter().map(of_level).sum()
    }
}
