//! The search engine: parses a question, plans and ranks each clause, reranks, and presents the hits.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use super::encoders::{EncoderPool, Encoders};
use super::error::Result;
use super::matches::TermMatches;
use super::nearest_wording::put_first;
use super::options::{RankingMethod, SearchOptions};
use super::plan::QueryPlan;
use super::presentation::present;
use super::query_terms::QueryExpander;
use super::question::{self, Clause};
use super::ranking::{ScoredDocument, sort_first};
use super::request::{Question, Sort};
use super::reranking::Reranker;
use super::results::{Facets, Interpretation, SearchResults};
use super::semantic_expansion::SubjectEmbeddings;
use super::snapshot::{Doc, IndexSnapshot};
use super::{MatchStrength, SearchIndex, baseline, filters, geography, interpretation, phonetic_matching};
use crate::neural::Embedder;
use crate::resources::LanguageResources;
use crate::text::rules::LanguageRules;

const NOT_SAID: &str = "Nothing has the words in quotes in that order.";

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
        let (rules, mut parsed) = question::parse(&expander, question)?;
        let allowed = filters::allowed(&expander, &rules, question, &parsed)?;
        let (outside, items): (Vec<Doc>, Vec<Doc>) = allowed.iter().partition(|&&doc| snapshot.is_outside(doc));

        let subject = expander.subject(&rules, &question.text);
        let mut plans = Vec::new();
        let mut candidates = Vec::new();
        let mut wordings = Vec::new();
        for (clause, operands) in parsed.clauses.iter_mut().enumerate() {
            let absent = expander.absent_quotations(&rules, operands, &allowed)?;
            relax_quotations(operands, &absent);
            let mut plan = self.plan_query(&expander, encoders, &rules, operands, subject)?;
            let mut hits = match self.options.ranking {
                RankingMethod::Fused => self.fuse(&expander, encoders, &rules, &mut plan, &items)?,
                plain => baseline::rank(plain, snapshot, &self.resources.languages, &plan, &items)?,
            };
            hits.extend(plan.rank_outside(snapshot, &outside, &hits));
            let mut nearest = Vec::new();
            match absent.first() {
                None => plan.judge_by_quotations(&mut hits),
                Some(quotation) => {
                    // An alert reports only strong hits, and these are weak.
                    if question.owners.is_none() {
                        nearest = expander.nearest_wordings(quotation, &allowed)?;
                    }
                    hits.iter_mut().for_each(ScoredDocument::weaken);
                    put_first(&nearest, &mut hits);
                    let notice =
                        if hits.is_empty() { NOT_SAID.into() } else { format!("{NOT_SAID} These hits come near.") };
                    parsed.notice = Some(notice);
                }
            }
            hits.iter_mut().for_each(|hit| hit.clause = clause);
            hits.append(&mut candidates);
            candidates = hits;
            plans.push(plan);
            wordings.push(nearest);
        }
        // "News from last week" asks for all of them.
        let is_listing = plans.is_empty() && !parsed.filters.is_empty();
        if is_listing {
            candidates.extend(items.iter().map(|&doc| ScoredDocument::new(doc, 0.0, MatchStrength::Strong)));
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
        let wording = |hit: &ScoredDocument| wordings.get(hit.clause)?.iter().find(|wording| wording.doc == hit.doc);
        Ok(SearchResults {
            hits: page.map(|hit| present(snapshot, plans.get(hit.clause), hit, wording(hit))).collect::<Result<_>>()?,
            total: candidates.len(),
            strong: candidates.iter().filter(|hit| hit.strength == MatchStrength::Strong).count(),
            facets: Facets::of(snapshot, &question.zone, entries),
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

/// Query relaxation: takes the quotation marks off the `absent` quotations, if the clause has other words too.
fn relax_quotations(clause: &mut Clause, absent: &[String]) {
    if clause.iter().any(|operand| !operand.is_required) {
        for operand in clause.iter_mut().filter(|operand| operand.is_phrase && absent.contains(&operand.text)) {
            operand.is_phrase = false;
            operand.is_required = false;
        }
    }
}

fn keep_best_of_each_document(candidates: &mut Vec<ScoredDocument>) {
    candidates.sort_by_key(|hit| (hit.doc, hit.strength, !hit.is_exact, hit.rank_key(), hit.clause));
    candidates.dedup_by_key(|candidate| candidate.doc);
}

/// Sorts the first `count` candidates, and leaves the rest in any order.
fn order(snapshot: &IndexSnapshot, candidates: &mut [ScoredDocument], sort: Sort, count: usize) {
    let second = |hit: &ScoredDocument| snapshot.entry(hit.doc).map_or(0, |entry| entry.date.as_second());
    match sort {
        Sort::Relevance => sort_first(candidates, count, |hit| (hit.strength, !hit.is_exact, hit.rank_key())),
        Sort::Newest => sort_first(candidates, count, |hit| (hit.strength, -second(hit), hit.rank_key())),
        Sort::Oldest => sort_first(candidates, count, |hit| (hit.strength, second(hit), hit.rank_key())),
    }
}
