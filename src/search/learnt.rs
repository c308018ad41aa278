//! What the models of language add to a question: translations, related words and its subject.

use super::Result;
use super::matches::places_of_form;
use super::needs::{Form, Lexicon, Need, stems_of};
use crate::learners::translation::{Dictionary, Translation};
use crate::text::rules::Rules;
use crate::text::terms::words;

/// How much a form counts beside the word itself.
const TRANSLATED: f32 = 0.9;
const RELATED: f32 = 0.2;
/// Fewer are keywords, and more take too long to parse.
const SENTENCE_WORDS: std::ops::RangeInclusive<usize> = 4..=25;

impl Lexicon<'_> {
    pub(super) fn subject<'a>(&self, rules: &Rules, question: &'a str) -> Option<&'a str> {
        let grammar = self.learnt.of(&rules.language).question_grammar.as_ref()?;
        SENTENCE_WORDS.contains(&words(question).len()).then(|| grammar.subject(question))?
    }

    /// Those into a language that the archive has.
    fn dictionaries(&self, rules: &Rules) -> impl Iterator<Item = &Dictionary> {
        let is_of_use =
            |one: &&Dictionary| one.counterpart(&rules.language).is_some_and(|to| self.view.languages.contains_key(to));
        self.learnt.of(&rules.language).dictionaries.iter().map(|one| &**one).filter(is_of_use)
    }

    pub fn can_translate(&self, rules: &Rules, stems: &[String]) -> bool {
        self.dictionaries(rules).any(|dictionary| dictionary.has(&rules.language, stems))
    }

    pub(super) fn add_learnt(&self, rules: &Rules, needs: &mut [Need], subject: Option<&str>) -> Result<()> {
        let of_subject = stems_of(&rules.analyser.terms_of_excerpt(subject.unwrap_or_default()));
        for need in needs.iter_mut() {
            need.is_subject = need.stems.iter().all(|stem| of_subject.contains(stem));
            if let (Some(associations), [stem]) = (&self.learnt.of(&rules.language).related_terms, &need.stems[..])
                && !(need.is_name || need.is_required)
            {
                let form =
                    |(stem, word): (&str, &str)| Form::new(&rules.language, vec![stem.into()], RELATED, Some(word));
                need.forms.extend(associations.related(stem).map(form));
            }
        }
        self.dictionaries(rules).try_for_each(|dictionary| self.translate(rules, dictionary, needs))
    }

    /// The translation of a phrase meets each of its words.
    fn translate(&self, rules: &Rules, dictionary: &Dictionary, needs: &mut [Need]) -> Result<()> {
        let Some(to) = dictionary.counterpart(&rules.language) else { return Ok(()) };
        let stems: Vec<String> = needs.iter().flat_map(|need| need.stems.clone()).collect();
        let (glosses, mut end) =
            (dictionary.gloss(&rules.language, &stems, self.learnt.of(to).translation_choice.as_deref()), 0);
        for need in needs {
            let start = end;
            end += need.stems.len();
            // What stands in quotes is wanted as it stands.
            if need.forms.first().is_some_and(|form| form.offsets.is_some()) {
                continue;
            }
            let own = glosses.iter().filter(|(run, _)| run.start <= start && end <= run.end);
            for Translation { stems, text, weight } in own.flat_map(|(_, translations)| translations) {
                let form = Form::new(to, stems.clone(), TRANSLATED * weight, Some(text));
                if !places_of_form(self.view, &form)?.is_empty() {
                    need.translations.push(form.clone());
                }
                if !need.is_generic {
                    need.forms.extend(self.compounds_with(&form)?);
                }
                need.forms.push(form);
            }
            self.translate(rules, dictionary, &mut need.parts)?;
        }
        Ok(())
    }
}
