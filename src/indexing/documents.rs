//! Builds the documents that the index holds for a broadcast or an article.

use super::sections::{TranscriptSection, sections};
use crate::error::Result;
use crate::search::{BroadcastFacts, IndexedTranscript, LowConfidenceWords, Origin, SearchDocument, Update};
use crate::store::{Article, Broadcast, Store, StoredStory, Voice};
use crate::threads::off_the_runtime;
use crate::types::{Alternative, ArticleId, BroadcastId, Seconds, Segment, Span, Word};

/// A voice with less of a story than this more likely belongs to its neighbour.
const LEAST_SPEECH: Seconds = Seconds(1.5);

struct TranscriptParts {
    words: Vec<Word>,
    alternatives: Vec<Alternative>,
    segments: Vec<Segment>,
    voices: Vec<Voice>,
    /// The turns that the captions mark. With media, they are not the broadcast's segments.
    captioned: Vec<Segment>,
}

impl TranscriptParts {
    async fn read(store: &Store, id: &BroadcastId) -> Result<Self> {
        let words = store.words(id).await?;
        let alternatives = store.alternatives(id).await?;
        let captioned = store.caption_segments(id, None).await?.unwrap_or_default();
        Ok(Self {
            words,
            alternatives,
            segments: store.segments(id).await?,
            voices: store.voices(id).await?,
            captioned,
        })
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

    /// The name of the voice, or else the name that the captions give.
    fn speaker_of(&self, word: &Word) -> Option<&str> {
        let voice =
            label_at(&self.segments, word).and_then(|label| self.voices.iter().find(|voice| voice.label == label));
        let is_numbered = |label: &str| label.strip_prefix('S').is_some_and(|number| number.parse::<u32>().is_ok());
        voice
            .and_then(|voice| voice.name.as_deref())
            .or(label_at(&self.captioned, word).filter(|label| !is_numbered(label)))
    }

    fn low_confidence(&self, words: &[Word]) -> LowConfidenceWords {
        let mut low_confidence = LowConfidenceWords {
            starts: Word::join_with_starts(words).1,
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

fn label_at<'a>(segments: &'a [Segment], word: &Word) -> Option<&'a str> {
    segments[..segments.partition_point(|segment| segment.span.start <= word.span.middle())].last()?.speaker.as_deref()
}

/// An owner that is deleted or in the trash has no documents. If it changes between these reads, that change posts a task of its own.
pub async fn update_of(store: &Store, owner: &str) -> Result<Update> {
    let mut update = Update { owner: owner.into(), ..Update::default() };
    match store.broadcast(&BroadcastId(owner.into())).await? {
        Some(broadcast) if broadcast.trashed_at.is_some() => {}
        Some(broadcast) => {
            let stories = store.stories(&broadcast.id).await?;
            let parts = TranscriptParts::read(store, &broadcast.id).await?;
            update = off_the_runtime(move || Ok(broadcast_update(&broadcast, stories, &parts))).await?;
        }
        None => update.documents.extend(store.article(&ArticleId(owner.into())).await?.map(article_document)),
    }
    for document in update.documents.iter_mut().filter(|document| !document.is_outside()) {
        document.vectors = store.vectors(&document.id).await?;
    }
    Ok(update)
}

fn broadcast_update(broadcast: &Broadcast, stories: Vec<StoredStory>, parts: &TranscriptParts) -> Update {
    let sections = sections(&broadcast.id, &parts.words, stories);
    let facts = BroadcastFacts {
        id: broadcast.id.clone(),
        title: broadcast.title.clone(),
        channel: broadcast.channel.clone(),
        programme: broadcast.programme.clone(),
        aired_at: broadcast.clock_time(Seconds(0.0)),
        added: broadcast.aired_at.unwrap_or(broadcast.created_at).0,
        has_media: broadcast.media_hash.is_some(),
        has_picture: broadcast.has_picture(),
    };
    let stories = sections.iter().filter(|one| !one.is_outside).map(|one| (one.words.clone(), one.story.id.clone()));
    let transcript =
        IndexedTranscript::new(facts, &parts.words, &Vec::from_iter(stories), |word| parts.speaker_of(word));
    let document = |TranscriptSection { story: stored, words, is_outside }| SearchDocument {
        id: stored.id.0,
        title: stored.story.title,
        text: stored.story.text,
        language: broadcast.language.clone(),
        channel: broadcast.channel.clone(),
        programme: broadcast.programme.clone(),
        date: broadcast.aired_at.map(|instant| instant.0),
        added: transcript.broadcast.added,
        origin: Origin::Story {
            broadcast_id: stored.broadcast_id,
            broadcast_title: broadcast.title.clone(),
            has_media: transcript.broadcast.has_media,
            has_picture: transcript.broadcast.has_picture,
            aired_date: broadcast.aired_date.clone(),
            has_own_title: stored.has_own_title,
            is_outside,
            span: stored.story.span,
            tokens: transcript.tokens_of(words.clone()),
        },
        vectors: Vec::new(),
        speakers: parts.speakers(stored.story.span),
        low_confidence: parts.low_confidence(&parts.words[words]),
    };
    Update {
        owner: broadcast.id.0.clone(),
        documents: sections.into_iter().map(document).collect(),
        transcript: (!parts.words.is_empty()).then_some(transcript),
    }
}

fn article_document(article: Article) -> SearchDocument {
    SearchDocument {
        id: article.id.0,
        title: article.title.unwrap_or_default(),
        text: article.text,
        language: article.language,
        channel: article.source,
        programme: None,
        date: article.published_at.map(|instant| instant.0),
        added: article.created_at.0,
        origin: Origin::Article { url: article.url },
        speakers: Vec::new(),
        low_confidence: LowConfidenceWords::default(),
        vectors: Vec::new(),
    }
}
