//! Chooses each state's number of Gaussians by splitting and merging, in place of by its number of frames.

use rayon::prelude::*;

use super::rounds::{self, floor_of};
use super::trainer::{Result, Trainer, TrainingError, path_of};
use crate::acoustic::model::System;
use crate::acoustic::splitting::{Markov, Normal, SplitSchedule, split_and_merge};
use crate::acoustic::states::{Gaussian, TiedState};
use crate::acoustic::{each_frame, gathered};

const SCHEDULE: SplitSchedule = SplitSchedule { rounds: 5, iterations: 3, noise: 0.2, threshold: 0.1 };
/// The last of this many parts of a state's visits is held out, so that it is mostly by other speakers.
const HELD_OUT_PART: usize = 5;
const MOST_FRAMES: usize = 5000;

/// A state's visits are the sequences of a small HMM, whose states become its Gaussians.
fn sized(visits: &[Vec<Vec<f32>>], floor: &[f32]) -> Option<TiedState> {
    let (kept, held_out) = visits.split_at(visits.len() - visits.len() / HELD_OUT_PART);
    let frames = gathered(floor.len(), visits.iter().flatten().map(Vec::as_slice));
    let first = Markov::of_one(Normal::new((!held_out.is_empty()).then(|| Gaussian::fit(&frames, floor))?));
    let model = split_and_merge(first, kept, held_out, SCHEDULE, &mut fastrand::Rng::with_seed(1));
    let weighted = model.emissions.iter().zip(model.occupancy(kept)).filter(|(_, count)| *count > 0.0);
    let share = |count: f64| (count / frames.ncols() as f64) as f32;
    Some(TiedState(
        weighted
            .map(|(normal, count)| Gaussian::new(share(count), normal.own.mean.clone(), normal.own.variance()))
            .collect(),
    ))
}

impl Trainer<'_> {
    pub fn split_and_merged(&self, from: &System) -> Result<System> {
        let mut all = self.aligned(from);
        let mut system = from.clone();
        let floor = floor_of(&rounds::frames_by_state(&all, from)?.1);
        let mut visits = vec![Vec::<Vec<Vec<f32>>>::new(); from.tree.states];
        for (frames, states) in all.iter().flat_map(|one| one.frames.iter().zip(path_of(&one.labels, &from.tree))) {
            let mut frames = each_frame(frames);
            for run in states.chunk_by(|a, b| a == b) {
                let visit = frames.by_ref().take(run.len()).map(Vec::from).collect();
                run[0].into_iter().zip([visit]).for_each(|(state, visit)| visits[state].push(visit));
            }
        }
        system.states.par_iter_mut().zip(visits).with_max_len(1).try_for_each(|(state, visits)| {
            let step = visits.iter().map(Vec::len).sum::<usize>().div_ceil(MOST_FRAMES).max(1);
            if let Some(sized) = sized(&Vec::from_iter(visits.into_iter().step_by(step)), &floor) {
                *state = sized;
            }
            (self.proceed)().then_some(()).ok_or(TrainingError::Stopped)
        })?;
        self.run_rounds(&mut system, &mut all, rounds::AGAIN)?;
        Ok(system)
    }
}
