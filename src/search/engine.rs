//! The search engine: parses a question, plans and ranks each clause, reranks, and presents the hits.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use super::encoders::{EncoderPool, Encoders};
use super::error::Result;
use super::matches::TermMatches;
use super::options::{RankingMethod, SearchOptions};
use super::plan::QueryPlan;
use super::query_terms::QueryExpander;
use super::question::{self, Clause, day_of};
use super::ranking::{ScoredDocument, sort_first};
use super::request::{Question, Sort};
use super::reranking::Reranker;
use super::results::{Facets, Hit, Interpretation, SearchResults};
use super::semantic_expansion::SubjectEmbeddings;
use super::snapshot::{Doc, IndexSnapshot};
use super::{MatchStrength, SearchIndex, baseline, filters, geography, interpretation, phonetic_matching, snippet};
use crate::neural::Embedder;
use crate::resources::LanguageResources;
use crate::text::rules::LanguageRules;

pub struct SearchEngine {
    pub(super) resources: Arc<LanguageResources>,
    options: SearchOptions,
    pool: EncoderPool,
    subjects: Mutex<Option<Arc<SubjectEmbeddings>>>,
}

impl SearchEngine {
    pub fn new(options: SearchOptions, resources: Arc<LanguageResources>) -> io::Result<Self> {
        let pool = EncoderPool::new(options.hurry_when_crowded)?;
        Ok(Self { resources, options, pool, subjects: Mutex::default() })
    }

    pub(super) fn expander<'a>(&'a self, snapshot: &'a IndexSnapshot) -> QueryExpander<'a> {
        QueryExpander {
            snapshot,
            languages: &self.resources.languages,
            thesaurus: &self.resources.thesaurus,
            learnt: self.resources.learnt.get(),
            options: &self.options,
            embedder: None,
        }
    }

    /// Does ahead of time what the first question would otherwise wait for.
    pub fn prepare(&self, embedder: &Embedder) -> Result<()> {
        self.subjects(embedder).map(drop)
    }

    fn subjects(&self, embedder: &Embedder) -> Result<Arc<SubjectEmbeddings>> {
        let mut slot = self.subjects.lock().unwrap_or_else(PoisonError::into_inner);
        let subjects = slot
            .take()
            .map_or_else(|| SubjectEmbeddings::new(&self.resources.thesaurus, embedder).map(Arc::new), Ok)?;
        Ok(slot.insert(subjects).clone())
    }

    /// Strong hits first, each group in the order asked for.
    pub fn search(&self, index: &SearchIndex, encoders: &Encoders, question: &Question) -> Result<SearchResults> {
        let snapshot = &*index.snapshot();
        let _under_way = self.pool.begin();
        let embedder = encoders.embedder.as_deref().map(|embedder| (&self.pool, embedder));
        let expander = QueryExpander { embedder, ..self.expander(snapshot) };
        let (rules, mut parsed) = question::parse(&expander, &question.text, &question.language, day_of(question.now))?;
        let allowed = filters::allowed(&expander, &rules, question, &parsed)?;

        let subject = expander.subject(&rules, &question.text);
        let mut plans = Vec::new();
        let mut candidates = Vec::new();
        for (clause, operands) in parsed.clauses.iter_mut().enumerate() {
            let is_relaxed = relax_phrases(&expander, &rules, operands)?;
            let mut plan = self.plan_query(&expander, encoders, &rules, operands, subject)?;
            let mut hits = match self.options.ranking {
                RankingMethod::Fused => self.fuse(&expander, encoders, &rules, &mut plan, &allowed)?,
                plain => baseline::rank(plain, snapshot, &self.resources.languages, &plan, &allowed)?,
            };
            if is_relaxed {
                hits.iter_mut().for_each(ScoredDocument::weaken);
                parsed.notice = Some("Nothing has the words in quotes in that order. These hits come near.".into());
            }
            hits.iter_mut().for_each(|hit| hit.clause = clause);
            hits.append(&mut candidates);
            candidates = hits;
            plans.push(plan);
        }
        // "News from last week" asks for all of them.
        let is_listing = plans.is_empty() && !parsed.filters.is_empty();
        if is_listing {
            candidates.extend(allowed.iter().map(|&doc| ScoredDocument::new(doc, 0.0, MatchStrength::Strong)));
        }
        if plans.len() > 1 {
            keep_best_of_each_document(&mut candidates);
        }
        if let Some(owners) = &question.owners {
            let docs = snapshot.docs_with_any(snapshot.fields.owner, owners)?;
            candidates.retain(|hit| docs.binary_search(&hit.doc).is_ok());
        }
        let sort = if is_listing && question.sort == Sort::Relevance { Sort::Newest } else { question.sort };
        order(snapshot, &mut candidates, sort, question.offset.saturating_add(question.limit));

        let page = candidates.iter().skip(question.offset).take(question.limit);
        let entries = candidates.iter().filter_map(|hit| Some((snapshot.entry(hit.doc)?, hit.strength)));
        Ok(SearchResults {
            hits: page.map(|hit| present(snapshot, plans.get(hit.clause), hit)).collect::<Result<_>>()?,
            total: candidates.len(),
            strong: candidates.iter().filter(|hit| hit.strength == MatchStrength::Strong).count(),
            facets: Facets::of(snapshot, entries),
            interpretation: Interpretation {
                subject: subject.map(String::from),
                ..interpretation::of(question, &rules, parsed, &plans, allowed.is_empty() && snapshot.size() > 0)
            },
        })
    }

