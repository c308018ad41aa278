//! Speech acts in story segmentation: training labels from known stories, and features from the learnt classifier.

use super::features::Feature;
use super::programme::AnalysedProgramme;
use super::sections::SectionKind;
use super::sentence_features::{SentenceFeatures, by_presenter};
use crate::learners::learnt::{Act, Script};
use crate::types::Span;

pub fn script(programme: &AnalysedProgramme, stories: &[Span]) -> Script {
    let owners = programme.owners(stories);
    let [marked, heard] =
        [&programme.input.marked, &programme.input.heard].map(|voices| by_presenter(programme, voices));
    let is_presenter = |at: usize| marked[at].or(heard[at]);
    let act = |at: usize| match owners[at] {
        None => Act::Frame,
        own if at == 0 || owners[at - 1] != own => Act::Opening,
        own if owners.get(at + 1) != Some(&own) => Act::SignOff,
        _ if is_presenter(at) == Some(true) && is_presenter(at + 1) == Some(false) => Act::HandOver,
        _ => Act::Report,
    };
    (0..owners.len()).map(|at| (programme.text(at), act(at))).collect()
}

pub(super) fn add_features(programme: &AnalysedProgramme, sentence_features: &mut [SentenceFeatures]) {
    for at in 0..sentence_features.len() {
        let scores = programme.knowledge.speech_act_scores(&programme.text(at));
        let Some([opening, hand_over, sign_off, frame]) = scores else { return };
        sentence_features[at].start[SectionKind::Story as usize].push((Feature::LearntOpening, opening));
        sentence_features[at].other.push((Feature::LearntFrame, frame));
        if let Some(next) = sentence_features.get_mut(at + 1) {
            next.cut.extend([(Feature::LearntHandOver, hand_over), (Feature::LearntSignOff, sign_off)]);
        }
    }
}
