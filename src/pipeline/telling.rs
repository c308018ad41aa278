//! From a broadcast's words to its stories, which keep their ids as far as they can.

use std::sync::Arc;

use super::editing::recut;
use super::meanings::Meanings;
use super::{Pipeline, Result, in_background};
use crate::captions::Captions;
use crate::edits::{Cut, spoken_in};
use crate::resources::LanguageResources;
use crate::search;
use crate::store::{Broadcast, StoredStory, Told};
use crate::stories::{Material, Programme, StoryModel};
use crate::types::{Span, StoryId, Word};

impl Pipeline {
    /// Of the pass that is on show.
    pub async fn material(&self, broadcast: &Broadcast) -> Result<Material> {
        let (store, id, length) = (&self.store, &broadcast.id, broadcast.duration);
        let (words, heard, captions) = (store.words(id).await?, store.segments(id).await?, store.captions(id).await?);
        let marked = in_background(move || Ok(captions.map(|file| Captions::read(&file, length)).transpose()?)).await?;
        Ok(Material { words, heard, marked: marked.map(|captions| captions.segments).unwrap_or_default() })
    }
}

/// All that it takes, so that it can go to another thread.
pub struct Teller {
    broadcast: Broadcast,
    before: Vec<StoredStory>,
    silent: Vec<Cut>,
    model: Arc<StoryModel>,
    meanings: Arc<Meanings>,
    resources: Arc<LanguageResources>,
}

impl Teller {
    pub async fn new(pipeline: &Pipeline, broadcast: Broadcast) -> Result<Self> {
        let Pipeline { store, story_model, meanings, resources, .. } = pipeline;
        let (before, silent) = (store.stories(&broadcast.id).await?, store.silent_cuts(&broadcast.id).await?);
        let (model, meanings, resources) = (story_model.clone(), meanings.clone(), resources.clone());
        Ok(Self { broadcast, before, silent, model, meanings, resources })
    }

    /// Whether the stories have just these words.
    pub fn is_true_to(&self, words: &[Word]) -> bool {
        self.before.iter().all(|one| Word::join(&words[spoken_in(words, one.story.span)]) == one.story.text)
    }

    /// With the boundaries as they are.
    pub fn retell(self, words: &[Word]) -> Told {
        let (stories, silent) = recut(&self.broadcast, words, &self.before, self.silent, &self.resources);
        Told { stories, silent, vectors: Vec::new() }
    }

    /// With new boundaries, unless a person has edited them.
    pub fn tell(self, mut material: Material) -> Result<Told> {
        let embedder = self.meanings.embedder();
        let mut told = if self.broadcast.stories_edited {
            self.retell(&material.words)
        } else {
            let inside = self.broadcast.programme_span.map(|span| spoken_in(&material.words, span));
            if let Some(inside) = inside.filter(|inside| !inside.is_empty()) {
                material.words = material.words.drain(inside).collect();
            }
            let rules = self.resources.languages.rules(&self.broadcast.language);
            let programme = Programme::new(
                material,
                &rules,
                &self.resources.thesaurus,
                self.resources.learnt.get().of(&rules.language),
            )
            .with_meanings(embedder.as_deref())?;
            let stored = |story: crate::types::Story| StoredStory {
                id: self.id_for(story.span),
                broadcast_id: self.broadcast.id.clone(),
                story,
                has_own_title: false,
            };
            Told { stories: self.model.find(&programme).into_iter().map(stored).collect(), ..Told::default() }
        };
        let texts: Vec<_> = (told.stories.iter())
            .map(|one| (if one.has_own_title { one.story.title.as_str() } else { "" }, one.story.text.as_str()))
            .collect();
        if let Some(embedder) = embedder {
            told.vectors = search::embed_passages(&embedder, &texts)?;
        }
        Ok(told)
    }

    /// Stories that share more than half of each are one, which no two can both claim.
    fn id_for(&self, span: Span) -> StoryId {
        let is_same = |old: Span| 2.0 * span.overlap(old).0 > span.length().max(old.length()).0;
        self.before.iter().find(|old| is_same(old.story.span)).map_or_else(StoryId::generate, |old| old.id.clone())
    }
}