    fn plan_query(
        &self,
        expander: &QueryExpander<'_>,
        encoders: &Encoders,
        rules: &LanguageRules,
        clause: &Clause,
        subject: Option<&str>,
    ) -> Result<QueryPlan> {
        let mut query_terms = expander.query_terms(rules, clause, true)?;
        expander.add_learnt_expansions(rules, &mut query_terms, subject)?;
        let text = clause.iter().map(|operand| operand.text.as_str()).collect::<Vec<_>>().join(" ");
        let corrected = query_terms.iter().fold(text.clone(), |text, query_term| query_term.apply_correction(text));
        let matches = query_terms
            .iter()
            .map(|query_term| TermMatches::find(expander.snapshot, query_term))
            .collect::<Result<_>>()?;
        let mut embedding = None;
        let mut term_embeddings = Vec::new();
        if let Some(embedder) = encoders.embedder.as_ref().filter(|_| self.options.ranking == RankingMethod::Fused) {
            let texts: Vec<&str> =
                query_terms.iter().map(|query_term| query_term.text.as_str()).chain([corrected.as_str()]).collect();
            term_embeddings = self.pool.embed(embedder, &texts)?;
            embedding = term_embeddings.pop();
        }
        Ok(QueryPlan { text, query_terms, matches, embedding, term_embeddings })
    }

    fn fuse(
        &self,
        expander: &QueryExpander<'_>,
        encoders: &Encoders,
        rules: &LanguageRules,
        plan: &mut QueryPlan,
        allowed: &[Doc],
    ) -> Result<Vec<ScoredDocument>> {
        let embedder =
            encoders.embedder.as_deref().filter(|_| !allowed.is_empty() && !plan.unmatched_terms().is_empty());
        let subjects = embedder.map(|embedder| self.subjects(embedder)).transpose()?;
        if let Some(subjects) = &subjects {
            subjects.expand_by_thesaurus(expander, plan)?;
        }
        let mut hits = plan.rank(expander.snapshot, allowed);
        if let Some(subjects) = subjects.filter(|_| self.options.feedback)
            && subjects.expand_by_feedback(expander, plan, &hits)?
        {
            hits = plan.rank(expander.snapshot, allowed);
        }
        let Some(&best) = hits.first() else { return Ok(hits) };
        Reranker { pool: &self.pool, encoders, options: &self.options }.rerank(
            expander.snapshot,
            &rules.language,
            plan,
            &mut hits,
        )?;
        plan.calibrate(&best, &mut hits);
        phonetic_matching::weaken_faint(plan, &mut hits);
        if self.options.thesaurus {
            geography::weaken_partial_answers(expander, plan, &mut hits)?;
        }
        Ok(hits)
    }
}

/// Query relaxation: unquotes a phrase that the archive lacks, if the clause has other words too. True if it did.
fn relax_phrases(expander: &QueryExpander<'_>, rules: &LanguageRules, clause: &mut Clause) -> Result<bool> {
    let mut is_relaxed = false;
    if clause.iter().any(|operand| !operand.is_required) {
        for operand in clause.iter_mut().filter(|operand| operand.is_phrase) {
            for query_term in expander.query_terms(rules, std::slice::from_ref(operand), false)? {
                if !TermMatches::find(expander.snapshot, &query_term)?.is_found() {
                    operand.is_phrase = false;
                    operand.is_required = false;
                    is_relaxed = true;
                }
            }
        }
    }
    Ok(is_relaxed)
}

fn keep_best_of_each_document(candidates: &mut Vec<ScoredDocument>) {
    candidates.sort_by_key(|hit| (hit.doc, hit.strength, hit.rank_key(), hit.clause));
    candidates.dedup_by_key(|candidate| candidate.doc);
}

/// Sorts the first `count` candidates, and leaves the rest in any order.
fn order(snapshot: &IndexSnapshot, candidates: &mut [ScoredDocument], sort: Sort, count: usize) {
    let second = |hit: &ScoredDocument| snapshot.entry(hit.doc).map_or(0, |entry| entry.date.as_second());
    match sort {
        Sort::Relevance => sort_first(candidates, count, |hit| (hit.strength, hit.rank_key())),
        Sort::Newest => sort_first(candidates, count, |hit| (hit.strength, -second(hit), hit.rank_key())),
        Sort::Oldest => sort_first(candidates, count, |hit| (hit.strength, second(hit), hit.rank_key())),
    }
}

pub(super) fn present(snapshot: &IndexSnapshot, plan: Option<&QueryPlan>, hit: &ScoredDocument) -> Result<Hit> {
    let document = snapshot.document(hit.doc)?;
    let snippet = snippet::of(snapshot, plan, hit.doc, &document);
    let mut features = hit.features.by_name();
    features.extend(hit.reranker_score.map(|odds| ("second_look", odds)));
    features.insert("needs", plan.map_or(0.0, |plan| plan.query_terms.len() as f32));
    let heard = plan.map(|plan| snippet::phonetic_matches(plan, hit.doc, &document)).unwrap_or_default();
    Ok(Hit {
        snippet,
        heard,
        document,
        score: hit.score,
        strength: hit.strength,
        probability: hit.probability,
        features,
    })
}
