//! Names the parameters that a list or a search has ignored, so that a misspelt filter does not pass for one that held.

use axum::body::{Body, to_bytes};
use axum::extract::{MatchedPath, Request};
use axum::http::Method;
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE};
use axum::middleware::Next;
use axum::response::Response;
use utoipa::openapi::RefOr;
use utoipa::openapi::path::ParameterIn;

use super::State;
use super::error::{Problem, Result};

const MOST_NAMED: usize = 50;

pub async fn name_ignored(
    service: State,
    route: Option<MatchedPath>,
    request: Request,
    next: Next,
) -> Result<Response> {
    let operation = route.and_then(|route| service.openapi.paths.paths.get(route.as_str())?.get.as_ref());
    let known =
        operation.filter(|_| request.method() == Method::GET).and_then(|operation| operation.parameters.as_ref());
    let is_ignored = |name: &String| {
        known.is_some_and(|all| {
            let inline = all.iter().filter_map(|one| if let RefOr::T(one) = one { Some(one) } else { None });
            let mut in_query = inline.filter(|one| one.parameter_in == ParameterIn::Query).peekable();
            in_query.peek().is_some() && in_query.all(|one| one.name != *name)
        })
    };
    let given = form_urlencoded::parse(request.uri().query().unwrap_or_default().as_bytes());
    let ignored = Vec::from_iter(given.map(|(name, _)| name.into_owned()).filter(is_ignored).take(MOST_NAMED));
    let response = next.run(request).await;
    if ignored.is_empty() || response.headers().get(CONTENT_TYPE).is_none_or(|kind| kind != "application/json") {
        return Ok(response);
    }
    let (mut head, body) = response.into_parts();
    let bytes = to_bytes(body, usize::MAX).await.map_err(Problem::internal)?;
    let mut answer: serde_json::Map<_, _> = serde_json::from_slice(&bytes).map_err(Problem::internal)?;
    answer.insert("ignored_parameters".into(), ignored.into());
    head.headers.remove(CONTENT_LENGTH);
    Ok(Response::from_parts(head, Body::from(serde_json::Value::from(answer).to_string())))
}
