//! What the product can ask of the learnt models of one language.
//!
//! Each method has a neutral answer for a model that is missing or switched off.

use std::sync::Arc;

use super::file::LearntModel;
use super::uses::Uses;
use crate::learners::acts::Acts;
use crate::learners::associations::Associations;
use crate::learners::grammar::Grammar;
use crate::learners::phrase_book::{self, PhraseBook};
use crate::learners::syllables::Pronouncer;
use crate::learners::translation::{BilingualDictionary, Gloss};
use crate::text::terms::Term;
use crate::types::Language;

/// What the learners offer for one language. A field is set if its use is switched on and its model is active.
#[derive(Clone, Default)]
pub struct Knowledge {
    phrase_terms: Option<Arc<PhraseBook>>,
    keyword_phrases: Vec<Arc<PhraseBook>>,
    suggestions: Option<Arc<PhraseBook>>,
    acts: Option<Arc<Acts>>,
    /// The dictionaries that translate from this language.
    dictionaries: Vec<Arc<BilingualDictionary>>,
    translation_choice: Option<Arc<Associations>>,
    related_terms: Option<Arc<Associations>>,
    name_pronouncer: Option<Arc<Pronouncer>>,
    sound_alike_pronouncer: Option<Arc<Pronouncer>>,
    question_grammar: Option<Arc<Grammar>>,
    title_grammar: Option<Arc<Grammar>>,
}

impl Knowledge {
    /// Speech acts alone, as the story model's training learns them afresh for each fold.
    pub fn of_speech_acts(acts: Option<Arc<Acts>>) -> Self {
        Self { acts, ..Self::default() }
    }

    /// The associations that choose among translations, which a new dictionary is evaluated with.
    pub fn translation_associations(&self) -> Option<Arc<Associations>> {
        self.translation_choice.clone()
    }

    /// Hands a model to those of its uses that are switched on.
    pub(super) fn add(&mut self, model: LearntModel, uses: &Uses) {
        match model {
            // The recogniser reads them with the articles, so that workers elsewhere get them too.
            LearntModel::Classes(_) => {}
            LearntModel::Phrases(book) => {
                self.phrase_terms = uses.phrase_terms.then(|| book.clone());
                self.suggestions = uses.phrase_suggestions.then(|| book.clone());
                self.keyword_phrases.extend(uses.phrase_keywords.then_some(book));
            }
            LearntModel::Collocations(book) => self.keyword_phrases.extend(uses.collocation_keywords.then_some(book)),
            LearntModel::Acts(acts) => self.acts = uses.speech_acts.then_some(acts),
            LearntModel::Associations(model) => {
                self.translation_choice = uses.translation_choice.then(|| model.clone());
                self.related_terms = uses.related_terms.then_some(model);
            }
            LearntModel::Syllables(model) => {
                self.name_pronouncer = uses.name_pronunciations.then(|| model.clone());
                self.sound_alike_pronouncer = uses.sound_alike_pronunciations.then_some(model);
            }
            LearntModel::Grammar(grammar) => {
                self.question_grammar = uses.question_subject.then(|| grammar.clone());
                self.title_grammar = uses.parsed_titles.then_some(grammar);
            }
            LearntModel::Translations(dictionary) => self.dictionaries.extend(uses.translation.then_some(dictionary)),
        }
    }

    /// `knowledge_of` gives the target language's models, which choose among translations.
    pub(super) fn translators<'a>(
        &'a self,
        from: &'a Language,
        knowledge_of: impl Fn(&Language) -> &'a Self,
    ) -> impl Iterator<Item = Translator<'a>> {
        self.dictionaries.iter().filter_map(move |dictionary| {
            let to = dictionary.counterpart(from)?;
            Some(Translator { from, to, dictionary, associations: knowledge_of(to).translation_choice.as_deref() })
        })
    }

    /// How many of the first `terms` of a query form one learnt phrase.
    pub fn phrase_length(&self, text: &str, terms: &[Term]) -> Option<usize> {
        Some(self.phrase_terms.as_ref()?.at_start(text, terms)?.0)
    }

    /// The phrases that can complete a question, in lower case, the most important first.
    pub fn suggested_phrases(&self) -> &[String] {
        self.suggestions.as_ref().map_or(&[], |book| &book.phrases)
    }

    /// The terms that are related to `stem`, each as a stem and as it is written.
    pub fn related_terms(&self, stem: &str) -> impl Iterator<Item = (&str, &str)> {
        self.related_terms.iter().flat_map(move |associations| associations.related(stem))
    }

    /// The noun phrase that a question asks about.
    pub fn question_subject<'a>(&self, question: &'a str) -> Option<&'a str> {
        self.question_grammar.as_ref()?.subject(question)
    }

    /// The phones of one word of a name, without stress. Empty if they are not known.
    pub fn pronounce_name(&self, word: &str) -> Vec<&str> {
        self.name_pronouncer.as_ref().map_or_else(Vec::new, |pronouncer| pronouncer.pronounce(word))
    }

    /// A name as it would be written by ear, for phonetic matching.
    pub fn phonetic_spelling(&self, name: &str) -> Option<String> {
        Some(self.sound_alike_pronouncer.as_ref()?.respell(name))
    }

    /// For each of the text's `terms`, the keyword phrase that it is part of, as the text writes it.
    pub fn keyword_phrases<'a>(&self, text: &'a str, terms: &[Term]) -> Vec<Option<&'a str>> {
        let mut phrases = vec![None; terms.len()];
        for run in self.keyword_phrases.iter().flat_map(|book| book.find(text, terms)) {
            if phrases[run.clone()].iter().all(Option::is_none) {
                phrases[run.clone()].fill(Some(phrase_book::written(text, &terms[run])));
            }
        }
        phrases
    }

    /// For each byte offset in `ends`, how many dependencies are broken if a title stops there.
    pub fn broken_dependencies(&self, sentence: &str, ends: &[usize]) -> Vec<usize> {
        self.title_grammar
            .as_ref()
            .map_or_else(|| vec![0; ends.len()], |grammar| grammar.broken_dependencies(sentence, ends))
    }

    /// The log likelihood ratios that a sentence is an opening, a hand-over, a sign-off and part of the frame.
    pub fn speech_act_scores(&self, sentence: &str) -> Option<[f32; 4]> {
        Some(self.acts.as_ref()?.scores(sentence))
    }
}

/// Query translation in one direction.
pub struct Translator<'a> {
    from: &'a Language,
    to: &'a Language,
    dictionary: &'a BilingualDictionary,
    associations: Option<&'a Associations>,
}

impl Translator<'_> {
    pub fn target(&self) -> &Language {
        self.to
    }

    pub fn can_translate(&self, stems: &[String]) -> bool {
        self.dictionary.has(self.from, stems)
    }

    /// The translations of each known word and phrase among `stems`, ranked by their context.
    pub fn translate(&self, stems: &[String]) -> Vec<Gloss> {
        self.dictionary.gloss(self.from, stems, self.associations)
    }
}
