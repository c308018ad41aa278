//! Translation counts for words and phrases, from symmetrised alignments of sentence pairs.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::aligner::{AlignmentChoice, WordAligner, choices, mutual_informations, near_the_diagonal};
use super::word_fields;
use crate::learners::corpus::{Symbol, SymbolCorpus};
use crate::text::phonetic::{phonetic_code, similarity};

/// Spellings that are less alike are so by chance.
const LEAST_SIMILARITY: f32 = 0.6;
const FAINT_LINK: f32 = 0.05;
const FIRM_LINK: f32 = 0.5;
/// What sharing a word field counts, in sightings.
const FIELD_COUNT: f32 = 0.5;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum InductionMethod {
    /// An EM word aligner in both directions
    Alignment,
    /// The same, and words that share a small word field count as translations too
    Fields,
    /// The mutual information of words near the diagonal
    CoOccurrence,
}

/// How much speaks for each two strings of stems, one from each language.
pub type TranslationCounts = BTreeMap<[Vec<Symbol>; 2], f32>;

pub fn count(sides: &[SymbolCorpus; 2], method: InductionMethod) -> TranslationCounts {
    let all = sides[0].sentences.iter().zip(&sides[1].sentences).map(|(first, second)| [&first[..], &second[..]]);
    let pairs: Vec<[&[Symbol]; 2]> = all.filter(|pair| pair.iter().all(|words| !words.is_empty())).collect();
    if method == InductionMethod::CoOccurrence {
        let tokens = sides[0].tokens() as f32;
        let quality = mutual_informations(pairs.iter().flat_map(|&pair| near_the_diagonal(pair)));
        return quality.into_iter().map(|(pair, bits)| (pair.map(|word| vec![word]), bits * tokens / 10.0)).collect();
    }
    let mut links = aligned(sides, &pairs);
    if method == InductionMethod::Fields {
        for pair in word_fields::counterparts(&pairs, sides.each_ref().map(|side| side.vocabulary.size())) {
            *links.entry(pair.map(|word| vec![word])).or_default() += FIELD_COUNT;
        }
    }
    links
}

fn aligned(sides: &[SymbolCorpus; 2], pairs: &[[&[Symbol]; 2]]) -> TranslationCounts {
    let sounds = sides.each_ref().map(|side| {
        let of_word = |word: &str| {
            if word.is_ascii() && word.contains(char::is_alphabetic) { phonetic_code(word) } else { word.into() }
        };
        Vec::from_iter((0..side.vocabulary.size() as Symbol).map(|word| of_word(side.vocabulary.word(word))))
    });
    // For each side, the choices of its words, and the aligner that makes them.
    let directions = [0, 1].map(|side: usize| {
        let alike = |origin: Symbol, word: Symbol| {
            let similarity = similarity(&sounds[1 - side][origin as usize], &sounds[side][word as usize]);
            ((similarity - LEAST_SIMILARITY) / (1.0 - LEAST_SIMILARITY)).max(0.0)
        };
        let choices: Vec<AlignmentChoice> =
            pairs.par_iter().flat_map_iter(|pair| choices(pair[1 - side], pair[side], alike)).collect();
        (WordAligner::learn(&choices), choices)
    });
    let mut posteriors =
        directions.each_ref().map(|(aligner, choices)| choices.iter().map(|choice| aligner.posteriors(choice).0));
    let mut links = TranslationCounts::new();
    for pair in pairs {
        let shares = [0, 1].map(|side| Vec::from_iter(posteriors[side].by_ref().take(pair[side].len())));
        for (at, &word) in pair[0].iter().enumerate() {
            for (other, &counterpart) in pair[1].iter().enumerate() {
                let agreement = (shares[0][at][other] * shares[1][other][at]).sqrt();
                if agreement > FAINT_LINK {
                    *links.entry([vec![word], vec![counterpart]]).or_default() += agreement;
                }
            }
        }
        // Two words in a row that come from one, as "prime minister" does from "Premierminister".
        for side in 0..2 {
            for (words, shares) in pair[side].windows(2).zip(shares[side].windows(2)) {
                if let Some(origin) = (0..pair[1 - side].len()).find(|&at| shares[0][at].min(shares[1][at]) > FIRM_LINK)
                {
                    let mut strings = [words.to_vec(), vec![pair[1 - side][origin]]];
                    strings.rotate_left(side);
                    *links.entry(strings).or_default() += shares[0][origin] * shares[1][origin];
                }
            }
        }
    }
    links
}
