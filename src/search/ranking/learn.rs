//! Learning to rank: asks judged questions of small archives, and fits the ranking model to the hits' features.

use std::collections::BTreeSet;

use jiff::Timestamp;
use nalgebra::DVector;

use super::features::RankingFeature::{self, *};
use super::features::RankingFeatures;
pub use super::model::RankingModel;
use super::model::{RankingWeights, RelevanceModel};
use super::regression::{self, ChoiceList, ChoiceRow};
use super::{CandidateRanker, sort_by_score};
use crate::search::error::Result;
use crate::search::index::snapshot::Doc;
use crate::search::{
    Encoders, LowConfidenceWords, MatchStrength, Origin, Question, SearchDocument, SearchEngine, SearchIndex, Update,
    embed_passages,
};
use crate::types::Language;

const RANKER: &[RankingFeature] =
    &[IdfCoverage, IdfBm25, IdfEarly, IdfClose, IdfAdjacent, IdfImplied, Whole, BestPassage, FirstPassage];
const POSTINGS_ALONE: &[RankingFeature] = &[Coverage, Bm25, Unmatched, MissingName, NameAlone, HasPlace, Vague];
const WORDS_ALONE: &[RankingFeature] = &[Coverage, Bm25, Early, Unmatched, MissingName, NameAlone, HasPlace, Vague];
const WITH_EMBEDDINGS: &[RankingFeature] = &[
    Coverage,
    CentralCoverage,
    Bm25,
    Early,
    Missing,
    MissingName,
    NameAlone,
    HasPlace,
    Vague,
    Whole,
    BestPassage,
    Foreign,
    ForeignPassage,
];
/// The fit sees so many of a question's best hits, and the relevant ones.
const HITS_A_QUESTION: usize = 40;
/// Nobody judged the other texts for a headline, so it counts less than a question.
const HEADLINE_WEIGHT: f64 = 0.3;
/// A question that must have no strong hit counts more, since a false alarm costs more than its seconds.
const UNANSWERED_WEIGHT: f64 = 1.5;
/// Each archive is also asked so many of its generic words, which no text is about.
const VAGUE_QUESTIONS: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub enum JudgementKind {
    /// The relevant texts are about the question's subject.
    Subject,
    /// The question is the headline of the relevant text.
    Headline,
    /// The relevant text has the answer somewhere, which says how to order hits, but not which are strong.
    Answer,
}

/// Texts in one language, and the questions whose relevant texts are known.
pub struct JudgedArchive {
    /// The archives of one series are left out of a fit together.
    pub series: String,
    pub language: Language,
    pub texts: Vec<String>,
    pub questions: Vec<JudgedQuestion>,
}

pub struct JudgedQuestion {
    pub text: String,
    pub kind: JudgementKind,
    /// The numbers of the relevant texts.
    pub relevant: Vec<usize>,
}

impl JudgedArchive {
    /// Each text is an article whose id is its number.
    fn index_in(&self, folder: &std::path::Path, engine: &SearchEngine, encoders: &Encoders) -> Result<SearchIndex> {
        let texts = Vec::from_iter(self.texts.iter().map(|text| ("", text.as_str(), &self.language)));
        let embedded = encoders.embedder.as_ref().map(|embedder| embed_passages(embedder, &texts)).transpose()?;
        let mut vectors = embedded.into_iter().flatten();
        let document = |(number, text): (usize, &String)| SearchDocument {
            id: number.to_string(),
            title: String::new(),
            text: text.clone(),
            language: self.language.clone(),
            channel: None,
            programme: None,
            date: None,
            added: Timestamp::now(),
            origin: Origin::Article { url: None },
            vectors: vectors.next().unwrap_or_default(),
            speakers: Vec::new(),
            low_confidence: LowConfidenceWords::default(),
        };
        let index = SearchIndex::create(folder, "", engine.resources.languages.clone())?;
        index.apply(&[Update {
            documents: self.texts.iter().enumerate().map(document).collect(),
            ..Update::default()
        }])?;
        Ok(index)
    }

