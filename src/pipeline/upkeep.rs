//! Checks and rebuilds the index of a data folder, whether or not it is being served.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::indexer::Place;
use super::worker::POLL;
use super::{Indexer, Result};
use crate::search::{Origin, SearchIndex};
use crate::settings::Settings;
use crate::store::{Searchable, Store, StoreError};
use crate::text::rules::Languages;

/// A running service changes things between two reads, so only what shows this often in a row is a fault.
const LOOKS: usize = 3;

/// `None` if there is no index of this archive and version, which the next start mends.
pub async fn index_faults(store: &Store, settings: &Settings) -> Result<Option<Vec<String>>> {
    let place = Place::of(store, settings, Arc::new(Languages::load(&settings.languages)?)).await?;
    if !place.is_stamped() {
        return Ok(None);
    }
    let mut faults = differences(store, &place).await?;
    for _ in 1..LOOKS {
        if !faults.is_empty() {
            faults = &faults & &differences(store, &place).await?;
        }
    }
    Ok(Some(faults.into_iter().map(|fault| format!("index: {fault}; run aircheck reindex")).collect()))
}

async fn differences(store: &Store, place: &Place) -> Result<BTreeSet<String>> {
    let mut pending = store.outbox(u32::MAX).await?;
    let (mut indexed, mut differing) = (HashMap::new(), Vec::new());
    let read = place.open().await.and_then(|index| {
        Ok(index.for_each_document(|document| {
            let owner = match document.origin {
                Origin::Story { broadcast_id, .. } => broadcast_id.0,
                Origin::Article { .. } => document.id.clone(),
            };
            let content = FxBuildHasher.hash_one((document.title, document.text));
            if indexed.insert(document.id.clone(), (owner.clone(), content)).is_some() {
                differing.push((owner, format!("{} is there twice", document.id)));
            }
        })?)
    });
    if let Err(cause) = read {
        return Ok([cause.to_string()].into());
    }
    let compare = |Searchable { id, owner, title, text }| match indexed.remove(&id) {
        Some((_, content)) if content == FxBuildHasher.hash_one((title, text)) => {}
        Some(_) => differing.push((owner, format!("{id} is out of date"))),
        None => differing.push((owner, format!("{id} is missing"))),
    };
    store.for_each_searchable(compare).await?;
    differing.extend(indexed.into_iter().map(|(id, (owner, _))| (owner, format!("{id} should be gone"))));
    pending.extend(store.outbox(u32::MAX).await?);
    let pending: HashSet<String> = pending.into_iter().map(|(_, owner)| owner).collect();
    Ok(differing.into_iter().filter(|(owner, _)| !pending.contains(owner)).map(|(_, fault)| fault).collect())
}

/// Returns when the new index is whole. If a service is running, it does the work.
pub async fn reindex(visited: Store, settings: &Settings) -> Result<()> {
    let languages = Arc::new(Languages::load(&settings.languages)?);
    let folder = Place::of(&visited, settings, languages.clone()).await?.folder;
    visited.close().await;
    drop(visited);
    SearchIndex::disown(&folder)?;
    let mut last_posted = None;
    loop {
        match Store::open(&settings.server.data_dir).await {
            Ok(store) => return rebuild(Arc::new(store), settings, languages).await,
            Err(StoreError::InUse) => {}
            Err(error) => return Err(error.into()),
        }
        if SearchIndex::is_owned(&folder) {
            let store = Store::visit(&settings.server.data_dir).await?;
            let last = *last_posted.get_or_insert(store.last_in_outbox().await?.unwrap_or(0));
            let oldest = store.outbox(1).await?.pop();
            store.close().await;
            if oldest.is_none_or(|(number, _)| number > last) {
                return Ok(());
            }
        }
        tokio::time::sleep(POLL).await;
    }
}

async fn rebuild(store: Arc<Store>, settings: &Settings, languages: Arc<Languages>) -> Result<()> {
    let indexer = Indexer::open(store.clone(), settings, languages).await?;
    while indexer.apply_batch().await?.is_some() {}
    store.close().await;
    Ok(())
}
