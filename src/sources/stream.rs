//! Records a radio stream at the times of its schedule, and connects again whenever it breaks off.

use std::time::{Duration, Instant};

use jiff::Timestamp;
use reqwest::header::{CONTENT_TYPE, HeaderMap};
use reqwest::{Response, Url};
use tokio::fs::File;
use tokio::io::AsyncWriteExt;

use super::schedule::{Airing, Schedule};
use super::{Result, SourceError, Sources, sleep_until, time_until};
use crate::outgoing::{OutgoingError, back_off, header, web_address};
use crate::types::SourceId;

const FIRST_RETRY: Duration = Duration::from_millis(500);
const LONGEST_RETRY: Duration = Duration::from_secs(10);
/// A start that is later than this is worth a warning.
const PUNCTUAL: Duration = Duration::from_secs(5);

/// How a recording has gone so far.
struct Take {
    file: File,
    bytes: u64,
    first_sound: Option<Timestamp>,
    last_sound: Option<Instant>,
    missed: Duration,
    breaks: u32,
}

/// The first address in an M3U or PLS list.
fn first_entry(list: &str, base: &Url) -> Result<Url> {
    if list.contains("#EXT-X-") {
        return Err(SourceError::Unusable("HLS cannot be recorded; give the station's MP3 or AAC stream".into()));
    }
    let is_pls = list.to_lowercase().contains("[playlist]");
    let entry = |line: &'_ str| match line.split_once('=') {
        Some((name, url)) if is_pls && name.to_lowercase().starts_with("file") => base.join(url.trim()).ok(),
        _ if is_pls || line.is_empty() || line.starts_with('#') => None,
        _ => base.join(line).ok(),
    };
    let first = list.lines().map(str::trim).find_map(entry);
    Ok(web_address(first.ok_or_else(|| SourceError::Unusable("the playlist names no stream".into()))?.as_str())?)
}

impl Sources {
    pub(super) async fn record_stream(&self, id: &SourceId, url: &Url, schedule: &Schedule) -> Result<()> {
        let store = &self.store;
        let mut after = Timestamp::now();
        while let Some(airing) = schedule.next(after) {
            self.salvage(|source, aired_at| source == id && aired_at != airing.at).await?;
            store.schedule_source(id, airing.from).await?;
            sleep_until(airing.from).await;
            match self.record(id, url, airing).await {
                Ok(()) => store.note_source_success(id).await?,
                Err(error) => self.report(id, &error.to_string(), true).await,
            }
            after = airing.until.max(Timestamp::now());
        }
        Ok(())
    }

    async fn record(&self, id: &SourceId, url: &Url, airing: Airing) -> Result<()> {
        let path = self.recording_path(id, airing.at);
        tokio::fs::create_dir_all(self.store.recordings()).await?;
        let file = File::options().create(true).append(true).open(&path).await?;
        let bytes = file.metadata().await?.len();
        let mut take = Take { file, bytes, first_sound: None, last_sound: None, missed: Duration::ZERO, breaks: 0 };
        let mut failures = 0;
        let mut cause = SourceError::Unusable("no sound came".into());
        while !time_until(airing.until).is_zero() {
            let before = take.bytes;
            let listen = self.listen(url, &mut take);
            let Ok(Err(error)) = tokio::time::timeout(time_until(airing.until), listen).await else { break };
            failures = if take.bytes > before { 1 } else { failures + 1 };
            take.breaks += u32::from(take.bytes > before);
            if error.to_string() != cause.to_string() {
                self.report(id, &error.to_string(), false).await;
            }
            let wait =
                back_off(FIRST_RETRY, failures, None).min(LONGEST_RETRY).max(error.retry_after().unwrap_or_default());
            tokio::time::sleep(wait.min(time_until(airing.until))).await;
            cause = error;
        }
        take.file.flush().await?;
        if take.bytes == 0 {
            tokio::fs::remove_file(path).await?;
            return Err(SourceError::Unusable(format!("nothing was recorded: {cause}")));
        }
        let late = airing.from.duration_until(take.first_sound.unwrap_or(airing.until)).unsigned_abs();
        let missed = take.missed + late + take.last_sound.map(|at| at.elapsed()).unwrap_or_default();
        let warning = (take.breaks > 0 || late > PUNCTUAL).then(|| {
            format!("The stream was not heard for about {} s, which the recording lacks.", missed.as_secs().max(1))
        });
        self.hand_in(id, airing.at, warning).await
    }

    /// It ends without an error only if the address is that of a file, which is then whole.
    async fn listen(&self, url: &Url, take: &mut Take) -> Result<()> {
        let mut response = self.tune_in(url).await?;
        let mut is_first = true;
        let is_file = response.content_length().is_some();
        while let Some(chunk) = response.chunk().await.map_err(OutgoingError::from)? {
            self.intake.check_media_size(take.bytes + chunk.len() as u64)?;
            self.intake.check_room(chunk.len() as u64)?;
            take.file.write_all(&chunk).await?;
            take.bytes += chunk.len() as u64;
            take.first_sound.get_or_insert_with(Timestamp::now);
            let last = take.last_sound.replace(Instant::now());
            let follows_a_break = std::mem::take(&mut is_first);
            take.missed += last.filter(|_| follows_a_break).map(|at| at.elapsed()).unwrap_or_default();
        }
        if is_file { Ok(()) } else { Err(SourceError::Unusable("the stream broke off".into())) }
    }

    async fn tune_in(&self, url: &Url) -> Result<Response> {
        let mut response = self.outgoing.open(url, HeaderMap::new()).await?.response;
        let kind = header(&response, CONTENT_TYPE).unwrap_or_default().to_lowercase();
        let path = response.url().path().to_lowercase();
        if kind.contains("mpegurl")
            || kind.contains("scpls")
            || [".m3u", ".m3u8", ".pls"].iter().any(|end| path.ends_with(end))
        {
            let list = crate::text_file::decode(&self.outgoing.read(&mut response).await?)?;
            return Ok(self.outgoing.open(&first_entry(&list, response.url())?, HeaderMap::new()).await?.response);
        }
        if kind.contains("html") {
            return Err(SourceError::Unusable("this is a web page; give the address of the stream itself".into()));
        }
        Ok(response)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_playlist_gives_its_first_stream() {
        let entry = |list| {
            first_entry(list, &"http://example.org/a/b.m3u".parse().unwrap())
                .map(String::from)
                .map_err(|error| error.to_string())
        };
        assert_eq!(entry("#EXTM3U\n\n live?q=1 \nother").unwrap(), "http://example.org/a/live?q=1");
        assert_eq!(entry("[Playlist]\nTitle1=x\nFile1=https://example.net/;\n").unwrap(), "https://example.net/;");
        assert!(entry("#EXTM3U\n#EXT-X-VERSION:3\na.ts").unwrap_err().contains("HLS"));
        assert!(entry("file:///etc/hosts").unwrap_err().contains("http://"));
    }
}
