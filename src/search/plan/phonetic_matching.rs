//! Phonetic matching: finds a name that was misrecognised, among low-confidence words and their alternatives.

use rustc_hash::FxHashSet;
use tantivy::tokenizer::Token;

use super::expansion::{Occurrence, frequencies_of};
use super::query_terms::{QueryExpander, QueryTerm, letters};
use crate::search::error::Result;
use crate::search::index::document::{LowConfidenceWords, SearchDocument, text_start};
use crate::text::phonetic::{MOST_SOUNDS, phonetic_code, similarity, skeleton};
use crate::text::rules::LanguageRules;
use crate::text::terms::words;
use crate::types::Language;

/// A word from this confidence on is taken to be right.
const SURE: f32 = 0.97;
/// A name may be heard as this many words.
const MOST_WORDS: usize = 3;
const SOUNDS: std::ops::RangeInclusive<usize> = 3..=MOST_SOUNDS;
const ERROR_LEVELS: f32 = 4.0;
/// An alternative of this confidence counts like a word that is surely wrong.
const LIKELY_ALTERNATIVE: f32 = 0.4;
/// What full confidence in a word takes away from its similarity to another.
const TRUST: f32 = 0.12;
/// The highest and the lowest weight of a phonetic match, relative to the name itself.
const WEIGHTS: [f32; 2] = [0.9, 0.3];
const MOST_KEYS: usize = 40;

/// One token for each run of words that has a low-confidence one, and for each alternative.
///
/// A key has the skeleton, the sounds, the number of further words, and how likely it is that they are wrong.
pub fn tokens(document: &SearchDocument) -> Vec<Token> {
    let text = &document.text;
    let LowConfidenceWords { starts, confidences, alternatives } = &document.low_confidence;
    if confidences.iter().all(Option::is_none) {
        return Vec::new();
    }
    let ranges = words(text);
    let ends = starts.iter().skip(1).copied().chain([text.len()]);
    let spoken = Vec::from_iter(starts.iter().zip(ends).map_while(|(&start, end)| text.get(start..end)));
    let position =
        |word: &str| ranges.partition_point(|range| range.end <= word.as_ptr().addr() - text.as_ptr().addr());
    let sounds = Vec::from_iter(spoken.iter().map(|word| phonetic_code(word)));
    let start = text_start(document) as usize;
    let token = |sounds: String, run: &[&str], error_probability: f32| {
        let first = position(run[0]);
        let skeleton = skeleton(&sounds);
        let further = position(run[run.len() - 1]) - first;
        let level = (error_probability * ERROR_LEVELS).round();
        let key = format!("{skeleton}\0{sounds}\0{further}\0{level}");
        let is_telling = SOUNDS.contains(&sounds.len()) && !skeleton.is_empty() && first + further < ranges.len();
        is_telling.then(|| Token { position: start + first, text: key, ..Token::default() })
    };
    let mut tokens = Vec::new();
    for run in (0..spoken.len()).flat_map(|first| (1..=MOST_WORDS).map(move |count| first..first + count)) {
        let Some(own) = sounds.get(run.clone()).filter(|own| own.iter().all(|one| !one.is_empty())) else { continue };
        let least = confidences[run.clone()].iter().map(|own| own.unwrap_or(1.0)).fold(1.0, f32::min);
        if least < SURE {
            let mut joined: Vec<char> = own.concat().chars().collect();
            joined.dedup();
            tokens.extend(token(joined.into_iter().collect(), &spoken[run], 1.0 - least));
        }
    }
    for (at, other, confidence) in alternatives {
        // A person's correction leaves no doubt.
        if let Some(word) = spoken.get(*at..=*at).filter(|_| confidences[*at] < Some(1.0)) {
            tokens.extend(token(phonetic_code(other), word, (confidence / LIKELY_ALTERNATIVE).min(1.0)));
        }
    }
    tokens.sort_by_key(|token| token.position);
    tokens
}

