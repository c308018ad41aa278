//! The flags that narrow `aircheck search` and `aircheck mentions`, and the time zone in which both work.

use jiff::tz::TimeZone;
use reqwest::blocking::RequestBuilder;
use serde::Serialize;

#[derive(clap::Args, Serialize)]
pub struct FilterFlags {
    /// The first day
    #[arg(long, value_name = "DATE")]
    from: Option<String>,
    /// The last day
    #[arg(long, value_name = "DATE")]
    to: Option<String>,
    /// Only this channel
    #[arg(long, value_name = "NAME")]
    channel: Option<String>,
    /// Only this programme
    #[arg(long, value_name = "NAME")]
    programme: Option<String>,
    /// The time zone of dates and clock times, such as Europe/Paris [default: UTC]
    #[arg(long, value_name = "ZONE", value_parser = named_zone)]
    #[serde(skip)]
    tz: Option<TimeZone>,
}

impl FilterFlags {
    pub fn zone(&self) -> TimeZone {
        self.tz.clone().unwrap_or(TimeZone::UTC)
    }

    /// Adds the filters and the zone to a request's query.
    pub fn add_to(&self, request: RequestBuilder) -> RequestBuilder {
        request.query(self).query(&[("tz", self.zone().iana_name())])
    }
}

fn named_zone(name: &str) -> Result<TimeZone, &'static str> {
    let zone = TimeZone::get(name).ok().filter(|zone| zone.iana_name().is_some());
    zone.ok_or("there is no such time zone; give an IANA name, such as Europe/Paris")
}
