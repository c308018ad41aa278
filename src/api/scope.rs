//! The filters that searches and mentions share: period, channel, programme and time zone.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Deserialize;
use utoipa::IntoParams;

use super::error::Result;
use super::extract::{line, parsed};
use crate::search::Question;
use crate::settings::Settings;
use crate::types::AiredDate;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ScopeParameters {
    /// The earliest year, month, date or instant. An item without a date is dated by when it was added.
    from: Option<String>,
    /// The latest instant, or the last whole day, month or year.
    to: Option<String>,
    /// A broadcast's channel or an article's source, in any letter case.
    channel: Option<String>,
    /// A broadcast's programme, in any letter case.
    programme: Option<String>,
    /// The time zone of days, periods, and times that name none, such as `America/Los_Angeles`. The default is UTC.
    tz: Option<String>,
}

#[derive(Clone)]
pub struct SearchScope {
    pub from: Option<Timestamp>,
    pub to: Option<Timestamp>,
    pub channel: Option<String>,
    pub programme: Option<String>,
    pub zone: TimeZone,
}

pub fn time_zone(field: &str, name: Option<String>) -> Result<Option<TimeZone>> {
    let unknown = |name: &str| format!("{name:?} is not a time zone; name one such as Europe/Berlin");
    // An unescaped "Etc/GMT+5" in a query string arrives with a space.
    parsed(field, name, |name| TimeZone::get(&name.replace(' ', "+")).map_err(|_| unknown(name)))
}

impl ScopeParameters {
    pub fn read(self) -> Result<SearchScope> {
        let zone = time_zone("tz", self.tz)?.unwrap_or(TimeZone::UTC);
        Ok(SearchScope {
            from: parsed("from", self.from, |text| AiredDate::read(text, &zone).map(|date| date.first))?,
            to: parsed("to", self.to, |text| AiredDate::read(text, &zone).map(|date| date.last))?,
            channel: line("channel", self.channel)?,
            programme: line("programme", self.programme)?,
            zone,
        })
    }
}

impl SearchScope {
    /// Asks for every hit within these filters.
    pub fn question(self, text: String, settings: &Settings) -> Question {
        let Self { from, to, channel, programme, zone } = self;
        Question { zone, from, to, channel, programme, ..Question::new(text, settings.defaults.language.clone()) }
    }
}
