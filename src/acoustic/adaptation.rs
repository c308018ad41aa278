//! Speaker adaptation along an alignment: MLLR, constrained MLLR, and MLLR from similar speakers.

use serde::{Deserialize, Serialize};

use super::cepstra::{self, CEPSTRA};
use super::mllr::{self, Pair};
use super::speaker::SpeakerAudio;
use super::states::TiedState;
use super::tree::SILENT_STATE;
use super::{Frames, Moments, each_frame, gathered};

/// Neighbouring frames say much the same, so warps are judged, and examples kept, by one in so many.
pub(super) const THINNING: usize = 3;
/// With fewer frames of trusted speech, a speaker is not warped.
pub(super) const LEAST_FRAMES: usize = 100;

/// For each utterance, the state of each frame that is trusted.
pub type Path = [Vec<Option<usize>>];

/// `config/default.toml` explains each setting.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AdaptationMethods {
    pub vtln: bool,
    pub speaker_adaptive: bool,
    pub mllr: bool,
    pub neighbours: usize,
}

/// A transcribed utterance, which similar speakers are adapted with.
#[derive(Clone, Serialize, Deserialize)]
pub struct AdaptationExample {
    /// The moments of its cepstra.
    timbre: Vec<f64>,
    frames: Frames,
    states: Vec<usize>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Adapted {
    pub methods: AdaptationMethods,
    /// The states from speaker-adaptive training.
    pub states: Vec<TiedState>,
    pub examples: Vec<AdaptationExample>,
}

pub(super) fn speech<'a>(frames: &'a [Frames], path: &'a Path) -> impl Iterator<Item = (&'a [f32], usize)> {
    let all = frames.iter().zip(path).flat_map(|(frames, states)| each_frame(frames).zip(states));
    all.filter_map(|(frame, state)| Some((frame, state.filter(|&state| state != SILENT_STATE)?)))
}

pub(super) fn pairs<'a>(frames: &'a [Frames], path: &'a Path, states: &'a [TiedState]) -> Vec<Pair<'a>> {
    speech(frames, path).map(|(frame, state)| (frame, states[state].nearest(frame).0)).collect()
}

fn timbre(utterances: &[Vec<f32>]) -> Moments<CEPSTRA> {
    let plain: Vec<Frames> =
        utterances.iter().map(|utterance| cepstra::cepstra(&cepstra::spectra(utterance), 1.0)).collect();
    Moments::of(cepstra::loud(&plain).filter_map(|frame| frame.try_into().ok()))
}

impl AdaptationExample {
    /// One example for each utterance that is long enough.
    pub(super) fn of(speaker: &SpeakerAudio, frames: &[Frames], path: &Path) -> Vec<Self> {
        let example = |at: usize| {
            let (kept, states): (Vec<_>, _) = speech(&frames[at..=at], &path[at..=at]).step_by(THINNING).unzip();
            Self {
                timbre: timbre(&speaker.utterances[at..=at]).to_numbers(),
                frames: gathered(frames[at].nrows(), kept),
                states,
            }
        };
        (0..frames.len()).map(example).filter(|one| one.states.len() * THINNING >= LEAST_FRAMES).collect()
    }
}

/// Constrained MLLR, as speaker-adaptive training needs it.
pub fn cmllr_frames(frames: &[Frames], path: &Path, states: &[TiedState]) -> Option<Vec<Frames>> {
    let map = mllr::for_frames(&pairs(frames, path, states))?;
    Some(frames.iter().map(|frames| map.apply(frames)).collect())
}

/// MLLR: the states with their means adapted to the frames.
pub fn mllr_states(frames: &[Frames], path: &Path, states: &[TiedState]) -> Option<Vec<TiedState>> {
    Some(mllr::for_means(&pairs(frames, path, states))?.moved(states))
}

impl Adapted {
    /// The states after MLLR on the examples that are nearest to the speaker by Gish distance.
    pub fn for_neighbours_of(&self, speaker: &SpeakerAudio) -> Option<Vec<TiedState>> {
        let own = (self.methods.neighbours > 0).then(|| timbre(&speaker.utterances).per_frame(1.0))?;
        let distance =
            |example: &AdaptationExample| Some(Moments::from_numbers(&example.timbre)?.per_frame(1.0).gish(&own));
        let mut near: Vec<(f64, &AdaptationExample)> =
            self.examples.iter().filter_map(|one| Some((distance(one)?, one))).collect();
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        let borrow =
            |(_, one): &(f64, &AdaptationExample)| (one.frames.clone(), one.states.iter().copied().map(Some).collect());
        let (frames, path): (Vec<Frames>, Vec<Vec<Option<usize>>>) =
            near.iter().take(self.methods.neighbours).map(borrow).unzip();
        mllr_states(&frames, &path, &self.states)
    }
}
