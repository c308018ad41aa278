//! What feeds and folders have in common: each item is taken once, and one that fails is tried again later.

use std::path::Path;
use std::time::Duration;

use jiff::Timestamp;
use reqwest::Url;
use reqwest::header::HeaderMap;
use tokio::io::AsyncReadExt;

use super::{Result, SourceError, Sources};
use crate::outgoing::{OutgoingError, back_off};
use crate::pipeline::UploadDetails;
use crate::store::{ItemState, Received, Taken};
use crate::types::{SourceId, one_line};

impl Sources {
    /// Gives the state of each item by its keys, or `None` for an item that is finished with.
    pub(super) async fn open_items(&self, source: &SourceId, keys: &[&[String]]) -> Result<Vec<Option<ItemState>>> {
        let listed = Vec::from_iter(keys.iter().copied().flatten());
        self.store.keep_failing_items(source, &listed).await?;
        let known = self.store.item_states(source, &listed).await?;
        let state = |keys: &&[String]| {
            let mut states = keys.iter().filter_map(|key| known.get(key));
            let first = states.clone().next().copied().unwrap_or(ItemState { failures: 0, retry_at: None });
            states.all(|state| state.retry_at.is_some()).then_some(first)
        };
        Ok(keys.iter().map(state).collect())
    }

    pub(super) async fn postpone(
        &self,
        item: &Taken,
        name: &str,
        state: ItemState,
        first: Duration,
        error: &SourceError,
    ) -> Result<()> {
        self.report(&item.source, &format!("{name}: {error}"), false).await;
        let until = Timestamp::now() + back_off(first, state.failures + 1, error.retry_after());
        Ok(self.store.postpone_item(item, state.failures + 1, until).await?)
    }

    /// Gives `None` and a warning for captions that could not be fetched or are too large.
    pub(super) fn usable_captions(&self, file: Result<Vec<u8>>, given: &mut UploadDetails) -> Option<Vec<u8>> {
        let fitting = file.and_then(|file| Ok(self.intake.check_captions_size(file.len() as u64).map(|()| file)?));
        fitting.map_err(|error| given.drop_captions(error)).ok()
    }

    /// Fetches a recording, within the limits of an upload.
    pub async fn download(&self, url: &Url) -> Result<Received> {
        let download = async {
            let mut response = self.outgoing.open(url, HeaderMap::new()).await?.response;
            let mut incoming = self.store.receive()?;
            self.intake.check_media_size(response.content_length().unwrap_or(0))?;
            while let Some(chunk) = response.chunk().await.map_err(OutgoingError::from)? {
                self.intake.append(&mut incoming, &chunk).await?;
            }
            Ok(incoming.finish().await?)
        };
        let patience = Duration::from_secs(60 * self.outgoing.options.download_minutes);
        tokio::time::timeout(patience, download).await.unwrap_or(Err(OutgoingError::TooSlow("download_minutes").into()))
    }

    pub(super) async fn copy_in(&self, path: &Path) -> Result<Received> {
        let mut file = tokio::fs::File::open(path).await?;
        let mut incoming = self.store.receive()?;
        self.intake.check_media_size(file.metadata().await?.len())?;
        let mut buffer = vec![0; 1 << 20];
        while let count @ 1.. = file.read(&mut buffer).await? {
            self.intake.append(&mut incoming, &buffer[..count]).await?;
        }
        Ok(incoming.finish().await?)
    }
}

pub fn file_name_of(url: &Url) -> Option<String> {
    one_line(&percent_encoding::percent_decode_str(url.path().rsplit('/').next()?).decode_utf8_lossy())
}

pub fn is_due(state: ItemState) -> bool {
    state.retry_at.is_none_or(|at| at.0 <= Timestamp::now())
}
