//! `aircheck learn confidence` fits the word confidences to recordings with known transcripts.

use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use indicatif::ProgressIterator;
use serde::Deserialize;

use super::sets::{self, LabelledRecording};
use crate::asr::LanguageHint;
use crate::asr::confidence::Confidence;
use crate::asr::confidence::fit::{LEAST_EXAMPLES, RecognitionScore, Trial};
use crate::cli::output::{print, save};
use crate::diarization::Segmenter;
use crate::models::RecogniserModels;
use crate::pipeline::decode;
use crate::pipeline::one_off::OneOff;
use crate::settings::Settings;
use crate::types::RecogniserName;

/// With more recordings than this, several are left out at a time.
const MOST_FOLDS: usize = 10;

#[derive(clap::Args)]
pub struct FromTranscripts {
    /// JSON files, or folders with a set.json: {"language", "recordings": [{"file", "segments": [{"text"}]}]}
    #[arg(required = true)]
    sets: Vec<PathBuf>,
    /// The weights file to write
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// Fit for this one only: hmm, whisper or combined
    #[arg(long, value_name = "NAME")]
    recogniser: Option<RecogniserName>,
}

#[derive(Deserialize)]
struct TranscriptLabels {
    segments: Vec<Said>,
}

#[derive(Deserialize)]
struct Said {
    text: Option<String>,
}

struct KnownTranscript {
    file: PathBuf,
    text: String,
    spoken: LanguageHint,
}

impl FromTranscripts {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let mut recordings = Vec::new();
        for set in &self.sets {
            recordings.extend(read_set(set, settings)?);
        }
        let models = RecogniserModels::new(settings)?;
        let segmenter = Segmenter::new(&settings.segmenter)?;
        let mut model = models.confidence.clone();
        let mut report = String::new();
        for name in
            RecogniserName::ALL.into_iter().filter(|name| self.recogniser.map_or(name.is_local(), |only| only == *name))
        {
            let fits = |known: &&KnownTranscript| {
                !name.descriptor().uses_hmm || known.spoken.language == settings.hmm.language
            };
            let trial = |KnownTranscript { file, text, spoken }: &KnownTranscript| {
                let recogniser =
                    &*models.standalone(&settings.recognition_request(Some(name), None, spoken.clone()))?;
                let one_off = OneOff { segmenter: &segmenter, recogniser, spoken, confidence: &models.confidence };
                let name = || file.display().to_string();
                let decoded = decode(file, &std::env::temp_dir(), &settings.media, &|_| true).with_context(name)?;
                let transcription = one_off.transcribe(decoded, &|_| true).with_context(name)?;
                Ok(Trial::new(transcription.confusion_sets, text, &spoken.language))
            };
            let trials: Vec<Trial> =
                recordings.iter().progress().filter(fits).map(trial).collect::<anyhow::Result<_>>()?;
            if let Some(fitted) = model.refitted(&trials.iter().collect::<Vec<_>>()) {
                report += &format!("{name}: {}\n", left_out(&model, &trials));
                model = fitted;
            }
        }
        ensure!(
            !report.is_empty(),
            "there is too little to learn from: it takes {LEAST_EXAMPLES} right words and as many wrong ones"
        );
        save(&self.output, |file| Ok(serde_json::to_writer_pretty(file, &model)?))?;
        print(&report)
    }
}

/// Scores each recording with weights that are fitted to others.
fn left_out(base: &Confidence, trials: &[Trial]) -> String {
    let mut score = RecognitionScore::default();
    for fold in 0..MOST_FOLDS.min(trials.len()) {
        let part = |is_test| trials.iter().enumerate().filter(move |(at, _)| (at % MOST_FOLDS == fold) == is_test);
        let Some(model) = base.refitted(&part(false).map(|(_, trial)| trial).collect::<Vec<_>>()) else {
            return "fitted, but there is too little to leave a recording out and measure it".into();
        };
        part(true).for_each(|(_, trial)| trial.add_to(&mut score, &model));
    }
    let nce = score.nce().map_or("unknown".into(), |nce| format!("{nce:.3}"));
    format!("NCE {nce} and {:.1} % word errors on recordings left out of the fit", 100.0 * score.word_error_rate())
}

fn read_set(path: &Path, settings: &Settings) -> anyhow::Result<Vec<KnownTranscript>> {
    let set = sets::read(path)?;
    let spoken = LanguageHint { language: set.language_or(&settings.defaults.language)?, is_given: true };
    let known = |LabelledRecording { file, labels: TranscriptLabels { segments } }| {
        // Before the first is recognised, which takes minutes.
        crate::audio::probe(&file, &settings.media).with_context(|| file.display().to_string())?;
        let text = segments.into_iter().filter_map(|segment| segment.text).collect::<Vec<_>>().join(" ");
        ensure!(!text.trim().is_empty(), "{}: no segment of {} has a \"text\"", path.display(), file.display());
        Ok(KnownTranscript { file, text, spoken: spoken.clone() })
    };
    set.recordings.into_iter().map(known).collect()
}
