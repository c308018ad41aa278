//! Follows an HLS stream. Every address passes the guard, and ffmpeg gets only the bytes of each segment.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use cbc::cipher::block_padding::Pkcs7;
use cbc::cipher::{BlockModeDecrypt, KeyIvInit};
use jiff::Timestamp;
use reqwest::header::{HeaderMap, RANGE};
use reqwest::{StatusCode, Url};

use super::hls_playlist::{self, HlsPlaylist, HlsSegment, Resource, SegmentList};
use super::recorder::{Join, Recorder, before};
use crate::audio::{AudioError, remux};
use crate::error::AppError;
use crate::outgoing::{OutgoingError, with_login_of};
use crate::sources::{Result, SourceError, Sources};
use crate::text_file;
use crate::threads::off_the_runtime;
use crate::types::{Language, Seconds};

const POLL: Duration = Duration::from_millis(700);
/// A new recording starts no further back than this.
const BACKLOG: Seconds = Seconds(30.0);
/// A playlist that gains nothing for so many segments' time has stalled.
const STALL_SEGMENTS: f64 = 4.0;
const TOLERANCE: Seconds = Seconds(1.0);
/// A listed segment may not have reached every server yet.
const TRIES: usize = 3;

struct HlsClient<'a> {
    sources: &'a Sources,
    /// The address that was given, whose login holds for its origin.
    given: &'a Url,
    language: Option<Language>,
    /// The latest keys and headers.
    known: VecDeque<(Resource, Vec<u8>)>,
}

/// It ends without an error only if the playlist has an end, and all of it is recorded.
pub async fn follow(sources: &Sources, url: &Url, wants_picture: bool, recorder: &mut Recorder<'_>) -> Result<()> {
    let mut client =
        HlsClient { sources, given: url, language: recorder.common.language.clone(), known: VecDeque::new() };
    let (sound, picture) = match client.playlist(url, wants_picture).await? {
        HlsPlaylist::Master { sound, picture } => (sound, picture),
        HlsPlaylist::Media(_) => (url.clone(), wants_picture.then(|| url.clone())),
    };
    let mut list = client.first_list(&sound, recorder).await?;
    let mut is_first = true;
    let mut last_new = Instant::now();
    loop {
        let mut on_air_at = before(Timestamp::now(), Seconds(list.segments.iter().map(|one| one.length.0).sum()));
        for segment in &list.segments {
            let estimate = on_air_at;
            on_air_at = before(on_air_at, Seconds(-segment.length.0));
            if recorder.position.sequence.is_some_and(|next| segment.sequence < next) {
                continue;
            }
            // A segment is listed some time after it has ended, so one that follows the last is late only by much.
            let is_vague = segment.on_air_at.is_none() && recorder.position.sequence == Some(segment.sequence);
            let tolerance = if is_vague { list.target + list.target + TOLERANCE } else { TOLERANCE };
            let join = Join { on_air_at: segment.on_air_at.unwrap_or(estimate), tolerance, may_repeat: is_first };
            client.record(segment, join, picture.as_ref().map(|url| (url, *url == sound)), recorder).await?;
            is_first = false;
            last_new = Instant::now();
        }
        if list.has_ended {
            return Ok(());
        } else if last_new.elapsed().as_secs_f64() > STALL_SEGMENTS * list.target.0 {
            return Err(SourceError::Unusable("the server has stalled, and lists no new segment".into()));
        }
        // Nothing new is due before half a segment's time has passed.
        tokio::time::sleep(Duration::from_secs_f64(list.target.0 / 2.0).saturating_sub(last_new.elapsed()).max(POLL))
            .await;
        list = client.segments(&sound).await?;
    }
}

