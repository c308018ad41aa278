//! Questions and their hits.

use axum::Json;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::State;
use super::error::{Problem, Result};
use super::extract::{Paging, Query, line, parsed};
use crate::search::{Hit, HitType, Interpretation, Match, Origin, Question, Sort};
use crate::store::Instant;
use crate::types::{BroadcastId, Seconds, instant};

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct SearchParameters {
    /// The question, in plain words.
    q: Option<String>,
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
    /// Plays the story.
    clip_url: Option<String>,
    /// An article's own address.
    url: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct SearchAnswer {
    hits: Vec<SearchHit>,
    total: usize,
    interpretation: Interpretation,
}

impl From<Hit> for SearchHit {
    fn from(Hit { document, score, strength, snippet }: Hit) -> Self {
        let hit = Self {
            r#type: document.origin.hit_type(),
            id: document.id,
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
        };
        match document.origin {
            Origin::Article { url } => Self { url, ..hit },
            Origin::Story { broadcast_id, broadcast_title, span, word_starts } => Self {
                clip_url: Some(format!("/v1/broadcasts/{broadcast_id}/media#t={:.2},{:.2}", span.start.0, span.end.0)),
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
        text: asked.q.unwrap_or_default(),
        language: service.pipeline.settings.defaults.language.clone(),
        from: parsed("from", asked.from, instant::parse)?,
        to: parsed("to", asked.to, instant::parse_end)?,
        channel: line("channel", asked.channel)?,
        hit_type: asked.r#type,
        sort: asked.sort.unwrap_or_default(),
        limit: paging.page().limit as usize,
        offset: paging.page().offset as usize,
    };
    let index = service.pipeline.indexer.index.clone();
    let answer = tokio::task::spawn_blocking(move || index.search(&question))
        .await
        .map_err(Problem::internal)?
        .map_err(Problem::internal)?;
    Ok(Json(SearchAnswer {
        hits: answer.hits.into_iter().map(SearchHit::from).collect(),
        total: answer.total,
        interpretation: answer.interpretation,
    }))
}
