//! `aircheck transcribe` runs speech recognition on one file, without a service.

use std::path::PathBuf;

use anyhow::Context;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::output::print;
use crate::asr::LanguageHint;
use crate::captions::{Transcript, TranscriptFormat};
use crate::diarization::Segmenter;
use crate::models::RecogniserModels;
use crate::pipeline::decode;
use crate::pipeline::one_off::OneOff;
use crate::settings::Settings;
use crate::types::Language;
use crate::types::{Preset, RecogniserName};

const BAR_STEPS: f32 = 1000.0;

impl clap::ValueEnum for TranscriptFormat {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
        Some(self.name().into())
    }
}

#[derive(clap::Args)]
pub struct Transcribe {
    /// An audio or video file
    file: PathBuf,
    #[arg(long, default_value = "txt", ignore_case = true)]
    format: TranscriptFormat,
    /// combined, whisper, hmm or remote
    #[arg(long, value_name = "NAME")]
    recogniser: Option<RecogniserName>,
    /// fast, balanced or best
    #[arg(long, value_name = "NAME")]
    preset: Option<Preset>,
    /// What is spoken, such as en [default: detected]
    #[arg(long, value_name = "TAG")]
    language: Option<Language>,
    /// A file from `aircheck learn acoustic`, for hmm or combined
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
}

impl Transcribe {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let request = settings.recognition_request(
            self.recogniser,
            self.preset,
            LanguageHint::new(self.language, &settings.defaults.language),
        );
        let trained = self
            .model
            .as_ref()
            .map(|path| std::fs::read(path).with_context(|| path.display().to_string()))
            .transpose()?;
        match trained {
            Some(_) => anyhow::ensure!(
                request.recogniser.descriptor().uses_hmm,
                "--model is for the recognisers hmm and combined"
            ),
            None => settings.check(&request)?,
        }
        let name = || self.file.display().to_string();
        // Before any download, so that a bad file fails at once.
        crate::audio::probe(&self.file, &settings.media).with_context(name)?;
        let segmenter = &Segmenter::new(&settings.segmenter)?;
        let models = RecogniserModels::new(settings)?;
        let recogniser = &*trained.map_or_else(
            || Ok(models.standalone(&request)?),
            |file| models.with_file(&request, &file).context("--model"),
        )?;

        let style = ProgressStyle::with_template("{wide_bar} {percent}%, {eta} left")?;
        let bar = ProgressBar::new(BAR_STEPS as u64).with_style(style).with_finish(ProgressFinish::AndClear);
        let show = |progress: f32| {
            bar.set_position((progress * BAR_STEPS) as u64);
            true
        };
        let decoded = decode(&self.file, &std::env::temp_dir(), &settings.media, &show).with_context(name)?;
        let transcription = OneOff { segmenter, recogniser, spoken: &request.spoken, confidence: &models.confidence }
            .transcribe(decoded, &show)
            .with_context(name)?;
        drop(bar);
        transcription.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
        let transcript = Transcript { words: transcription.words, segments: transcription.segments };
        print(&transcript.render(self.format, &self.file.file_stem().unwrap_or_default().to_string_lossy()))
    }
}
