//! A programme whose stories are known, with all that the boundary scorer and the semi-Markov model learn from.

use super::boundary::{NetworkInput, SentenceScores};
use super::features::FeatureVector;
use super::programme::{AnalysedProgramme, SegmentationInput};
use super::scoring::BoundaryScore;
use super::section_features::{self, SectionFeatures};
use super::semi_markov::story_runs;
use super::sentence_features::SentenceFeatures;
use super::structure::Structure;
use crate::types::Span;

/// A transcript with its true stories, which are in order and do not overlap.
#[derive(Clone)]
pub struct LabelledProgramme {
    pub input: SegmentationInput,
    pub stories: Vec<Span>,
}

pub struct Example {
    pub(super) programme: AnalysedProgramme,
    pub(super) stories: Vec<Span>,
    /// For each sentence, the story that it is in.
    pub(super) owners: Vec<Option<usize>>,
    pub(super) input: NetworkInput,
    sentence_features: Vec<SentenceFeatures>,
}

impl Example {
    /// The programme must have words.
    pub fn new(programme: AnalysedProgramme, stories: Vec<Span>, structure: Option<&Structure>) -> Self {
        let sentence_features = section_features::of_sentences(&programme, structure);
        let input = NetworkInput::new(&programme, &sentence_features);
        Self { owners: programme.owners(&stories), programme, stories, input, sentence_features }
    }

    pub(super) fn is_cut(&self, at: usize) -> bool {
        at == 0 || self.owners[at] != self.owners[at - 1]
    }

    /// What the boundary scorer should say of a sentence, as probabilities.
    pub(super) fn target(&self, at: usize) -> [f32; 3] {
        let is_other = self.owners[at].is_none();
        [self.is_cut(at) && !is_other, self.is_cut(at) && is_other, is_other].map(f32::from)
    }

    pub(super) fn sections(&self, scores: Option<&[SentenceScores]>, known: &[usize]) -> SectionFeatures {
        SectionFeatures::extract(&self.programme, self.sentence_features.clone(), scores, known)
    }

    /// How well the stories are found from the boundary scorer's `scores` with these weights.
    pub(super) fn score(&self, scores: Option<&[SentenceScores]>, weights: &FeatureVector) -> BoundaryScore {
        let runs = story_runs(&self.sections(scores, &[]), weights);
        let starts = Vec::from_iter(runs.iter().map(|run| self.programme.sentences[run.start].span.start));
        BoundaryScore::of(&starts, &self.stories)
    }
}
