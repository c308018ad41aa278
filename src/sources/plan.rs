//! A source's settings as a person gives them, and their validation.

use std::path::PathBuf;

use jiff::Timestamp;
use reqwest::Url;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::schedule::{Schedule, parse_time, parse_weekdays};
use crate::outgoing::web_address;
use crate::pipeline::UploadDetails;
use crate::store::{SourceKind, Taken};
use crate::types::{Language, SourceId, is_automatic, one_line, text_list};
use crate::types::{Preset, RecogniserName};

const LONGEST_TEXT: usize = 2000;
const COMMON: [&str; 9] =
    ["name", "enabled", "keep_days", "keep_media_days", "channel", "programme", "language", "recogniser", "preset"];

/// The field at fault, and the cause.
#[derive(Debug, thiserror::Error)]
#[error("{0}: {1}")]
pub struct PlanError(pub String, pub String);

/// The fields that every source has. The last five apply to what it imports.
#[derive(Clone, Default, Deserialize, ToSchema)]
#[schema(as = SourceFields)]
pub struct Common {
    pub name: Option<String>,
    /// Whether the source is active. The default is true.
    pub enabled: Option<bool>,
    /// Its broadcasts are deleted this many days after they were added, in place of `retention.broadcast_days`. 0 is never.
    pub keep_days: Option<f64>,
    /// Their media is deleted after this many days, and their words stay.
    pub keep_media_days: Option<f64>,
    /// The channel of what is imported. For a feed, the default is its own title.
    pub channel: Option<String>,
    /// The programme of what is imported. For a stream, the default is its name.
    pub programme: Option<String>,
    #[schema(value_type = Option<String>)]
    pub language: Option<Language>,
    pub recogniser: Option<RecogniserName>,
    pub preset: Option<Preset>,
}

impl Common {
    pub fn given(&self) -> UploadDetails {
        let Self { channel, programme, language, recogniser, preset, .. } = self.clone();
        UploadDetails { channel, programme, language, recogniser, preset, ..UploadDetails::default() }
    }

