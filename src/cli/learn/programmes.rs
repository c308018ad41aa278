//! Reads the material that stories are learnt from: sets of labelled programmes, and files of articles.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, ensure};
use serde::Deserialize;

use super::sets::{self, LabelledRecording};
use super::texts::{ArticleLine, articles_in};
use crate::captions::Captions;
use crate::settings::Settings;
use crate::stories::{LabelledProgramme, SegmentationInput};
use crate::text::language_id;
use crate::text::rules::{LanguageRules, Languages};
use crate::text_file;
use crate::types::Span;

/// The language of a file of articles is told from so many of them.
const SAMPLE_ARTICLES: usize = 20;

#[derive(clap::Args)]
pub struct Material {
    /// JSON files, or folders with a set.json: {"language", "recordings": [{"file", "stories": [{"start", "end", "title"}]}]}.
    /// Each file is captions, or JSON with the `words` and perhaps the `segments` that the API gives
    #[arg(required = true)]
    pub sets: Vec<PathBuf>,
    /// Also learn from written articles in one language, as JSON lines with `title` and `text`. May be repeated
    #[arg(long, value_name = "FILE")]
    pub articles: Vec<PathBuf>,
}

#[derive(Deserialize)]
struct StoryLabels {
    stories: Vec<LabelledStory>,
}

#[derive(Deserialize)]
struct LabelledStory {
    #[serde(flatten)]
    span: Span,
    title: Option<String>,
}

pub struct KnownProgramme {
    pub labelled: LabelledProgramme,
    /// One entry for each of its stories.
    pub titles: Vec<Option<String>>,
}

/// What one path holds.
pub struct Collection<T> {
    pub path: PathBuf,
    pub rules: Arc<LanguageRules>,
    pub items: Vec<T>,
}

pub type ProgrammeSet = Collection<KnownProgramme>;

impl Material {
    pub fn read(
        &self,
        languages: &Languages,
        settings: &Settings,
    ) -> anyhow::Result<(Vec<ProgrammeSet>, Vec<Collection<ArticleLine>>)> {
        Ok((read_sets(&self.sets, languages, settings)?, read_articles(&self.articles, languages, settings)?))
    }
}

pub fn read_articles(
    paths: &[PathBuf],
    languages: &Languages,
    settings: &Settings,
) -> anyhow::Result<Vec<Collection<ArticleLine>>> {
    let read_file = |path: &PathBuf| {
        let items = articles_in(path)?;
        ensure!(!items.is_empty(), "{} has no articles", path.display());
        let sample = Vec::from_iter(items.iter().take(SAMPLE_ARTICLES).map(|one| one.text.as_str())).join("\n");
        let language = language_id::identify(&sample, None, languages).unwrap_or(settings.defaults.language.clone());
        Ok(Collection { path: path.clone(), rules: languages.rules(&language), items })
    };
    paths.iter().map(read_file).collect()
}

pub fn read_sets(paths: &[PathBuf], languages: &Languages, settings: &Settings) -> anyhow::Result<Vec<ProgrammeSet>> {
    let read_set = |path: &PathBuf| {
        let set = sets::read(path)?;
        let rules = languages.rules(&set.language_or(&settings.defaults.language)?);
        let read = |LabelledRecording { file, labels: StoryLabels { stories } }| {
            read_programme(&file, stories).with_context(|| file.display().to_string())
        };
        Ok(Collection {
            path: path.clone(),
            rules,
            items: set.recordings.into_iter().map(read).collect::<anyhow::Result<_>>()?,
        })
    };
    paths.iter().map(read_set).collect()
}

fn read_programme(file: &Path, mut stories: Vec<LabelledStory>) -> anyhow::Result<KnownProgramme> {
    stories.sort_by(|a, b| a.span.start.0.total_cmp(&b.span.start.0));
    ensure!(stories.iter().all(|story| story.span.start < story.span.end), "a story must end after it starts");
    let bytes = std::fs::read(file)?;
    let mut input = SegmentationInput::default();
    let text = text_file::decode(&bytes)?;
    if text.trim_start().starts_with('{') {
        input = serde_json::from_str(&text)?;
        ensure!(input.is_in_order(), "a transcript must have words, and its words and segments must be in order");
    } else {
        Captions { words: input.words, segments: input.marked, .. } = Captions::read(&bytes, None)?;
        ensure!(!input.words.is_empty(), "the captions have no words");
    }
    let (stories, titles) = stories.into_iter().map(|story| (story.span, story.title)).unzip();
    Ok(KnownProgramme { labelled: LabelledProgramme { input, stories }, titles })
}
