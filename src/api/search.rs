//! Questions and their hits.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::Path;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::State;
use super::error::{Code, Problem, Result};
use super::extract::{Paging, Query, line, parsed};
use super::media::clip_url;
use crate::pipeline::Pipeline;
use crate::search::{Facets, Hit, HitType, Interpretation, Match, Origin, Question, SearchError, Sort};
use crate::store::Instant;
use crate::types::{BroadcastId, Seconds, StoryId, instant};

const MAX_QUESTION_CHARACTERS: usize = 20_000;
const SUGGESTIONS: usize = 10;
const MOST_SUGGESTIONS: usize = 100;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct SearchParameters {
    /// The question, in plain words.
    pub q: Option<String>,
    /// The earliest date or instant. What has no date counts as of when it was added.
    from: Option<String>,
    /// The latest instant, or the last whole day.
    to: Option<String>,
    /// A broadcast's channel or an article's source, in any letter case.
    channel: Option<String>,
    #[param(inline)]
    r#type: Option<HitType>,
    /// The order within the strong hits and within the weak ones.
    #[param(inline)]
    sort: Option<Sort>,
    /// Whether each hit lists its `evidence`.
    explain: Option<bool>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct SuggestParameters {
    /// What has been typed so far.
    q: Option<String>,
    /// How many to return: 10 unless given, and never more than 100.
    limit: Option<usize>,
}

/// The times, `clip_url` and the broadcast are null for an article.
#[derive(Serialize, ToSchema)]
pub struct SearchHit {
    r#type: HitType,
    id: String,
    broadcast_id: Option<BroadcastId>,
    broadcast_title: Option<String>,
    start: Option<Seconds>,
    end: Option<Seconds>,
    /// Where the best match is spoken.
    seek: Option<Seconds>,
    title: String,
    channel: Option<String>,
    aired_at: Option<Instant>,
    /// Plain text.
    snippet: String,
    /// Start and end of each match in the snippet, in Unicode code points.
    highlights: Vec<[usize; 2]>,
    score: f32,
    r#match: Match,
    /// The estimated probability that the hit is about the question. Null where no fitted ranking was used.
    probability: Option<f32>,
    /// Plays the story. Null if its broadcast has only captions.
    clip_url: Option<String>,
    /// An article's own address.
    url: Option<String>,
    /// What the score is made of. The names may change with the ranking.
    #[serde(skip_serializing_if = "Option::is_none")]
    evidence: Option<BTreeMap<&'static str, f32>>,
}

#[derive(Serialize, ToSchema)]
pub struct SearchAnswer {
    hits: Vec<SearchHit>,
    total: usize,
    /// How many of all hits are strong.
    strong: usize,
    facets: Facets,
    interpretation: Interpretation,
}

#[derive(Serialize, ToSchema)]
pub struct Related {
    hits: Vec<SearchHit>,
    total: usize,
}

#[derive(Serialize, ToSchema)]
pub struct Suggestions {
    /// Whole questions, the likeliest first.
    suggestions: Vec<String>,
}

impl SearchHit {
    fn new(Hit { document, score, strength, probability, snippet, evidence }: Hit, explain: bool) -> Self {
        let hit = Self {
            r#type: document.origin.hit_type(),
            id: document.id.clone(),
            broadcast_id: None,
            broadcast_title: None,
            start: None,
            end: None,
            seek: None,
            title: document.title,
            channel: document.channel,
            aired_at: document.date.map(Instant),
            snippet: snippet.text,
            highlights: snippet.highlights,
            score,
            r#match: strength,
            clip_url: None,
            url: None,
            probability,
            evidence: explain.then_some(evidence),
        };
        match document.origin {
            Origin::Article { url } => Self { url, ..hit },
            Origin::Story { broadcast_id, broadcast_title, has_media, span, word_starts, .. } => Self {
                clip_url: has_media.then(|| clip_url(&document.id)),
                broadcast_id: Some(broadcast_id),
                broadcast_title: Some(broadcast_title),
                start: Some(span.start),
                end: Some(span.end),
                seek: Some(word_starts.get(snippet.word).copied().unwrap_or(span.start)),
                ..hit
            },
        }
    }
}

/// Ask a question
#[utoipa::path(get, path = "/v1/search", tag = "search", params(SearchParameters, Paging), responses((status = 200, description = "Strong hits first", body = SearchAnswer)))]
pub async fn search(
    service: State,
    Query(asked): Query<SearchParameters>,
    Query(paging): Query<Paging>,
) -> Result<Json<SearchAnswer>> {
    let question = Question {
        text: question_text(asked.q)?,
        language: service.pipeline.settings.defaults.language.clone(),
        now: Timestamp::now(),
        from: parsed("from", asked.from, instant::parse)?,
        to: parsed("to", asked.to, instant::parse_end)?,
        channel: line("channel", asked.channel)?,
        hit_type: asked.r#type,
        sort: asked.sort.unwrap_or_default(),
        limit: paging.page().limit as usize,
        offset: paging.page().offset as usize,
    };
    let answer = in_turn(service, move |pipeline| {
        pipeline.engine.search(&pipeline.indexer.index(), &pipeline.meanings.at_hand(), &question)
    })
    .await?;
    Ok(Json(SearchAnswer {
        hits: answer.hits.into_iter().map(|hit| SearchHit::new(hit, asked.explain == Some(true))).collect(),
        total: answer.total,
        strong: answer.strong,
        facets: answer.facets,
        interpretation: answer.interpretation,
    }))
}

/// Complete a question from the archive's words
#[utoipa::path(get, path = "/v1/suggest", tag = "search", params(SuggestParameters), responses((status = 200, description = "The completions", body = Suggestions)))]
pub async fn suggest(service: State, Query(asked): Query<SuggestParameters>) -> Result<Json<Suggestions>> {
    let (typed, limit) = (question_text(asked.q)?, asked.limit.unwrap_or(SUGGESTIONS).min(MOST_SUGGESTIONS));
    let suggestions =
        off_the_runtime(service, move |pipeline| pipeline.engine.suggest(&pipeline.indexer.index(), &typed, limit));
    Ok(Json(Suggestions { suggestions: suggestions.await? }))
}

/// List the stories of other days, and the articles, on a story's subject
#[utoipa::path(get, path = "/v1/stories/{id}/related", tag = "search", params(("id" = String, Path), Paging),
    responses((status = 200, description = "The closest first", body = Related)))]
