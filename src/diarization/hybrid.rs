//! Speaker change detection by the method `hybrid`: clusters the embeddings of short chunks, and resegments by Viterbi.

use std::collections::BTreeMap;
use std::ops::Range;

use super::block::Block;
use super::change_points::cut_in_pauses;
use super::cluster::cluster;
use super::frames::STEP;
use super::speaker_embedding::SpeakerEmbedding;
use crate::acoustic::viterbi::best_runs;
use crate::audio::pauses;

/// Chunks end in pauses, so few of them straddle a change.
const CHUNK_FRAMES: Range<usize> = 80..200;
/// Further passes start from the turns of the last, which are longer and purer than chunks.
const FURTHER_PASSES: usize = 1;
/// A smaller cluster is a cough or a laugh more often than a speaker.
const LEAST_CLUSTER_SECONDS: f32 = 1.5;
const LEAST_TURN_STEPS: usize = 10;
/// A change must gain as much as this many seconds at the distance of a voice's own variation.
const SWITCH_PENALTY: f32 = 2.0;
const WAIVED_IN_A_PAUSE: f32 = 0.8;

pub fn changes(block: &Block, speech: &[Range<usize>]) -> Vec<Vec<usize>> {
    let chunks = speech
        .iter()
        .flat_map(|range| pauses::split(&block.depths, range.clone(), CHUNK_FRAMES.start, CHUNK_FRAMES.end));
    let mut found = pass(block, speech, chunks);
    for _ in 0..FURTHER_PASSES {
        let turns = speech.iter().zip(&found).flat_map(|(range, cuts)| cut_in_pauses(block, range, cuts));
        found = pass(block, speech, turns.map(|turn| turn.frames));
    }
    found
}

fn pass(block: &Block, speech: &[Range<usize>], chunks: impl Iterator<Item = Range<usize>>) -> Vec<Vec<usize>> {
    let chunks = Vec::from_iter(chunks.map(|chunk| block.embedding(chunk)));
    let mut members = BTreeMap::<usize, Vec<_>>::new();
    for (chunk, owner) in chunks.iter().zip(cluster(chunks.clone(), 0)) {
        members.entry(owner).or_default().push(chunk);
    }
    let mut speakers: Vec<SpeakerEmbedding> = members.into_values().map(|own| own.into_iter().sum()).collect();
    speakers.retain(|speaker| speaker.seconds() >= LEAST_CLUSTER_SECONDS);
    speech.iter().map(|range| decode(block, range.clone(), &speakers)).collect()
}

fn decode(block: &Block, range: Range<usize>, speakers: &[SpeakerEmbedding]) -> Vec<usize> {
    if speakers.len() < 2 {
        return Vec::new();
    }
    let all: SpeakerEmbedding = speakers.iter().sum();
    let second = speakers.iter().map(|speaker| speaker.projection_on(speaker)).sum::<f32>() / all.seconds();
    let unit = second * all.variation();
    let starts: Vec<usize> = range.step_by(STEP).collect();
    let score = |&start: &usize| {
        let step = block.embedding(start..start + STEP);
        speakers.iter().map(|speaker| step.projection_on(speaker) / unit).collect()
    };
    let scores: Vec<Vec<f32>> = starts.iter().map(score).collect();
    let switch =
        |step: usize| -SWITCH_PENALTY * (1.0 - WAIVED_IN_A_PAUSE * block.depths[starts[step]] / pauses::DEEP_ENOUGH);
    let runs = best_runs(
        &scores,
        &vec![LEAST_TURN_STEPS; speakers.len()],
        |step, from, to| if from == to { 0.0 } else { switch(step) },
    );
    runs.iter().skip(1).map(|run| starts[run.steps.start]).collect()
}
