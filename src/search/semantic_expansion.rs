//! Query expansion by embeddings, for unmatched terms: from the thesaurus, and by pseudo-relevance feedback.

use std::collections::BTreeMap;

use super::error::Result;
use super::expansion::Expansion;
use super::matches::TermMatches;
use super::plan::QueryPlan;
use super::query_terms::QueryExpander;
use super::ranking::ScoredDocument;
use crate::neural::{Embedder, Embedding};
use crate::text::thesaurus::{Name, Thesaurus};

/// The least similarity of an expansion, and its weight.
const TO_SUBJECT: (f32, f32) = (0.78, 0.8);
const TO_FEEDBACK: (f32, f32) = (0.72, 0.6);
const FEEDBACK_HITS: usize = 6;
const FEEDBACK_WORDS: usize = 4;
/// Words that the model does not know all lie near the centre, and so near each other.
const NEAR_CENTRE: f32 = 0.75;
const CENTRE_PENALTY: f32 = 1.5;

/// The thesaurus's subjects with their embeddings.
pub struct SubjectEmbeddings {
    names: Vec<(Name, Embedding)>,
    centre: Option<Embedding>,
}

impl SubjectEmbeddings {
    pub fn new(thesaurus: &Thesaurus, embedder: &Embedder) -> Result<Self> {
        let names: Vec<&Name> = thesaurus.subjects().collect();
        let vectors = embedder.embed(&names.iter().map(|name| &name.text).collect::<Vec<_>>())?;
        Ok(Self { centre: Embedding::mean(&vectors), names: names.into_iter().cloned().zip(vectors).collect() })
    }

    fn similarity(&self, word: &Embedding, other: &Embedding) -> f32 {
        let centrality = self.centre.as_ref().map_or(0.0, |centre| centre.cosine(word).max(centre.cosine(other)));
        word.cosine(other) - CENTRE_PENALTY * (centrality - NEAR_CENTRE).max(0.0)
    }

    /// Lets each unknown word be met by the subject that is nearest to it.
    pub fn expand_by_thesaurus(&self, expander: &QueryExpander<'_>, plan: &mut QueryPlan) -> Result<()> {
        for query_term in plan.unmatched_terms() {
            let word = &plan.term_embeddings[query_term];
            let near = self.names.iter().filter(|(_, embedding)| word.cosine(embedding) > TO_SUBJECT.0);
            let nearest = near
                .map(|(name, embedding)| (self.similarity(word, embedding), name))
                .max_by(|a, b| a.0.total_cmp(&b.0));
            if let Some((_, name)) = nearest.filter(|(similarity, _)| *similarity > TO_SUBJECT.0) {
                plan.add_expansions(
                    expander,
                    query_term,
                    expander.thesaurus_expansions(&name.language, &name.stems, TO_SUBJECT.1)?,
                )?;
            }
        }
        Ok(())
    }

    /// Pseudo-relevance feedback: expands each unmatched term by similar words of the best passages. True if it did.
    pub fn expand_by_feedback(
        &self,
        expander: &QueryExpander<'_>,
        plan: &mut QueryPlan,
        hits: &[ScoredDocument],
    ) -> Result<bool> {
        let Some((pool, embedder)) = expander.embedder else { return Ok(false) };
        let unknown = plan.unmatched_terms();
        let mut words = BTreeMap::new();
        for hit in hits.iter().take(FEEDBACK_HITS).filter(|_| !unknown.is_empty()) {
            let document = expander.snapshot.document(hit.doc)?;
            let passage = &document.text[plan.best_passages(expander.snapshot, hit.doc, &document, 1)];
            let rules = expander.languages.rules(&document.language);
            for term in rules
                .analyser
                .terms(passage)
                .into_iter()
                .filter(|term| term.stem.len() > 3 && !rules.is_generic(&term.stem))
            {
                words.entry((document.language.clone(), term.stem)).or_insert_with(|| passage[term.bytes].to_owned());
            }
        }
        if pool.sheds_load() {
            words.retain(|_, word| pool.has_cached(word));
        }
        let embeddings = pool.embed(embedder, &words.values().map(String::as_str).collect::<Vec<_>>())?;
        let mut is_expanded = false;
        for query_term in unknown {
            let similarity =
                embeddings.iter().map(|embedding| self.similarity(&plan.term_embeddings[query_term], embedding));
            let mut neighbours: Vec<_> =
                similarity.zip(&words).filter(|(similarity, _)| *similarity > TO_FEEDBACK.0).collect();
            neighbours.sort_by(|a, b| b.0.total_cmp(&a.0));
            let expansions = neighbours.iter().take(FEEDBACK_WORDS).map(|(_, ((language, stem), word))| {
                Expansion::new(language, vec![stem.clone()], TO_FEEDBACK.1, Some(word))
            });
            is_expanded |= !neighbours.is_empty();
            plan.add_expansions(expander, query_term, expansions.collect())?;
        }
        Ok(is_expanded)
    }
}

impl QueryPlan {
    /// Names are left alone: Argentina is near Brazil, but no answer to it.
    pub fn unmatched_terms(&self) -> Vec<usize> {
        let is_unknown = |&at: &usize| {
            let query_term = &self.query_terms[at];
            !(self.matches[at].is_found
                || query_term.is_name
                || query_term.is_generic
                || query_term.is_required
                || query_term.text.contains(char::is_numeric))
        };
        (0..self.term_embeddings.len()).filter(is_unknown).collect()
    }

    fn add_expansions(
        &mut self,
        expander: &QueryExpander<'_>,
        query_term: usize,
        expansions: Vec<Expansion>,
    ) -> Result<()> {
        if !expansions.is_empty() {
            self.query_terms[query_term].expansions.extend(expansions);
            self.matches[query_term] = TermMatches::find(expander.snapshot, &self.query_terms[query_term])?;
        }
        Ok(())
    }
}