pub async fn related(service: State, Path(id): Path<StoryId>, Query(paging): Query<Paging>) -> Result<Json<Related>> {
    service.story(&id).await?;
    let page = (paging.page().offset as usize, paging.page().limit as usize);
    let (hits, total) =
        in_turn(service, move |pipeline| pipeline.engine.related(&pipeline.indexer.index(), &id.0, page)).await?;
    Ok(Json(Related { hits: hits.into_iter().map(|hit| SearchHit::new(hit, false)).collect(), total }))
}

fn question_text(given: Option<String>) -> Result<String> {
    let text = given.unwrap_or_default();
    if text.chars().count() > MAX_QUESTION_CHARACTERS {
        return Err(Code::TooLarge.with(format!("q: a question may have at most {MAX_QUESTION_CHARACTERS} characters")));
    }
    Ok(text)
}

/// For work that goes through the whole archive.
async fn in_turn<T: Send + 'static>(
    service: State,
    work: impl FnOnce(&Pipeline) -> std::result::Result<T, SearchError> + Send + 'static,
) -> Result<T> {
    let turn = service.searches.clone().acquire_owned().await.map_err(Problem::internal)?;
    off_the_runtime(service, move |pipeline| work(pipeline).inspect(|_| drop(turn))).await
}

async fn off_the_runtime<T: Send + 'static>(
    service: State,
    work: impl FnOnce(&Pipeline) -> std::result::Result<T, SearchError> + Send + 'static,
) -> Result<T> {
    let pipeline = service.pipeline.clone();
    let done = tokio::task::spawn_blocking(move || work(&pipeline)).await.map_err(Problem::internal);
    done.and_then(|answer| answer.map_err(Problem::internal)).inspect_err(|_| service.pipeline.indexer.doubt())
}
