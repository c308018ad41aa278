//! The routes for search and for query suggestions.

use axum::Json;
use axum::extract::Path;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::State;
use super::error::{Code, Problem, Result};
use super::extract::{Paging, Query, line};
use super::scope::{ScopeParameters, SearchScope};
use crate::indexing::Searcher;
use crate::search::{HitType, Question, SearchError};
use crate::store::{Broadcast, BroadcastFilter, ListOrder, Page};
use crate::types::StoryId;
use crate::views::{FacetsView, InterpretationView, SearchHit, SortView};

const MAX_QUESTION_CHARACTERS: usize = 20_000;
const DESCRIBED: Page = Page { limit: 5, offset: 0 };
const SUGGESTIONS: usize = 10;
const MOST_SUGGESTIONS: usize = 100;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct SearchParameters {
    /// The question, in plain words.
    pub q: Option<String>,
    #[param(inline)]
    r#type: Option<HitType>,
    /// The order within the strong hits and within the weak ones.
    #[param(inline)]
    sort: Option<SortView>,
    /// Whether each hit lists its `evidence`.
    explain: Option<bool>,
    /// Only broadcasts with this tag are searched.
    tag: Option<String>,
    /// Only the broadcast with this identifier is searched.
    identifier: Option<String>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct SuggestParameters {
    /// What has been typed so far.
    q: Option<String>,
    /// How many suggestions to return: 10 unless given, and never more than 100.
    limit: Option<usize>,
}

#[derive(Serialize, ToSchema)]
pub struct SearchAnswer {
    hits: Vec<SearchHit>,
    total: usize,
    /// How many of all hits are strong.
    strong: usize,
    facets: FacetsView,
    interpretation: InterpretationView,
    /// The newest five broadcasts whose titles or catalogue fields have all the words, and how many there are.
    broadcasts: Vec<Broadcast>,
    broadcasts_total: i64,
}

#[derive(Serialize, ToSchema)]
pub struct Related {
    hits: Vec<SearchHit>,
    total: usize,
}

#[derive(Serialize, ToSchema)]
pub struct Thread {
    /// They have the form of a search's hits.
    stories: Vec<SearchHit>,
    total: usize,
}

#[derive(Serialize, ToSchema)]
pub struct Suggestions {
    /// Whole questions, the likeliest first.
    suggestions: Vec<String>,
}

/// Ask a question
#[utoipa::path(get, path = "/v1/search", tag = "search", params(SearchParameters, ScopeParameters, Paging), responses((status = 200, description = "Strong hits first", body = SearchAnswer)))]
pub async fn search(
    service: State,
    Query(asked): Query<SearchParameters>,
    Query(scope): Query<ScopeParameters>,
    Query(paging): Query<Paging>,
) -> Result<Json<SearchAnswer>> {
    let scope = scope.read()?;
    let text = question_text(asked.q)?;
    let store = &service.app.store;
    let SearchScope { from, to, channel, programme, .. } = scope.clone();
    let (tag, identifier) = (line("tag", asked.tag)?, line("identifier", asked.identifier)?);
    let is_filtered = tag.is_some() || identifier.is_some();
    let filter = BroadcastFilter { tag, identifier, ..BroadcastFilter::default() };
    let owners = if is_filtered { Some(store.broadcast_ids(&filter).await?) } else { None };
    let described = BroadcastFilter { from, to, channel, programme, words: Some(text.clone()), ..filter };
    let (broadcasts, broadcasts_total) = store.broadcasts(&described, ListOrder::Newest, DESCRIBED).await?;
    let question = Question {
        owners,
        hit_type: asked.r#type,
        sort: asked.sort.unwrap_or_default().into(),
        limit: paging.page().limit as usize,
        offset: paging.page().offset as usize,
        ..scope.question(text, &service.app.settings)
    };
    let answer = in_turn(service, move |searcher| searcher.search(&question)).await?;
    Ok(Json(SearchAnswer {
        hits: answer.hits.into_iter().map(|hit| SearchHit::new(hit, asked.explain == Some(true))).collect(),
        total: answer.total,
        strong: answer.strong,
        facets: answer.facets.into(),
        interpretation: answer.interpretation.into(),
        broadcasts,
        broadcasts_total,
    }))
}

/// Complete a question from the archive's words
#[utoipa::path(get, path = "/v1/suggest", tag = "search", params(SuggestParameters), responses((status = 200, description = "The completions", body = Suggestions)))]
pub async fn suggest(service: State, Query(asked): Query<SuggestParameters>) -> Result<Json<Suggestions>> {
    let typed = question_text(asked.q)?;
    let limit = asked.limit.unwrap_or(SUGGESTIONS).min(MOST_SUGGESTIONS);
    let suggestions = off_the_runtime(service, move |searcher| searcher.suggest(&typed, limit));
    Ok(Json(Suggestions { suggestions: suggestions.await? }))
}

/// List the stories of other days, and the articles, on a story's subject
#[utoipa::path(get, path = "/v1/stories/{id}/related", tag = "search", params(("id" = String, Path), Paging),
    responses((status = 200, description = "The closest first", body = Related)))]
pub async fn related(service: State, Path(id): Path<StoryId>, Query(paging): Query<Paging>) -> Result<Json<Related>> {
    let id = service.story_or_successor(&id).await?.id;
    let page = paging.page();
    let (hits, total) =
        in_turn(service, move |searcher| searcher.related(&id, page.offset as usize, page.limit as usize)).await?;
    Ok(Json(Related { hits: hits.into_iter().map(|hit| SearchHit::new(hit, false)).collect(), total }))
}

/// List the stories on the same event as a story, from all channels
#[utoipa::path(get, path = "/v1/stories/{id}/thread", tag = "search", params(("id" = String, Path), Paging),
    responses((status = 200, description = "In order of time, with the story itself", body = Thread)))]
pub async fn thread(service: State, Path(id): Path<StoryId>, Query(paging): Query<Paging>) -> Result<Json<Thread>> {
    let id = service.story_or_successor(&id).await?.id;
    let page = paging.page();
    let (hits, total) =
        in_turn(service, move |searcher| searcher.thread(&id, page.offset as usize, page.limit as usize)).await?;
    Ok(Json(Thread { stories: hits.into_iter().map(|hit| SearchHit::new(hit, false)).collect(), total }))
}

pub(super) fn question_text(given: Option<String>) -> Result<String> {
    let text = given.unwrap_or_default();
    if text.chars().count() > MAX_QUESTION_CHARACTERS {
        return Err(Code::TooLarge.with(format!("q: a question may have at most {MAX_QUESTION_CHARACTERS} characters")));
    }
    Ok(text)
}

/// Runs work that goes through the whole archive once a core is free.
pub(super) async fn in_turn<T: Send + 'static>(
    service: State,
    work: impl FnOnce(&Searcher) -> std::result::Result<T, SearchError> + Send + 'static,
) -> Result<T> {
    let turn = service.searches.clone().acquire_owned().await.map_err(Problem::internal)?;
    off_the_runtime(service, move |searcher| work(searcher).inspect(|_| drop(turn))).await
}

async fn off_the_runtime<T: Send + 'static>(
    service: State,
    work: impl FnOnce(&Searcher) -> std::result::Result<T, SearchError> + Send + 'static,
) -> Result<T> {
    let searcher = service.app.searcher.clone();
    let done = tokio::task::spawn_blocking(move || work(&searcher)).await;
    if done.as_ref().map_or(true, |answer| answer.as_ref().is_err_and(SearchError::shows_damage)) {
        service.app.indexer.request_check();
    }
    done.map_err(Problem::internal)?.map_err(Problem::internal)
}
