//! The route that answers a question in a few words, with its sources.

use axum::Json;
use serde::Deserialize;
use utoipa::IntoParams;

use super::State;
use super::error::{Problem, Result};
use super::extract::{Query, required_line};
use super::mentions::check_words;
use super::scope::ScopeParameters;
use super::search::in_turn;
use crate::answers::{Answerer, SourcedAnswer};
use crate::search::Question;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct AnswerParameters {
    /// A question about a fact, in plain words.
    q: Option<String>,
}

/// Get a short answer with the words that it rests on
#[utoipa::path(get, path = "/v1/answer", tag = "search", params(AnswerParameters, ScopeParameters),
    responses((status = 200, description = "`answer` is null if the archive has none", body = SourcedAnswer)))]
pub async fn get_answer(
    service: State,
    Query(asked): Query<AnswerParameters>,
    Query(scope): Query<ScopeParameters>,
) -> Result<Json<SourcedAnswer>> {
    let text = required_line("q", asked.q.unwrap_or_default())?;
    check_words(&text)?;
    let question = Question { limit: Answerer::HITS, ..scope.read()?.question(text.clone(), &service.app.settings) };
    let found = in_turn(service.clone(), move |searcher| searcher.search(&question)).await?;
    let _turn = service.questions.acquire().await.map_err(Problem::internal)?;
    Ok(Json(service.app.answerer.answer(text, found.interpretation.language, found.hits).await?))
}
