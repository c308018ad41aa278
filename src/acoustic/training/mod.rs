//! Viterbi training. Each step takes a system, aligns the transcripts with it, and gives a better one.

mod misfits;
mod rounds;
mod sizing;
mod trainer;

use rayon::prelude::*;

use super::adaptation::{self, Adapted, Example, Methods};
use super::alignment::share_out;
use super::model::{System, Tuning};
use super::projection::Scatter;
use super::speaker::{Input, Voice};
use super::tree::Tree;
use super::{Frames, cepstra, each_frame, vtln};
use trainer::{Aligned, Result, labelled};
pub use trainer::{Lesson, Size, Trainer, TrainingError, Transcript, path_of};

const FIRST_TUNING: Tuning = Tuning { scale: 0.08, word_bonus: 0.0, slope: 0.5, offset: 0.0 };
const MOST_STATES: usize = 5000;
const MOST_EXAMPLES: usize = 3000;

/// From a voice's frames to more normal ones.
type Change = fn(&System, &Voice, &[Frames], &adaptation::Path) -> Option<Vec<Frames>>;

impl Trainer<'_> {
    /// From a flat start, on cepstra with deltas.
    pub fn monophones(&self) -> Result<System> {
        let tree = Tree::monophones(self.dictionary.phones());
        let projection = cepstra::deltas();
        let mut system =
            System { input: Input::Cepstra, projection, tree, states: Vec::new(), adapted: None, tuning: FIRST_TUNING };
        let mut all = self.unaligned(&system);
        for (one, lesson) in all.iter_mut().zip(self.lessons) {
            let even = |(frames, said): (&Frames, &Transcript)| {
                let levels: Vec<f32> =
                    each_frame(frames).map(|frame| frame[0]).filter(|_| !said.words.is_empty()).collect();
                share_out(&levels, &said.words, self.dictionary).into_iter().map(Some).collect()
            };
            one.labels = one.frames.iter().zip(&lesson.transcripts).map(even).collect();
        }
        self.run_rounds(&mut system, &mut all, rounds::FROM_FLAT)?;
        Ok(system)
    }

    /// With the same tree, on the projection of `input` that tells its states apart best.
    pub fn projected(&self, from: &System, input: Input) -> Result<System> {
        self.rebuilt(System { input, ..from.clone() }, self.aligned(from), rounds::WITH_LDA)
    }

    /// With as many tied states as the data bears, and then with a projection for those.
    pub fn triphones(&self, from: &System) -> Result<System> {
        let all = self.aligned(from);
        let most = (labelled(&all).count() / self.size.frames_per_state).min(MOST_STATES);
        let tree = Tree::grow(labelled(&all), self.dictionary.phones(), most);
        let system = self.rebuilt(System { tree, ..from.clone() }, all, rounds::WITH_MLLT)?;
        if self.perturbation > 0.0 && system.input == Input::Cepstra { self.perturbed(&system) } else { Ok(system) }
    }

    fn rebuilt(&self, mut system: System, mut all: Vec<Aligned>, plan: rounds::Plan) -> Result<System> {
        let scatter_of = |(lesson, one): (&Lesson<'_>, &Aligned)| {
            let raw = lesson.voice.raw(&system.input);
            let mut scatter = Scatter::new(raw[0].nrows(), system.tree.states);
            for (frames, states) in raw.iter().zip(path_of(&one.labels, &system.tree)) {
                let state = |frame: usize| *states.get((2 * frame + 1) * states.len() / (2 * frames.ncols()))?;
                scatter.add(frames, (0..frames.ncols()).map(state));
            }
            scatter
        };
        let scatter = self.lessons.par_iter().zip(&all).map(scatter_of).reduce_with(Scatter::merged);
        system.projection =
            scatter.and_then(|all| all.discriminants(self.size.dimensions)).ok_or(TrainingError::Degenerate)?;
        all.iter_mut().zip(self.unaligned(&system)).for_each(|(one, new)| one.frames = new.frames);
        (system.states, system.adapted) = (Vec::new(), None);
        self.run_rounds(&mut system, &mut all, plan)?;
        Ok(system)
    }

    /// Fitted again with each voice also as a longer and a shorter vocal tract would have said it.
    fn perturbed(&self, from: &System) -> Result<System> {
        let mut all = self.aligned(from);
        let mut system = from.clone();
        let variants = |(one, lesson): (&Aligned, &Lesson<'_>)| {
            let spectra = lesson.voice.spectra();
            [1.0 - self.perturbation, 1.0 + self.perturbation]
                .map(|warp| Aligned { frames: from.warped(&spectra, warp), labels: one.labels.clone() })
        };
        let others: Vec<Aligned> = all.par_iter().zip(self.lessons).flat_map_iter(variants).collect();
        all.extend(others);
        self.run_rounds(&mut system, &mut all, rounds::PERTURBED)?;
        Ok(system)
    }

    /// With further states, for voices that have been normalised by these methods.
    pub fn adapted(&self, from: &System, methods: Methods) -> Result<System> {
        let mut all = self.aligned(from);
        let mut normal = from.clone();
        let mut normalise = |change: Change| {
            all.par_iter_mut().zip(self.lessons).for_each(|(one, lesson)| {
                if let Some(frames) = change(&normal, lesson.voice, &one.frames, &path_of(&one.labels, &normal.tree)) {
                    one.frames = frames;
                }
            });
            self.run_rounds(&mut normal, &mut all, rounds::AGAIN)
        };
        for _ in 0..2 * usize::from(methods.vtln && from.input == Input::Cepstra) {
            normalise(|system, voice, _, path| vtln::warped(system, &system.states, voice, path))?;
        }
        for _ in 0..2 * usize::from(methods.speaker_adaptive) {
            normalise(|system, _, frames, path| adaptation::normalised(frames, path, &system.states))?;
        }
        let of_lesson = |(one, lesson): (&Aligned, &Lesson<'_>)| {
            Example::of(lesson.voice, &one.frames, &path_of(&one.labels, &from.tree))
        };
        let examples = all.iter().zip(self.lessons).flat_map(of_lesson).take(if methods.neighbours > 0 {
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
