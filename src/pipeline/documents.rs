//! What the index holds of a broadcast or an article.

use super::Result;
use crate::search::{Document, Origin};
use crate::store::{Article, Broadcast, Store, StoredStory};
use crate::types::{ArticleId, BroadcastId, Word};

/// None if the owner is deleted. If it changes between these reads, that change has an outbox entry of its own.
pub async fn documents(store: &Store, owner: &str) -> Result<Vec<Document>> {
    let mut documents: Vec<Document> = match store.broadcast(&BroadcastId(owner.into())).await? {
        Some(broadcast) => {
            let (stories, words) = (store.stories(&broadcast.id).await?, store.words(&broadcast.id).await?);
            stories.into_iter().map(|story| story_document(story, &broadcast, &words)).collect()
        }
        None => store.article(&ArticleId(owner.into())).await?.map(article_document).into_iter().collect(),
    };
    for document in &mut documents {
        document.vectors = store.vectors(&document.id).await?;
    }
    Ok(documents)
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
