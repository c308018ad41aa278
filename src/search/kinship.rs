//! For a word that the archive lacks, finds words that mean nearly the same: in the thesaurus, and in the best hits.

use std::collections::BTreeMap;

use super::Result;
use super::evidence::Inquiry;
use super::matches::Matches;
use super::needs::{Form, Lexicon};
use super::ranking::Candidate;
use crate::neural::{Embedder, Vector};
use crate::text::thesaurus::{Name, Thesaurus};

/// The least likeness, and how much the kindred word then counts.
const TO_SUBJECT: (f32, f32) = (0.78, 0.8);
const TO_FEEDBACK: (f32, f32) = (0.72, 0.6);
const FEEDBACK_HITS: usize = 6;
const FEEDBACK_WORDS: usize = 4;
/// Words that the model does not know all lie near the centre, and so near each other.
const NEAR_CENTRE: f32 = 0.75;
const CENTRE_PENALTY: f32 = 1.5;

/// The thesaurus's subjects with their meanings.
pub struct Subjects {
    names: Vec<(Name, Vector)>,
    centre: Option<Vector>,
}

impl Subjects {
    pub fn new(thesaurus: &Thesaurus, embedder: &Embedder) -> Result<Self> {
        let names: Vec<&Name> = thesaurus.subjects().collect();
        let vectors = embedder.embed(&names.iter().map(|name| &name.text).collect::<Vec<_>>())?;
        Ok(Self { centre: Vector::mean(&vectors), names: names.into_iter().cloned().zip(vectors).collect() })
    }

    fn likeness(&self, word: &Vector, other: &Vector) -> f32 {
        let centrality = self.centre.as_ref().map_or(0.0, |centre| centre.cosine(word).max(centre.cosine(other)));
        word.cosine(other) - CENTRE_PENALTY * (centrality - NEAR_CENTRE).max(0.0)
    }

    /// Lets each unknown word be met by the subject that is nearest to it.
    pub fn extend(&self, lexicon: &Lexicon<'_>, inquiry: &mut Inquiry) -> Result<()> {
        for need in inquiry.unknown_needs() {
            let word = &inquiry.need_meanings[need];
            let near = self.names.iter().filter(|(_, meaning)| word.cosine(meaning) > TO_SUBJECT.0);
            let nearest =
                near.map(|(name, meaning)| (self.likeness(word, meaning), name)).max_by(|a, b| a.0.total_cmp(&b.0));
            if let Some((_, name)) = nearest.filter(|(likeness, _)| *likeness > TO_SUBJECT.0) {
                inquiry.add_forms(
                    lexicon,
                    need,
                    lexicon.thesaurus_forms(&name.language, &name.stems, TO_SUBJECT.1)?,
                )?;
            }
        }
        Ok(())
    }

    /// Lets each unknown word be met by its kin in the best passages. Whether any was found.
    pub fn feed_back(&self, lexicon: &Lexicon<'_>, inquiry: &mut Inquiry, hits: &[Candidate]) -> Result<bool> {
        let Some((runner, embedder)) = lexicon.embedder else { return Ok(false) };
        let (unknown, mut words) = (inquiry.unknown_needs(), BTreeMap::new());
        for hit in hits.iter().take(FEEDBACK_HITS).filter(|_| !unknown.is_empty()) {
            let document = lexicon.view.document(hit.doc)?;
            let passage = &document.text[inquiry.best_passages(lexicon.view, hit.doc, &document, 1)];
            let rules = lexicon.languages.rules(&document.language);
            for term in rules
                .analyser
                .terms(passage)
                .into_iter()
                .filter(|term| term.stem.len() > 3 && !rules.is_generic(&term.stem))
            {
                words.entry((document.language.clone(), term.stem)).or_insert_with(|| passage[term.bytes].to_owned());
            }
        }
        if runner.must_hurry() {
            words.retain(|_, word| runner.remembers(word));
        }
        let (meanings, mut is_extended) =
            (runner.embed(embedder, &words.values().map(String::as_str).collect::<Vec<_>>())?, false);
        for need in unknown {
            let likeness = meanings.iter().map(|meaning| self.likeness(&inquiry.need_meanings[need], meaning));
            let mut kin: Vec<_> = likeness.zip(&words).filter(|(likeness, _)| *likeness > TO_FEEDBACK.0).collect();
            kin.sort_by(|a, b| b.0.total_cmp(&a.0));
            let forms = kin.iter().take(FEEDBACK_WORDS).map(|(_, ((language, stem), word))| {
                Form::new(language, vec![stem.clone()], TO_FEEDBACK.1, Some(word))
            });
            is_extended |= !kin.is_empty();
            inquiry.add_forms(lexicon, need, forms.collect())?;
        }
        Ok(is_extended)
    }
}

impl Inquiry {
    /// Names are left alone: Argentina is near Brazil, but no answer to it.
    pub fn unknown_needs(&self) -> Vec<usize> {
        let is_unknown = |&at: &usize| {
            let need = &self.needs[at];
            !(self.matches[at].is_found()
                || need.is_name
                || need.is_generic
                || need.is_required
                || need.text.contains(char::is_numeric))
        };
        (0..self.need_meanings.len()).filter(is_unknown).collect()
    }

    fn add_forms(&mut self, lexicon: &Lexicon<'_>, need: usize, forms: Vec<Form>) -> Result<()> {
        if !forms.is_empty() {
            self.needs[need].forms.extend(forms);
            self.matches[need] = Matches::find(lexicon.view, &self.needs[need])?;
        }
        Ok(())
    }
}
