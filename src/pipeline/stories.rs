//! Story segmentation of a stored broadcast, whose stories keep their ids as far as they can.

use std::collections::HashSet;
use std::sync::Arc;

use super::editing::{apply_edit, recut, undo_edit};
use crate::captions::Captions;
use crate::edits::{Cut, Edit, spoken_in};
use crate::error::Result;
use crate::models::EncoderModels;
use crate::resources::LanguageResources;
use crate::search;
use crate::store::{Broadcast, HistoryEntry, JobId, Store, StoreError, StoredStory, StorySet};
use crate::stories::adaptation::AdaptedModel;
use crate::stories::{AnalysedProgramme, FoundStory, SegmentationInput, StoryModel};
use crate::threads::{in_background, off_the_runtime};
use crate::types::{Segment, Span, StoryId, Word};

pub struct StorySegmenter {
    store: Arc<Store>,
    /// The model for a programme that has none of its own.
    pub model: StoryModel,
    encoders: Arc<EncoderModels>,
    resources: Arc<LanguageResources>,
}

impl StorySegmenter {
    pub fn new(
        store: Arc<Store>,
        model: StoryModel,
        encoders: Arc<EncoderModels>,
        resources: Arc<LanguageResources>,
    ) -> Self {
        Self { store, model, encoders, resources }
    }

    /// The words and segments of the broadcast's current results.
    pub async fn material(&self, broadcast: &Broadcast) -> Result<SegmentationInput> {
        Ok(SegmentationInput {
            words: self.store.words(&broadcast.id).await?,
            heard: self.store.segments(&broadcast.id).await?,
            marked: self.caption_segments(broadcast, None).await?,
            chapters: self.store.chapters(&broadcast.id).await?.0,
        })
    }

    /// Analyses and embeds what lies between the programme's jingles. It blocks.
    pub fn analyse(&self, broadcast: &Broadcast, mut material: SegmentationInput) -> Result<AnalysedProgramme> {
        let inside = broadcast.programme_span.map(|span| spoken_in(&material.words, span));
        if let Some(inside) = inside.filter(|inside| !inside.is_empty()) {
            material.words = material.words.drain(inside).collect();
        }
        let LanguageResources { languages, thesaurus, learnt } = &*self.resources;
        let rules = languages.rules(&broadcast.language);
        let programme = AnalysedProgramme::new(material, &rules, thesaurus, learnt.get().of(&rules.language));
        Ok(programme.with_embeddings(self.encoders.embedder().as_deref())?)
    }

    /// The file is read again only for a pass of an earlier version, which did not store the segments.
    pub(super) async fn caption_segments(&self, broadcast: &Broadcast, job: Option<JobId>) -> Result<Vec<Segment>> {
        if let Some(stored) = self.store.caption_segments(&broadcast.id, job).await? {
            return Ok(stored);
        }
        let Some(file) = self.store.captions(&broadcast.id).await? else { return Ok(Vec::new()) };
        let length = broadcast.duration.filter(|_| broadcast.media_hash.is_some());
        in_background(move || Ok(Captions::read(&file, length)?.segments)).await
    }

    pub(super) async fn draft(self: &Arc<Self>, broadcast: Broadcast) -> Result<StoryDraft> {
        let before = self.store.stories(&broadcast.id).await?;
        let silent = self.store.silent_cuts(&broadcast.id).await?;
        let own_model = self.store.story_model_file(&(&broadcast).into()).await?;
        Ok(StoryDraft { broadcast, before, silent, own_model, segmenter: self.clone() })
    }

    /// Applies a person's edit. It fails unless the broadcast is still at `revision` when the edit is saved.
    pub async fn edit(&self, broadcast: Broadcast, revision: u32, edit: Edit, key: Option<String>) -> Result<()> {
        if revision != broadcast.revision {
            return Err(StoreError::Conflict.into());
        }
        let id = broadcast.id.clone();
        let resources = self.resources.clone();
        let words = self.store.words(&id).await?;
        let before = self.store.stories(&id).await?;
        let mut applied = off_the_runtime(move || apply_edit(&broadcast, edit, words, &before, &resources)).await?;
        applied.entry.idempotency_key = key;
        Ok(self.store.save_edit(&id, revision, &applied).await?)
    }

