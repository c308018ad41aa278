//! Spelling correction and decompounding of a query term.

use super::expansion::Expansion;
use super::query_terms::{LONG_WORD, PART, QueryExpander, QueryTerm, letters, stems_of};
use crate::neural::profiles::Comparison;
use crate::search::error::Result;
use crate::text::phonetic::{phonetic_code, skeleton};
use crate::text::rules::LanguageRules;
use crate::text::words::{fold, lower_case};

/// The weight of a corrected word, relative to the word as typed.
const CORRECTED: f32 = 0.7;
/// A real word is corrected to another only if their embeddings are this similar, as "director" and "Direktor" are.
const SYNONYM_SIMILARITY: f32 = 0.7;
/// A word of this many letters may be two edits from its correction.
const TWO_EDITS_FROM: usize = 8;
const LONGEST_COMPOUND: usize = 48;

impl QueryExpander<'_> {
    /// A single word may be a compound, two words run together, or mistyped.
    pub fn correct_or_decompound(
        &self,
        rules: &LanguageRules,
        query_term: &mut QueryTerm,
        may_correct: bool,
    ) -> Result<()> {
        let word = lower_case(&query_term.text);
        if query_term.is_generic || !word.chars().all(char::is_alphabetic) {
            return Ok(());
        }
        let is_known = query_term.is_listed
            || !query_term.literal.is_empty()
            || self.can_translate(rules, &query_term.stems)
            || self.occurs(&query_term.text)?;
        // An alert waits for a word that its few arrivals mostly lack, which is no sign of a typing error.
        if !is_known && may_correct && self.options.spelling && self.scope.is_none() {
            self.correct_spelling(rules, query_term)?;
        }
        // An "Autobahn" is neither a car nor a railway, and the thesaurus says better what it is.
        let is_concept = self.options.thesaurus && self.thesaurus.is_name(&rules.language, &query_term.stems);
        if self.options.compounds && !query_term.is_name && query_term.correction.is_none() && !is_concept {
            for part in self.split(rules, &word)? {
                query_term.parts.push(self.query_term(rules, &part, Vec::from_iter(rules.analyser.stem(&part)))?);
            }
            for (at, _) in
                word.char_indices().skip(PART).take(letters(&word).min(LONGEST_COMPOUND).saturating_sub(2 * PART - 1))
            {
                let apart = format!("{} {}", &word[..at], &word[at..]);
                let stems = stems_of(&rules.analyser.terms(&apart));
                if stems.len() == 2 {
                    query_term.expansions.push(Expansion {
                        offsets: Some(vec![0, 1]),
                        ..Expansion::new(&rules.language, stems, 1.0, Some(&apart))
                    });
                }
            }
        }
        Ok(())
    }

    fn correct_spelling(&self, rules: &LanguageRules, query_term: &mut QueryTerm) -> Result<()> {
        let word = fold(&query_term.text);
        let most_edits = u8::from(letters(&word) >= LONG_WORD) + u8::from(letters(&word) >= TWO_EDITS_FROM);
        for edits in 1..=most_edits {
            // People seldom miss the first letter, but languages differ in it: "Kanada".
            let keeps_start = |near: &str| fold(near).chars().next() == word.chars().next();
            let mut near = self.snapshot.words_near(&word, edits)?.into_iter();
            let found =
                near.find(|near| keeps_start(&near.text) || letters(&word) >= 7 || near.language != rules.language);
            let Some(found) = found else { continue };
            if self.is_another_word(rules, &query_term.text, &found.text, edits)? {
                continue;
            }
            let rules = self.languages.rules(&found.language);
            let Some(stem) = rules.analyser.terms_of_excerpt(&found.text).pop() else { continue };
            let corrected = self.query_term(&rules, &found.text, vec![stem.stem])?;
            query_term.expansions.extend(
                corrected
                    .expansions
                    .into_iter()
                    .map(|expansion| Expansion { weight: expansion.weight * CORRECTED, ..expansion }),
            );
            query_term.correction = Some(found.text);
            query_term.is_generic = corrected.is_generic;
            query_term.is_place = corrected.is_place;
            query_term.is_name = query_term.is_name || corrected.is_name;
            break;
        }
        Ok(())
    }

    /// "Teach" is no typing error for "beach", even if the archive lacks it.
    fn is_another_word(&self, rules: &LanguageRules, typed: &str, near: &str, edits: u8) -> Result<bool> {
        // Two edits make one real word of another too easily, so they must leave the sound as it is.
        let consonants = |word: &str| skeleton(&phonetic_code(word));
        let sounds_different = edits > 1 && consonants(typed) != consonants(near);
        if !sounds_different && !self.is_real_word(rules, typed) {
            return Ok(false);
        }
        let embeddings = self.encoders.embed(&[typed, near])?;
        let [typed, near] = &embeddings[..] else { return Ok(true) };
        Ok(self.encoders.scales().similarity(Comparison::WordWithWord, typed.cosine(near)) < SYNONYM_SIMILARITY)
    }

    /// Whether an encoder has the word in its vocabulary, with or without its ending.
    fn is_real_word(&self, rules: &LanguageRules, word: &str) -> bool {
        let stem = rules.analyser.stem(word);
        let bases = rules.inflections.iter().filter_map(|ending| word.strip_suffix(ending.as_str()));
        let mut bases = bases.filter(|base| letters(base) >= LONG_WORD && rules.analyser.stem(base) == stem);
        self.encoders.knows(word) || bases.any(|base| self.encoders.knows(base))
    }

    /// A compound's two or three parts, each a word of the archive or the thesaurus. None if it has no such parts.
    pub fn split(&self, rules: &LanguageRules, word: &str) -> Result<Vec<String>> {
        let word = lower_case(word);
        if rules.compound_links.is_empty() || letters(&word) > LONGEST_COMPOUND {
            return Ok(Vec::new());
        }
        let in_two = self.split_into(rules, &word, 2)?;
        if in_two.is_empty() { self.split_into(rules, &word, 3) } else { Ok(in_two) }
    }

    /// The split whose shortest part is longest.
    fn split_into(&self, rules: &LanguageRules, word: &str, count: usize) -> Result<Vec<String>> {
        let is_word = |part: &str| -> Result<bool> {
            let Some(stem) = rules.analyser.stem(part).filter(|stem| letters(stem) >= PART) else { return Ok(false) };
            Ok(self.thesaurus.knows(&rules.language, std::slice::from_ref(&stem))
                || letters(part) > PART
                    && (rules.is_generic(&stem)
                        || self.can_translate(rules, std::slice::from_ref(&stem))
                        || self.snapshot.has_stem(&rules.language, &stem)?))
        };
        if count == 1 {
            return Ok(if is_word(word)? { vec![word.into()] } else { Vec::new() });
        }
        let mut best = Vec::new();
        let shortest = |parts: &[String]| parts.iter().map(|part| letters(part)).min();
        for (at, _) in word.char_indices().skip(PART) {
            if is_word(&word[..at])? {
                for tail in rules.compound_links.iter().filter_map(|link| word[at..].strip_prefix(link)) {
                    let parts = [vec![word[..at].into()], self.split_into(rules, tail, count - 1)?].concat();
                    if parts.len() == count && shortest(&parts) > shortest(&best) {
                        best = parts;
                    }
                }
            }
        }
        Ok(best)
    }
}
