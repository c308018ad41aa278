//! The search cascade: parse, plan, retrieve, extract features, rerank, calibrate and present.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use super::encoders::{EncoderPool, Encoders};
use super::error::Result;
use super::index::snapshot::{Doc, IndexSnapshot};
use super::options::{RankingMethod, SearchOptions};
use super::plan::QueryPlan;
use super::plan::query_terms::QueryExpander;
use super::plan::semantic_expansion::SubjectEmbeddings;
use super::presentation::nearest_wording::{NearestWording, put_first};
use super::presentation::{interpretation, present};
use super::question::{self, Clause};
use super::ranking::model::RankingModel;
use super::ranking::{CandidateRanker, ScoredDocument, baseline, sort_first};
use super::request::{Question, Sort};
use super::results::{Facets, Interpretation, SearchResults};
use super::retrieval::filters::DocumentFilter;
use super::retrieval::{Retrieved, retrieve};
use super::{MatchStrength, SearchIndex};
use crate::neural::Embedder;
use crate::resources::LanguageResources;
use crate::text::rules::LanguageRules;

const NOT_SAID: &str = "Nothing has the words in quotes in that order.";
/// Vector search adds one candidate for so many that the postings give.
const CANDIDATES_A_NEIGHBOUR: usize = 3;

pub struct SearchEngine {
    pub(super) resources: Arc<LanguageResources>,
    options: SearchOptions,
    pub(super) model: RankingModel,
    pool: EncoderPool,
    subjects: Mutex<Option<Arc<SubjectEmbeddings>>>,
}

/// What all clauses of one question share.
pub(super) struct SearchContext<'a> {
    pub expander: QueryExpander<'a>,
    pub rules: Arc<LanguageRules>,
    filter: DocumentFilter<'a>,
    /// The noun phrase that the question is about, if a grammar reads questions.
    subject: Option<&'a str>,
}

/// The hits of one clause.
struct ClauseAnswer {
    plan: QueryPlan,
    hits: Vec<ScoredDocument>,
    /// What comes nearest to a quotation of the clause that nobody said, if it has one.
    wordings: Option<Vec<NearestWording>>,
}

impl SearchEngine {
    pub fn new(options: SearchOptions, resources: Arc<LanguageResources>) -> io::Result<Self> {
        if options.hurry_when_crowded == Some(true) {
            tracing::warn!("search.hurry_when_crowded has no effect, since results do not depend on the load");
        }
        let model = RankingModel::load(options.weights.as_deref())?;
        Ok(Self { resources, options, model, pool: EncoderPool::new()?, subjects: Mutex::default() })
    }

