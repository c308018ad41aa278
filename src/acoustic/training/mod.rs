//! Viterbi training. Each step takes a system, aligns the transcripts with it, and gives a better one.

mod misfits;
mod rounds;
mod sizing;

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::adaptation::{self, Adapted, Example, Methods};
use super::alignment::{align, share_out};
use super::dictionary::Dictionary;
use super::model::{Input, System, Tuning, Voice};
use super::projection::Scatter;
use super::states::State;
use super::tree::{Label, Tree};
use super::{Frames, cepstra, each_frame};

const FIRST_TUNING: Tuning = Tuning { scale: 0.08, word_bonus: 0.0, slope: 0.5, offset: 0.0 };
const MOST_STATES: usize = 5000;
const MOST_EXAMPLES: usize = 3000;

/// `config/default.toml` explains each.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Size {
    pub dimensions: usize,
    pub frames_per_state: usize,
    pub frames_per_gaussian: usize,
}

#[derive(Debug, thiserror::Error)]
pub enum TrainingError {
    #[error("the sound does not vary enough to learn from")]
    Degenerate,
    #[error("stopped on request")]
    Stopped,
}

type Result<T> = std::result::Result<T, TrainingError>;

#[derive(Clone, Default)]
pub struct Transcript {
    pub words: Vec<String>,
    /// Frames that are not learnt from.
    pub doubted: Vec<Range<usize>>,
}

impl Transcript {
    /// A label for each frame that is trusted. There are none if it does not fit.
    pub fn labels(
        &self,
        frames: &Frames,
        dictionary: &Dictionary,
        tree: &Tree,
        states: &[State],
    ) -> Vec<Option<Label>> {
        let labels =
            align(frames, &self.words, dictionary, tree, states).map(|alignment| alignment.labels).unwrap_or_default();
        let is_trusted = |frame: &usize| !self.doubted.iter().any(|doubted| doubted.contains(frame));
        labels.into_iter().enumerate().map(|(frame, label)| is_trusted(&frame).then_some(label)).collect()
    }
}

pub fn path_of(labels: &[Vec<Option<Label>>], tree: &Tree) -> Vec<Vec<Option<usize>>> {
    labels.iter().map(|labels| labels.iter().map(|label| Some(tree.state((*label)?))).collect()).collect()
}

/// A voice with a transcript for each of its sounds. One without words is not learnt from.
#[derive(Clone)]
pub struct Lesson<'a> {
    pub voice: &'a Voice,
    pub transcripts: Vec<Transcript>,
}

/// From a voice's frames to more normal ones.
type Change = fn(&System, &Voice, &[Frames], &adaptation::Path) -> Option<Vec<Frames>>;

/// The frames of a lesson's sounds, and their labels.
struct Aligned {
    frames: Vec<Frames>,
    labels: Vec<Vec<Option<Label>>>,
}

fn labelled(all: &[Aligned]) -> impl Iterator<Item = (&[f32], Label)> {
    let sounds = all.iter().flat_map(|one| one.frames.iter().zip(&one.labels));
    sounds
        .flat_map(|(frames, labels)| each_frame(frames).zip(labels))
        .filter_map(|(frame, label)| Some((frame, (*label)?)))
}

pub struct Trainer<'a> {
    pub lessons: &'a [Lesson<'a>],
    pub dictionary: &'a Dictionary,
    pub size: Size,
    /// How far the copies of each voice that triphones also learn from are warped. 0 for none.
    pub perturbation: f32,
    /// Asked before each round. False stops the training.
    pub proceed: &'a (dyn Fn() -> bool + Sync),
}

impl Trainer<'_> {
    fn realign(&self, all: &mut [Aligned], tree: &Tree, states: &[State]) {
        all.par_iter_mut().zip(self.lessons).for_each(|(one, lesson)| {
            let label = |(frames, said): (&Frames, &Transcript)| match said.words.is_empty() {
                true => Vec::new(),
                false => said.labels(frames, self.dictionary, tree, states),
            };
            one.labels = one.frames.par_iter().zip(&lesson.transcripts).map(label).collect();
        });
    }

    fn unaligned(&self, system: &System) -> Vec<Aligned> {
        self.lessons
            .par_iter()
            .map(|lesson| Aligned { frames: system.frames(lesson.voice), labels: Vec::new() })
            .collect()
    }

    fn aligned(&self, system: &System) -> Vec<Aligned> {
        let mut all = self.unaligned(system);
        self.realign(&mut all, &system.tree, &system.states);
        all
    }

    /// From a flat start, on cepstra with deltas.
    pub fn monophones(&self) -> Result<System> {
        let (tree, projection) = (Tree::monophones(self.dictionary.phones()), cepstra::deltas());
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
        let (mut all, mut system) = (self.aligned(from), from.clone());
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
        let (mut all, mut normal) = (self.aligned(from), from.clone());
        let mut normalise = |change: Change| {
            all.par_iter_mut().zip(self.lessons).for_each(|(one, lesson)| {
                if let Some(frames) = change(&normal, lesson.voice, &one.frames, &path_of(&one.labels, &normal.tree)) {
                    one.frames = frames;
                }
            });
            self.run_rounds(&mut normal, &mut all, rounds::AGAIN)
        };
        for _ in 0..2 * usize::from(methods.vtln && from.input == Input::Cepstra) {
            normalise(|system, voice, _, path| adaptation::warped(system, &system.states, voice, path))?;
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
