//! Viterbi training. Each step takes a system, aligns the transcripts with it, and gives a better one.

mod cleaning;
mod rounds;
mod sizing;
mod trainer;

use rayon::prelude::*;

use super::adaptation::{self, AdaptationExample, AdaptationMethods, Adapted};
use super::alignment::align_evenly;
use super::lda::Scatter;
use super::model::{System, Tuning};
use super::speaker::{FeatureKind, SpeakerAudio};
use super::tree::TyingTree;
use super::{Frames, cepstra, each_frame, vtln};
use trainer::{Aligned, Result, labelled};
pub use trainer::{ModelSize, Trainer, TrainingError, TrainingTranscript, TranscribedSpeaker, path_of};

const FIRST_TUNING: Tuning = Tuning { scale: 0.08, word_bonus: 0.0, slope: 0.5, offset: 0.0 };
const MOST_STATES: usize = 5000;
const MOST_EXAMPLES: usize = 3000;

/// A speaker normalisation of frames.
type Normalisation = fn(&System, &SpeakerAudio, &[Frames], &adaptation::Path) -> Option<Vec<Frames>>;

impl Trainer<'_> {
    /// Trains monophones from a flat start, on cepstra with deltas.
    pub fn monophones(&self) -> Result<System> {
        let tree = TyingTree::monophones(self.dictionary.phones());
        let projection = cepstra::deltas();
        let mut system = System {
            input: FeatureKind::Cepstra,
            projection,
            tree,
            states: Vec::new(),
            adapted: None,
            tuning: FIRST_TUNING,
        };
        let mut all = self.unaligned(&system);
        for (one, transcribed) in all.iter_mut().zip(self.speakers) {
            let even = |(frames, said): (&Frames, &TrainingTranscript)| {
                let levels: Vec<f32> =
                    each_frame(frames).map(|frame| frame[0]).filter(|_| !said.words.is_empty()).collect();
                align_evenly(&levels, &said.words, self.dictionary).into_iter().map(Some).collect()
            };
            one.labels = one.frames.iter().zip(&transcribed.transcripts).map(even).collect();
        }
        self.run_rounds(&mut system, &mut all, rounds::FROM_FLAT)?;
        Ok(system)
    }

    /// Retrains with the same tree, on the LDA projection of `input`.
    pub fn projected(&self, from: &System, input: FeatureKind) -> Result<System> {
        self.rebuilt(System { input, ..from.clone() }, self.aligned(from), rounds::WITH_LDA)
    }

    /// Trains as many tied states as the data bears, and then a projection for those.
    pub fn triphones(&self, from: &System) -> Result<System> {
        let all = self.aligned(from);
        let most = (labelled(&all).count() / self.size.frames_per_state).min(MOST_STATES);
        let tree = TyingTree::grow(labelled(&all), self.dictionary.phones(), most);
        let system = self.rebuilt(System { tree, ..from.clone() }, all, rounds::WITH_MLLT)?;
        if self.perturbation > 0.0 && system.input == FeatureKind::Cepstra {
            self.perturbed(&system)
        } else {
            Ok(system)
        }
    }

    fn rebuilt(&self, mut system: System, mut all: Vec<Aligned>, plan: rounds::RoundPlan) -> Result<System> {
        let scatter_of = |(transcribed, one): (&TranscribedSpeaker<'_>, &Aligned)| {
            let raw = transcribed.voice.raw(&system.input);
            let mut scatter = Scatter::new(raw[0].nrows(), system.tree.states);
            for (frames, states) in raw.iter().zip(path_of(&one.labels, &system.tree)) {
                let state = |frame: usize| *states.get((2 * frame + 1) * states.len() / (2 * frames.ncols()))?;
                scatter.add(frames, (0..frames.ncols()).map(state));
            }
            scatter
        };
        let scatter = self.speakers.par_iter().zip(&all).map(scatter_of).reduce_with(Scatter::merged);
        system.projection =
            scatter.and_then(|all| all.discriminants(self.size.dimensions)).ok_or(TrainingError::Degenerate)?;
        all.iter_mut().zip(self.unaligned(&system)).for_each(|(one, new)| one.frames = new.frames);
        (system.states, system.adapted) = (Vec::new(), None);
        self.run_rounds(&mut system, &mut all, plan)?;
        Ok(system)
    }

    /// Vocal tract length perturbation: retrains with each speaker also warped up and down.
    fn perturbed(&self, from: &System) -> Result<System> {
        let mut all = self.aligned(from);
        let mut system = from.clone();
        let variants = |(one, transcribed): (&Aligned, &TranscribedSpeaker<'_>)| {
            let spectra = transcribed.voice.spectra();
            [1.0 - self.perturbation, 1.0 + self.perturbation]
                .map(|warp| Aligned { frames: from.warped(&spectra, warp), labels: one.labels.clone() })
        };
        let others: Vec<Aligned> = all.par_iter().zip(self.speakers).flat_map_iter(variants).collect();
        all.extend(others);
        self.run_rounds(&mut system, &mut all, rounds::PERTURBED)?;
        Ok(system)
    }

    /// Speaker-adaptive training: adds states for speakers who have been normalised by these methods.
    pub fn adapted(&self, from: &System, methods: AdaptationMethods) -> Result<System> {
        let mut all = self.aligned(from);
        let mut normal = from.clone();
        let mut normalise = |change: Normalisation| {
            all.par_iter_mut().zip(self.speakers).for_each(|(one, transcribed)| {
                if let Some(frames) =
                    change(&normal, transcribed.voice, &one.frames, &path_of(&one.labels, &normal.tree))
                {
                    one.frames = frames;
                }
            });
            self.run_rounds(&mut normal, &mut all, rounds::AGAIN)
        };
        for _ in 0..2 * usize::from(methods.vtln && from.input == FeatureKind::Cepstra) {
            normalise(|system, speaker, _, path| vtln::warped(system, &system.states, speaker, path))?;
        }
        for _ in 0..2 * usize::from(methods.speaker_adaptive) {
            normalise(|system, _, frames, path| adaptation::cmllr_frames(frames, path, &system.states))?;
        }
        let of_speaker = |(one, transcribed): (&Aligned, &TranscribedSpeaker<'_>)| {
            AdaptationExample::of(transcribed.voice, &one.frames, &path_of(&one.labels, &from.tree))
        };
        let examples = all.iter().zip(self.speakers).flat_map(of_speaker).take(if methods.neighbours > 0 {
            MOST_EXAMPLES
        } else {
            0
        });
        Ok(System {
            adapted: Some(Adapted { methods, states: normal.states, examples: examples.collect() }),
            ..from.clone()
        })
    }
}
