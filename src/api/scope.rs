//! The filters that searches and mentions share: period, channel, programme and time zone.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Deserialize;
use utoipa::IntoParams;

use super::error::Result;
use super::extract::{line, parsed};
use crate::types::instant;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ScopeParameters {
    /// The earliest date or instant. An item without a date is dated by when it was added.
    from: Option<String>,
    /// The latest instant, or the last whole day.
    to: Option<String>,
    /// A broadcast's channel or an article's source, in any letter case.
    channel: Option<String>,
    /// A broadcast's programme, in any letter case.
    programme: Option<String>,
    /// The time zone of days, periods, and times that name none, such as `America/Los_Angeles`. The default is UTC.
    tz: Option<String>,
}

pub struct SearchScope {
    pub from: Option<Timestamp>,
    pub to: Option<Timestamp>,
    pub channel: Option<String>,
    pub programme: Option<String>,
    pub zone: TimeZone,
}

impl ScopeParameters {
    pub fn read(self) -> Result<SearchScope> {
        let unknown = |name: &str| format!("{name:?} is not a time zone; name one such as Europe/Berlin");
        // An unescaped "Etc/GMT+5" in a query string arrives with a space.
        let zone = parsed("tz", self.tz, |name| TimeZone::get(&name.replace(' ', "+")).map_err(|_| unknown(name)))?;
        let zone = zone.unwrap_or(TimeZone::UTC);
        Ok(SearchScope {
            from: parsed("from", self.from, |text| instant::parse_in(text, &zone))?,
            to: parsed("to", self.to, |text| instant::parse_end(text, &zone))?,
            channel: line("channel", self.channel)?,
            programme: line("programme", self.programme)?,
            zone,
        })
    }
}