    fn vague_questions(&self, engine: &SearchEngine) -> Vec<JudgedQuestion> {
        let rules = engine.resources.languages.rules(&self.language);
        let first_generic = |text: &String| {
            let term = rules.analyser.terms(text).into_iter().find(|term| rules.is_generic(&term.stem))?;
            Some(text[term.bytes].to_lowercase())
        };
        let words = BTreeSet::from_iter(self.texts.iter().filter_map(first_generic).take(VAGUE_QUESTIONS));
        words
            .into_iter()
            .map(|text| JudgedQuestion { text, kind: JudgementKind::Subject, relevant: Vec::new() })
            .collect()
    }

    /// Asks every question as the service would, with the encoders and without them.
    pub fn examples(&self, engine: &SearchEngine, encoders: &Encoders) -> Result<Vec<RankingExample>> {
        let folder = tempfile::tempdir()?;
        let index = self.index_in(folder.path(), engine, encoders)?;
        let snapshot = &*index.snapshot();
        let mut examples = Vec::new();
        for judged in self.questions.iter().chain(&self.vague_questions(engine)) {
            let mut relevant = Vec::new();
            for number in &judged.relevant {
                relevant.extend(snapshot.docs_with(snapshot.fields.id, &number.to_string(), 1)?);
            }
            let question = Question::new(judged.text.clone(), self.language.clone());
            let ask = |encoders: Option<&Encoders>| -> Result<(Vec<JudgedHit>, usize)> {
                let (context, parsed) = engine.parse(engine.expander(snapshot, encoders), &question)?;
                // Of several alternatives, the judgement does not say which one a text answers.
                let [clause] = &parsed.clauses[..] else { return Ok(Default::default()) };
                let mut plan = context.plan(clause)?;
                let retrieved = engine.retrieve(&context, &mut plan)?;
                let language = &context.rules.language;
                let ranker =
                    CandidateRanker { model: &engine.model, expander: &context.expander, plan: &plan, language };
                let mut hits = ranker.score(&retrieved.candidates);
                let is_answered = judged.kind != JudgementKind::Headline && !relevant.is_empty();
                let reranked = if is_answered { ranker.add_reranker_features(&mut hits)? } else { 0 };
                let kept = hits.into_iter().enumerate().filter_map(|(rank, hit)| {
                    let hit = JudgedHit { features: *hit.features?, is_relevant: relevant.contains(&hit.doc) };
                    (rank < HITS_A_QUESTION || hit.is_relevant).then_some(hit)
                });
                Ok((kept.collect(), reranked))
            };
            let (hits, reranked) = ask(Some(encoders))?;
            let series = self.series.clone();
            examples.push(RankingExample {
                series,
                kind: judged.kind,
                relevant: relevant.len(),
                hits,
                reranked,
                by_words: ask(None)?.0,
            });
        }
        Ok(examples)
    }
}

struct JudgedHit {
    features: RankingFeatures,
    is_relevant: bool,
}

/// One question with its hits.
pub struct RankingExample {
    pub series: String,
    kind: JudgementKind,
    /// How many texts are relevant, whether or not they are hits.
    relevant: usize,
    hits: Vec<JudgedHit>,
    /// How many of the first hits have the rerankers' features.
    reranked: usize,
    /// The hits of a search without encoders.
    by_words: Vec<JudgedHit>,
}

impl RankingExample {
    fn weight(&self) -> f64 {
        match (self.kind, self.relevant) {
            (JudgementKind::Headline, _) => HEADLINE_WEIGHT,
            (_, 0) => UNANSWERED_WEIGHT,
            _ => 1.0,
        }
    }
}

fn inputs(hit: &JudgedHit, features: &[RankingFeature]) -> DVector<f64> {
    DVector::from_iterator(features.len(), features.iter().map(|&feature| hit.features[feature].into()))
}

fn rounded(weight: f64) -> f32 {
    (weight * 1000.0).round() as f32 / 1000.0
}

