//! From a question in plain words to ranked hits.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use jiff::Timestamp;
use serde::Deserialize;
use utoipa::ToSchema;

use super::answer::{Answer, Facets, Hit, Interpretation};
use super::evidence::Inquiry;
use super::kinship::Subjects;
use super::matches::Matches;
use super::models::{Encoders, Runner};
use super::needs::Lexicon;
use super::options::{Ranking, SearchOptions};
use super::question::{self, Clause, day_of};
use super::ranking::{Candidate, sort_first};
use super::second_look::SecondLook;
use super::view::{Doc, View};
use super::{HitType, Match, Result, SearchIndex, baseline, interpretation, places, scope, snippet, sound_alike};
use crate::neural::Embedder;
use crate::resources::LanguageResources;
use crate::text::rules::Rules;
use crate::types::Language;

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
    /// Whose rules read the question where nothing suggests others.
    pub language: Language,
    /// What "last week" counts from.
    pub now: Timestamp,
    pub from: Option<Timestamp>,
    pub to: Option<Timestamp>,
    pub channel: Option<String>,
    pub hit_type: Option<HitType>,
    /// Keeps only the hits of these broadcasts and articles, as strong as they are among all.
    pub owners: Option<Vec<String>>,
    pub sort: Sort,
    pub limit: usize,
    pub offset: usize,
}

pub struct SearchEngine {
    pub(super) resources: Arc<LanguageResources>,
    options: SearchOptions,
    runner: Runner,
    subjects: Mutex<Option<Arc<Subjects>>>,
}

impl SearchEngine {
    pub fn new(options: SearchOptions, resources: Arc<LanguageResources>) -> io::Result<Self> {
        let runner = Runner::new(options.hurry_when_crowded)?;
        Ok(Self { resources, options, runner, subjects: Mutex::default() })
    }

