//! `aircheck learn segmenter` and `learn sounds` train the models for diarization and voice activity detection.

use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};

use super::sets::{self, LabelledRecording};
use crate::audio;
use crate::cli::output::{print, save};
use crate::diarization::{LabelledAudio, LearnError, SegmentationMethod, Segmenter, SegmenterOptions};
use crate::settings::Settings;
use crate::types::{Seconds, Segment};

/// Labels are often rounded.
const END_TOLERANCE: Seconds = Seconds(1.0);

#[derive(clap::Args)]
pub struct FromSegments {
    /// JSON files, or folders with a set.json: {"recordings": [{"file", "segments": [{"start", "end", "kind", "speaker"}]}]}
    #[arg(required = true)]
    sets: Vec<PathBuf>,
    /// The model file to write
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// A set of the same form to evaluate the model on
    #[arg(long, value_name = "SET")]
    test: Option<PathBuf>,
}

#[derive(Deserialize)]
struct SegmentLabels {
    segments: Vec<Segment>,
}

impl FromSegments {
    pub fn run<M: Serialize>(
        self,
        learn: fn(&[LabelledAudio]) -> Result<M, LearnError>,
        install: fn(Segmenter, M) -> Segmenter,
        settings: &Settings,
    ) -> anyhow::Result<()> {
        let sets: Vec<Vec<LabelledAudio>> =
            self.sets.iter().map(|set| read_set(set, settings)).collect::<anyhow::Result<_>>()?;
        let recordings: Vec<LabelledAudio> = sets.into_iter().flatten().collect();
        let test = self.test.as_deref().map(|set| read_set(set, settings)).transpose()?;
        let model = learn(&recordings)?;
        save(&self.output, |file| Ok(serde_json::to_writer(file, &model)?))?;

        let segments: usize = recordings.iter().map(|recording| recording.segments.len()).sum();
        let mut report = format!("learnt from {segments} segments of {} recordings\n", recordings.len());
        if let Some(test) = test {
            // The settings may name the very file that is being made.
            let base =
                SegmenterOptions { method: SegmentationMethod::Hybrid, sounds: None, ..settings.segmenter.clone() };
            for (kind, total, right) in install(Segmenter::new(&base)?, model).evaluate(&test)? {
                report += &format!("{kind}: {right} of {total} recognised as such\n");
            }
        }
        print(&report)
    }
}

fn read_set(path: &Path, settings: &Settings) -> anyhow::Result<Vec<LabelledAudio>> {
    let set = sets::read(path)?;
    let read = |LabelledRecording { file, labels: SegmentLabels { mut segments } }| {
        let pcm = audio::decode(&file, &std::env::temp_dir(), &settings.media, &|_| true)
            .with_context(|| file.display().to_string())?
            .pcm;
        for Segment { span, .. } in &segments {
            let fits =
                Seconds(0.0) <= span.start && span.start <= span.end && span.end <= pcm.duration() + END_TOLERANCE;
            ensure!(
                fits,
                "{} is {} long, and cannot have a segment from {} to {}",
                file.display(),
                pcm.duration(),
                span.start,
                span.end
            );
        }
        segments.sort_by(|a, b| a.span.start.0.total_cmp(&b.span.start.0));
        Ok(LabelledAudio { pcm, segments })
    };
    set.recordings.into_iter().map(read).collect()
}
