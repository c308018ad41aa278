//! Carries changes from the store's outbox to the index.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Notify, watch};

use super::{PipelineError, Result};
use crate::language::rules::Languages;
use crate::search::{Document, Origin, SearchIndex, Update};
use crate::settings::Settings;
use crate::store::{Article, Broadcast, Store, StoredStory};
use crate::types::{ArticleId, BroadcastId, Word};

const BATCH: u32 = 500;
/// A commit comes sooner when this much text is waiting for it.
const BATCH_BYTES: usize = 4 << 20;
/// Also picks up a change whose request was cut off before it could say so.
const POLL: Duration = Duration::from_secs(1);

#[derive(Clone, Default)]
struct State {
    /// The last outbox entry that searches see.
    applied: i64,
    error: Option<String>,
}

pub struct Indexer {
    pub index: Arc<SearchIndex>,
    store: Arc<Store>,
    changed: Notify,
    state: watch::Sender<State>,
}

impl Indexer {
    /// An index that cannot be used is replaced by an empty one, which fills while the service answers.
    pub async fn open(store: Arc<Store>, settings: &Settings, languages: Arc<Languages>) -> Result<Self> {
        let folder = &settings.server.data_dir.join("index");
        let source = store.use_vector_source(settings.search.vector_source().as_deref()).await?;
        let archive = format!("{} {source}", store.archive_id().await?);
        let index = match SearchIndex::open(folder, &archive, languages.clone()) {
            Ok(index) => index,
            Err(cause) => {
                if folder.exists() {
                    tracing::warn!(%cause, "rebuilding the index");
                }
                // In this order, a crash in between cannot leave an empty index that looks complete.
                store.post_everything().await?;
                SearchIndex::create(folder, &archive, languages)?
            }
        };
        Ok(Self { index: Arc::new(index), store, changed: Notify::new(), state: watch::Sender::default() })
    }

    /// Why changes are not reaching the index.
    pub fn error(&self) -> Option<String> {
        self.state.borrow().error.clone()
    }

    pub fn wake(&self) {
        self.changed.notify_one();
    }

    /// Waits until searches see all that is committed now.
    pub async fn caught_up(&self) -> Result<()> {
        if let Some(last) = self.store.last_in_outbox().await? {
            self.wake();
            self.state.subscribe().wait_for(|state| state.applied >= last).await.map_err(|_| PipelineError::Stopped)?;
        }
        Ok(())
    }

    pub async fn run(&self) {
        loop {
            match self.apply_batch().await {
                Ok(Some(applied)) => {
                    self.state.send_replace(State { applied, error: None });
                    continue;
                }
                Ok(None) => {}
                Err(error) => {
                    if self.error().is_none() {
                        tracing::error!(%error, "cannot update the index; trying again until it works");
                    }
                    self.state.send_modify(|state| state.error = Some(error.to_string()));
                }
            }
            let _ = tokio::time::timeout(POLL, self.changed.notified()).await;
        }
    }

    /// The number of the last entry applied, if there was any.
    async fn apply_batch(&self) -> Result<Option<i64>> {
        let (mut updates, mut bytes, mut last) = (Vec::new(), 0, None);
        for (number, owner) in self.store.outbox(BATCH).await? {
            let mut documents = self.documents(&owner).await?;
            for document in &mut documents {
                document.vectors = self.store.vectors(&document.id).await?;
            }
            bytes += documents.iter().map(|document| document.text.len()).sum::<usize>();
            updates.push(Update { owner, documents });
            last = Some(number);
            if bytes >= BATCH_BYTES {
                break;
            }
        }
        if let Some(last) = last {
            let index = self.index.clone();
            let applied = tokio::task::spawn_blocking(move || index.apply(&updates)).await;
            applied.map_err(|error| PipelineError::Panic(error.to_string()))??;
            self.store.clear_outbox(last).await?;
        }
        Ok(last)
    }

    /// If the owner changes between these reads, that change has an outbox entry of its own.
    async fn documents(&self, owner: &str) -> Result<Vec<Document>> {
        if let Some(broadcast) = self.store.broadcast(&BroadcastId(owner.into())).await? {
            let (stories, words) = (self.store.stories(&broadcast.id).await?, self.store.words(&broadcast.id).await?);
            return Ok(stories.into_iter().map(|story| story_document(story, &broadcast, &words)).collect());
        }
        Ok(self.store.article(&ArticleId(owner.into())).await?.map(article_document).into_iter().collect())
    }
}

fn story_document(
    StoredStory { id, broadcast_id, story, has_own_title }: StoredStory,
    broadcast: &Broadcast,
    words: &[Word],
) -> Document {
    let from_start = &words[words.partition_point(|word| word.span.start < story.span.start)..];
    let word_starts =
        from_start.iter().map(|word| word.span.start).take_while(|&start| start < story.span.end).collect();
    Document {
        id: id.0,
        title: story.title,
        text: story.text,
        language: broadcast.language.clone(),
        channel: broadcast.channel.clone(),
        date: broadcast.aired_at.map(|instant| instant.0),
        added: broadcast.created_at.0,
        origin: Origin::Story {
            broadcast_id,
            broadcast_title: broadcast.title.clone(),
            has_media: broadcast.media_hash.is_some(),
            has_own_title,
            span: story.span,
            word_starts,
        },
        vectors: Vec::new(),
    }
}

fn article_document(article: Article) -> Document {
    Document {
        id: article.id.0,
        title: article.title.unwrap_or_default(),
        text: article.text,
        language: article.language,
        channel: article.source,
        date: article.published_at.map(|instant| instant.0),
        added: article.created_at.0,
        origin: Origin::Article { url: article.url },
        vectors: Vec::new(),
    }
}
