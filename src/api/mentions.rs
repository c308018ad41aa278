//! The route for mentions: every place where some words are said.

use axum::Json;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::State;
use super::error::{Code, Problem, Result};
use super::extract::{Paging, Query};
use super::scope::{ScopeParameters, SearchScope};
use super::search::{in_turn, question_text};
use crate::search::MentionQuery;
use crate::views::{MentionCountView, MentionView, mentions_csv};

const MOST_CSV_ROWS: usize = 100_000;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct MentionParameters {
    /// The words, which must be said whole and in this order. Case, accents and punctuation do not count.
    q: Option<String>,
    /// Whether capitals count, where the transcript has both kinds of letter.
    case: Option<bool>,
    /// Whether likely mishearings are listed too. They are marked, and counted apart.
    sound_alikes: Option<bool>,
    #[param(inline)]
    sort: Option<MentionOrder>,
    /// A CSV file has all mentions, up to 100,000, unless `limit` is given.
    #[param(inline)]
    format: Option<MentionFormat>,
}

#[derive(PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum MentionOrder {
    #[serde(alias = "date")]
    Newest,
    Oldest,
}

#[derive(PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum MentionFormat {
    Json,
    Csv,
}

#[derive(Serialize, ToSchema)]
pub struct MentionList {
    /// The number of mentions on all pages, without the sound-alikes.
    total: usize,
    /// The number of likely mishearings on all pages.
    sound_alikes: usize,
    facets: MentionFacets,
    mentions: Vec<MentionView>,
}

/// Counts over all pages, without the sound-alikes.
#[derive(Serialize, ToSchema)]
pub struct MentionFacets {
    /// The most mentions first. Those without a channel are left out.
    channels: Vec<MentionCountView>,
    /// In order, as days of the zone `tz`.
    days: Vec<MentionCountView>,
}

pub fn check_words(text: &str) -> Result<()> {
    let cause = "it has no word; give the name or the words to look for";
    if text.contains(char::is_alphanumeric) { Ok(()) } else { Err(Problem::field("q", cause)) }
}

/// List every place where some words are said
///
/// Nothing is stemmed, corrected or expanded. The period applies to the moment at which the words are said.
#[utoipa::path(get, path = "/v1/mentions", tag = "search", params(MentionParameters, ScopeParameters, Paging),
    responses((status = 200, description = "The newest first, unless `sort` says otherwise",
        content((MentionList = "application/json"), (String = "text/csv")))))]
pub async fn list_mentions(
    service: State,
    Query(asked): Query<MentionParameters>,
    Query(scope): Query<ScopeParameters>,
    Query(paging): Query<Paging>,
) -> Result<Response> {
    let text = question_text(asked.q)?;
    check_words(&text)?;
    let SearchScope { from, to, channel, programme, zone } = scope.read()?;
    let query = MentionQuery {
        text,
        heeds_case: asked.case == Some(true),
        with_sound_alikes: asked.sound_alikes == Some(true),
        from,
        to,
        channel,
        programme,
        owners: None,
        zone,
        oldest_first: asked.sort == Some(MentionOrder::Oldest),
        limit: paging.page().limit as usize,
        offset: paging.page().offset as usize,
    };
    if asked.format == Some(MentionFormat::Csv) {
        return download(service, MentionQuery { limit: paging.given_limit().unwrap_or(usize::MAX), ..query }).await;
    }
    let found = in_turn(service, move |searcher| searcher.mentions(&query)).await?;
    let list = MentionList {
        total: found.total,
        sound_alikes: found.sound_alikes,
        facets: MentionFacets {
            channels: found.channels.into_iter().map(Into::into).collect(),
            days: found.days.into_iter().map(Into::into).collect(),
        },
        mentions: found.mentions.into_iter().map(Into::into).collect(),
    };
    Ok(Json(list).into_response())
}

async fn download(service: State, query: MentionQuery) -> Result<Response> {
    let file = in_turn(service, move |searcher| {
        let counted = searcher.mentions(&MentionQuery { limit: 0, ..query.clone() })?;
        let rows = (counted.total + counted.sound_alikes).saturating_sub(query.offset).min(query.limit);
        if rows > MOST_CSV_ROWS {
            let advice = "narrow the period, or take them in parts with limit and offset";
            return Ok(Err(
                Code::TooLarge.with(format!("a CSV file holds {MOST_CSV_ROWS} mentions, not {rows}; {advice}"))
            ));
        }
        Ok(mentions_csv(&searcher.mentions(&query)?.mentions, &query.zone).map_err(Problem::internal))
    });
    let headers =
        [(CONTENT_TYPE, "text/csv; charset=utf-8"), (CONTENT_DISPOSITION, "attachment; filename=mentions.csv")];
    Ok((headers, file.await??).into_response())
}