impl QueryExpander<'_> {
    /// Adds to a name, and to its parts, the phonetic matches in stories that do not have the name itself.
    pub fn add_sound_alikes(&self, rules: &LanguageRules, query_term: &mut QueryTerm) -> Result<()> {
        query_term.parts.iter_mut().try_for_each(|part| self.add_sound_alikes(rules, part))?;
        let is_sayable = SOUNDS.contains(&phonetic_code(&query_term.text).len());
        if !self.options.sound_alike || !is_sayable || !self.may_be_a_name(rules, query_term)? {
            return Ok(());
        }
        let found = self.keys_sounding_like(&query_term.text, &[&rules.language])?;
        let mut has_it = FxHashSet::default();
        for expansion in query_term.expansions.iter().filter(|expansion| expansion.weight >= 1.0 && !found.is_empty()) {
            frequencies_of(self.snapshot, expansion, self.scope, |doc, _| has_it.extend([doc]))?;
        }
        for (key, further, weight) in found {
            self.snapshot.with_positions(self.snapshot.fields.sounds, &[key], self.scope, |doc, positions| {
                // Only a story's best counts, or many poor ones would add up to the name itself.
                if has_it.insert(doc) {
                    let first = positions[0][0];
                    query_term.sound_alikes.push(Occurrence {
                        doc,
                        first,
                        last: first + further,
                        weight,
                        is_literal: false,
                    });
                }
            })?;
        }
        Ok(())
    }

    /// The keys that sound most like a name, or like its learnt pronunciation in these languages, the likeliest first.
    pub fn keys_sounding_like(&self, name: &str, languages: &[&Language]) -> Result<Vec<(String, u32, f32)>> {
        let learnt = languages.iter().filter_map(|language| self.learnt.of(language).phonetic_spelling(name));
        let mut codes =
            Vec::from_iter([phonetic_code(name)].into_iter().chain(learnt.map(|said| phonetic_code(&said))));
        codes.dedup();
        let mut found = Vec::new();
        for sounds in codes.iter().filter(|sounds| SOUNDS.contains(&sounds.len())) {
            found.extend(self.keys_like(sounds)?);
        }
        found.sort_by(|a, b| b.2.total_cmp(&a.2));
        found.truncate(MOST_KEYS);
        Ok(found)
    }

    /// The similar keys, each with its number of further words and its weight.
    fn keys_like(&self, sounds: &str) -> Result<Vec<(String, u32, f32)>> {
        let least = self.least_score(sounds);
        let weigh = |key: String| {
            let mut parts = key.split('\0').skip(1);
            let heard = parts.next()?;
            let further = parts.next()?.parse().ok()?;
            let level = parts.next()?.parse::<f32>().ok()?;
            let score = similarity(sounds, heard) - TRUST * (1.0 - level / ERROR_LEVELS);
            let weight = WEIGHTS[1] + (WEIGHTS[0] - WEIGHTS[1]) * (score - least) / (1.0 - least);
            (score >= least).then_some((key, further, weight))
        };
        Ok(self.snapshot.sounds_near(sounds, least)?.into_iter().filter_map(weigh).collect())
    }

    /// Short names have more neighbours, and so has a larger archive.
    fn least_score(&self, sounds: &str) -> f32 {
        let by_size = 0.03 * (self.snapshot.size() as f32 / 1000.0).log10().max(0.0);
        0.63 + 0.4 / sounds.len() as f32 + by_size
    }

    fn may_be_a_name(&self, rules: &LanguageRules, query_term: &QueryTerm) -> Result<bool> {
        if query_term.is_generic || letters(&query_term.text) < 4 || query_term.is_listed && !query_term.is_place {
            return Ok(false);
        }
        let has_capital = !rules.capitalises_nouns && query_term.text.starts_with(char::is_uppercase);
        let is_rare = self.encoders.embedder.map(|embedder| !embedder.knows(&query_term.text));
        Ok(query_term.is_name
            || has_capital
            || is_rare.map_or_else(|| self.occurs(&query_term.text).map(|occurs| !occurs), Ok)?)
    }
}
