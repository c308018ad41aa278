//! Query terms and query expansion. Each word or name is one term, which any of its expansions can match.

use std::sync::Arc;

use super::expansion::{Expansion, Occurrence, occurrences_of};
use crate::learners::learnt::KnowledgeByLanguage;
use crate::search::encoders::QueryEncoders;
use crate::search::error::Result;
use crate::search::index::postings::DocScope;
use crate::search::index::snapshot::{Doc, IndexSnapshot};
use crate::search::index::vocabulary::word_key;
use crate::search::options::SearchOptions;
use crate::search::question::Operand;
use crate::text::numbers;
use crate::text::rules::{LanguageRules, Languages};
use crate::text::terms::Term;
use crate::text::thesaurus::{LONGEST_NAME, Name, Thesaurus};
use crate::text::words::{lower_case, word_ranges};
use crate::types::Language;

/// The weights of these expansions, relative to the word itself.
const IN_COMPOUND: f32 = 0.7;
const SAME_ROOT: f32 = 0.5;
/// The importance of these terms, relative to any other.
const GENERIC: f32 = 0.25;
const SUBJECT: f32 = 1.25;
/// Shorter words have too many neighbours for spelling correction or prefix matching.
pub const LONG_WORD: usize = 5;
/// The fewest letters of a compound's part.
pub const PART: usize = 3;

#[derive(Clone, Debug, Default)]
pub struct QueryTerm {
    /// The words as they were typed.
    pub text: String,
    pub stems: Vec<String>,
    pub expansions: Vec<Expansion>,
    /// The expansions that come from a learnt dictionary.
    pub translations: Vec<Expansion>,
    /// The words of a name or a compound, which match it in part.
    pub parts: Vec<QueryTerm>,
    /// Where a recogniser may have misheard it, the likeliest first.
    pub sound_alikes: Vec<Occurrence>,
    /// Its literal matches, in order. They count in the documents where no expansion matches as well.
    pub literal: Vec<Occurrence>,
    /// The documents that have an acronym's letters only as an ordinary word, in order.
    pub homographs: Vec<Doc>,
    pub correction: Option<String>,
    pub is_place: bool,
    pub is_generic: bool,
    pub is_name: bool,
    /// The thesaurus has it, so its synonyms were looked for too.
    pub is_listed: bool,
    pub is_required: bool,
    pub is_quotation: bool,
    pub is_subject: bool,
}

impl QueryTerm {
    /// What the term counts in its question, whatever the archive holds.
    pub fn importance(&self) -> f32 {
        match self {
            Self { is_generic: true, .. } => GENERIC,
            Self { is_subject: true, .. } => SUBJECT,
            _ => 1.0,
        }
    }

    /// The text with this term's spelling correction applied. A capital stays, since the encoders heed it.
    pub fn apply_correction(&self, text: String) -> String {
        let Some(correction) = &self.correction else { return text };
        let (first, rest) = correction.split_at(correction.ceil_char_boundary(1));
        let first = if self.text.starts_with(char::is_uppercase) { first.to_uppercase() } else { first.into() };
        let typo = word_ranges(&text).find(|word| text[word.clone()] == self.text);
        typo.map_or_else(|| text.clone(), |typo| [&text[..typo.start], &first, rest, &text[typo.end..]].concat())
    }
}

/// Makes query terms and their expansions from the index, the thesaurus and the learnt models.
pub struct QueryExpander<'a> {
    pub snapshot: &'a IndexSnapshot,
    pub languages: &'a Languages,
    pub thesaurus: &'a Thesaurus,
    pub learnt: Arc<KnowledgeByLanguage>,
    pub options: &'a SearchOptions,
    pub encoders: QueryEncoders<'a>,
    pub scope: DocScope<'a>,
}

