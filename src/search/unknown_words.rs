//! Guesses at a word of a question: mends its slips, and splits it into the words that it is made of.

use super::Result;
use super::needs::{Form, LONG_WORD, Lexicon, Need, PART, letters, stems_of};
use crate::text::rules::Rules;
use crate::text::words::{fold, lower_case};

/// How much a mended word counts beside the word itself.
const MENDED: f32 = 0.7;
/// A proper word is taken for another only if their meanings have this cosine, as "director" and "Direktor" do.
const SAME_MEANING: f32 = 0.7;
/// In letters.
const TWO_SLIPS_FROM: usize = 8;
const LONGEST_COMPOUND: usize = 48;

impl Lexicon<'_> {
    /// A single word may be a compound, two words run together, or mistyped.
    pub(super) fn look_inside(&self, rules: &Rules, need: &mut Need, may_mend: bool) -> Result<()> {
        let word = lower_case(&need.text);
        if need.is_generic || !word.chars().all(char::is_alphabetic) {
            return Ok(());
        }
        let is_known = need.is_listed || self.can_translate(rules, &need.stems) || self.occurs(&need.text)?;
        if !is_known && may_mend && self.options.spelling {
            self.mend(rules, need)?;
        }
        // An "Autobahn" is neither a car nor a railway, and the thesaurus says better what it is.
        let is_concept = self.options.thesaurus && self.thesaurus.is_name(&rules.language, &need.stems);
        if self.options.compounds && !need.is_name && need.correction.is_none() && !is_concept {
            for part in self.split(rules, &word)? {
                need.parts.push(self.need(rules, &part, Vec::from_iter(rules.analyser.stem(&part)))?);
            }
            for (at, _) in
                word.char_indices().skip(PART).take(letters(&word).min(LONGEST_COMPOUND).saturating_sub(2 * PART - 1))
            {
                let apart = format!("{} {}", &word[..at], &word[at..]);
                let stems = stems_of(&rules.analyser.terms(&apart));
                if stems.len() == 2 {
                    need.forms.push(Form {
                        offsets: Some(vec![0, 1]),
                        ..Form::new(&rules.language, stems, 1.0, Some(&apart))
                    });
                }
            }
        }
        Ok(())
    }

    fn mend(&self, rules: &Rules, need: &mut Need) -> Result<()> {
        let word = fold(&need.text);
        let most_slips = u8::from(letters(&word) >= LONG_WORD) + u8::from(letters(&word) >= TWO_SLIPS_FROM);
        for slips in 1..=most_slips {
            // People seldom miss the first letter, but languages differ in it: "Kanada".
            let keeps_start = |near: &str| fold(near).chars().next() == word.chars().next();
            let mut near = self.view.words_near(&word, slips)?.into_iter();
            let found =
                near.find(|near| keeps_start(&near.text) || letters(&word) >= 7 || near.language != rules.language);
            let Some(found) = found else { continue };
            if self.is_another_word(&need.text, &found.text)? {
                continue;
            }
            let rules = self.languages.rules(&found.language);
            let Some(stem) = rules.analyser.terms_of_excerpt(&found.text).pop() else { continue };
            let mended = self.need(&rules, &found.text, vec![stem.stem])?;
            need.forms.extend(mended.forms.into_iter().map(|form| Form { weight: form.weight * MENDED, ..form }));
            (need.correction, need.is_generic) = (Some(found.text), mended.is_generic);
            (need.place, need.is_name) = (mended.place, need.is_name || mended.is_name);
            break;
        }
        Ok(())
    }

    /// "Teach" is no slip for "beach", even if the archive lacks it.
    fn is_another_word(&self, typed: &str, near: &str) -> Result<bool> {
        let Some((runner, embedder)) = self.embedder.filter(|(_, embedder)| embedder.knows(typed)) else {
            return Ok(false);
        };
        let meanings = runner.embed(embedder, &[typed, near])?;
        Ok(meanings[0].cosine(&meanings[1]) < SAME_MEANING)
    }

    /// A compound's two or three parts, each a word of the archive or the thesaurus. None if it has no such parts.
    pub fn split(&self, rules: &Rules, word: &str) -> Result<Vec<String>> {
        let word = lower_case(word);
        if rules.compound_links.is_empty() || letters(&word) > LONGEST_COMPOUND {
            return Ok(Vec::new());
        }
        let in_two = self.split_into(rules, &word, 2)?;
        if in_two.is_empty() { self.split_into(rules, &word, 3) } else { Ok(in_two) }
    }

    /// The split whose shortest part is longest.
    fn split_into(&self, rules: &Rules, word: &str, count: usize) -> Result<Vec<String>> {
        let is_word = |part: &str| -> Result<bool> {
            let Some(stem) = rules.analyser.stem(part).filter(|stem| letters(stem) >= PART) else { return Ok(false) };
            Ok(self.thesaurus.knows(&rules.language, std::slice::from_ref(&stem))
                || letters(part) > PART
                    && (rules.is_generic(&stem)
                        || self.can_translate(rules, std::slice::from_ref(&stem))
                        || self.view.has_stem(&rules.language, &stem)?))
        };
        if count == 1 {
            return Ok(if is_word(word)? { vec![word.into()] } else { Vec::new() });
        }
        let (mut best, shortest) = (Vec::new(), |parts: &[String]| parts.iter().map(|part| letters(part)).min());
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
