//! The training recipe, from a flat start to an acoustic model. It can be stopped and resumed after each step.

use std::time::Instant;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Result;
use super::corpus::{Corpus, Use};
use super::evaluator::Evaluator;
use crate::acoustic::adaptation::AdaptationMethods;
use crate::acoustic::model::{AcousticModel, System};
use crate::acoustic::speaker::FeatureKind;
use crate::acoustic::training::{Trainer, TrainingError, TranscribedSpeaker};
use crate::asr::hmm::trained::{Trained, n_grams, transcript_of};
use crate::settings::{Settings, TrainingOptions};
use crate::store::{Report, TrainingStep};

const MOST_LISTED: usize = 1000;

#[derive(Default, Serialize, Deserialize)]
struct Checkpoint {
    fingerprint: [u8; 32],
    done: Vec<(TrainingStep, System)>,
}

/// Where a run stands after a step.
pub struct Progress<'a> {
    pub report: &'a Report,
    pub checkpoint: &'a [u8],
    /// If there is speech to test on: its word errors, and the seconds that recognising it took.
    pub test: Option<(f64, f64)>,
}

/// What a run is given beside its corpus.
pub struct TrainingSetup<'a> {
    pub settings: &'a Settings,
    /// Whether the corpus has the encoder's frames, and the model is to read them.
    pub encoder: bool,
    /// The text of an ARPA file, in place of n-grams from the transcripts and `texts`.
    pub arpa: Option<String>,
    pub texts: &'a [String],
    /// A checkpoint of another corpus or of other settings is ignored.
    pub checkpoint: Option<Vec<u8>>,
    pub proceed: &'a (dyn Fn() -> bool + Sync),
    pub on_step: &'a dyn Fn(Progress<'_>) -> Result<()>,
}

pub struct TrainingRun<'a> {
    setup: TrainingSetup<'a>,
    pub(super) options: TrainingOptions,
    evaluator: Evaluator<'a>,
    speakers: Vec<TranscribedSpeaker<'a>>,
    /// The model has no system yet.
    model: AcousticModel,
    checkpoint: Checkpoint,
    report: Report,
}

impl<'a> TrainingRun<'a> {
    pub fn new(corpus: &'a Corpus, mut setup: TrainingSetup<'a>) -> Result<Self> {
        let speakers = corpus.speakers();
        let options = setup.settings.training;
        let beam = setup.settings.hmm.trained_beam;
        let fingerprint = corpus.fingerprint(&(env!("CARGO_PKG_VERSION"), options, setup.encoder, &setup.arpa));
        let earlier = setup.checkpoint.take().and_then(|bytes| postcard::from_bytes::<Checkpoint>(&bytes).ok());
        let checkpoint = earlier
            .filter(|one| one.fingerprint == fingerprint)
            .unwrap_or(Checkpoint { fingerprint, done: Vec::new() });
        let sentences = speakers
            .iter()
            .flat_map(|speaker| &speaker.transcripts)
            .filter(|said| !said.words.is_empty())
            .map(|said| said.words.join(" "))
            .collect();
        let language = corpus.language.clone();
        let dictionary = corpus.dictionary.clone();
        let model = AcousticModel { language, dictionary, sentences, arpa: setup.arpa.take(), systems: Vec::new() };
        let report = Report {
            transcribed_minutes: corpus.seconds(Use::Training) / 60.0,
            untranscribed_minutes: corpus.seconds(Use::Untranscribed) / 60.0,
            held_out_words: corpus.words(Use::HeldOut),
            skipped: corpus.skipped.iter().take(MOST_LISTED).cloned().collect(),
            ..Report::default()
        };
        let evaluator = Evaluator { corpus, words: n_grams(&model, setup.texts)?, beam };
        Ok(Self { setup, options, evaluator, speakers, model, checkpoint, report })
    }

