//! The routes for clips of any stretch of a recording, and for stills of its picture.

use axum::extract::{Path, Request};
use axum::http::header::{CACHE_CONTROL, ETAG, IF_RANGE, LAST_MODIFIED};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::IntoParams;

use super::error::{Code, Problem, Result};
use super::extract::Query;
use super::media::serve;
use super::upload::MediaFile;
use super::{Service, State};
use crate::audio::ClipRecipe;
use crate::captions::TranscriptFormat;
use crate::store::Broadcast;
use crate::types::{BroadcastId, ClipFormat, Seconds, Span, StoryId};

const SHORTEST: Seconds = Seconds(0.01);
const USUAL_WIDTH: u32 = 640;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct TimeRange {
    /// Seconds from the recording's start.
    #[param(value_type = Option<f64>)]
    pub start: Option<Seconds>,
    #[param(value_type = Option<f64>)]
    pub end: Option<Seconds>,
}

impl TimeRange {
    /// A time that is left out is that of `whole`.
    pub fn span(&self, whole: Span) -> Result<Span> {
        let span = Span { start: self.start.unwrap_or(whole.start), end: self.end.unwrap_or(whole.end) };
        if !(0.0..1e7).contains(&span.start.0) {
            Err(Problem::field("start", "it must be a number of seconds from 0 on"))
        } else if !(SHORTEST.0..1e7).contains(&span.length().0) {
            Err(Problem::field("end", format!("it must lie after the start, which is {}", span.start)))
        } else {
            Ok(span)
        }
    }
}

#[derive(Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ClipChoice {
    #[param(inline)]
    pub format: Option<ClipFormat>,
    /// Whether an MP4 or M4A file gets the words as a subtitle track.
    pub subtitles: Option<bool>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct StillChoice {
    /// Seconds from the recording's start.
    t: Option<f64>,
    /// The greatest width in pixels, from 16 to 1920. The default is 640.
    width: Option<u32>,
}

impl Service {
    /// A stretch that was the end of a broadcast on air may have become the start of the next.
    pub(super) async fn locate(&self, id: &BroadcastId, span: Span) -> Result<(Broadcast, Span)> {
        let broadcast = self.broadcast(id).await?;
        match broadcast.continued_in.as_ref().zip(broadcast.duration) {
            Some((next, length)) if span.middle() > length && span.start + Seconds(10.0) > length => {
                let start = (span.start - length).max(Seconds(0.0));
                Ok((self.broadcast(next).await?, Span { start, end: span.end - length }))
            }
            _ => Ok((broadcast, span)),
        }
    }

    /// The part of a range that the recording has, if a clip may be that long.
    pub(super) async fn clip_range(&self, id: &BroadcastId, range: &TimeRange) -> Result<(Broadcast, Span)> {
        let undecoded = || Code::NotFinished.with("the recording has not been decoded yet");
        let whole = Span { start: Seconds(0.0), end: self.broadcast(id).await?.duration.ok_or_else(undecoded)? };
        let (broadcast, mut span) = self.locate(id, range.span(whole)?).await?;
        span.end = span.end.min(broadcast.duration.unwrap_or_default());
        let most = self.app.settings.clips.max_minutes;
        if span.length() < SHORTEST {
            return Err(Problem::field("start", format!("the recording ends at {}", span.end)));
        } else if span.length().0 > 60.0 * most {
            return Err(Code::TooLarge.with(format!("a clip may last at most {most} minutes; raise clips.max_minutes")));
        }
        Ok((broadcast, span))
    }

    pub(super) fn needs_ffmpeg(&self, what: &str) -> Result<()> {
        let lacking = format!("{what} needs ffmpeg; install it or set media.ffmpeg. Without it there is format=wav");
        if self.has_ffmpeg { Ok(()) } else { Err(Code::UnsupportedMedia.with(lacking)) }
    }

    pub(super) async fn clip(
        &self,
        (broadcast, mut span): (Broadcast, Span),
        title: &str,
        choice: ClipChoice,
        mut request: Request,
    ) -> Result<Response> {
        let recording = self.recording(&broadcast)?;
        span.end = span.end.min(broadcast.duration.unwrap_or(span.end));
        if span.end <= span.start {
            return Err(Code::NoMedia.with("the captions have this story after the end of the recording"));
        }
        let format = choice.format.unwrap_or_default();
        if format != ClipFormat::Wav {
            self.needs_ffmpeg(&format!("format={}", format.extension()))?;
        }
        let mut subtitles = None;
        if choice.subtitles == Some(true) {
            if !matches!(format, ClipFormat::Mp4 | ClipFormat::M4a) {
                return Err(Problem::field("subtitles", "only the formats mp4 and m4a can hold them"));
            }
            let said = self.transcript(&broadcast.id, false).await?.excerpt(span, span.start);
            subtitles = (!said.words.is_empty()).then(|| said.render(TranscriptFormat::Vtt, ""));
        }
        let tags = [
            ("title", Some(title.to_owned())),
            ("artist", broadcast.channel.clone()),
            ("album", broadcast.programme.clone().or(Some(broadcast.title.clone()))),
            ("date", broadcast.clock_time(span.start).map(|time| time.strftime("%F").to_string())),
            ("copyright", broadcast.description.rights.clone()),
        ];
        let tags = tags.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
        let recipe = ClipRecipe { span, format, tags, subtitles };
        let key = format!("{recipe:?} {:?}", (&broadcast.media_hash, broadcast.audio_track, broadcast.decoder));
        let turns = if format == ClipFormat::Mp4 { &self.video_clips } else { &self.clips };
        let file =
            self.cached((&broadcast.id, key), turns, move |path| Ok(recording.encode_clip(&recipe, path)?)).await?;
        let name = title.replace(|c: char| !c.is_alphanumeric() && c != ' ', "");
        // The file may be made anew, with the same bytes, so its date says nothing.
        request.headers_mut().remove(IF_RANGE);
        let mut response =
            serve(&file, format.media_type(), &format!("{}.{}", name.trim(), format.extension()), request).await?;
        response.headers_mut().remove(LAST_MODIFIED);
        response.headers_mut().remove(ETAG);
        Ok(response)
    }
}

