//! Finds a name where the recogniser wrote something that sounds like it, or nearly chose it.

use rustc_hash::FxHashSet;
use tantivy::tokenizer::Token;

use super::evidence::Inquiry;
use super::index::text_start;
use super::matches::{Place, places_of_form};
use super::needs::{Lexicon, Need, letters};
use super::ranking::Candidate;
use super::view::Doc;
use super::{Document, Result};
use crate::text::phonetic::{MOST_SOUNDS, likeness, skeleton, sounds_of};
use crate::text::rules::Rules;
use crate::text::terms::words;

/// A word from this confidence on is taken to be right.
const SURE: f32 = 0.97;
/// A name may be heard as this many words.
const MOST_WORDS: usize = 3;
const SOUNDS: std::ops::RangeInclusive<usize> = 3..=MOST_SOUNDS;
const DOUBT_LEVELS: f32 = 4.0;
/// An alternative of this confidence counts like a word that is surely wrong.
const LIKELY_ALTERNATIVE: f32 = 0.4;
/// What being sure of a word takes away from its likeness to another.
const TRUST: f32 = 0.12;
/// The most that a likeness counts beside the name itself, and the least.
const WEIGHTS: [f32; 2] = [0.9, 0.3];
/// A hit that has nothing but a likeness of less than this is weak.
const TELLING: f32 = 0.58;
const MOST_KEYS: usize = 40;

/// What the recogniser knew of a story's words. Places count the words between spaces.
#[derive(Clone, Debug, Default)]
pub struct LowConfidenceWords {
    pub confidences: Vec<Option<f32>>,
    /// Each with its place and its confidence.
    pub alternatives: Vec<(usize, String, f32)>,
}

/// One token for each run of words that has a doubtful one, and for each alternative.
///
/// A key has the skeleton, the sounds, the number of further words, and how likely it is that they are wrong.
pub fn tokens(document: &Document) -> Vec<Token> {
    let (text, LowConfidenceWords { confidences, alternatives }) = (&document.text, &document.low_confidence);
    if confidences.iter().all(Option::is_none) {
        return Vec::new();
    }
    let (ranges, spoken) = (words(text), Vec::from_iter(text.split(' ').take(confidences.len())));
    let position =
        |word: &str| ranges.partition_point(|range| range.end <= word.as_ptr().addr() - text.as_ptr().addr());
    let (sounds, start) = (Vec::from_iter(spoken.iter().map(|word| sounds_of(word))), text_start(document) as usize);
    let token = |sounds: String, run: &[&str], doubt: f32| {
        let (first, skeleton) = (position(run[0]), skeleton(&sounds));
        let (further, level) = (position(run[run.len() - 1]) - first, (doubt * DOUBT_LEVELS).round());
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
            tokens.extend(token(sounds_of(other), word, (confidence / LIKELY_ALTERNATIVE).min(1.0)));
        }
    }
    tokens.sort_by_key(|token| token.position);
    tokens
}

pub fn weaken_faint(inquiry: &Inquiry, hits: &mut [Candidate]) {
    let alikes = |need: &Need| {
        [need].into_iter().chain(&need.parts).flat_map(|need| need.sound_alikes.clone()).collect::<Vec<_>>()
    };
    let faint: FxHashSet<Doc> = inquiry.needs.iter().flat_map(alikes).map(|place| place.doc).collect();
    for hit in hits.iter_mut().filter(|hit| faint.contains(&hit.doc)) {
        let telling = inquiry.needs.iter().zip(&inquiry.matches).filter(|(need, _)| !need.is_generic);
        if telling.map(|(_, matches)| matches.frequency(hit.doc)).sum::<f32>() < TELLING {
            hit.weaken();
        }
    }
}

impl Lexicon<'_> {
    /// Adds to a name, and to its parts, the places that sound like it in stories that do not have it.
    pub(super) fn add_sound_alikes(&self, rules: &Rules, need: &mut Need) -> Result<()> {
        need.parts.iter_mut().try_for_each(|part| self.add_sound_alikes(rules, part))?;
        let sounds = sounds_of(&need.text);
        if !self.options.sound_alike || !SOUNDS.contains(&sounds.len()) || !self.may_be_a_name(rules, need)? {
            return Ok(());
        }
        let mut found = self.keys_like(&sounds)?;
        if let Some(pronouncer) = &self.learnt.of(&rules.language).sound_alike_pronouncer {
            let said = sounds_of(&pronouncer.respell(&need.text));
            if said != sounds && SOUNDS.contains(&said.len()) {
                found.extend(self.keys_like(&said)?);
            }
        }
        found.sort_by(|a, b| b.2.total_cmp(&a.2));
        let mut has_it = FxHashSet::default();
        for form in need.forms.iter().filter(|form| form.weight >= 1.0 && !found.is_empty()) {
            has_it.extend(places_of_form(self.view, form)?.into_iter().map(|place| place.doc));
        }
        for (key, further, weight) in found.into_iter().take(MOST_KEYS) {
            self.view.with_keys(self.view.fields.sounds, &[key], |doc, positions| {
                // Only a story's best counts, or many poor ones would add up to the name itself.
                if has_it.insert(doc) {
                    let first = positions[0][0];
                    need.sound_alikes.push(Place { doc, first, last: first + further, weight });
                }
            })?;
        }
        Ok(())
    }

    /// Each with its number of further words, and its weight.
    fn keys_like(&self, sounds: &str) -> Result<Vec<(String, u32, f32)>> {
        let least = self.least_merit(sounds);
        let weigh = |key: String| {
            let mut parts = key.split('\0').skip(1);
            let (heard, further, level) =
                (parts.next()?, parts.next()?.parse().ok()?, parts.next()?.parse::<f32>().ok()?);
            let merit = likeness(sounds, heard) - TRUST * (1.0 - level / DOUBT_LEVELS);
            let weight = WEIGHTS[1] + (WEIGHTS[0] - WEIGHTS[1]) * (merit - least) / (1.0 - least);
            (merit >= least).then_some((key, further, weight))
        };
        Ok(self.view.sounds_near(sounds, least)?.into_iter().filter_map(weigh).collect())
    }

    /// Short names have more neighbours, and so has a larger archive.
    fn least_merit(&self, sounds: &str) -> f32 {
        let by_size = 0.03 * (self.view.size() as f32 / 1000.0).log10().max(0.0);
        0.63 + 0.4 / sounds.len() as f32 + by_size
    }

    fn may_be_a_name(&self, rules: &Rules, need: &Need) -> Result<bool> {
        if need.is_generic || letters(&need.text) < 4 || need.is_listed && need.place.is_none() {
            return Ok(false);
        }
        let has_capital = !rules.capitalises_nouns && need.text.starts_with(char::is_uppercase);
        let is_rare = self.embedder.map(|(_, embedder)| !embedder.knows(&need.text));
        Ok(need.is_name || has_capital || is_rare.map_or_else(|| self.occurs(&need.text).map(|occurs| !occurs), Ok)?)
    }
}