impl QueryExpander<'_> {
    /// The query terms of these operands, each once however often it is typed.
    pub fn query_terms(
        &self,
        rules: &LanguageRules,
        operands: &[Operand],
        may_correct: bool,
    ) -> Result<Vec<QueryTerm>> {
        let mut query_terms = Vec::<QueryTerm>::new();
        for operand in operands {
            if operand.is_phrase {
                if !query_terms.iter().any(|query_term| query_term.is_quotation && query_term.text == operand.text) {
                    query_terms.push(self.quotation(rules, &operand.text)?);
                }
                continue;
            }
            let terms = rules.analyser.terms_of_excerpt(&operand.text);
            let mut rest = &terms[..];
            while !rest.is_empty() {
                let (run, later) = rest.split_at(self.name_length(rules, &operand.text, rest));
                match query_terms.iter_mut().find(|query_term| query_term.stems == stems_of(run)) {
                    Some(query_term) => query_term.is_required |= operand.is_required,
                    None => query_terms.push(QueryTerm {
                        is_required: operand.is_required,
                        ..self.words(rules, &operand.text, run, may_correct)?
                    }),
                }
                rest = later;
            }
        }
        Ok(query_terms)
    }

    /// How many of the first terms are one name, or one learnt phrase.
    fn name_length(&self, rules: &LanguageRules, text: &str, terms: &[Term]) -> usize {
        let is_name = |&count: &usize| {
            self.options.thesaurus && self.thesaurus.knows(&rules.language, &stems_of(&terms[..count]))
        };
        let phrase = || self.learnt.of(&rules.language).phrase_length(text, terms);
        (2..=LONGEST_NAME.min(terms.len())).rev().find(is_name).or_else(phrase).unwrap_or(1)
    }

    fn words(&self, rules: &LanguageRules, text: &str, run: &[Term], may_correct: bool) -> Result<QueryTerm> {
        let words = &text[run[0].bytes.start..run[run.len() - 1].bytes.end];
        let mut query_term = self.query_term(rules, words, stems_of(run))?;
        self.add_literal_matches(&mut query_term)?;
        if run.len() > 1 {
            let part = |term: &Term| self.query_term(rules, &text[term.bytes.clone()], vec![term.stem.clone()]);
            query_term.parts = run.iter().map(part).collect::<Result<_>>()?;
        } else {
            self.correct_or_decompound(rules, &mut query_term, may_correct)?;
        }
        query_term.is_name |= !rules.capitalises_nouns && run[0].position > 0 && words.starts_with(char::is_uppercase);
        if may_correct {
            self.add_sound_alikes(rules, &mut query_term)?;
        }
        Ok(query_term)
    }

    /// A query term with its safe expansions: the word itself, the thesaurus's, and longer words that contain them.
    pub fn query_term(&self, rules: &LanguageRules, text: &str, stems: Vec<String>) -> Result<QueryTerm> {
        let mut expansions = self.literal_expansions(text);
        let is_listed = self.thesaurus.knows(&rules.language, &stems);
        let is_place = self.thesaurus.place_at(&rules.language, &stems).is_some();
        if is_listed && !is_place {
            expansions = self.without_false_friends(&rules.language, text, expansions)?;
        }
        let is_generic = !is_listed && stems.iter().all(|stem| rules.is_generic(stem));
        // An alert for "Bridget" must not fire on "bridges", and nobody is there to see why it did.
        let may_shorten = self.scope.is_none() || is_listed || !text.starts_with(char::is_uppercase);
        if !is_generic {
            for expansion in expansions.clone() {
                expansions.extend(self.same_root(&expansion, may_shorten)?);
                expansions.extend(self.compounds_with(&expansion)?);
            }
            expansions.extend(self.thesaurus_expansions(&rules.language, &stems, 1.0)?);
        }
        Ok(QueryTerm {
            text: text.into(),
            stems,
            expansions,
            is_place,
            is_generic,
            is_name: is_place,
            is_listed,
            ..QueryTerm::default()
        })
    }

    /// The text by the rules of each indexed language, and numbers or initials also as a recogniser writes them.
    fn literal_expansions(&self, text: &str) -> Vec<Expansion> {
        let spoken = numbers::say(text).or_else(|| self.spelt_out(text));
        let spellings = || [(text, None)].into_iter().chain(spoken.as_deref().map(|spoken| (spoken, Some(spoken))));
        let in_language = |language| {
            let rules = self.languages.rules(language);
            spellings().map(move |(text, shown)| {
                Expansion::new(language, stems_of(&rules.analyser.terms_of_excerpt(text)), 1.0, shown)
            })
        };
        self.snapshot.languages.keys().flat_map(in_language).filter(|expansion| !expansion.stems.is_empty()).collect()
    }

    /// In another language, a known word must be the same as written. English "rent" is only the stem of German "Rente".
    fn without_false_friends(&self, own: &Language, word: &str, expansions: Vec<Expansion>) -> Result<Vec<Expansion>> {
        let mut kept = Vec::new();
        for expansion in expansions {
            let is_written =
                || self.snapshot.docs_with(self.snapshot.fields.words, &word_key(&expansion.language, word), 1);
            if expansion.language == *own || expansion.stems.len() > 1 || !is_written()?.is_empty() {
                kept.push(expansion);
            }
        }
        Ok(kept)
    }

    /// "NFL" as "n f l", if enough of its letters are not stop words.
    fn spelt_out(&self, text: &str) -> Option<String> {
        if letters(text) > LONG_WORD || !text.chars().all(char::is_uppercase) {
            return None;
        }
        let spelt = lower_case(text).chars().map(String::from).collect::<Vec<_>>().join(" ");
        let has_terms = |language| self.languages.rules(language).analyser.terms_of_excerpt(&spelt).len() >= 2;
        self.snapshot.languages.keys().all(has_terms).then_some(spelt)
    }

    pub fn thesaurus_expansions(&self, language: &Language, stems: &[String], weight: f32) -> Result<Vec<Expansion>> {
        let Some(found) = self.thesaurus.expand(language, stems).filter(|_| self.options.thesaurus) else {
            return Ok(Vec::new());
        };
        let expansions = |names: &[&Name]| -> Vec<Expansion> {
            let names = names.iter().filter(|name| self.snapshot.languages.contains_key(&name.language));
            names.map(|name| Expansion::new(&name.language, name.stems.clone(), weight, Some(&name.text))).collect()
        };
        let mut all = expansions(&found.same);
        for expansion in all.clone() {
            all.extend(self.compounds_with(&expansion)?);
        }
        Ok([all, expansions(&found.narrower)].concat())
    }

    /// What the stemmer leaves apart, such as "Ukraine" and "Ukrainian".
    fn same_root(&self, expansion: &Expansion, may_shorten: bool) -> Result<Vec<Expansion>> {
        let [stem] = &expansion.stems[..] else { return Ok(Vec::new()) };
        if letters(stem) < LONG_WORD || !stem.chars().all(char::is_alphabetic) {
            return Ok(Vec::new());
        }
        let shorter =
            stem.char_indices().skip(LONG_WORD.max(letters(stem) - PART)).map(|(at, _)| stem[..at].to_owned());
        let mut longer = self.snapshot.stems_starting(&expansion.language, stem)?;
        longer.retain(|longer| letters(longer) <= letters(stem) + PART + 1);
        Ok(shorter
            .filter(|_| may_shorten)
            .chain(longer)
            .map(|stem| Expansion::new(&expansion.language, vec![stem], SAME_ROOT * expansion.weight, None))
            .collect())
    }

    pub fn compounds_with(&self, expansion: &Expansion) -> Result<Vec<Expansion>> {
        let language = &expansion.language;
        let [stem] = &expansion.stems[..] else { return Ok(Vec::new()) };
        if !self.options.compounds || letters(stem) <= PART || self.languages.rules(language).compound_links.is_empty()
        {
            return Ok(Vec::new());
        }
        let longer =
            [self.snapshot.stems_starting(language, stem)?, self.snapshot.stems_ending(language, stem)?].concat();
        let compounds = longer.into_iter().filter(|longer| letters(longer) >= letters(stem) + PART);
        Ok(compounds.map(|stem| Expansion::new(language, vec![stem], IN_COMPOUND * expansion.weight, None)).collect())
    }

    /// Whether any document has these words in a row.
    pub fn occurs(&self, text: &str) -> Result<bool> {
        for expansion in self.literal_expansions(text) {
            if self.is_indexed(&expansion)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn is_indexed(&self, expansion: &Expansion) -> Result<bool> {
        match &expansion.stems[..] {
            [stem] => self.snapshot.has_stem(&expansion.language, stem),
            _ => Ok(!occurrences_of(self.snapshot, expansion, None)?.is_empty()),
        }
    }
}

pub fn stems_of(terms: &[Term]) -> Vec<String> {
    terms.iter().map(|term| term.stem.clone()).collect()
}

pub fn letters(word: &str) -> usize {
    word.chars().count()
}