    fn trainer<'b>(&'b self, speakers: &'b [TranscribedSpeaker<'b>]) -> Trainer<'b> {
        let TrainingOptions { size, perturbation, .. } = self.options;
        Trainer { speakers, dictionary: &self.model.dictionary, size, perturbation, proceed: self.setup.proceed }
    }

    /// Takes the system from the checkpoint, or else trains and tunes it.
    fn step_by(
        &mut self,
        name: &str,
        train: impl FnOnce(&Self) -> std::result::Result<System, TrainingError>,
    ) -> Result<System> {
        let at = self.report.steps.len();
        let started = Instant::now();
        let corpus = self.evaluator.corpus;
        if self.checkpoint.done.get(at).is_none_or(|(stride, _)| stride.name != name) {
            let mut system = train(self)?;
            let word_errors = self.evaluator.tune(&mut system);
            let states = system.tree.states;
            let gaussians = system.gaussians();
            let stride = TrainingStep {
                name: name.into(),
                states,
                gaussians,
                word_errors,
                seconds: started.elapsed().as_secs_f64(),
            };
            self.checkpoint.done.truncate(at);
            self.checkpoint.done.push((stride, system));
        }
        let (stride, system) = self.checkpoint.done[at].clone();
        self.report.steps.push(stride);
        let test = (corpus.words(Use::Test) > 0).then(Instant::now).map(|started| {
            let errors = self
                .evaluator
                .with_decoder(&system, |decoder| corpus.word_errors(Use::Test, |voice| decoder.decode(voice)));
            (errors, started.elapsed().as_secs_f64())
        });
        let checkpoint = postcard::to_stdvec(&self.checkpoint).expect("it is plain data");
        (self.setup.on_step)(Progress { report: &self.report, checkpoint: &checkpoint, test })?;
        Ok(system)
    }

    /// Runs one step of training on the transcribed speech.
    pub(super) fn step(
        &mut self,
        name: &str,
        train: impl FnOnce(&Trainer<'_>) -> std::result::Result<System, TrainingError>,
    ) -> Result<System> {
        self.step_by(name, |run| train(&run.trainer(&run.speakers)))
    }

    fn last_errors(&self) -> f64 {
        self.report.steps.last().map_or(1.0, |stride| stride.word_errors)
    }

    pub(super) fn encoder(&self) -> FeatureKind {
        FeatureKind::Encoder { model: self.setup.settings.hmm.model.clone(), layers: self.options.encoder_layers }
    }

    pub(super) fn up_to_triphones(&mut self) -> Result<System> {
        let monophones = self.step("monophones", |trainer| trainer.monophones())?;
        let mismatches = self.trainer(&self.speakers).mismatches(&monophones);
        let parts = self.evaluator.corpus.parts(Use::Training);
        let transcripts = self.speakers.iter_mut().flat_map(|speaker| &mut speaker.transcripts);
        for ((said, name), _) in
            transcripts.zip(parts.iter().flat_map(|part| &part.names)).zip(mismatches.concat()).filter(|one| one.1)
        {
            said.words.clear();
            self.report.skipped.push(format!("{name}: its transcript does not fit its sound"));
        }
        let projected = self.step("LDA", |trainer| trainer.projected(&monophones, FeatureKind::Cepstra))?;
        self.step("tied triphones", |trainer| trainer.triphones(&projected))
    }

    pub fn complete(mut self) -> Result<(AcousticModel, Report)> {
        let mut system = self.up_to_triphones()?;
        let methods = self.options.adaptation;
        if self.setup.encoder {
            let input = self.encoder();
            system = self.step("encoder frames", |trainer| trainer.projected(&system, input))?;
        }
        if self.options.split_and_merge {
            system = self.step("split and merge", |trainer| trainer.split_and_merged(&system))?;
        }
        if methods != AdaptationMethods::default() {
            system = self.step("adapted", |trainer| trainer.adapted(&system, methods))?;
        }
        // The best last.
        let mut systems = vec![(system, self.last_errors())];
        let has_untranscribed = self.report.untranscribed_minutes > 0.0;
        for round in (1..=self.options.untranscribed_rounds).filter(|_| has_untranscribed) {
            let (last, errors) = &systems[systems.len() - 1];
            let next = self.step_by(&format!("untranscribed speech, round {round}"), |run| run.self_taught(last))?;
            let is_better = self.last_errors() < *errors;
            systems.insert(systems.len() - usize::from(!is_better), (next, self.last_errors()));
            if !is_better {
                break;
            }
        }
        self.finish(systems.into_iter().rev().take(2).collect())
    }

    fn self_taught(&self, teacher: &System) -> std::result::Result<System, TrainingError> {
        let mut speakers = self.speakers.clone();
        self.evaluator.with_decoder(teacher, |decoder| {
            let open = speakers
                .par_iter_mut()
                .with_max_len(1)
                .filter(|one| one.transcripts.iter().any(|said| said.words.is_empty()));
            open.for_each(|TranscribedSpeaker { voice, transcripts }| {
                let untranscribed =
                    transcripts.iter_mut().zip(decoder.decode(voice)).filter(|(said, _)| said.words.is_empty());
                untranscribed.for_each(|(said, hypotheses)| *said = transcript_of(&hypotheses));
            });
        });
        let trainer = self.trainer(&speakers);
        let methods = self.options.adaptation;
        let mut system = trainer.triphones(teacher)?;
        if self.options.split_and_merge {
            system = trainer.split_and_merged(&system)?;
        }
        if methods == AdaptationMethods::default() { Ok(system) } else { trainer.adapted(&system, methods) }
    }

    /// The second best system stays only if the two together beat the best.
    fn finish(mut self, best: Vec<(System, f64)>) -> Result<(AcousticModel, Report)> {
        let Evaluator { corpus, words, beam } = &self.evaluator;
        let alone = best[0].1;
        self.model.systems = best.into_iter().map(|(system, _)| system).collect();
        let both = Trained::new(self.model, words);
        let together =
            (both.model.systems.len() > 1).then(|| corpus.word_errors(Use::HeldOut, |voice| both.decode(voice, *beam)));
        let mut model = both.model;
        let together = together.filter(|&together| together < alone);
        model.systems.truncate(1 + usize::from(together.is_some()));
        self.report.word_errors = together.or(Some(alone));
        Ok((model, self.report))
    }
}
