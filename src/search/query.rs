//! From a question in plain words to ranked hits. A question is only ever words, so it has no syntax to get wrong.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tantivy::collector::{Count, TopDocs};
use tantivy::query::{BooleanQuery, ConstScoreQuery, Occur, Query, RangeQuery, TermQuery};
use tantivy::schema::{IndexRecordOption, Value};
use tantivy::{DocAddress, Result, Searcher, SegmentReader, TantivyDocument, Term};
use utoipa::ToSchema;

use super::index::DATE;
use super::snippet::{Snippet, snippet};
use super::{Document, HitType, SearchIndex};
use crate::language::terms::Analyser;
use crate::types::Language;

const MAX_TERMS: usize = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Sort {
    #[default]
    #[serde(alias = "score")]
    Relevance,
    #[serde(alias = "date")]
    Newest,
    Oldest,
}

#[derive(Clone, Debug)]
pub struct Question {
    pub text: String,
    /// Whose rules explain the question where no hit suggests others.
    pub language: Language,
    pub from: Option<Timestamp>,
    pub to: Option<Timestamp>,
    pub channel: Option<String>,
    pub hit_type: Option<HitType>,
    pub sort: Sort,
    pub limit: usize,
    pub offset: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Match {
    /// It has at least two thirds of the question's terms.
    Strong,
    Weak,
}

pub struct Hit {
    pub document: Document,
    pub score: f32,
    pub strength: Match,
    pub snippet: Snippet,
}

/// How the question was understood.
#[derive(Debug, Serialize, ToSchema)]
pub struct Interpretation {
    /// The words that were searched for, in any of their forms.
    pub terms: Vec<String>,
    pub excluded: Vec<String>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub from: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub to: Option<Timestamp>,
    pub expanded: Vec<String>,
    /// Set when the question could not be used, or only in part.
    pub notice: Option<String>,
}

pub struct Answer {
    pub hits: Vec<Hit>,
    pub total: usize,
    pub interpretation: Interpretation,
}

/// The question by one language's rules: each distinct stem with the word it came from.
struct Reading {
    terms: Vec<(String, String)>,
    is_cut_short: bool,
}

impl Reading {
    fn new(text: &str, language: &Language) -> Self {
        let mut seen = BTreeSet::new();
        let mut distinct =
            Analyser::new(language).terms(text).into_iter().filter(|term| seen.insert(term.stem.clone()));
        let terms =
            distinct.by_ref().take(MAX_TERMS).map(|term| (term.stem, text[term.bytes].to_lowercase())).collect();
        Self { terms, is_cut_short: distinct.next().is_some() }
    }

