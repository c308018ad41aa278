//! Syllabification, and latent classes over a syllable's onset, nucleus, coda, position and stress.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::learners::corpus::{Symbol, SymbolTable};
use crate::learners::latent::{LatentClasses, LatentOptions};
use crate::text::frequencies::tally;
use crate::text::pronunciations::unstressed;

const LATENT_OPTIONS: LatentOptions = LatentOptions { classes: 50, starts: 4, iterations: 40, smoothing: 0.5 };
const PARTS: usize = 5;
/// These letters mark a nucleus in a dictionary that has no stress marks.
const VOWELS: &str = "aeiouyæɐɑɒɔəɛɜɪʊʌøœʏ@";
/// An onset starts at least this share of the words. Fewer are foreign names.
const LEAST_ONSET_SHARE: f64 = 1e-4;
/// The log probability of a syllable with a part that no word has.
const UNHEARD_OF: f32 = -6.0;

/// The letters' n-grams know how frequent each part is, so that is taken out of a syllable's probability, in part.
const PARTS_WEIGHT: f32 = 0.5;

#[derive(Serialize, Deserialize)]
pub struct SyllableClasses {
    nuclei: BTreeSet<String>,
    onsets: BTreeSet<String>,
    values: [SymbolTable; PARTS],
    model: Option<LatentClasses<PARTS>>,
}

impl SyllableClasses {
    /// Learns from pronunciations with their weights.
    pub fn learn(words: &[(&[&str], f32)]) -> Self {
        let phones: BTreeSet<&str> = words.iter().flat_map(|(phones, _)| phones.iter().copied()).collect();
        let has_stress = phones.iter().any(|phone| unstressed(phone) != *phone);
        let is_nucleus = |phone: &&str| {
            if has_stress {
                unstressed(phone) != *phone
            } else {
                phone.to_lowercase().starts_with(|letter| letter != 'y' && VOWELS.contains(letter))
            }
        };
        let starts =
            tally(words.iter().filter_map(|(phones, _)| Some(phones[..phones.iter().position(is_nucleus)?].join(" "))));
        let onsets =
            starts.into_iter().filter(|(_, count)| f64::from(*count) >= LEAST_ONSET_SHARE * words.len() as f64);
        let nuclei = phones.into_iter().filter(is_nucleus).map(String::from).collect();
        let mut classes =
            Self { nuclei, onsets: onsets.map(|(onset, _)| onset).collect(), values: Default::default(), model: None };
        let mut counts = BTreeMap::<[Symbol; PARTS], f32>::new();
        for (phones, weight) in words {
            for parts in classes.describe(phones) {
                *counts.entry(std::array::from_fn(|part| classes.values[part].intern(&parts[part]))).or_default() +=
                    weight;
            }
        }
        let sizes = classes.values.each_ref().map(SymbolTable::size);
        Self { model: Some(LatentClasses::learn(&Vec::from_iter(counts), sizes, LATENT_OPTIONS)), ..classes }
    }

    /// Splits phones into syllables, each with the longest onset that words can start with.
    pub fn syllables<'a, 'b>(&self, phones: &'a [&'b str]) -> Vec<&'a [&'b str]> {
        let nuclei: Vec<usize> = (0..phones.len()).filter(|&at| self.nuclei.contains(phones[at])).collect();
        let start = |pair: &[usize]| {
            (pair[0] + 1..pair[1]).find(|&at| self.onsets.contains(&phones[at..pair[1]].join(" "))).unwrap_or(pair[1])
        };
        let cuts: Vec<usize> = [0].into_iter().chain(nuclei.windows(2).map(start)).chain([phones.len()]).collect();
        cuts.windows(2).map(|cuts| &phones[cuts[0]..cuts[1]]).collect()
    }

    fn describe(&self, phones: &[&str]) -> Vec<[String; PARTS]> {
        let syllables = self.syllables(phones);
        let parts = |(at, own): (usize, &&[&str])| {
            let middle = own.iter().position(|phone| self.nuclei.contains(*phone)).unwrap_or(0);
            let nucleus = unstressed(own[middle]);
            let place = usize::from(at == 0) + 2 * usize::from(at + 1 == syllables.len());
            [
                own[..middle].join(" "),
                nucleus.into(),
                own[middle + 1..].join(" "),
                place.to_string(),
                own[middle][nucleus.len()..].into(),
            ]
        };
        syllables.iter().enumerate().map(parts).collect()
    }

    /// The log probability of the word's syllables.
    pub fn score(&self, phones: &[&str]) -> f32 {
        let of_syllable = |parts: [String; PARTS]| {
            let values: Option<Vec<Symbol>> =
                parts.iter().zip(&self.values).map(|(part, known)| known.symbol(part)).collect();
            let model = self.model.as_ref()?;
            let values: [Symbol; PARTS] = values?.try_into().ok()?;
            let alone = |part: usize| {
                model.row(part, values[part]).iter().zip(&model.priors).map(|(a, b)| a * b).sum::<f32>().ln()
            };
            Some(model.probability(&values).ln() - PARTS_WEIGHT * (0..PARTS).map(alone).sum::<f32>())
        };
        self.describe(phones).into_iter().map(|parts| of_syllable(parts).unwrap_or(UNHEARD_OF)).sum()
    }
}
