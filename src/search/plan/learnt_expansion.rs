//! Query expansion by the learnt models: translations, related terms and the question's subject.

use super::expansion::Expansion;
use super::query_terms::{QueryExpander, QueryTerm, stems_of};
use crate::learners::learnt::{Translation, Translator};
use crate::search::error::Result;
use crate::text::rules::LanguageRules;
use crate::text::terms::words;

/// The weights of these expansions, relative to the word itself.
const TRANSLATED: f32 = 0.9;
const RELATED: f32 = 0.2;
/// A shorter question is a list of keywords, and a longer one takes too long to parse.
const SENTENCE_WORDS: std::ops::RangeInclusive<usize> = 4..=25;

impl QueryExpander<'_> {
    pub fn subject<'a>(&self, rules: &LanguageRules, question: &'a str) -> Option<&'a str> {
        let knowledge = self.learnt.of(&rules.language);
        SENTENCE_WORDS.contains(&words(question).len()).then(|| knowledge.question_subject(question))?
    }

    /// The translators into a language that the archive has.
    fn translators<'a>(&'a self, rules: &'a LanguageRules) -> impl Iterator<Item = Translator<'a>> {
        self.learnt
            .translators(&rules.language)
            .filter(|translator| self.snapshot.languages.contains_key(translator.target()))
    }

    pub fn can_translate(&self, rules: &LanguageRules, stems: &[String]) -> bool {
        self.translators(rules).any(|translator| translator.can_translate(stems))
    }

    pub fn add_learnt_expansions(
        &self,
        rules: &LanguageRules,
        query_terms: &mut [QueryTerm],
        subject: Option<&str>,
    ) -> Result<()> {
        let of_subject = stems_of(&rules.analyser.terms_of_excerpt(subject.unwrap_or_default()));
        for query_term in query_terms.iter_mut() {
            query_term.is_subject = query_term.stems.iter().all(|stem| of_subject.contains(stem));
            if let [stem] = &query_term.stems[..]
                && !(query_term.is_name || query_term.is_required)
            {
                let expansion = |(stem, word): (&str, &str)| {
                    Expansion::new(&rules.language, vec![stem.into()], RELATED, Some(word))
                };
                query_term.expansions.extend(self.learnt.of(&rules.language).related_terms(stem).map(expansion));
            }
        }
        self.translators(rules).try_for_each(|translator| self.translate(&translator, query_terms))
    }

    /// The translation of a phrase meets each of its words.
    fn translate(&self, translator: &Translator<'_>, query_terms: &mut [QueryTerm]) -> Result<()> {
        let to = translator.target();
        let stems: Vec<String> = query_terms.iter().flat_map(|query_term| query_term.stems.clone()).collect();
        let glosses = translator.translate(&stems);
        let mut end = 0;
        for query_term in query_terms {
            let start = end;
            end += query_term.stems.len();
            // What stands in quotes is wanted as it stands.
            if query_term.is_quotation {
                continue;
            }
            let own = glosses.iter().filter(|(run, _)| run.start <= start && end <= run.end);
            for Translation { stems, text, weight } in own.flat_map(|(_, translations)| translations) {
                let expansion = Expansion::new(to, stems.clone(), TRANSLATED * weight, Some(text));
                if self.is_indexed(&expansion)? {
                    query_term.translations.push(expansion.clone());
                }
                if !query_term.is_generic {
                    query_term.expansions.extend(self.compounds_with(&expansion)?);
                }
                query_term.expansions.push(expansion);
            }
            self.translate(translator, &mut query_term.parts)?;
        }
        Ok(())
    }
}
