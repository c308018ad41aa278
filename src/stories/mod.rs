//! Cuts a programme into stories, and gives each a title and keywords. docs/methods.md explains the model.

mod acts;
mod chart;
mod describe;
mod evidence;
mod features;
mod fit;
mod forms;
mod keywords;
pub mod learn;
mod programme;
mod sentences;
mod signs;
mod structure;
mod titles;
mod topics;
mod weights;

use std::io;
use std::ops::Range;
use std::path::PathBuf;

use serde::Deserialize;

use crate::text_file;
use crate::types::{Story, Word};
pub use acts::script;
use chart::Chart;
pub use describe::describe;
use evidence::{Evidence, Kind};
use features::Features;
pub use forms::Form;
pub use programme::{Material, Programme};
pub use structure::Structure;
pub use weights::StoryModel;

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

    /// In order. A recording with words has at least one, so that a search can find it.
    pub fn find(&self, programme: &Programme) -> Vec<Story> {
        if programme.sentences.is_empty() {
            return Vec::new();
        }
        let weights = if programme.meanings.is_some() { &self.with_meanings } else { &self.words_alone };
        let mut runs = story_runs(&Evidence::gather(programme, self.structure.as_ref()), &weights.0);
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

fn story_runs(evidence: &Evidence, weights: &Features) -> Vec<Range<usize>> {
    let parts = Chart::new(evidence, weights).best();
    parts.into_iter().filter(|part| part.kind == Kind::Story).map(|part| part.sentences).collect()
}

#[cfg(test)]
mod tests;
