//! Checks and rebuilds the index of a data folder, whether or not it is being served.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::indexer::{IndexLocation, Indexer};
use crate::error::Result;
use crate::search::{Origin, SearchIndex};
use crate::settings::Settings;
use crate::store::{Searchable, Store, StoreError, TaskKind};
use crate::tasks::{POLL, Scheduler, TaskRunner};
use crate::text::rules::Languages;

/// A running service changes things between two reads, so only what shows this often in a row is a fault.
const LOOKS: usize = 3;

/// Gives `None` if there is no index of this archive and version, since the next start builds one.
pub async fn index_faults(store: &Store, settings: &Settings) -> Result<Option<Vec<String>>> {
    let location = IndexLocation::of(store, settings, Arc::new(Languages::load(&settings.languages)?)).await?;
    if !location.is_stamped()? {
        return Ok(None);
    }
    let mut faults = differences(store, &location).await?;
    for _ in 1..LOOKS {
        if !faults.is_empty() {
            faults = &faults & &differences(store, &location).await?;
        }
    }
    Ok(Some(faults.into_iter().map(|fault| format!("index: {fault}; run aircheck reindex")).collect()))
}

async fn differences(store: &Store, location: &IndexLocation) -> Result<BTreeSet<String>> {
    let mut pending = store.owners_to_index().await?;
    let mut indexed = HashMap::new();
    let mut differing = Vec::new();
    let opened = async {
        location.verify().await?;
        location.open().await
    };
    let read = opened.await.and_then(|index| {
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
    pending.extend(store.owners_to_index().await?);
    let pending: HashSet<String> = pending.into_iter().collect();
    Ok(differing.into_iter().filter(|(owner, _)| !pending.contains(owner)).map(|(_, fault)| fault).collect())
}

/// Returns when the new index is whole. If a service is running, it does the work.
pub async fn reindex(visited: Store, settings: &Settings) -> Result<()> {
    let languages = Arc::new(Languages::load(&settings.languages)?);
    let folder = IndexLocation::of(&visited, settings, languages.clone()).await?.folder;
    visited.close().await;
    drop(visited);
    SearchIndex::disown(&folder)?;
    loop {
        match Store::open(&settings.server.data_dir).await {
            Ok(store) => return rebuild(Arc::new(store), settings, languages).await,
            Err(StoreError::InUse) => {}
            Err(error) => return Err(error.into()),
        }
        if SearchIndex::is_owned(&folder) {
            let store = Store::visit(&settings.server.data_dir).await?;
            let backlog = store.counts(false).await?.index_backlog;
            store.close().await;
            if backlog == 0 {
                return Ok(());
            }
        }
        tokio::time::sleep(POLL).await;
    }
}

async fn rebuild(store: Arc<Store>, settings: &Settings, languages: Arc<Languages>) -> Result<()> {
    let indexer = TaskRunner::new(Arc::new(Indexer::open(store.clone(), settings, languages).await?));
    let scheduler = Scheduler::new(store.clone(), settings.queue);
    store.retry_tasks_now().await?;
    while scheduler.step(&indexer).await? {}
    let obstacle = scheduler.obstacle(&[TaskKind::Index]).await?;
    store.close().await;
    obstacle.map_or(Ok(()), |error| Err(std::io::Error::other(error).into()))
}
