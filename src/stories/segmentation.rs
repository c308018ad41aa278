//! Story segmentation with a fitted model: loading it, and decoding a programme.

use std::io;
use std::ops::Range;
use std::path::PathBuf;

use serde::Deserialize;

use super::boundary::{self, Evidence, NetworkInput, SentenceScores};
use super::chapters;
use super::describe::describe_runs;
use super::features::FeatureVector;
use super::programme::AnalysedProgramme;
use super::section_features::{self, SectionFeatures};
use super::semi_markov::story_runs;
use super::weights::StoryModel;
use crate::text_file;
use crate::types::Story;

const BUILT_IN: &str = include_str!("weights.json");

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoryOptions {
    pub weights: Option<PathBuf>,
}

pub struct FoundStory {
    pub story: Story,
    pub has_publishers_title: bool,
}

impl StoryModel {
    pub fn load(options: &StoryOptions) -> io::Result<Self> {
        let Some(path) = &options.weights else { return Ok(serde_json::from_str(BUILT_IN)?) };
        let fault = |error| {
            io::Error::other(format!("{} is not a file from `aircheck learn stories`: {error}", path.display()))
        };
        serde_json::from_str(&text_file::read_utf8(path)?).map_err(fault)
    }

    /// The boundary scorer's scores if there is one, and the weights that go with them.
    pub(super) fn evidence(
        &self,
        programme: &AnalysedProgramme,
        input: &NetworkInput,
    ) -> (Option<Vec<SentenceScores>>, &FeatureVector) {
        let Some(scorer) = &self.scorer else {
            let weights = if programme.embeddings.is_some() { &self.with_embeddings } else { &self.words_alone };
            return (None, &weights.0);
        };
        let evidence = scorer.evidence_in(programme);
        let weights = if evidence == Evidence::Words { &self.words_alone } else { &self.with_embeddings };
        (Some(boundary::score(&scorer.networks, input, evidence)), &weights.0)
    }

    /// The stories in order. A recording with words has at least one, so that a search can find it.
    pub fn segment(&self, programme: &AnalysedProgramme) -> Vec<FoundStory> {
        if programme.sentences.is_empty() {
            return Vec::new();
        }
        let sentence_features = section_features::of_sentences(programme, self.structure.as_ref());
        let (scores, weights) = self.evidence(programme, &NetworkInput::new(programme, &sentence_features));
        let runs = story_runs(&SectionFeatures::extract(programme, sentence_features, scores.as_deref(), &[]), weights);
        let chapters = chapters::by_sentence(programme);
        let found = |(run, story): (&Range<usize>, Story)| match chapters.get(&run.start).copied().flatten() {
            Some(title) => FoundStory { story: Story { title: title.into(), ..story }, has_publishers_title: true },
            None => FoundStory { story, has_publishers_title: false },
        };
        runs.iter().zip(describe_runs(programme, &runs)).map(found).collect()
    }
}
