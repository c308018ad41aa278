//! Lexical and semantic cohesion: how a topic holds together and where it shifts.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::programme::AnalysedProgramme;
use crate::arithmetic::{cosine, dot};
use crate::neural::Embedding;

/// The weight, in words, of the whole programme's word counts in a story's own.
const PRIOR_WORDS: f32 = 150.0;
/// A short programme's mean embedding is mostly its one topic, so it is subtracted only in part.
const PRIOR_SENTENCES: f32 = 20.0;
/// A sentence of this many words counts in full.
const FULL_SENTENCE: f32 = 15.0;

pub struct CohesionScorer<'a> {
    programme: &'a AnalysedProgramme,
    /// For each term, its share of all terms, and its weight.
    shares: Vec<f32>,
    weights: Vec<f32>,
    /// For each sentence, its embedding less the programme's mean, times its weight. Empty without an embedder.
    embeddings: Vec<Vec<f32>>,
    norms: Vec<f32>,
}

/// How much better a run of sentences is explained as one subject than as the programme's average.
#[derive(Clone, Copy, Default)]
pub struct TopicCohesion {
    pub words: f32,
    pub semantic: f32,
}

impl<'a> CohesionScorer<'a> {
    pub fn new(programme: &'a AnalysedProgramme) -> Self {
        let mut counts = vec![0.0_f32; programme.term_count];
        programme.sentences.iter().flat_map(|sentence| &sentence.terms).for_each(|&term| counts[term] += 1.0);
        let all = counts.iter().sum::<f32>().max(1500.0);
        let mut scorer = Self {
            programme,
            shares: counts.iter().map(|count| count / all).collect(),
            weights: counts.iter().map(|count| (1.0 + all / 10.0 / count).ln()).collect(),
            embeddings: Vec::new(),
            norms: Vec::new(),
        };
        if let Some(vectors) = &programme.embeddings {
            let raw: Vec<Vec<f32>> = vectors.iter().map(|vector| vector.values().collect()).collect();
            let mean: Vec<f32> = sum(&raw).iter().map(|sum| sum / (raw.len() as f32 + PRIOR_SENTENCES)).collect();
            let centred = |(at, raw): (usize, &Vec<f32>)| {
                raw.iter().zip(&mean).map(|(raw, mean)| (raw - mean) * scorer.weight(at)).collect()
            };
            scorer.embeddings = raw.iter().enumerate().map(centred).collect();
            scorer.norms = scorer.embeddings.iter().map(|vector| dot(vector, vector).sqrt()).collect();
        }
        scorer
    }

    pub fn weight(&self, sentence: usize) -> f32 {
        (self.programme.sentences[sentence].words.len() as f32 / FULL_SENTENCE).min(1.5)
    }

    /// How much it says that two sentences share this term.
    pub fn term_weight(&self, term: usize) -> f32 {
        self.weights[term]
    }

    /// The dot product of two sentences' centred embeddings, or 0 without an embedder.
    pub fn product(&self, one: usize, other: usize) -> f32 {
        self.embeddings.get(one).map_or(0.0, |one| dot(one, &self.embeddings[other]))
    }

    /// The highest cosine of a sentence with any of `others`.
    pub fn nearest(&self, at: usize, others: Range<usize>) -> f32 {
        let cosine = |other: usize| self.product(at, other) / (self.norms[at] * self.norms[other]).max(1e-6);
        if self.norms.is_empty() { 0.0 } else { others.map(cosine).fold(0.0, f32::max) }
    }

    /// The cohesion of the run from the first of `cuts` to each of the others.
    pub fn cohesion(&self, cuts: &[usize]) -> Vec<TopicCohesion> {
        let mut counts = FxHashMap::<usize, f32>::default();
        let mut cohesion = TopicCohesion::default();
        let mut terms = 0.0;
        let mut weight = 0.0;
        let mut semantic = vec![0.0; self.embeddings.first().map_or(0, Vec::len)];
        let extend = |pair: &[usize]| {
            // The odds of a Dirichlet-multinomial model: a word that was used is likelier to be used again.
            for &term in self.programme.sentences[pair[0]..pair[1]].iter().flat_map(|sentence| &sentence.terms) {
                let count = counts.entry(term).or_default();
                cohesion.words += ((*count / self.shares[term] + PRIOR_WORDS) / (terms + PRIOR_WORDS)).ln();
                *count += 1.0;
                terms += 1.0;
            }
            for (at, next) in (pair[0]..).zip(self.embeddings.get(pair[0]..pair[1]).unwrap_or_default()) {
                semantic.iter_mut().zip(next).for_each(|(sum, value)| *sum += value);
                weight += self.weight(at);
            }
            cohesion.semantic = dot(&semantic, &semantic) / (weight + 1.0);
            cohesion
        };
        cuts.windows(2).map(extend).collect()
    }

    /// What the programme's halves have in common: the share of the second's terms that the first has, and the mean
    /// cosine of their sentences.
    pub fn unity(&self) -> TopicCohesion {
        let sentences = &self.programme.sentences;
        let half = self.programme.sentences.len() / 2;
        let terms = |run: Range<usize>| sentences[run].iter().flat_map(|sentence| &sentence.terms);
        let (early, late): (FxHashSet<_>, Vec<_>) = (terms(0..half).collect(), terms(half..sentences.len()).collect());
        let total =
            |vectors: &[Embedding]| sum(&vectors.iter().map(|vector| vector.values().collect()).collect::<Vec<_>>());
        let cosines =
            self.programme.embeddings.as_ref().map_or(0.0, |all| dot(&total(&all[..half]), &total(&all[half..])));
        TopicCohesion {
            words: late.iter().filter(|term| early.contains(*term)).count() as f32 / late.len().max(1) as f32,
            semantic: cosines / (half * (sentences.len() - half)).max(1) as f32,
        }
    }

    /// The cosine of the embeddings of two runs of sentences.
    pub fn similarity(&self, one: Range<usize>, other: Range<usize>) -> f32 {
        let [one, other] = [one, other].map(|run| sum(self.embeddings.get(run).unwrap_or_default()));
        cosine(&one, &other)
    }

    /// The weight of the terms of `run` that occur in `with` and not in `without`.
    pub fn shared(&self, run: Range<usize>, with: Range<usize>, without: Range<usize>) -> f32 {
        let terms = |run: Range<usize>| -> FxHashSet<usize> {
            self.programme.sentences[run].iter().flat_map(|sentence| sentence.terms.iter().copied()).collect()
        };
        let with = terms(with);
        let without = terms(without);
        terms(run)
            .into_iter()
            .filter(|term| with.contains(term) && !without.contains(term))
            .map(|term| self.weights[term])
            .sum()
    }
}

fn sum(vectors: &[Vec<f32>]) -> Vec<f32> {
    let mut sum = vec![0.0; vectors.first().map_or(0, Vec::len)];
    vectors.iter().for_each(|vector| sum.iter_mut().zip(vector).for_each(|(sum, value)| *sum += value));
    sum
}