/// Get any stretch of a recording as a file
///
/// It is WAV unless `format` says otherwise. The other formats have tags.
#[utoipa::path(get, path = "/v1/broadcasts/{id}/clip", tag = "results",
    params(("id" = String, Path), TimeRange, ClipChoice, ("Range" = Option<String>, Header, description = "One range of bytes")),
    responses((status = 200, description = "All of it", body = MediaFile, content_type = "*/*"),
        (status = 206, description = "The range", body = MediaFile, content_type = "*/*")))]
pub async fn get_range_clip(
    service: State,
    Path(id): Path<BroadcastId>,
    Query(range): Query<TimeRange>,
    Query(choice): Query<ClipChoice>,
    request: Request,
) -> Result<Response> {
    let place = service.clip_range(&id, &range).await?;
    let title = place.0.title.clone();
    service.clip(place, &title, choice, request).await
}

/// Get a story as a file
///
/// It is WAV unless `format` says otherwise. `start` and `end` take the place of the story's own.
#[utoipa::path(get, path = "/v1/stories/{id}/clip", tag = "results",
    params(("id" = String, Path), TimeRange, ClipChoice, ("Range" = Option<String>, Header, description = "One range of bytes")),
    responses((status = 200, description = "All of it", body = MediaFile, content_type = "audio/wav"),
        (status = 206, description = "The range", body = MediaFile, content_type = "audio/wav")))]
pub async fn get_clip(
    service: State,
    Path(id): Path<StoryId>,
    Query(range): Query<TimeRange>,
    Query(choice): Query<ClipChoice>,
    request: Request,
) -> Result<Response> {
    let stored = service.story_or_successor(&id).await?;
    let own = stored.story.span;
    let place = match range {
        TimeRange { start: None, end: None } => service.locate(&stored.broadcast_id, own).await?,
        TimeRange { start, end } => {
            let range = TimeRange { start: start.or(Some(own.start)), end: end.or(Some(own.end)) };
            service.clip_range(&stored.broadcast_id, &range).await?
        }
    };
    service.clip(place, &stored.story.title, choice, request).await
}

/// Get a video's picture at a time
#[utoipa::path(get, path = "/v1/broadcasts/{id}/frame", tag = "results", params(("id" = String, Path), StillChoice),
    responses((status = 200, description = "A still", body = MediaFile, content_type = "image/jpeg")))]
pub async fn get_frame(
    service: State,
    Path(id): Path<BroadcastId>,
    Query(choice): Query<StillChoice>,
    request: Request,
) -> Result<Response> {
    let broadcast = service.broadcast(&id).await?;
    let recording = service.recording(&broadcast)?;
    let none = || Code::NoMedia.with("the recording has no picture at this time");
    let length = broadcast.duration.unwrap_or_default();
    let time = choice.t.unwrap_or(0.0);
    let width = choice.width.unwrap_or(USUAL_WIDTH);
    if !broadcast.has_picture() {
        return Err(Code::NoMedia.with("the recording has no picture"));
    } else if !(0.0..=length.0).contains(&time) {
        return Err(Problem::field("t", format!("it must be from 0 to the recording's end at {length}")));
    } else if !(16..=1920).contains(&width) {
        return Err(Problem::field("width", "it must be from 16 to 1920"));
    }
    service.needs_ffmpeg("a still")?;
    let key = format!("{:?} {time} {width}", broadcast.media_hash);
    // The last picture starts a little before the end.
    let time = Seconds(time.min(length.0 - 0.25).max(0.0));
    let make = move |path: &std::path::Path| Ok(std::fs::write(path, recording.still(time, width)?)?);
    let file = service.cached((&id, key), &service.clips, make).await?;
    if file.metadata().map_err(Problem::internal)?.len() == 0 {
        return Err(none());
    }
    Ok(([(CACHE_CONTROL, "private, max-age=86400")], serve(&file, "image/jpeg", "still.jpg", request).await?)
        .into_response())
}
