//! Speech acts in programmes: which act each sentence of a known one has, and what the learnt acts say of a new one.

use super::evidence::Kind;
use super::features::Feature;
use super::programme::Programme;
use super::signs::{Signs, by_presenter};
use crate::learners::acts::{Act, Script};
use crate::types::Span;

pub fn script(programme: &Programme, stories: &[Span]) -> Script {
    let owners = programme.owners(stories);
    let [marked, heard] =
        [&programme.material.marked, &programme.material.heard].map(|voices| by_presenter(programme, voices));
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

pub(super) fn add_signs(programme: &Programme, signs: &mut [Signs]) {
    let Some(acts) = &programme.acts else { return };
    for at in 0..signs.len() {
        let [opening, hand_over, sign_off, frame] = acts.signs(&programme.text(at));
        signs[at].start[Kind::Story as usize].push((Feature::LearntOpening, opening));
        signs[at].other.push((Feature::LearntFrame, frame));
        if let Some(next) = signs.get_mut(at + 1) {
            next.cut.extend([(Feature::LearntHandOver, hand_over), (Feature::LearntSignOff, sign_off)]);
        }
    }
}
