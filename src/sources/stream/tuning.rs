//! Tunes in to an address: follows M3U and PLS lists, and tells HLS from a stream without end.

use std::pin::Pin;

use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use reqwest::Url;
use reqwest::header::{CONTENT_TYPE, HeaderMap, HeaderName};
use tokio_util::io::ReaderStream;

use crate::outgoing::{OutgoingError, header, web_address, with_login_of};
use crate::sources::{Result, SourceError, Sources};
use crate::text_file;

const DEEPEST_LIST: usize = 2;
const MOST_ENTRIES: usize = 20;
const MOST_LIST_BYTES: usize = 1 << 20;
/// So many bytes tell a list or a page from sound.
const HEAD_BYTES: usize = 256;

pub type Chunks = Pin<Box<dyn Stream<Item = Result<Vec<u8>>> + Send>>;

pub struct ContinuousStream {
    pub chunks: Chunks,
    /// Whether the server has said how long it is.
    pub is_file: bool,
    /// The number of bytes of sound between two blocks of Shoutcast's titles.
    pub title_interval: Option<usize>,
}

pub enum Station {
    Continuous(ContinuousStream),
    Hls(Url),
}

fn unusable(cause: &str) -> SourceError {
    SourceError::Unusable(cause.into())
}

/// The web addresses in an M3U or PLS list.
fn entries(list: &str, base: &Url) -> Vec<Url> {
    let is_pls = list.to_lowercase().contains("[playlist]");
    let entry = |line: &'_ str| match line.split_once('=') {
        Some((name, url)) if is_pls && name.to_lowercase().starts_with("file") => base.join(url.trim()).ok(),
        _ if is_pls || line.is_empty() || line.starts_with('#') => None,
        _ => base.join(line).ok(),
    };
    let all = list.lines().map(str::trim).filter_map(entry);
    all.filter_map(|url| web_address(url.as_str()).ok()).take(MOST_ENTRIES).collect()
}

impl Sources {
    /// Tries the entries of a list in turn, from the one with the number `first`.
    pub(super) async fn tune_in(&self, url: &Url, first: usize) -> Result<Station> {
        let mut failure = None;
        let mut open = vec![(url.clone(), 0)];
        while let Some((next, depth)) = open.pop() {
            match self.open_station(&with_login_of(next, url)).await {
                Ok(Ok(station)) => return Ok(station),
                Ok(Err(mut entries)) if depth < DEEPEST_LIST && !entries.is_empty() => {
                    let turn = first % entries.len();
                    entries.rotate_left(turn);
                    open.extend(entries.into_iter().rev().map(|entry| (entry, depth + 1)));
                }
                Ok(Err(_)) => {}
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        Err(failure.unwrap_or_else(|| unusable("the playlist names no stream at an http:// or https:// address")))
    }

    /// The inner error has the entries of a list.
    async fn open_station(&self, url: &Url) -> Result<std::result::Result<Station, Vec<Url>>> {
        let (mut stream, kind, base) = self.connect(url).await?;
        let mut head = Vec::new();
        while head.len() < HEAD_BYTES
            && let Some(chunk) = stream.chunks.try_next().await?
        {
            head.extend(chunk);
        }
        let start = text_file::decode(&head[..head.len().min(HEAD_BYTES)]).unwrap_or_default().trim().to_lowercase();
        let is_named_so = ["mpegurl", "scpls"].iter().any(|name| kind.contains(name))
            || [".m3u", ".m3u8", ".pls"].iter().any(|end| base.path().to_lowercase().ends_with(end));
        let is_list = ["#extm3u", "[playlist]", "http://", "https://"].iter().any(|mark| start.starts_with(mark));
        if start.contains("<mpd") {
            return Err(unusable("this is MPEG-DASH, which cannot be recorded; give the station's HLS or MP3 address"));
        } else if start.starts_with('<') && (kind.contains("ml") || start.contains("html"))
            || kind.contains("html") && !is_list
        {
            return Err(unusable("this is a web page; give the address of the stream itself"));
        } else if !is_list && !is_named_so {
            stream.chunks = Box::pin(stream::iter([Ok(head)]).chain(stream.chunks));
            return Ok(Ok(Station::Continuous(stream)));
        }
        while head.len() < MOST_LIST_BYTES
            && let Some(chunk) = stream.chunks.try_next().await?
        {
            head.extend(chunk);
        }
        let list = text_file::decode(&head)?;
        Ok(if list.contains("#EXT-X-") { Ok(Station::Hls(url.clone())) } else { Err(entries(&list, &base)) })
    }

    /// Gives the body, its type, and the address that it came from.
    async fn connect(&self, url: &Url) -> Result<(ContinuousStream, String, Url)> {
        let interval = |text: Option<&str>| text?.parse().ok().filter(|&bytes| bytes > 0);
        match self.outgoing.open(url, HeaderMap::new()).await {
            Ok(opened) => {
                let response = opened.response;
                let kind = header(&response, CONTENT_TYPE).unwrap_or_default().to_lowercase();
                let title_interval = interval(header(&response, HeaderName::from_static("icy-metaint")));
                let is_file = response.content_length().is_some();
                let base = response.url().clone();
                let chunks = stream::try_unfold(response, |mut response| async {
                    let chunk = response.chunk().await.map_err(OutgoingError::from)?;
                    Ok(chunk.map(|chunk| (chunk.to_vec(), response)))
                });
                Ok((ContinuousStream { chunks: Box::pin(chunks.fuse()), is_file, title_interval }, kind, base))
            }
            Err(OutgoingError::NotHttp(url)) => {
                let (mut headers, body) = self.outgoing.open_icy(&url).await?;
                let patience = std::time::Duration::from_secs(self.outgoing.options.seconds);
                let chunks = stream::try_unfold(ReaderStream::new(body), move |mut body| async move {
                    let chunk = tokio::time::timeout(patience, body.try_next()).await;
                    Ok(chunk.map_err(|_| OutgoingError::TooSlow("seconds"))??.map(|chunk| (chunk.to_vec(), body)))
                });
                let title_interval = interval(headers.get("icy-metaint").map(String::as_str));
                let stream = ContinuousStream { chunks: Box::pin(chunks.fuse()), is_file: false, title_interval };
                Ok((stream, headers.remove("content-type").unwrap_or_default(), *url))
            }
            Err(error) => Err(error.into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_playlist_gives_all_its_web_addresses() {
        let base = "http://example.org/a/b.m3u".parse().unwrap();
        let of = |list| Vec::from_iter(entries(list, &base).into_iter().map(String::from));
        assert_eq!(of("#EXTM3U\n\n live?q=1 \n/other"), ["http://example.org/a/live?q=1", "http://example.org/other"]);
        assert_eq!(
            of("[Playlist]\nTitle1=x\nFile1=file:///x\nFile2=https://example.net/;\n"),
            ["https://example.net/;"]
        );
    }
}
