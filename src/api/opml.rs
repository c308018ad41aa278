//! The routes that import and export the feeds as OPML.

use axum::Json;
use axum::extract::Request;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use serde::Serialize;
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::State;
use super::error::{Code, Problem, Result};
use super::extract::read_body;
use crate::sources::opml::{self, Subscription};
use crate::store::{Source, SourceKind};
use crate::text_file;
use crate::threads::off_the_runtime;

const MOST_FEEDS: usize = 2000;

#[derive(Serialize, ToSchema)]
pub struct ImportedFeeds {
    feeds: Vec<Source>,
    /// For each feed that was not added, its number in the list and the cause.
    refused: Vec<String>,
}

/// Get the feeds as OPML
#[utoipa::path(get, path = "/v1/feeds/opml", tag = "sources",
    responses((status = 200, description = "Without their passwords", body = String, content_type = "text/x-opml")))]
pub async fn export_feeds(service: State) -> Result<impl IntoResponse> {
    let feeds = service.app.store.all_sources().await?.into_iter().filter(|source| source.kind == SourceKind::Feed);
    let subscription = |Source { plan, .. }| {
        Some(Subscription {
            url: Source::shown_url(&plan)?,
            name: plan.get("name").and_then(Value::as_str).map(String::from),
        })
    };
    Ok(([(CONTENT_TYPE, "text/x-opml; charset=utf-8")], opml::write(&Vec::from_iter(feeds.filter_map(subscription)))))
}

/// Subscribe to the feeds of an OPML list
#[utoipa::path(post, path = "/v1/feeds/opml", tag = "sources", request_body(content = String, content_type = "text/x-opml"),
    responses((status = 200, description = "What was added, and what was not", body = ImportedFeeds)))]
pub async fn import_feeds(service: State, request: Request) -> Result<Json<ImportedFeeds>> {
    let bytes = read_body(request.into_body()).await?;
    let read =
        move || Ok(text_file::decode(&bytes).map_err(|error| error.to_string()).and_then(|text| opml::read(&text)));
    let listed = off_the_runtime(read).await?.map_err(|cause| Problem::field("the body", cause))?;
    if listed.len() > MOST_FEEDS {
        return Err(Code::TooLarge.with(format!("a list may have at most {MOST_FEEDS} feeds")));
    }
    let mut imported = ImportedFeeds { feeds: Vec::new(), refused: Vec::new() };
    for (number, Subscription { url, name }) in (1..).zip(listed) {
        let _alone = service.changes.lock().await;
        let fields = Map::from_iter([("url".into(), url.into()), ("name".into(), name.into())]);
        match service.checked(SourceKind::Feed, fields, None).await {
            Ok(fields) => imported.feeds.push(service.app.store.add_source(SourceKind::Feed, &fields).await?),
            Err(problem) => imported.refused.push(format!("Feed {number}: {}", problem.detail)),
        }
    }
    service.app.sources.wake();
    Ok(Json(imported))
}