    pub(super) fn expander<'a>(
        &'a self,
        snapshot: &'a IndexSnapshot,
        encoders: Option<&'a Encoders>,
    ) -> QueryExpander<'a> {
        QueryExpander {
            snapshot,
            languages: &self.resources.languages,
            thesaurus: &self.resources.thesaurus,
            learnt: self.resources.learnt.get(),
            options: &self.options,
            encoders: self.pool.with(encoders),
            scope: None,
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

    /// Parses the question and prepares its filters.
    pub(super) fn parse<'a>(
        &self,
        expander: QueryExpander<'a>,
        question: &'a Question,
    ) -> Result<(SearchContext<'a>, question::ParsedQuestion)> {
        let (rules, parsed) = question::parse(&expander, question)?;
        let filter = DocumentFilter::new(&expander, &rules, question, &parsed)?;
        let subject = expander.subject(&rules, &question.text);
        Ok((SearchContext { expander, rules, filter, subject }, parsed))
    }

    /// Strong hits first, each group in the order asked for.
    pub fn search(&self, index: &SearchIndex, encoders: &Encoders, question: &Question) -> Result<SearchResults> {
        let snapshot = &*index.snapshot();
        let owners = question.owners.as_ref();
        let scope = owners.map(|owners| snapshot.docs_with_any(snapshot.fields.owner, owners)).transpose()?;
        let expander = QueryExpander { scope: scope.as_deref(), ..self.expander(snapshot, Some(encoders)) };
        let (context, mut parsed) = self.parse(expander, question)?;

        let mut plans = Vec::new();
        let mut wordings = Vec::new();
        let mut hits = Vec::new();
        for (clause, operands) in (0..).zip(&mut parsed.clauses) {
            let mut answer = self.answer(&context, operands)?;
            if answer.wordings.is_some() {
                let near = if answer.hits.is_empty() { "" } else { " These hits come near." };
                parsed.notice = Some([NOT_SAID, near].concat());
            }
            answer.hits.iter_mut().for_each(|hit| hit.clause = clause);
            answer.hits.append(&mut hits);
            hits = answer.hits;
            plans.push(answer.plan);
            wordings.push(answer.wordings.unwrap_or_default());
        }
        // "News from last week" asks for all of them.
        let is_listing = plans.is_empty() && !parsed.filters.is_empty();
        if is_listing {
            let items = context.filter.admitted().filter(|&doc| !snapshot.is_outside(doc));
            hits.extend(items.map(|doc| ScoredDocument::new(doc, 0.0, MatchStrength::Strong)));
        }
        if plans.len() > 1 {
            keep_best_of_each_document(&mut hits);
        }
        let sort = if is_listing && question.sort == Sort::Relevance { Sort::Newest } else { question.sort };
        let entries = hits.iter().filter_map(|hit| Some((snapshot.entry(hit.doc)?, hit.strength)));
        let facets = Facets::of(snapshot, &question.zone, entries);
        order(snapshot, &mut hits, sort, question.offset.saturating_add(question.limit));

        let page = hits.iter().skip(question.offset).take(question.limit);
        for (clause, plan) in (0..).zip(&mut plans) {
            plan.locate(snapshot, page.clone().filter(|hit| hit.clause == clause).map(|hit| hit.doc))?;
        }
        let present = |hit: &ScoredDocument| {
            let clause = usize::from(hit.clause);
            let wording = wordings.get(clause).and_then(|own| own.iter().find(|wording| wording.doc == hit.doc));
            present(snapshot, plans.get(clause), hit, wording)
        };
        let admits_nothing = || snapshot.size() > 0 && context.filter.admitted().next().is_none();
        Ok(SearchResults {
            hits: page.map(present).collect::<Result<_>>()?,
            total: hits.len(),
            strong: hits.iter().filter(|hit| hit.strength == MatchStrength::Strong).count(),
            facets,
            interpretation: Interpretation {
                subject: context.subject.map(String::from),
                ..interpretation::of(question, &context.rules, parsed, &plans, admits_nothing)
            },
        })
    }

    fn answer(&self, context: &SearchContext<'_>, clause: &mut Clause) -> Result<ClauseAnswer> {
        let SearchContext { expander, rules, filter, .. } = context;
        let absent = expander.absent_quotations(rules, clause, filter)?;
        relax_quotations(clause, &absent);
        let mut plan = context.plan(clause)?;
        let mut hits = match self.options.ranking {
            RankingMethod::Fused => {
                let retrieved = self.retrieve(context, &mut plan)?;
                CandidateRanker { model: &self.model, expander, plan: &plan, language: &rules.language }
                    .rank(retrieved)?
            }
            plain => baseline::rank(plain, expander.snapshot, expander.languages, &plan, filter)?,
        };
        let Some(quotation) = absent.first() else {
            plan.judge_by_quotations(&mut hits);
            return Ok(ClauseAnswer { plan, hits, wordings: None });
        };
        // An alert reports only strong hits, and these are weak.
        let wordings =
            if expander.scope.is_none() { expander.nearest_wordings(quotation, filter)? } else { Vec::new() };
        hits.iter_mut().for_each(ScoredDocument::weaken);
        put_first(&wordings, &mut hits);
        Ok(ClauseAnswer { plan, hits, wordings: Some(wordings) })
    }

    /// Completes the plan with what needs the embedder, and chooses the candidates, whose positions it then reads.
    pub(super) fn retrieve(&self, context: &SearchContext<'_>, plan: &mut QueryPlan) -> Result<Retrieved> {
        let SearchContext { expander, filter, .. } = context;
        let snapshot = expander.snapshot;
        plan.embed(expander)?;
        // The arrivals that an alert asks about are all candidates.
        let count = expander.scope.map_or(self.options.candidates, |scope| scope.len() * CANDIDATES_A_NEIGHBOUR);
        let admits = |doc| filter.admits(doc) && plan.admits(doc);
        let nearest = plan.embedding.as_ref().map(|embedding| {
            snapshot.nearest(embedding, count.div_ceil(CANDIDATES_A_NEIGHBOUR), expander.scope, admits)
        });
        let nearest = nearest.unwrap_or_default();
        if let Some(embedder) =
            expander.encoders.embedder.filter(|_| !nearest.is_empty() && !plan.unmatched_terms().is_empty())
        {
            let subjects = self.subjects(embedder)?;
            subjects.expand_by_thesaurus(expander, plan)?;
            if self.options.feedback {
                subjects.expand_by_feedback(expander, plan, &nearest)?;
            }
        }
        let nearest = Vec::<Doc>::from_iter(nearest.into_iter().map(|(doc, _)| doc));
        let retrieved = retrieve(snapshot, plan, filter, &nearest, count, &self.model);
        plan.locate(snapshot, retrieved.candidates.iter().copied())?;
        Ok(retrieved)
    }
}

impl SearchContext<'_> {
    pub fn plan(&self, clause: &Clause) -> Result<QueryPlan> {
        let mut query_terms = self.expander.query_terms(&self.rules, clause, true)?;
        self.expander.add_learnt_expansions(&self.rules, &mut query_terms, self.subject)?;
        let text = clause.iter().map(|operand| operand.text.as_str()).collect::<Vec<_>>().join(" ");
        QueryPlan::new(&self.expander, text, query_terms)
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
