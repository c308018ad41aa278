//! `aircheck transcribe`

use std::path::PathBuf;

use anyhow::Context;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::captions::{Transcript, TranscriptFormat};
use crate::pipeline::models::Models;
use crate::pipeline::steps;
use crate::recognise::RecogniserName;
use crate::segment::Segmenter;
use crate::settings::Settings;
use crate::types::{Language, Seconds};

const BAR_STEPS: f32 = 1000.0;

#[derive(clap::Args)]
pub struct Transcribe {
    /// An audio or video file
    file: PathBuf,
    #[arg(long, default_value = "txt", ignore_case = true)]
    format: TranscriptFormat,
    /// hmm
    #[arg(long, value_name = "NAME")]
    recogniser: Option<RecogniserName>,
    /// What is spoken, such as en
    #[arg(long, value_name = "TAG")]
    language: Option<Language>,
}

impl Transcribe {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let RecogniserName::Hmm = self.recogniser.unwrap_or(settings.defaults.recogniser);
        settings.hmm.check_language(self.language.as_ref().unwrap_or(&settings.defaults.language))?;
        let name = || self.file.display().to_string();
        // Before any download, so that a bad file fails at once.
        crate::audio::probe(&self.file).with_context(name)?;
        let (segmenter, recogniser) =
            (Segmenter::new(&settings.segmenter)?, Models::new(settings.hmm.clone())?.standalone()?);

        let style = ProgressStyle::with_template("{wide_bar} {percent}%, {eta} left")?;
        let bar = ProgressBar::new(BAR_STEPS as u64).with_style(style).with_finish(ProgressFinish::AndClear);
        let show = |progress: f32| {
            bar.set_position((progress * BAR_STEPS) as u64);
            true
        };
        let decoded = steps::decode(&self.file, &std::env::temp_dir(), &show).with_context(name)?;
        let segments = steps::segment(&segmenter, &decoded.pcm, &show)?;
        let (mut words, mut from) = (Vec::new(), Seconds(0.0));
        while let Some(batch) = steps::recognise(&recogniser, &decoded.pcm, &segments, from)? {
            words.extend(batch.heard.words);
            from = batch.until;
            show(batch.progress);
        }
        drop(bar);
        decoded.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
        super::print(
            &Transcript { words, segments }
                .render(self.format, &self.file.file_stem().unwrap_or_default().to_string_lossy()),
        )
    }
}