    fn interpretation(self, question: &Question) -> Interpretation {
        let notice = match self.terms.len() {
            0 if question.text.trim().is_empty() => {
                Some("The question is empty. Name a topic, a person or a place.".into())
            }
            0 => Some("The question has only very common words. Add a topic, a person or a place.".into()),
            _ => self.is_cut_short.then(|| format!("Only the first {MAX_TERMS} different words were used.")),
        };
        let terms = self.terms.into_iter().map(|(_, word)| word).collect();
        Interpretation {
            terms,
            excluded: Vec::new(),
            from: question.from,
            to: question.to,
            expanded: Vec::new(),
            notice,
        }
    }
}

impl SearchIndex {
    /// Strong hits first, each group in the order asked for.
    pub fn search(&self, question: &Question) -> Result<Answer> {
        let searcher = self.reader.searcher();
        let read = |language: Language| (language.clone(), Reading::new(&question.text, &language));
        let readings: BTreeMap<Language, Reading> = self.languages(&searcher)?.into_iter().map(read).collect();
        let with_terms = |least: fn(usize) -> usize| -> Box<dyn Query> {
            let in_language = |(language, reading): (&Language, &Reading)| -> Box<dyn Query> {
                let terms =
                    reading.terms.iter().map(|(stem, _)| term_query(self.fields.stem(language, stem))).collect();
                Box::new(BooleanQuery::union_with_minimum_required_clauses(terms, least(reading.terms.len())))
            };
            Box::new(BooleanQuery::union(
                readings.iter().filter(|(_, reading)| !reading.terms.is_empty()).map(in_language).collect(),
            ))
        };
        let strong = || with_terms(|terms| (2 * terms).div_ceil(3));
        let groups = [
            (Match::Strong, vec![(Occur::Must, strong())]),
            (Match::Weak, vec![(Occur::Must, with_terms(|_| 1)), (Occur::MustNot, strong())]),
        ];

        let (mut hits, mut total) = (Vec::new(), 0);
        for (strength, mut clauses) in groups {
            clauses.extend(self.filters(question));
            let (skip, take) = (question.offset.saturating_sub(total), question.limit - hits.len());
            let (found, count) = rank(&searcher, &BooleanQuery::new(clauses), question.sort, skip, take)?;
            total += count;
            for (score, address) in found {
                let document = self.document(&searcher, address)?;
                let stems: Vec<&str> =
                    readings[&document.language].terms.iter().map(|(stem, _)| stem.as_str()).collect();
                hits.push(Hit {
                    snippet: snippet(&document.text, &document.language, &stems),
                    document,
                    score,
                    strength,
                });
            }
        }
        let language = hits.first().map_or(&question.language, |best| &best.document.language);
        Ok(Answer { interpretation: Reading::new(&question.text, language).interpretation(question), hits, total })
    }

    fn filters(&self, question: &Question) -> impl Iterator<Item = (Occur, Box<dyn Query>)> {
        let fields = self.fields;
        let bound = |at: Option<Timestamp>| {
            at.map_or(Bound::Unbounded, |at| Bound::Included(Term::from_field_i64(fields.date, at.as_second())))
        };
        let period = question
            .from
            .or(question.to)
            .map(|_| Box::new(RangeQuery::new(bound(question.from), bound(question.to))) as Box<dyn Query>);
        let exact = [
            question.channel.as_deref().map(|name| fields.channel(name)),
            question.hit_type.map(|of| fields.hit_type(of)),
        ];
        let filters = exact.into_iter().flatten().map(term_query).chain(period);
        filters.map(|filter| (Occur::Must, Box::new(ConstScoreQuery::new(filter, 0.0)) as Box<dyn Query>))
    }

    fn document(&self, searcher: &Searcher, address: DocAddress) -> Result<Document> {
        let entry: TantivyDocument = searcher.doc(address)?;
        Ok(serde_json::from_slice(
            entry.get_first(self.fields.document).and_then(|value| value.as_bytes()).unwrap_or_default(),
        )?)
    }
}

fn term_query(term: Term) -> Box<dyn Query> {
    Box::new(TermQuery::new(term, IndexRecordOption::WithFreqs))
}

/// One page with BM25 scores, and the number of all matches.
fn rank(
    searcher: &Searcher,
    query: &dyn Query,
    sort: Sort,
    skip: usize,
    take: usize,
) -> Result<(Vec<(f32, DocAddress)>, usize)> {
    // The collector reserves room for all that it skips.
    if take == 0 || skip as u64 >= searcher.num_docs() {
        return Ok((Vec::new(), searcher.search(query, &Count)?));
    }
    let direction = match sort {
        Sort::Relevance => 0,
        Sort::Newest => 1,
        Sort::Oldest => -1,
    };
    let by_date_then_score = move |segment: &SegmentReader| {
        let dates = segment.fast_fields().i64(DATE).ok();
        move |document, score: f32| {
            (direction * dates.as_ref().and_then(|dates| dates.first(document)).unwrap_or(0), score)
        }
    };
    let (page, count) =
        searcher.search(query, &(TopDocs::with_limit(take).and_offset(skip).tweak_score(by_date_then_score), Count))?;
    Ok((page.into_iter().map(|((_, score), address)| (score, address)).collect(), count))
}