    /// Only a scheduled recording is an episode of a programme by itself.
    pub fn for_stream(&self, id: &SourceId, aired_at: Timestamp, is_scheduled: bool) -> UploadDetails {
        let name = self.name.clone().or(self.programme.clone());
        let implied = is_scheduled.then(|| name.clone().unwrap_or_else(|| format!("Stream {id}")));
        UploadDetails {
            title: name.or(self.channel.clone().filter(|_| !is_scheduled)).or_else(|| Some("Recording".into())),
            programme: self.programme.clone().or(implied),
            aired_at: Some(aired_at),
            is_from_stream: true,
            taken: Some(Taken { source: id.clone(), keys: Vec::new() }),
            ..self.given()
        }
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FeedFields {
    /// The address of an RSS or Atom feed.
    url: String,
    /// How often the feed is polled.
    interval_minutes: Option<f64>,
    /// How many of the items from before the subscription are imported, the newest first. It can be raised later.
    backlog: Option<u32>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FolderFields {
    /// The folder's absolute path on the service's machine. Its files are only read.
    path: String,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct StreamFields {
    /// An Icecast, Shoutcast or HLS stream, or an M3U or PLS list that names some.
    url: String,
    /// Whether it is recorded round the clock. Otherwise it needs `start` and `minutes`.
    live: Option<bool>,
    /// Whether the picture of HLS television is kept. The default is false.
    picture: Option<bool>,
    /// The time of day, such as `18:00`.
    start: Option<String>,
    minutes: Option<f64>,
    /// A time zone such as `Europe/London`. The default is UTC.
    time_zone: Option<String>,
    /// The days, such as `["mon", "tue"]` or `["mon-fri"]`. The default is every day.
    #[serde(default, deserialize_with = "text_list")]
    #[schema(required = false)]
    weekdays: Vec<String>,
    /// The seconds that are recorded before the start. The default is 60.
    margin_before_seconds: Option<f64>,
    /// The seconds that are recorded after the end. The default is 60.
    margin_after_seconds: Option<f64>,
}

pub struct FeedPlan {
    pub url: Url,
    pub interval_minutes: Option<f64>,
    pub backlog: Option<u32>,
}

pub struct StreamPlan {
    pub url: Url,
    /// Without one, the stream is recorded round the clock.
    pub schedule: Option<Schedule>,
    pub keeps_picture: bool,
}

pub enum SourcePlan {
    Feed(FeedPlan),
    Folder(PathBuf),
    Stream(StreamPlan),
}

fn at<T, E: ToString>(field: &str, result: Result<T, E>) -> Result<T, PlanError> {
    result.map_err(|cause| PlanError(field.into(), cause.to_string()))
}

fn within(field: &str, value: f64, least: f64, most: f64) -> Result<f64, PlanError> {
    at(
        field,
        Some(value).filter(|value| (least..=most).contains(value)).ok_or(format!("it must be from {least} to {most}")),
    )
}

fn typed<T: DeserializeOwned>(fields: Map<String, Value>) -> Result<T, PlanError> {
    serde_path_to_error::deserialize(Value::Object(fields)).map_err(|error| {
        let field = Some(error.path().to_string()).filter(|path| path != ".");
        PlanError(field.unwrap_or_else(|| "the body".into()), error.into_inner().to_string())
    })
}

/// Puts texts on one line, and leaves out what is null or blank.
pub fn tidy(fields: Map<String, Value>) -> Result<Map<String, Value>, PlanError> {
    let tidied = |(name, value): (String, Value)| match value {
        Value::String(text) if text.chars().count() > LONGEST_TEXT => {
            Some(Err(PlanError(name, format!("it may have at most {LONGEST_TEXT} characters"))))
        }
        Value::String(text) if name == "language" && is_automatic(&text) => None,
        Value::String(text) => Some(Ok((name, one_line(&text)?.into()))),
        Value::Null => None,
        other => Some(Ok((name, other))),
    };
    fields.into_iter().filter_map(tidied).collect()
}

impl SourcePlan {
    pub fn read(kind: SourceKind, fields: &Map<String, Value>) -> Result<(Common, Self), PlanError> {
        let (common, own) = fields.clone().into_iter().partition(|(name, _)| COMMON.contains(&name.as_str()));
        let plan = match kind {
            SourceKind::Feed => Self::feed(typed(own)?)?,
            SourceKind::Stream => Self::stream(typed(own)?)?,
            SourceKind::Folder => {
                let path = Some(PathBuf::from(typed::<FolderFields>(own)?.path)).filter(|path| path.is_absolute());
                Self::Folder(at("path", path.ok_or("it must be a full path, such as /srv/recordings"))?)
            }
        };
        let common: Common = typed(common)?;
        for (name, days) in [("keep_days", common.keep_days), ("keep_media_days", common.keep_media_days)] {
            within(name, days.unwrap_or(0.0), 0.0, 100_000.0)?;
        }
        Ok((common, plan))
    }

    fn feed(FeedFields { url, interval_minutes, backlog }: FeedFields) -> Result<Self, PlanError> {
        let interval_minutes =
            interval_minutes.map(|given| within("interval_minutes", given, 0.01, 100_000.0)).transpose()?;
        Ok(Self::Feed(FeedPlan { url: at("url", web_address(&url))?, interval_minutes, backlog }))
    }

    fn stream(fields: StreamFields) -> Result<Self, PlanError> {
        let mut plan = StreamPlan {
            url: at("url", web_address(&fields.url))?,
            schedule: None,
            keeps_picture: fields.picture == Some(true),
        };
        if fields.live == Some(true) {
            let unused = fields.start.is_some() || fields.minutes.is_some();
            let both = "it records round the clock, so leave out start and minutes, or leave out live";
            return at("live", if unused { Err(both) } else { Ok(Self::Stream(plan)) });
        }
        let missing = "it is needed unless the stream is live";
        let start = at("start", fields.start.ok_or(missing))?;
        let minutes = at("minutes", fields.minutes.ok_or(missing))?;
        let seconds = |seconds: f64| jiff::SignedDuration::from_secs(seconds.round() as i64);
        let margin = |name, given: Option<f64>| within(name, given.unwrap_or(60.0), 0.0, 3600.0).map(seconds);
        let zone = jiff::tz::TimeZone::get(fields.time_zone.as_deref().unwrap_or("UTC"));
        let schedule = Schedule {
            zone: at("time_zone", zone.map_err(|_| "it must be a name such as Europe/London"))?,
            weekdays: at(
                "weekdays",
                parse_weekdays(&fields.weekdays).ok_or("they must be names such as mon, or mon-fri"),
            )?,
            start: at("start", parse_time(&start).ok_or("it must be a time of day such as 18:00"))?,
            length: seconds(60.0 * within("minutes", minutes, 0.02, 1440.0)?),
            before: margin("margin_before_seconds", fields.margin_before_seconds)?,
            after: margin("margin_after_seconds", fields.margin_after_seconds)?,
        };
        plan.schedule = Some(schedule);
        Ok(Self::Stream(plan))
    }
}