    /// Takes an edit back. It fails unless the broadcast is still at its revision then.
    pub async fn undo(&self, broadcast: Broadcast, entry: HistoryEntry) -> Result<()> {
        let id = broadcast.id.clone();
        let revision = broadcast.revision;
        let resources = self.resources.clone();
        let words = self.store.words_without(&id, &entry).await?;
        let before = self.store.stories(&id).await?;
        let undo = move || Ok((undo_edit(&broadcast, &entry, &words, &before, &resources), entry));
        let (after, entry) = off_the_runtime(undo).await?;
        Ok(self.store.save_undo(&id, revision, &entry, &after).await?)
    }
}

/// A broadcast's stories as they stand, with all that it takes to make new ones on another thread.
pub struct StoryDraft {
    broadcast: Broadcast,
    before: Vec<StoredStory>,
    silent: Vec<Cut>,
    /// The file of the story model that was adapted to its programme.
    own_model: Option<Vec<u8>>,
    segmenter: Arc<StorySegmenter>,
}

impl StoryDraft {
    /// Whether the stories have just these words.
    pub fn has_just(&self, words: &[Word]) -> bool {
        self.before.iter().all(|one| Word::join(&words[spoken_in(words, one.story.span)]) == one.story.text)
    }

    pub fn with_same_boundaries(self, words: &[Word]) -> StorySet {
        let (stories, silent) = recut(&self.broadcast, words, &self.before, self.silent, &self.segmenter.resources);
        StorySet { stories, silent, vectors: Vec::new() }
    }

    /// Finds new boundaries, unless a person has edited them, and embeds the stories.
    pub fn segment(self, material: SegmentationInput) -> Result<StorySet> {
        let embedder = self.segmenter.encoders.embedder();
        let language = self.broadcast.language.clone();
        let mut set = if self.broadcast.stories_edited {
            self.with_same_boundaries(&material.words)
        } else {
            StorySet { stories: self.find_stories(material)?, ..StorySet::default() }
        };
        let texts: Vec<_> = (set.stories.iter())
            .map(|one| {
                (if one.has_own_title { one.story.title.as_str() } else { "" }, one.story.text.as_str(), &language)
            })
            .collect();
        if let Some(embedder) = embedder {
            set.vectors = search::embed_passages(&embedder, &texts)?;
        }
        Ok(set)
    }

    pub fn find_stories(&self, material: SegmentationInput) -> Result<Vec<StoredStory>> {
        let programme = self.segmenter.analyse(&self.broadcast, material)?;
        let own_model = self.own_model.as_deref().map(AdaptedModel::from_bytes).transpose();
        let own_model =
            own_model.inspect_err(|error| tracing::error!(%error, "going on without the programme's story model"));
        let model = own_model.as_ref().ok().and_then(Option::as_ref).map_or(&self.segmenter.model, |own| &own.model);
        let mut taken = HashSet::new();
        let stored = |FoundStory { story, has_publishers_title }| StoredStory {
            id: self.id_for(story.span).filter(|id| taken.insert(id.clone())).unwrap_or_else(StoryId::generate),
            broadcast_id: self.broadcast.id.clone(),
            story,
            has_own_title: has_publishers_title,
            written_by: None,
        };
        Ok(model.segment(&programme).into_iter().map(stored).collect())
    }

    /// A story keeps the id of an old one if they share more than half of each. On air a story grows, and loses its end
    /// to the next, so there it keeps the id of the one that it starts in.
    fn id_for(&self, span: Span) -> Option<StoryId> {
        let is_same = |old: Span| 2.0 * span.overlap(old).0 > span.length().max(old.length()).0;
        let starts_alike = |old: Span| 2.0 * (span.start - old.start).0.abs() < span.length().min(old.length()).0;
        let find = |fits: &dyn Fn(Span) -> bool| self.before.iter().find(|old| fits(old.story.span));
        let grown = find(&starts_alike).filter(|_| self.broadcast.revision == 0);
        grown.or_else(|| find(&is_same)).map(|old| old.id.clone())
    }
}