impl HlsClient<'_> {
    async fn fetch(&self, Resource { url, bytes }: &Resource) -> Result<(Vec<u8>, Url)> {
        let range = bytes.iter().filter_map(|bytes| format!("bytes={}-{}", bytes.start, bytes.end - 1).parse().ok());
        let headers = HeaderMap::from_iter(range.map(|range| (RANGE, range)));
        let outgoing = &self.sources.outgoing;
        let mut response = outgoing.open(&with_login_of(url.clone(), self.given), headers).await?.response;
        let mut body = outgoing.read(&mut response).await?;
        if let Some(bytes) = bytes.as_ref().filter(|_| response.status() != StatusCode::PARTIAL_CONTENT) {
            body = body.get(bytes.start as usize..bytes.end as usize).unwrap_or_default().to_vec();
        }
        Ok((body, response.url().clone()))
    }

    async fn playlist(&self, url: &Url, wants_picture: bool) -> Result<HlsPlaylist> {
        let (bytes, base) = self.fetch(&Resource { url: url.clone(), bytes: None }).await?;
        hls_playlist::read(&text_file::decode(&bytes)?, &base, self.language.as_ref(), wants_picture)
    }

    async fn segments(&self, url: &Url) -> Result<SegmentList> {
        match self.playlist(url, false).await? {
            HlsPlaylist::Media(list) => Ok(list),
            HlsPlaylist::Master { .. } => Err(SourceError::Unusable("the HLS master playlist names another".into())),
        }
    }

    /// The list to start from. Unless the clock is known otherwise, it has only just gained its last segment.
    async fn first_list(&self, url: &Url, recorder: &mut Recorder<'_>) -> Result<SegmentList> {
        let mut list = self.segments(url).await?;
        let end = list.segments.last().map_or(0, |last| last.sequence.saturating_add(1));
        // A lower number shows that the encoder has started anew.
        let next = recorder.position.sequence.filter(|&next| next <= end);
        recorder.position.sequence = next;
        if next.is_none() && !list.has_ended {
            let mut kept = Seconds(0.0);
            let old = list.segments.iter().rposition(|one| {
                kept = kept + one.length;
                kept > BACKLOG
            });
            recorder.position.sequence = old.map(|at| list.segments[at].sequence);
            list.segments.drain(..old.unwrap_or(0));
        }
        let goes_on = list.segments.first().is_some_and(|first| next >= Some(first.sequence));
        let is_timed = goes_on || list.has_ended || list.segments.last().is_some_and(|last| last.on_air_at.is_some());
        let started = Instant::now();
        while !is_timed && started.elapsed().as_secs_f64() < list.target.0 + TOLERANCE.0 {
            tokio::time::sleep(POLL / 2).await;
            let mut later = self.segments(url).await?;
            later.segments.retain(|one| one.sequence >= end);
            if !later.segments.is_empty() {
                list.segments.append(&mut later.segments);
                break;
            }
        }
        Ok(list)
    }

    async fn cached(&mut self, resource: &Resource) -> Result<Vec<u8>> {
        if let Some((_, bytes)) = self.known.iter().find(|(known, _)| known == resource) {
            return Ok(bytes.clone());
        }
        let (bytes, _) = self.fetch(resource).await?;
        self.known.truncate(3);
        self.known.push_front((resource.clone(), bytes.clone()));
        Ok(bytes)
    }

    /// The segment as a file that can be read by itself.
    async fn download(&mut self, segment: &HlsSegment) -> Result<Vec<u8>> {
        let (mut bytes, _) = self.fetch(&segment.media).await?;
        if let Some((key, vector)) = &segment.key {
            let cipher = cbc::Decryptor::<aes::Aes128>::new_from_slices(&self.cached(key).await?, vector).ok();
            let plain = cipher.and_then(|cipher| cipher.decrypt_padded_vec::<Pkcs7>(&bytes).ok());
            bytes =
                plain.ok_or_else(|| SourceError::Unusable("the stream's key does not open it, as with DRM".into()))?;
        }
        Ok(match &segment.header {
            Some(header) => [self.cached(header).await?, bytes].concat(),
            None => bytes,
        })
    }

    /// A segment that cannot be had is passed over, and becomes a gap. `picture` has that playlist, and whether it is
    /// the sound's own.
    async fn record(
        &mut self,
        segment: &HlsSegment,
        join: Join,
        picture: Option<(&Url, bool)>,
        recorder: &mut Recorder<'_>,
    ) -> Result<()> {
        for tries_left in (0..TRIES).rev() {
            let error = match self.try_to_record(segment, join, picture, recorder).await {
                Ok(()) => return recorder.commit().await,
                Err(error) => error,
            };
            let is_its_own = match &error {
                SourceError::Outgoing(OutgoingError::Status { status, .. }) => matches!(status.as_u16(), 404 | 410),
                SourceError::App(AppError::Audio(cause)) => {
                    !matches!(cause, AudioError::NeedsFfmpeg(_) | AudioError::Io(_))
                }
                _ => false,
            };
            if !is_its_own {
                return Err(error);
            } else if tries_left > 0 {
                tokio::time::sleep(POLL).await;
            } else {
                recorder.report(&SourceError::Unusable(format!("a segment was lost: {error}")), true).await;
            }
        }
        recorder.position.sequence = Some(segment.sequence.saturating_add(1));
        recorder.leave_out(segment.length).await
    }

    async fn try_to_record(
        &mut self,
        segment: &HlsSegment,
        join: Join,
        picture: Option<(&Url, bool)>,
        recorder: &mut Recorder<'_>,
    ) -> Result<()> {
        let bytes = self.download(segment).await?;
        let scratch = self.sources.store.scratch();
        let options = self.sources.settings.media.clone();
        let length = segment.length;
        let convert = move || Ok((remux::sound_of_segment(&bytes, length, &scratch, &options)?, bytes));
        let (frames, bytes) = off_the_runtime(convert).await?;
        let starts_at = recorder.join(&frames, join).await?;
        recorder.position.sequence = Some(segment.sequence.saturating_add(1));
        if let Some(((url, is_own), starts_at)) = picture.zip(starts_at) {
            let own = is_own.then_some(bytes);
            if let Err(error) = self.keep_picture(url, segment.sequence, own, starts_at, recorder).await {
                recorder
                    .report(&SourceError::Unusable(format!("a part of the picture was lost: {error}")), false)
                    .await;
            }
        }
        Ok(())
    }

    async fn keep_picture(
        &mut self,
        url: &Url,
        sequence: u64,
        own: Option<Vec<u8>>,
        starts_at: Timestamp,
        recorder: &Recorder<'_>,
    ) -> Result<()> {
        let bytes = match own {
            Some(bytes) => bytes,
            None => {
                let same = self.segments(url).await?.segments.into_iter().find(|one| one.sequence == sequence);
                self.download(&same.ok_or_else(|| SourceError::Unusable("its playlist lacks the segment".into()))?)
                    .await?
            }
        };
        let scratch = self.sources.store.scratch();
        let options = self.sources.settings.media.clone();
        let piece = off_the_runtime(move || Ok(remux::picture_of_segment(&bytes, &scratch, &options)?)).await?;
        self.sources.keep_picture(recorder.source, starts_at, &piece).await
    }
}