    pub(super) fn lexicon<'a>(&'a self, view: &'a View) -> Lexicon<'a> {
        Lexicon {
            view,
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

    fn subjects(&self, embedder: &Embedder) -> Result<Arc<Subjects>> {
        let mut slot = self.subjects.lock().unwrap_or_else(PoisonError::into_inner);
        let subjects =
            slot.take().map_or_else(|| Subjects::new(&self.resources.thesaurus, embedder).map(Arc::new), Ok)?;
        Ok(slot.insert(subjects).clone())
    }

    /// Strong hits first, each group in the order asked for.
    pub fn search(&self, index: &SearchIndex, readers: &Encoders, question: &Question) -> Result<Answer> {
        let (view, _under_way) = (&*index.view(), self.runner.begin());
        let embedder = readers.embedder.as_deref().map(|embedder| (&self.runner, embedder));
        let lexicon = Lexicon { embedder, ..self.lexicon(view) };
        let (rules, mut reading) = question::read(&lexicon, &question.text, &question.language, day_of(question.now))?;
        let allowed = scope::allowed(&lexicon, &rules, question, &reading)?;

        let subject = lexicon.subject(&rules, &question.text);
        let (mut inquiries, mut candidates) = (Vec::new(), Vec::new());
        for (clause, pieces) in reading.clauses.iter_mut().enumerate() {
            let is_loosened = loosen(&lexicon, &rules, pieces)?;
            let mut inquiry = self.inquire(&lexicon, readers, &rules, pieces, subject)?;
            let mut hits = match self.options.ranking {
                Ranking::Fused => self.fuse(&lexicon, readers, &rules, &mut inquiry, &allowed)?,
                plain => baseline::rank(plain, view, &self.resources.languages, &inquiry, &allowed)?,
            };
            if is_loosened {
                hits.iter_mut().for_each(Candidate::weaken);
                reading.notice = Some("Nothing has the words in quotes in that order. These hits come near.".into());
            }
            hits.iter_mut().for_each(|hit| hit.clause = clause);
            hits.append(&mut candidates);
            candidates = hits;
            inquiries.push(inquiry);
        }
        // "News from last week" asks for all of them.
        let is_listing = inquiries.is_empty() && !reading.filters.is_empty();
        if is_listing {
            candidates.extend(allowed.iter().map(|&doc| Candidate::new(doc, 0.0, Match::Strong)));
        }
        if inquiries.len() > 1 {
            keep_best_of_each_document(&mut candidates);
        }
        if let Some(owners) = &question.owners {
            let docs = view.docs_with_any(view.fields.owner, owners)?;
            candidates.retain(|hit| docs.binary_search(&hit.doc).is_ok());
        }
        let sort = if is_listing && question.sort == Sort::Relevance { Sort::Newest } else { question.sort };
        order(view, &mut candidates, sort, question.offset.saturating_add(question.limit));

        let page = candidates.iter().skip(question.offset).take(question.limit);
        let entries = candidates.iter().filter_map(|hit| Some((view.entry(hit.doc)?, hit.strength)));
        Ok(Answer {
            hits: page.map(|hit| present(view, inquiries.get(hit.clause), hit)).collect::<Result<_>>()?,
            total: candidates.len(),
            strong: candidates.iter().filter(|hit| hit.strength == Match::Strong).count(),
            facets: Facets::of(view, entries),
            interpretation: Interpretation {
                subject: subject.map(String::from),
                ..interpretation::of(question, &rules, reading, &inquiries, allowed.is_empty() && view.size() > 0)
            },
        })
    }

    fn inquire(
        &self,
        lexicon: &Lexicon<'_>,
        readers: &Encoders,
        rules: &Rules,
        clause: &Clause,
        subject: Option<&str>,
    ) -> Result<Inquiry> {
        let mut needs = lexicon.needs(rules, clause, true)?;
        lexicon.add_learnt(rules, &mut needs, subject)?;
        let text = clause.iter().map(|piece| piece.text.as_str()).collect::<Vec<_>>().join(" ");
        let mended = needs.iter().fold(text.clone(), |text, need| need.mend_in(text));
        let matches = needs.iter().map(|need| Matches::find(lexicon.view, need)).collect::<Result<_>>()?;
        let (mut meaning, mut need_meanings) = (None, Vec::new());
        if let Some(embedder) = readers.embedder.as_ref().filter(|_| self.options.ranking == Ranking::Fused) {
            let texts: Vec<&str> = needs.iter().map(|need| need.text.as_str()).chain([mended.as_str()]).collect();
            need_meanings = self.runner.embed(embedder, &texts)?;
            meaning = need_meanings.pop();
        }
        Ok(Inquiry { text, needs, matches, meaning, need_meanings })
    }

    fn fuse(
        &self,
        lexicon: &Lexicon<'_>,
        readers: &Encoders,
        rules: &Rules,
        inquiry: &mut Inquiry,
        allowed: &[Doc],
    ) -> Result<Vec<Candidate>> {
        let embedder =
            readers.embedder.as_deref().filter(|_| !allowed.is_empty() && !inquiry.unknown_needs().is_empty());
        let subjects = embedder.map(|embedder| self.subjects(embedder)).transpose()?;
        if let Some(subjects) = &subjects {
            subjects.extend(lexicon, inquiry)?;
        }
        let mut hits = inquiry.rank(lexicon.view, allowed);
        if let Some(subjects) = subjects.filter(|_| self.options.feedback)
            && subjects.feed_back(lexicon, inquiry, &hits)?
        {
            hits = inquiry.rank(lexicon.view, allowed);
        }
        let Some(&best) = hits.first() else { return Ok(hits) };
        SecondLook { runner: &self.runner, readers, options: &self.options }.reorder(
            lexicon.view,
            &rules.language,
            inquiry,
            &mut hits,
        )?;
        inquiry.decide(&best, &mut hits);
        sound_alike::weaken_faint(inquiry, &mut hits);
        if self.options.thesaurus {
            places::weaken_halves(lexicon, inquiry, &mut hits)?;
        }
        Ok(hits)
    }
}

/// Where a question has words beside a phrase that the archive lacks, takes away the quotes. Whether it did.
fn loosen(lexicon: &Lexicon<'_>, rules: &Rules, clause: &mut Clause) -> Result<bool> {
    let mut is_loosened = false;
    if clause.iter().any(|piece| !piece.is_required) {
        for piece in clause.iter_mut().filter(|piece| piece.is_phrase) {
            for need in lexicon.needs(rules, std::slice::from_ref(piece), false)? {
                if !Matches::find(lexicon.view, &need)?.is_found() {
                    (piece.is_phrase, piece.is_required, is_loosened) = (false, false, true);
                }
            }
        }
    }
    Ok(is_loosened)
}

fn keep_best_of_each_document(candidates: &mut Vec<Candidate>) {
    candidates.sort_by_key(|hit| (hit.doc, hit.strength, hit.standing(), hit.clause));
    candidates.dedup_by_key(|candidate| candidate.doc);
}

/// Only the first `count` of them.
fn order(view: &View, candidates: &mut [Candidate], sort: Sort, count: usize) {
    let second = |hit: &Candidate| view.entry(hit.doc).map_or(0, |entry| entry.date.as_second());
    match sort {
        Sort::Relevance => sort_first(candidates, count, |hit| (hit.strength, hit.standing())),
        Sort::Newest => sort_first(candidates, count, |hit| (hit.strength, -second(hit), hit.standing())),
        Sort::Oldest => sort_first(candidates, count, |hit| (hit.strength, second(hit), hit.standing())),
    }
}

pub(super) fn present(view: &View, inquiry: Option<&Inquiry>, hit: &Candidate) -> Result<Hit> {
    let document = view.document(hit.doc)?;
    let (snippet, mut evidence) = (snippet::of(view, inquiry, hit.doc, &document), hit.evidence.by_name());
    evidence.extend(hit.opinion.map(|odds| ("second_look", odds)));
    evidence.insert("needs", inquiry.map_or(0.0, |inquiry| inquiry.needs.len() as f32));
    let heard = inquiry.map(|inquiry| snippet::heard(inquiry, hit.doc, &document)).unwrap_or_default();
    Ok(Hit {
        snippet,
        heard,
        document,
        score: hit.score,
        strength: hit.strength,
        probability: hit.probability,
        evidence,
    })
}
