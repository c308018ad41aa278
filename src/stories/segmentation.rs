//! Story segmentation with a fitted model: loading it, and decoding a programme.

use std::io;
use std::ops::Range;
use std::path::PathBuf;

use serde::Deserialize;

use super::programme::AnalysedProgramme;
use super::section_features::SectionFeatures;
use super::semi_markov::story_runs;
use super::weights::StoryModel;
use super::{keywords, titles};
use crate::text_file;
use crate::types::{Story, Word};

const BUILT_IN: &str = include_str!("weights.json");

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoryOptions {
    pub weights: Option<PathBuf>,
}

impl StoryModel {
    pub fn load(options: &StoryOptions) -> io::Result<Self> {
        let Some(path) = &options.weights else { return Ok(serde_json::from_str(BUILT_IN)?) };
        let fault = |error| {
            io::Error::other(format!("{} is not a file from `aircheck learn stories`: {error}", path.display()))
        };
        serde_json::from_str(&text_file::read(path)?).map_err(fault)
    }

    /// The stories in order. A recording with words has at least one, so that a search can find it.
    pub fn segment(&self, programme: &AnalysedProgramme) -> Vec<Story> {
        if programme.sentences.is_empty() {
            return Vec::new();
        }
        let weights = if programme.embeddings.is_some() { &self.with_embeddings } else { &self.words_alone };
        let mut runs = story_runs(&SectionFeatures::extract(programme, self.structure.as_ref()), &weights.0);
        if runs.is_empty() {
            runs.push(0..programme.sentences.len());
        }
        let terms = keywords::weigh(programme, &runs);
        let story = |(run, terms): (Range<usize>, Vec<keywords::Keyword>)| Story {
            span: programme.span(run.clone()),
            title: titles::choose(programme, run.clone(), &terms),
            keywords: keywords::best(terms),
            text: Word::join(programme.words(run)),
        };
        runs.into_iter().zip(terms).map(story).collect()
    }
}
