//! The routes that list broadcasts by their fields, and count them by channel, programme and date.

use std::collections::BTreeMap;

use axum::Json;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::State;
use super::error::Result;
use super::extract::{Paging, Query, line};
use super::scope::{ScopeParameters, SearchScope};
use crate::store::{Broadcast, BroadcastFilter, ListOrder, Status, ValueCount};

#[derive(Serialize, ToSchema)]
pub struct BroadcastList {
    broadcasts: Vec<Broadcast>,
    total: i64,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ListFilter {
    #[param(inline)]
    status: Option<Status>,
    /// One of its tags, in any letter case.
    tag: Option<String>,
    /// Its whole identifier, in any letter case.
    identifier: Option<String>,
    /// Words that its title, channel, programme, file name or catalogue fields must all have. The last may be only begun.
    q: Option<String>,
    /// With `true`, the list is that of the trash.
    trashed: Option<bool>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ListOrdering {
    /// `newest` and `oldest` go by the date of airing.
    #[param(inline)]
    sort: Option<ListOrder>,
}

/// Counts of the broadcasts that match. Channels and programmes are each counted without their own filter.
#[derive(Serialize, ToSchema)]
pub struct ArchiveCounts {
    /// The commonest first, up to 1,000.
    channels: Vec<ValueCount>,
    programmes: Vec<ValueCount>,
    /// In order: by day if `from` and `to` lie within a month, by month if within a year, and else by year.
    periods: Vec<ValueCount>,
}

impl ListFilter {
    fn with(
        self,
        SearchScope { from, to, channel, programme, zone }: SearchScope,
    ) -> Result<(BroadcastFilter, TimeZone)> {
        let filter = BroadcastFilter {
            status: self.status,
            channel,
            programme,
            from,
            to,
            tag: line("tag", self.tag)?,
            identifier: line("identifier", self.identifier)?,
            words: line("q", self.q)?,
            in_trash: self.trashed == Some(true),
        };
        Ok((filter, zone))
    }
}

/// List broadcasts, the latest upload first
#[utoipa::path(get, path = "/v1/broadcasts", tag = "broadcasts", params(Paging, ListFilter, ScopeParameters, ListOrdering),
    responses((status = 200, description = "One page", body = BroadcastList)))]
pub async fn list_broadcasts(
    service: State,
    Query(paging): Query<Paging>,
    Query(filter): Query<ListFilter>,
    Query(scope): Query<ScopeParameters>,
    Query(ordering): Query<ListOrdering>,
) -> Result<Json<BroadcastList>> {
    let (filter, _) = filter.with(scope.read()?)?;
    let (broadcasts, total) =
        service.app.store.broadcasts(&filter, ordering.sort.unwrap_or_default(), paging.page()).await?;
    let broadcasts = broadcasts.into_iter().map(|broadcast| service.app.pipeline.with_progress(broadcast));
    Ok(Json(BroadcastList { broadcasts: broadcasts.collect(), total }))
}

/// Count the broadcasts by channel, programme and date
#[utoipa::path(get, path = "/v1/browse", tag = "broadcasts", params(ListFilter, ScopeParameters),
    responses((status = 200, description = "The counts", body = ArchiveCounts)))]
pub async fn browse(
    service: State,
    Query(filter): Query<ListFilter>,
    Query(scope): Query<ScopeParameters>,
) -> Result<Json<ArchiveCounts>> {
    let (filter, zone) = filter.with(scope.read()?)?;
    let [channels, programmes] = service.app.store.channel_and_programme_counts(&filter).await?;
    let format = match filter.from.zip(filter.to).map(|(from, to)| from.duration_until(to).as_hours() / 24) {
        Some(..=31) => "%F",
        Some(..=366) => "%Y-%m",
        _ => "%Y",
    };
    let mut days = BTreeMap::<_, i64>::new();
    for date in service.app.store.broadcast_dates(&filter).await? {
        *days.entry(zone.to_datetime(date).date()).or_default() += 1;
    }
    let mut periods = BTreeMap::<String, i64>::new();
    days.into_iter().for_each(|(day, count)| *periods.entry(day.strftime(format).to_string()).or_default() += count);
    let periods = periods.into_iter().map(|(value, count)| ValueCount { value, count }).collect();
    Ok(Json(ArchiveCounts { channels, programmes, periods }))
}
