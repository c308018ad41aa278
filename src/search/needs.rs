//! What a question needs of a hit. Each word or name is one need, which any of several forms can meet.

use std::sync::Arc;

use super::Result;
use super::matches::{Place, places_of_form};
use super::models::Runner;
use super::options::SearchOptions;
use super::question::Piece;
use super::view::View;
use crate::learners::learnt::Learnt;
use crate::neural::Embedder;
use crate::text::numbers;
use crate::text::rules::{Languages, Rules};
use crate::text::terms::Term;
use crate::text::thesaurus::{LONGEST_NAME, Name, PlaceId, Thesaurus};
use crate::text::words::{lower_case, word_ranges};
use crate::types::Language;

/// How much a form counts beside the word itself.
const IN_COMPOUND: f32 = 0.7;
const SAME_ROOT: f32 = 0.5;
/// Shorter words have too many neighbours to be mended or matched by their start.
pub const LONG_WORD: usize = 5;
/// The fewest letters of a compound's part.
pub const PART: usize = 3;

#[derive(Clone, Debug)]
pub struct Form {
    pub language: Language,
    pub stems: Vec<String>,
    /// In quotes, each stem's distance from the first. Otherwise a stop word or two may come between them.
    pub offsets: Option<Vec<u32>>,
    pub weight: f32,
    /// How the interpretation lists it, unless it is the question's own word.
    pub shown_as: Option<String>,
}

impl Form {
    pub fn new(language: &Language, stems: Vec<String>, weight: f32, shown_as: Option<&str>) -> Self {
        Self { language: language.clone(), stems, offsets: None, weight, shown_as: shown_as.map(lower_case) }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Need {
    /// As it was typed.
    pub text: String,
    pub stems: Vec<String>,
    pub forms: Vec<Form>,
    /// Those of the forms that are from a learnt dictionary.
    pub translations: Vec<Form>,
    /// The words of a name or a compound, which meet it in part.
    pub parts: Vec<Need>,
    /// Where a recogniser may have misheard it, the likeliest first.
    pub sound_alikes: Vec<Place>,
    pub correction: Option<String>,
    pub place: Option<PlaceId>,
    pub is_generic: bool,
    pub is_name: bool,
    /// The thesaurus has it, so its synonyms were looked for too.
    pub is_listed: bool,
    pub is_required: bool,
    pub is_subject: bool,
}

impl Need {
    /// The text with this need's correction in place of the slip. A capital stays, since the models heed it.
    pub fn mend_in(&self, text: String) -> String {
        let Some(correction) = &self.correction else { return text };
        let (first, rest) = correction.split_at(correction.ceil_char_boundary(1));
        let first = if self.text.starts_with(char::is_uppercase) { first.to_uppercase() } else { first.into() };
        let slip = word_ranges(&text).find(|word| text[word.clone()] == self.text);
        slip.map_or_else(|| text.clone(), |slip| [&text[..slip.start], &first, rest, &text[slip.end..]].concat())
    }
}

/// All that is known of words.
pub struct Lexicon<'a> {
    pub view: &'a View,
    pub languages: &'a Languages,
    pub thesaurus: &'a Thesaurus,
    pub learnt: Arc<Learnt>,
    pub options: &'a SearchOptions,
    pub embedder: Option<(&'a Runner, &'a Embedder)>,
}

impl Lexicon<'_> {
    /// Each once, however often it is said.
    pub fn needs(&self, rules: &Rules, pieces: &[Piece], may_mend: bool) -> Result<Vec<Need>> {
        let mut needs = Vec::<Need>::new();
        for piece in pieces {
            let terms = rules.analyser.terms_of_excerpt(&piece.text);
            let mut rest = &terms[..];
            while !rest.is_empty() {
                let (run, later) = rest.split_at(if piece.is_phrase {
                    rest.len()
                } else {
                    self.name_length(rules, &piece.text, rest)
                });
                match needs.iter_mut().find(|need| need.stems == stems_of(run)) {
                    Some(need) if need.is_required || !piece.is_phrase => need.is_required |= piece.is_required,
                    _ if piece.is_phrase => needs.push(self.phrase(rules, &piece.text, run)),
                    _ => needs.push(Need {
                        is_required: piece.is_required,
                        ..self.words(rules, &piece.text, run, may_mend)?
                    }),
                }
                rest = later;
            }
        }
        Ok(needs)
    }

    /// How many of the first terms are one name, or one learnt phrase.
    fn name_length(&self, rules: &Rules, text: &str, terms: &[Term]) -> usize {
        let is_name = |&count: &usize| {
            self.options.thesaurus && self.thesaurus.knows(&rules.language, &stems_of(&terms[..count]))
        };
        let phrase = || Some(self.learnt.of(&rules.language).phrase_terms.as_ref()?.at_start(text, terms)?.0);
        (2..=LONGEST_NAME.min(terms.len())).rev().find(is_name).or_else(phrase).unwrap_or(1)
    }

    fn words(&self, rules: &Rules, text: &str, run: &[Term], may_mend: bool) -> Result<Need> {
        let words = &text[run[0].bytes.start..run[run.len() - 1].bytes.end];
        let mut need = self.need(rules, words, stems_of(run))?;
        if run.len() > 1 {
            let part = |term: &Term| self.need(rules, &text[term.bytes.clone()], vec![term.stem.clone()]);
            need.parts = run.iter().map(part).collect::<Result<_>>()?;
        } else {
            self.look_inside(rules, &mut need, may_mend)?;
        }
        need.is_name |= !rules.capitalises_nouns && run[0].position > 0 && words.starts_with(char::is_uppercase);
        if may_mend {
            self.add_sound_alikes(rules, &mut need)?;
        }
        Ok(need)
    }

