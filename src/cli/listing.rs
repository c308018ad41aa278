//! Puts the fields of hits and mentions into words for a terminal.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde_json::Value;

pub const DAY: &str = "%Y-%m-%d";
pub const DAY_AND_TIME: &str = "%Y-%m-%d %H:%M:%S %Z";

/// Formats an instant in `zone`, unless the value is null.
pub fn local_time(instant: &Value, zone: &TimeZone, format: &str) -> Option<String> {
    let instant: Timestamp = instant.as_str()?.parse().ok()?;
    Some(instant.to_zoned_datetime(zone.clone()).strftime(format).to_string())
}

/// Formats a place in a recording as minutes and seconds, unless the value is null.
pub fn position(seconds: &Value) -> Option<String> {
    let seconds = seconds.as_f64()? as u64;
    Some(format!("{}:{:02}", seconds / 60, seconds % 60))
}

/// Joins the facts that are not empty into one line.
pub fn facts_line(facts: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(facts.into_iter().filter(|fact| !fact.is_empty())).join(" | ")
}

/// Formats a count with its noun, as in "1 mention" or "2 mentions".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
