//! Rounds of aligning and re-estimating, in which the mixtures grow to the size that their frames bear.

use rayon::prelude::*;

use super::trainer::{Aligned, Result, Trainer, TrainingError, labelled, path_of};
use crate::acoustic::adaptation::pairs;
use crate::acoustic::model::System;
use crate::acoustic::states::{Gaussian, TiedState};
use crate::acoustic::{Frames, gathered, mllr};

const MOST_GAUSSIANS: usize = 48;
/// The floor is this share of each value's variance over all frames.
const VARIANCE_FLOOR: f32 = 0.01;
/// More than this many frames teach a state, or MLLT, nothing more.
const ENOUGH_FRAMES: usize = 30_000;

/// Each round re-estimates the states.
#[derive(Clone, Copy)]
pub struct RoundPlan {
    rounds: usize,
    /// The rounds in which the mixtures grow.
    growing: &'static [usize],
    /// The rounds that first align anew, and those that first fit MLLT.
    aligning: &'static [usize],
    decorrelating: &'static [usize],
}

pub const FROM_FLAT: RoundPlan = RoundPlan {
    rounds: 14,
    growing: &[4, 6, 8, 10, 12],
    aligning: &[1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 13],
    decorrelating: &[],
};
pub const WITH_LDA: RoundPlan =
    RoundPlan { rounds: 7, growing: &[1, 2, 3, 4, 5], aligning: &[3, 6], decorrelating: &[] };
pub const WITH_MLLT: RoundPlan =
    RoundPlan { rounds: 12, growing: &[1, 3, 4, 6, 7], aligning: &[4, 7, 10], decorrelating: &[2, 5, 8] };
pub const PERTURBED: RoundPlan = RoundPlan { rounds: 4, growing: &[], aligning: &[], decorrelating: &[] };
pub const AGAIN: RoundPlan = RoundPlan { rounds: 2, growing: &[], aligning: &[1], decorrelating: &[] };

/// The frames of each state, and the Gaussian of all.
pub fn frames_by_state<'a>(all: &'a [Aligned], system: &System) -> Result<(Vec<Vec<&'a [f32]>>, Gaussian)> {
    let mut by_state = vec![Vec::new(); system.tree.states];
    labelled(all).for_each(|(frame, label)| by_state[system.tree.state(label)].push(frame));
    let frames = sample(&by_state.concat()).ok_or(TrainingError::Degenerate)?;
    Ok((by_state, Gaussian::fit(&frames, &vec![1e-4; frames.nrows()])))
}

fn sample(frames: &[&[f32]]) -> Option<Frames> {
    Some(gathered(frames.first()?.len(), frames.iter().copied().step_by(frames.len().div_ceil(ENOUGH_FRAMES))))
}

pub fn floor_of(whole: &Gaussian) -> Vec<f32> {
    whole.variance().map(|variance| VARIANCE_FLOOR * variance).collect()
}

impl Trainer<'_> {
    pub(super) fn run_rounds(&self, system: &mut System, all: &mut [Aligned], plan: RoundPlan) -> Result<()> {
        for round in 0..plan.rounds {
            if !(self.proceed)() {
                return Err(TrainingError::Stopped);
            }
            if plan.aligning.contains(&round) {
                self.realign(all, &system.tree, &system.states);
            }
            if plan.decorrelating.contains(&round) {
                decorrelate(system, all);
            }
            let step = plan.growing.iter().position(|&growing| growing == round);
            self.refit(system, all, step.map_or(0.0, |step| (step + 1) as f32 / plan.growing.len() as f32))?;
        }
        Ok(())
    }

    /// At a `growth` of 1, each mixture gets its full size.
    fn refit(&self, system: &mut System, all: &[Aligned], growth: f32) -> Result<()> {
        let (by_state, whole) = frames_by_state(all, system)?;
        // A state without frames keeps this Gaussian, and fits anything a little.
        system.states.resize(by_state.len(), TiedState(vec![whole.clone()]));
        let floor = floor_of(&whole);
        system.states.par_iter_mut().zip(by_state).with_max_len(8).for_each(|(state, own)| {
            let full = (own.len() / self.size.frames_per_gaussian).clamp(1, MOST_GAUSSIANS);
            if let Some(frames) = sample(&own) {
                state.refit(&frames, (full as f32).powf(growth).round() as usize, &floor);
            }
        });
        Ok(())
    }
}

fn decorrelate(system: &mut System, all: &mut [Aligned]) {
    let paths: Vec<_> = all.iter().map(|one| path_of(&one.labels, &system.tree)).collect();
    let pairs: Vec<_> =
        all.par_iter().zip(&paths).flat_map(|(one, path)| pairs(&one.frames, path, &system.states)).collect();
    let some = Vec::from_iter(pairs.iter().copied().step_by((pairs.len() / ENOUGH_FRAMES / 2).max(1)));
    let Some(map) = mllr::for_covariances(&some) else { return };
    all.par_iter_mut().flat_map(|one| &mut one.frames).for_each(|frames| *frames = &map * &*frames);
    for gaussian in system.states.iter_mut().flat_map(|state| &mut state.0) {
        gaussian.mean = (&map * gathered(map.ncols(), [&gaussian.mean[..]])).as_slice().into();
    }
    system.projection = map * &system.projection;
}