/// A listwise fit on top of the scores of `base`. No feature may count against a hit, so such a one is left out.
fn fit_ranker(lists: &[(&[JudgedHit], f64)], features: &[RankingFeature], base: &RankingWeights) -> RankingWeights {
    let row = |hit: &JudgedHit| ChoiceRow {
        inputs: inputs(hit, features),
        offset: base.score(&hit.features).into(),
        is_right: hit.is_relevant,
    };
    let choices =
        lists.iter().map(|&(hits, weight)| ChoiceList { alternatives: hits.iter().map(row).collect(), weight });
    let weights = regression::fit(&Vec::from_iter(choices), features.len());
    match weights.argmin() {
        (worst, weight) if weight < 0.0 && features.len() > 1 => {
            fit_ranker(lists, &[&features[..worst], &features[worst + 1..]].concat(), base)
        }
        _ => RankingWeights(
            features.iter().copied().zip(weights.iter().map(|weight| rounded(weight.max(0.0)))).collect(),
        ),
    }
}

fn fit_relevance(
    examples: &[&RankingExample],
    hits: fn(&RankingExample) -> &[JudgedHit],
    features: &[RankingFeature],
) -> RelevanceModel {
    // The bias's input is so large that the penalty hardly holds it back.
    const BIAS_INPUT: f64 = 10.0;
    let width = features.len() + 1;
    let mut lists = Vec::new();
    for example in examples.iter().filter(|example| example.kind != JudgementKind::Answer) {
        lists.extend(hits(example).iter().map(|hit| {
            let strong =
                ChoiceRow { inputs: inputs(hit, features).push(BIAS_INPUT), offset: 0.0, is_right: hit.is_relevant };
            let weak = ChoiceRow { inputs: DVector::zeros(width), offset: 0.0, is_right: !hit.is_relevant };
            ChoiceList { alternatives: vec![strong, weak], weight: example.weight() }
        }));
    }
    let weights = regression::fit(&lists, width);
    let named = features.iter().copied().zip(weights.iter().copied().map(rounded));
    RelevanceModel { weights: RankingWeights(named.collect()), bias: rounded(weights[width - 1] * BIAS_INPUT) }
}

/// Fits the model to all examples but those of the series that is `left_out`.
pub fn fit(examples: &[RankingExample], left_out: Option<&str>) -> RankingModel {
    let examples = Vec::from_iter(examples.iter().filter(|example| Some(example.series.as_str()) != left_out));
    let all = Vec::from_iter(examples.iter().map(|one| (&one.hits[..], one.weight())));
    let ranker = fit_ranker(&all, RANKER, &RankingWeights::default());
    let reranked = Vec::from_iter(examples.iter().map(|one| (&one.hits[..one.reranked], one.weight())));
    RankingModel {
        reranker: fit_ranker(&reranked, &[CrossEncoder, LateInteraction], &ranker),
        ranker,
        with_embeddings: fit_relevance(&examples, |example| &example.hits, WITH_EMBEDDINGS),
        words_alone: fit_relevance(&examples, |example| &example.by_words, WORDS_ALONE),
        postings_alone: fit_relevance(&examples, |example| &example.by_words, POSTINGS_ALONE),
    }
}

/// One series' F-score of strong hits, counted in texts, and its mean reciprocal rank before reranking.
pub fn evaluate(model: &RankingModel, examples: &[RankingExample], series: &str) -> (f64, f64) {
    let mut right = 0;
    let mut strong_and_relevant = 0;
    let mut reciprocal_ranks = Vec::new();
    for example in examples.iter().filter(|example| example.series == series) {
        let judged = (0..).zip(&example.hits).map(|(at, hit): (Doc, _)| model.judge_candidate(at, hit.features));
        let mut hits = Vec::from_iter(judged);
        sort_by_score(&mut hits);
        hits.sort_by_key(|hit| hit.strength);
        let is_relevant = Vec::from_iter(hits.iter().map(|hit| example.hits[hit.doc as usize].is_relevant));
        let strong = hits.partition_point(|hit| hit.strength == MatchStrength::Strong);
        right += is_relevant[..strong].iter().filter(|&&is| is).count();
        strong_and_relevant += strong + example.relevant;
        let rank = is_relevant.iter().position(|&is| is);
        reciprocal_ranks.extend((example.relevant > 0).then(|| rank.map_or(0.0, |rank| 1.0 / (rank + 1) as f64)));
    }
    let mean = reciprocal_ranks.iter().sum::<f64>() / reciprocal_ranks.len().max(1) as f64;
    (2.0 * right as f64 / strong_and_relevant.max(1) as f64, mean)
}
