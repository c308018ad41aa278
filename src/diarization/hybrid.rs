//! Speaker change detection by the method `hybrid`: clusters short chunks, fits a GMM to each cluster, and resegments
//! by Viterbi.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::block::Block;
use super::change_points::cut_in_pauses;
use super::cluster::{SameSpeaker, SpeakerGaussian, cluster};
use super::frames::STEP;
use crate::acoustic::GaussianMixture;
use crate::acoustic::viterbi::best_runs;
use crate::audio::pauses;

/// Chunks end in pauses, so few of them straddle a change.
const CHUNK_FRAMES: Range<usize> = 80..300;
/// Further passes start from the turns of the last, which are longer and purer than chunks.
const FURTHER_PASSES: usize = 2;
/// A smaller cluster is a cough or a laugh more often than a speaker.
const LEAST_CLUSTER_FRAMES: usize = 200;
const COMPONENTS: usize = 16;
const LEAST_TURN_STEPS: usize = 15;
/// The penalty is a log likelihood. People mostly take turns in pauses, so a deep one waives most of it.
const SWITCH_PENALTY: f32 = 1000.0;
const WAIVED_IN_A_PAUSE: f32 = 0.8;

pub fn changes(block: &Block, speech: &[Range<usize>]) -> Vec<Vec<usize>> {
    let chunks = speech
        .iter()
        .flat_map(|range| pauses::split(&block.depths, range.clone(), CHUNK_FRAMES.start, CHUNK_FRAMES.end));
    let mut found = pass(block, speech, chunks.collect(), SameSpeaker::CHUNKS);
    for _ in 0..FURTHER_PASSES {
        let turns = speech.iter().zip(&found).flat_map(|(range, cuts)| cut_in_pauses(block, range, cuts));
        found = pass(block, speech, turns.map(|turn| turn.frames).collect(), SameSpeaker::TURNS);
    }
    found
}

fn pass(block: &Block, speech: &[Range<usize>], chunks: Vec<Range<usize>>, rule: SameSpeaker) -> Vec<Vec<usize>> {
    let owners =
        cluster(chunks.iter().map(|chunk| SpeakerGaussian::of(block.speech_cepstra(chunk.clone()))).collect(), 0, rule);
    let mut members = BTreeMap::<usize, Vec<_>>::new();
    for (chunk, owner) in chunks.into_iter().zip(owners) {
        members.entry(owner).or_default().extend(block.speech_cepstra(chunk));
    }
    members.retain(|_, frames| frames.len() >= LEAST_CLUSTER_FRAMES);
    let mixtures: Vec<GaussianMixture> =
        members.par_iter().map(|(_, frames)| GaussianMixture::train(frames, COMPONENTS)).collect();
    speech.iter().map(|range| decode(block, range.clone(), &mixtures)).collect()
}

fn decode(block: &Block, range: Range<usize>, mixtures: &[GaussianMixture]) -> Vec<usize> {
    if mixtures.len() < 2 {
        return Vec::new();
    }
    let starts: Vec<usize> = range.clone().step_by(STEP).collect();
    let score = |&start: &usize| {
        let of = |mixture: &GaussianMixture| {
            block.speech_cepstra(start..(start + STEP).min(range.end)).map(|frame| mixture.nearest(frame).1).sum()
        };
        mixtures.iter().map(of).collect()
    };
    let scores: Vec<Vec<f32>> = starts.par_iter().map(score).collect();
    let switch =
        |step: usize| -SWITCH_PENALTY * (1.0 - WAIVED_IN_A_PAUSE * block.depths[starts[step]] / pauses::DEEP_ENOUGH);
    let runs = best_runs(
        &scores,
        &vec![LEAST_TURN_STEPS; mixtures.len()],
        |step, from, to| if from == to { 0.0 } else { switch(step) },
    );
    runs.iter().skip(1).map(|run| starts[run.steps.start]).collect()
}
