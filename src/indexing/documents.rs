//! Builds the documents that the index holds for a broadcast or an article.

use crate::error::Result;
use crate::search::{LowConfidenceWords, Origin, SearchDocument};
use crate::store::{Article, Broadcast, Store, StoredStory, Voice};
use crate::types::{Alternative, ArticleId, BroadcastId, Seconds, Segment, Span, Word};

/// A voice with less of a story than this more likely belongs to its neighbour.
const LEAST_SPEECH: Seconds = Seconds(1.5);

struct TranscriptParts {
    words: Vec<Word>,
    alternatives: Vec<Alternative>,
    segments: Vec<Segment>,
    voices: Vec<Voice>,
}

impl TranscriptParts {
    async fn read(store: &Store, id: &BroadcastId) -> Result<Self> {
        let words = store.words(id).await?;
        let alternatives = store.alternatives(id).await?;
        Ok(Self { words, alternatives, segments: store.segments(id).await?, voices: store.voices(id).await? })
    }

    fn speakers(&self, span: Span) -> Vec<String> {
        let speaks = |voice: &&Voice| {
            let turns = self.segments.iter().filter(|segment| segment.speaker.as_ref() == Some(&voice.label));
            let seconds: f64 = turns.map(|turn| turn.span.overlap(span).0.max(0.0)).sum();
            seconds >= LEAST_SPEECH.0.min(span.length().0 / 2.0)
        };
        self.voices
            .iter()
            .filter(|voice| voice.name.is_some())
            .filter(speaks)
            .filter_map(|voice| voice.name.clone())
            .collect()
    }

    fn low_confidence(&self, words: &[Word]) -> LowConfidenceWords {
        let mut low_confidence = LowConfidenceWords {
            confidences: words.iter().map(|word| word.confidence).collect(),
            ..LowConfidenceWords::default()
        };
        for (place, Word { span, .. }) in words.iter().enumerate() {
            let later = &self.alternatives[self.alternatives.partition_point(|other| other.at < span.start)..];
            let own = later.iter().take_while(|other| other.at <= span.end);
            low_confidence.alternatives.extend(own.map(|other| (place, other.text.clone(), other.confidence)));
        }
        low_confidence
    }
}

/// A deleted owner has no documents. If it changes between these reads, that change posts a task of its own.
pub async fn documents(store: &Store, owner: &str) -> Result<Vec<SearchDocument>> {
    let mut documents: Vec<SearchDocument> = match store.broadcast(&BroadcastId(owner.into())).await? {
        Some(broadcast) => {
            let stories = store.stories(&broadcast.id).await?;
            let parts = TranscriptParts::read(store, &broadcast.id).await?;
            stories.into_iter().map(|story| story_document(story, &broadcast, &parts)).collect()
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
    parts: &TranscriptParts,
) -> SearchDocument {
    let from_start = &parts.words[parts.words.partition_point(|word| word.span.start < story.span.start)..];
    let words = &from_start[..from_start.partition_point(|word| word.span.start < story.span.end)];
    let word_starts = words.iter().map(|word| word.span.start).collect();
    SearchDocument {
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
        speakers: parts.speakers(story.span),
        low_confidence: parts.low_confidence(words),
    }
}

fn article_document(article: Article) -> SearchDocument {
    SearchDocument {
        id: article.id.0,
        title: article.title.unwrap_or_default(),
        text: article.text,
        language: article.language,
        channel: article.source,
        date: article.published_at.map(|instant| instant.0),
        added: article.created_at.0,
        origin: Origin::Article { url: article.url },
        speakers: Vec::new(),
        low_confidence: LowConfidenceWords::default(),
        vectors: Vec::new(),
    }
}
