//! Vocal tract length normalisation (VTLN): the frequency warp under which a speaker fits the model best.

use rayon::prelude::*;

use super::adaptation::{LEAST_FRAMES, Path, THINNING, speech};
use super::model::System;
use super::speaker::{FeatureKind, SpeakerAudio};
use super::states::TiedState;
use super::{Frames, gathered};

const WARPS: [f32; 11] = [0.8, 0.84, 0.88, 0.92, 0.96, 1.0, 1.04, 1.08, 1.12, 1.16, 1.2];

/// The speaker's frames under the warp that makes them likeliest, or `None` if they cannot or need not be warped.
pub fn warped(system: &System, states: &[TiedState], speaker: &SpeakerAudio, path: &Path) -> Option<Vec<Frames>> {
    let spectra = (system.input == FeatureKind::Cepstra).then(|| speaker.spectra())?;
    let under = |&warp: &f32| {
        let frames = system.warped(&spectra, warp);
        let all = Some(gathered(system.projection.nrows(), speech(&frames, path).map(|(frame, _)| frame)));
        let all = all.filter(|all| all.ncols() >= LEAST_FRAMES)?;
        let scores: Vec<f32> =
            speech(&frames, path).step_by(THINNING).map(|(frame, state)| states[state].nearest(frame).1).collect();
        // Without this share of the Jacobian, the warp that squeezes the frames most would win.
        let spread = (&all * all.transpose() / all.ncols() as f32).cholesky()?.ln_determinant();
        Some((scores.iter().sum::<f32>() / scores.len() as f32 + 0.5 * spread, frames))
    };
    WARPS.par_iter().filter_map(under).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, frames)| frames)
}