    fn phrase(&self, rules: &Rules, text: &str, terms: &[Term]) -> Need {
        let exact = |language: &Language| {
            let terms = self.languages.rules(language).analyser.terms_of_excerpt(text);
            let first = terms.first()?.position;
            let offsets = Some(terms.iter().map(|term| term.position - first).collect());
            Some(Form { offsets, ..Form::new(language, stems_of(&terms), 1.0, None) })
        };
        let forms = self.view.languages.keys().filter_map(exact).collect();
        let is_generic = matches!(terms, [only] if rules.is_generic(&only.stem));
        Need { text: text.into(), stems: stems_of(terms), forms, is_generic, is_required: true, ..Need::default() }
    }

    /// With the forms that need no guess: the word itself, the thesaurus's, and longer words that hold them.
    pub(super) fn need(&self, rules: &Rules, text: &str, stems: Vec<String>) -> Result<Need> {
        let mut forms = self.own_forms(text);
        let is_listed = self.thesaurus.knows(&rules.language, &stems);
        let is_generic = !is_listed && stems.iter().all(|stem| rules.is_generic(stem));
        if !is_generic {
            for form in forms.clone() {
                forms.extend(self.same_root(&form)?);
                forms.extend(self.compounds_with(&form)?);
            }
            forms.extend(self.thesaurus_forms(&rules.language, &stems, 1.0)?);
        }
        let place = self.thesaurus.place_at(&rules.language, &stems);
        Ok(Need {
            text: text.into(),
            stems,
            forms,
            place,
            is_generic,
            is_name: place.is_some(),
            is_listed,
            ..Need::default()
        })
    }

    /// The text by the rules of each language of the archive, and a number or initials also as a recogniser writes them.
    fn own_forms(&self, text: &str) -> Vec<Form> {
        let spoken = numbers::say(text).or_else(|| self.spelt_out(text));
        let spellings = || [(text, None)].into_iter().chain(spoken.as_deref().map(|spoken| (spoken, Some(spoken))));
        let in_language = |language| {
            let rules = self.languages.rules(language);
            spellings().map(move |(text, shown)| {
                Form::new(language, stems_of(&rules.analyser.terms_of_excerpt(text)), 1.0, shown)
            })
        };
        self.view.languages.keys().flat_map(in_language).filter(|form| !form.stems.is_empty()).collect()
    }

    /// "NFL" as "n f l", if enough of its letters are not stop words.
    fn spelt_out(&self, text: &str) -> Option<String> {
        if letters(text) > LONG_WORD || !text.chars().all(char::is_uppercase) {
            return None;
        }
        let spelt = lower_case(text).chars().map(String::from).collect::<Vec<_>>().join(" ");
        let has_terms = |language| self.languages.rules(language).analyser.terms_of_excerpt(&spelt).len() >= 2;
        self.view.languages.keys().all(has_terms).then_some(spelt)
    }

    pub fn thesaurus_forms(&self, language: &Language, stems: &[String], weight: f32) -> Result<Vec<Form>> {
        let Some(found) = self.thesaurus.expand(language, stems).filter(|_| self.options.thesaurus) else {
            return Ok(Vec::new());
        };
        let forms = |names: &[&Name]| -> Vec<Form> {
            let names = names.iter().filter(|name| self.view.languages.contains_key(&name.language));
            names.map(|name| Form::new(&name.language, name.stems.clone(), weight, Some(&name.text))).collect()
        };
        let mut all = forms(&found.same);
        for form in all.clone() {
            all.extend(self.compounds_with(&form)?);
        }
        Ok([all, forms(&found.narrower)].concat())
    }

    /// What the stemmer leaves apart, such as "Ukraine" and "Ukrainian".
    fn same_root(&self, form: &Form) -> Result<Vec<Form>> {
        let [stem] = &form.stems[..] else { return Ok(Vec::new()) };
        if letters(stem) < LONG_WORD || !stem.chars().all(char::is_alphabetic) {
            return Ok(Vec::new());
        }
        let shorter =
            stem.char_indices().skip(LONG_WORD.max(letters(stem) - PART)).map(|(at, _)| stem[..at].to_owned());
        let mut longer = self.view.stems_starting(&form.language, stem)?;
        longer.retain(|longer| letters(longer) <= letters(stem) + PART + 1);
        Ok(shorter
            .chain(longer)
            .map(|stem| Form::new(&form.language, vec![stem], SAME_ROOT * form.weight, None))
            .collect())
    }

    pub(super) fn compounds_with(&self, form: &Form) -> Result<Vec<Form>> {
        let (language, [stem]) = (&form.language, &form.stems[..]) else { return Ok(Vec::new()) };
        if !self.options.compounds || letters(stem) <= PART || self.languages.rules(language).compound_links.is_empty()
        {
            return Ok(Vec::new());
        }
        let longer = [self.view.stems_starting(language, stem)?, self.view.stems_ending(language, stem)?].concat();
        let compounds = longer.into_iter().filter(|longer| letters(longer) >= letters(stem) + PART);
        Ok(compounds.map(|stem| Form::new(language, vec![stem], IN_COMPOUND * form.weight, None)).collect())
    }

    /// Whether any document has these words in a row.
    pub fn occurs(&self, text: &str) -> Result<bool> {
        for form in self.own_forms(text) {
            let is_found = match &form.stems[..] {
                [stem] => self.view.has_stem(&form.language, stem)?,
                _ => !places_of_form(self.view, &form)?.is_empty(),
            };
            if is_found {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

pub fn stems_of(terms: &[Term]) -> Vec<String> {
    terms.iter().map(|term| term.stem.clone()).collect()
}

pub fn letters(word: &str) -> usize {
    word.chars().count()
}
