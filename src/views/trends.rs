//! Trends: the counts of several names' mentions by period or by channel, beside the hours that were recorded.

use std::collections::BTreeMap;

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp, ToSpan};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::mentions_csv::{as_text, spreadsheet};
use crate::search::MentionResults;
use crate::store::Airtime;
use crate::types::instant::end_of_day;

#[derive(Clone, Copy, Default, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Grouping {
    #[default]
    Day,
    Week,
    Month,
    Channel,
}

#[derive(Clone, Default, Serialize, ToSchema)]
pub struct TrendPoint {
    /// A day such as `2024-03-01`, an ISO week such as `2024-W09`, a month such as `2024-03`, or a channel.
    key: String,
    /// The period's first day and its last. They are null for a channel.
    from: Option<String>,
    to: Option<String>,
    count: usize,
    /// The hours that were recorded there.
    hours: f64,
    /// The count for each of those hours.
    per_hour: f64,
}

#[derive(Serialize, ToSchema)]
pub struct TrendSeries {
    q: String,
    total: usize,
    /// All series have the same points, in order: those for which anything was recorded.
    points: Vec<TrendPoint>,
}

#[derive(Serialize, ToSchema)]
pub struct Trends {
    series: Vec<TrendSeries>,
}

/// The points by their keys in lower case.
struct TrendPoints(BTreeMap<String, TrendPoint>);

impl TrendPoints {
    fn of_channel(&mut self, name: &str) -> &mut TrendPoint {
        self.0.entry(name.to_lowercase()).or_insert_with(|| TrendPoint { key: name.into(), ..TrendPoint::default() })
    }

    fn of_day(&mut self, day: Date, by: Grouping) -> &mut TrendPoint {
        let monday = day.saturating_sub(day.weekday().to_monday_zero_offset().days());
        let (format, first, last) = match by {
            Grouping::Week => ("%G-W%V", monday, monday.saturating_add(6.days())),
            Grouping::Month => ("%Y-%m", day.first_of_month(), day.last_of_month()),
            Grouping::Day | Grouping::Channel => ("%F", day, day),
        };
        let point = self.of_channel(&day.strftime(format).to_string());
        point.from.get_or_insert_with(|| first.to_string());
        point.to.get_or_insert_with(|| last.to_string());
        point
    }

    /// A recording counts for each day by what it has of it. One without a clock counts wholly for its date.
    fn add_airtime(&mut self, one: &Airtime, by: Grouping, (from, to): (Timestamp, Timestamp), zone: &TimeZone) {
        let length = SignedDuration::from_secs_f64(one.duration.0);
        let mut at = if one.has_clock { one.starts_at.0.max(from) } else { one.starts_at.0 };
        let end = if one.has_clock { (one.starts_at.0 + length).min(to) } else { at + length };
        while at < end && (from..to).contains(&at) {
            let day = zone.to_datetime(at).date();
            let midnight =
                end_of_day(day, zone).filter(|_| one.has_clock).map(|last| last + SignedDuration::from_secs(1));
            let until = midnight.unwrap_or(end).min(end);
            let hours = at.duration_until(until).as_secs_f64() / 3600.0;
            match (by, &one.channel) {
                (Grouping::Channel, Some(name)) => self.of_channel(name).hours += hours,
                (Grouping::Channel, None) => {}
                _ => self.of_day(day, by).hours += hours,
            }
            at = until;
        }
    }
}

impl Trends {
    /// The `period` includes its first instant, but not its last.
    pub fn new(
        counted: Vec<(String, MentionResults)>,
        recorded: &[Airtime],
        by: Grouping,
        period: (Timestamp, Timestamp),
        zone: &TimeZone,
    ) -> Self {
        let mut all = TrendPoints(BTreeMap::new());
        recorded.iter().for_each(|one| all.add_airtime(one, by, period, zone));
        let count = |points: &mut TrendPoints, found: &MentionResults, times: usize| {
            if by == Grouping::Channel {
                found.channels.iter().for_each(|one| points.of_channel(&one.value).count += times * one.count);
            }
            for one in found.days.iter().filter(|_| by != Grouping::Channel) {
                points.of_day(one.value.parse().unwrap_or_default(), by).count += times * one.count;
            }
        };
        counted.iter().for_each(|(_, found)| count(&mut all, found, 0));
        let series = |(q, found): (String, MentionResults)| {
            let mut own = TrendPoints(all.0.clone());
            count(&mut own, &found, 1);
            let rounded = |value: f64| (value * 10_000.0).round() / 10_000.0;
            let finish = |point: TrendPoint| TrendPoint {
                per_hour: if point.hours > 0.0 { rounded(point.count as f64 / point.hours) } else { 0.0 },
                hours: rounded(point.hours),
                ..point
            };
            TrendSeries { q, total: found.total, points: own.0.into_values().map(finish).collect() }
        };
        Self { series: counted.into_iter().map(series).collect() }
    }

    pub fn to_csv(&self) -> csv::Result<Vec<u8>> {
        let mut file = spreadsheet();
        file.write_record(["q", "key", "count", "hours", "per_hour"])?;
        for TrendSeries { q, points, .. } in &self.series {
            for TrendPoint { key, count, hours, per_hour, .. } in points {
                file.write_record([
                    as_text(Some(q)),
                    as_text(Some(key)),
                    count.to_string(),
                    hours.to_string(),
                    per_hour.to_string(),
                ])?;
            }
        }
        Ok(file.into_inner().map_err(csv::IntoInnerError::into_error)?)
    }
}
