//! The route for trends: how often each of several names is said.

use axum::Json;
use axum::extract::RawQuery;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;
use utoipa::IntoParams;

use super::State;
use super::error::{Problem, Result};
use super::extract::{Query, required_line};
use super::mentions::{MentionFormat, check_words};
use super::scope::{ScopeParameters, SearchScope};
use super::search::in_turn;
use crate::search::MentionQuery;
use crate::store::BroadcastFilter;
use crate::views::{Grouping, Trends};

const MOST_NAMES: usize = 20;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct TrendParameters {
    #[param(inline)]
    by: Option<Grouping>,
    /// Whether capitals count, as for mentions.
    case: Option<bool>,
    #[param(inline)]
    format: Option<MentionFormat>,
}

/// Count the mentions of several names by day, week, month or channel
#[utoipa::path(get, path = "/v1/trends", tag = "search",
    params(("q" = Vec<String>, Query, description = "The names or phrases to count, up to 20"), TrendParameters, ScopeParameters),
    responses((status = 200, description = "One series for each `q`", content((Trends = "application/json"), (String = "text/csv")))))]
pub async fn get_trends(
    service: State,
    RawQuery(query): RawQuery,
    Query(asked): Query<TrendParameters>,
    Query(scope): Query<ScopeParameters>,
) -> Result<Response> {
    let query = query.unwrap_or_default();
    let given = form_urlencoded::parse(query.as_bytes()).filter(|(name, value)| name == "q" && !value.is_empty());
    let names: Vec<String> = given.map(|(_, value)| required_line("q", value.into_owned())).collect::<Result<_>>()?;
    if !(1..=MOST_NAMES).contains(&names.len()) {
        return Err(Problem::field("q", format!("give from 1 to {MOST_NAMES} names, as in q=Biden&q=Trump")));
    }
    names.iter().try_for_each(|name| check_words(name))?;
    let SearchScope { from, to, channel, programme, zone } = scope.read()?;
    // A recording that starts before the period may reach into it.
    let longest = SignedDuration::from_secs_f64(3600.0 * service.app.settings.media.max_hours);
    let filter = BroadcastFilter {
        from: from.map(|from| from - longest),
        to: to.map(|to| to + SignedDuration::from_hours(24)),
        channel: channel.clone(),
        programme: programme.clone(),
        ..BroadcastFilter::default()
    };
    let recorded = service.app.store.airtime(&filter).await?;
    let common = MentionQuery {
        from,
        to,
        channel,
        programme,
        zone,
        heeds_case: asked.case == Some(true),
        limit: 0,
        ..MentionQuery::all("")
    };
    let trends = in_turn(service, move |searcher| {
        let count = |text: String| Ok((text.clone(), searcher.mentions(&MentionQuery { text, ..common.clone() })?));
        let counted = names.into_iter().map(count).collect::<std::result::Result<_, crate::search::SearchError>>()?;
        let period =
            (from.unwrap_or(Timestamp::MIN), to.map_or(Timestamp::MAX, |to| to + SignedDuration::from_secs(1)));
        Ok(Trends::new(counted, &recorded, asked.by.unwrap_or_default(), period, &common.zone))
    });
    let trends = trends.await?;
    if asked.format != Some(MentionFormat::Csv) {
        return Ok(Json(trends).into_response());
    }
    let headers = [(CONTENT_TYPE, "text/csv; charset=utf-8"), (CONTENT_DISPOSITION, "attachment; filename=trends.csv")];
    Ok((headers, trends.to_csv().map_err(Problem::internal)?).into_response())
}
