//! Query expansion by embeddings, for unmatched terms: from the thesaurus, and by pseudo-relevance feedback.

use std::collections::BTreeMap;

use super::QueryPlan;
use super::expansion::Expansion;
use super::query_terms::QueryExpander;
use crate::neural::profiles::{Comparison, CosineScales};
use crate::neural::{Embedder, Embedding};
use crate::search::error::Result;
use crate::search::index::snapshot::Doc;
use crate::search::ranking::{rank_key, sort_first};
use crate::search::retrieval::matches::TermMatches;
use crate::text::thesaurus::{Name, Thesaurus};

/// The least similarity of an expansion, and its weight.
const TO_SUBJECT: (f32, f32) = (0.78, 0.8);
const TO_FEEDBACK: (f32, f32) = (0.72, 0.6);
const FEEDBACK_DOCUMENTS: usize = 6;
/// Static embeddings choose so many words for each term, and no more for a question, which the embedder then compares.
const FEEDBACK_WORDS: usize = 3;
const MOST_FEEDBACK_WORDS: usize = 9;
/// Words that the model does not know all lie near the centre, and so near each other.
const NEAR_CENTRE: f32 = 0.75;
const CENTRE_PENALTY: f32 = 1.5;

/// The thesaurus's subjects with their embeddings.
pub struct SubjectEmbeddings {
    names: Vec<(Name, Embedding)>,
    centre: Option<Embedding>,
    scales: CosineScales,
}

impl SubjectEmbeddings {
    pub fn new(thesaurus: &Thesaurus, embedder: &Embedder) -> Result<Self> {
        let names: Vec<&Name> = thesaurus.subjects().collect();
        let vectors = embedder.embed_questions(&names.iter().map(|name| &name.text).collect::<Vec<_>>())?;
        let centre = Embedding::mean(&vectors);
        Ok(Self { centre, names: names.into_iter().cloned().zip(vectors).collect(), scales: embedder.scales })
    }

    fn plain_similarity(&self, word: &Embedding, other: &Embedding) -> f32 {
        self.scales.similarity(Comparison::WordWithWord, word.cosine(other))
    }

    fn similarity(&self, word: &Embedding, other: &Embedding) -> f32 {
        let centrality = |centre| self.plain_similarity(centre, word).max(self.plain_similarity(centre, other));
        let penalty = (self.centre.as_ref().map_or(0.0, centrality) - NEAR_CENTRE).max(0.0);
        self.plain_similarity(word, other) - CENTRE_PENALTY * penalty
    }

    /// Lets each unknown word be met by the subject that is nearest to it.
    pub fn expand_by_thesaurus(&self, expander: &QueryExpander<'_>, plan: &mut QueryPlan) -> Result<()> {
        for query_term in plan.unmatched_terms() {
            let word = &plan.term_embeddings[query_term];
            let near = self.names.iter().filter(|(_, other)| self.plain_similarity(word, other) > TO_SUBJECT.0);
            let nearest =
                near.map(|(name, other)| (self.similarity(word, other), name)).max_by(|a, b| a.0.total_cmp(&b.0));
            if let Some((_, name)) = nearest.filter(|(similarity, _)| *similarity > TO_SUBJECT.0) {
                let expansions = expander.thesaurus_expansions(&name.language, &name.stems, TO_SUBJECT.1)?;
                plan.add_expansions(expander, query_term, expansions)?;
            }
        }
        Ok(())
    }

    /// Pseudo-relevance feedback: expands each unmatched term by similar words from the best of the `nearest` documents.
    pub fn expand_by_feedback(
        &self,
        expander: &QueryExpander<'_>,
        plan: &mut QueryPlan,
        nearest: &[(Doc, f32)],
    ) -> Result<()> {
        let unknown = plan.unmatched_terms();
        let Some(embedder) = expander.encoders.embedder.filter(|_| !unknown.is_empty()) else { return Ok(()) };
        let shares = plan.shares_by_idf();
        let score = |&(doc, cosine): &(Doc, f32)| {
            let met =
                plan.matches.iter().zip(&shares).map(|(term, share)| share * term.posting(doc).frequency.min(1.0));
            rank_key(met.sum::<f32>() + plan.scales.similarity(Comparison::QuestionWithPassage, cosine), doc)
        };
        let mut best = nearest.to_vec();
        sort_first(&mut best, FEEDBACK_DOCUMENTS, score);
        let mut words = BTreeMap::new();
        for &(doc, _) in best.iter().take(FEEDBACK_DOCUMENTS) {
            let document = expander.snapshot.document(doc)?;
            let passage = &document.text[plan.best_passages(expander.snapshot, doc, &document, 2)];
            let rules = expander.languages.rules(&document.language);
            let terms = rules.analyser.terms(passage).into_iter();
            for term in terms.filter(|term| term.stem.len() > 3 && !rules.is_generic(&term.stem)) {
                words.entry((document.language.clone(), term.stem)).or_insert_with(|| passage[term.bytes].to_owned());
            }
        }
        let words = Vec::from_iter(words);
        let terms = unknown.iter().map(|&at| plan.query_terms[at].text.as_str());
        let texts = Vec::from_iter(terms.chain(words.iter().map(|(_, word)| word.as_str())));
        let rough = expander.encoders.run(|| embedder.embed_statically(&texts))?;
        let (of_terms, of_words) = rough.split_at(unknown.len());
        let mut pairs = Vec::new();
        for (&query_term, term) in unknown.iter().zip(of_terms) {
            let mut near =
                Vec::from_iter(of_words.iter().zip(&words).map(|(one, word)| (one.cosine(term), query_term, word)));
            near.sort_by(|a, b| b.0.total_cmp(&a.0));
            pairs.extend(near.into_iter().take(FEEDBACK_WORDS));
        }
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        pairs.truncate(MOST_FEEDBACK_WORDS);
        let embeddings = expander.encoders.embed(&Vec::from_iter(pairs.iter().map(|(.., (_, word))| word.as_str())))?;
        for query_term in unknown {
            let own = pairs.iter().zip(&embeddings).filter(|((_, of, _), embedding)| {
                *of == query_term && self.similarity(&plan.term_embeddings[query_term], embedding) > TO_FEEDBACK.0
            });
            let expansions = own.map(|((.., ((language, stem), word)), _)| {
                Expansion::new(language, vec![stem.clone()], TO_FEEDBACK.1, Some(word))
            });
            plan.add_expansions(expander, query_term, expansions.collect())?;
        }
        Ok(())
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

    fn add_expansions(&mut self, expander: &QueryExpander<'_>, term: usize, expansions: Vec<Expansion>) -> Result<()> {
        if !expansions.is_empty() {
            self.query_terms[term].expansions.extend(expansions);
            self.matches[term] = TermMatches::find(expander, &self.query_terms[term])?;
        }
        Ok(())
    }
}
