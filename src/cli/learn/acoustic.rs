//! `aircheck learn acoustic` trains an acoustic model from a manifest of utterances.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Context;
use rayon::prelude::*;
use serde::Deserialize;

use crate::acoustic::dictionary::PronunciationDictionary;
use crate::asr::hmm::trained::{Trained, n_grams};
use crate::cli::output::print;
use crate::cli::output::save;
use crate::models::RecogniserModels;
use crate::pipeline::decode;
use crate::settings::Settings;
use crate::text::ngram::arpa;
use crate::text_file;
use crate::training::corpus::{Corpus, Use, Utterance};
use crate::training::recipe::{Progress, TrainingRun, TrainingSetup};
use crate::types::Language;

#[derive(clap::Args)]
pub struct Acoustic {
    /// JSON Lines of {"file", "speaker", "text"}, with files relative to it. One without a text is learnt from too
    manifest: PathBuf,
    /// The model file to write. A run that is stopped goes on from FILE.checkpoint
    #[arg(long, short, value_name = "FILE", required_unless_present = "ladder")]
    output: Option<PathBuf>,
    /// Pronunciations as in CMUdict [default: letters stand for phones]
    #[arg(long, value_name = "FILE")]
    dictionary: Option<PathBuf>,
    /// The words and n-grams [default: learnt from the transcripts]
    #[arg(long, value_name = "FILE")]
    arpa: Option<PathBuf>,
    /// [default: hmm.language]
    #[arg(long, value_name = "TAG")]
    language: Option<Language>,
    /// A manifest to tune on [default: an eighth of the speakers]
    #[arg(long, value_name = "FILE")]
    held_out: Option<PathBuf>,
    /// A manifest that is only reported on
    #[arg(long, value_name = "FILE")]
    test: Option<PathBuf>,
    /// Read the frames of the network hmm.model in place of MFCCs
    #[arg(long)]
    encoder: bool,
    /// Measure every method in turn, and write no model
    #[arg(long, conflicts_with = "output")]
    ladder: bool,
}

#[derive(Deserialize)]
struct ManifestLine {
    file: PathBuf,
    speaker: Option<serde_json::Value>,
    text: Option<String>,
}

/// Gives the manifest's utterances, or why each cannot be read. Without a `purpose`, the speaker decides the split.
fn read_manifest(
    path: &Path,
    purpose: Option<Use>,
    settings: &Settings,
) -> anyhow::Result<Vec<Result<Utterance, String>>> {
    let text = text_file::read(path)?;
    let parse =
        |(number, line)| serde_json::from_str(line).with_context(|| format!("{}, line {number}", path.display()));
    let lines: Vec<ManifestLine> = (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty())
        .map(parse)
        .collect::<anyhow::Result<_>>()?;
    let read = |ManifestLine { file, speaker, text }| {
        let name = file.display().to_string();
        let read_sound = || -> anyhow::Result<_> {
            let pcm = decode(&path.with_file_name(&file), &std::env::temp_dir(), &settings.media, &|_| true)?.pcm;
            Ok(pcm.read(0..pcm.samples())?)
        };
        let sound = read_sound().map_err(|error| format!("{name}: {error}"))?;
        let speaker = speaker.map_or(name.clone(), |one| one.to_string());
        let purpose =
            if text.is_none() { Use::Untranscribed } else { purpose.unwrap_or_else(|| Use::by_chance(&speaker)) };
        Ok(Utterance { name, speaker, sound, text: text.unwrap_or_default(), purpose })
    };
    Ok(lines.into_par_iter().map(read).collect())
}

fn percent(share: f64) -> String {
    format!("{:.2} %", 100.0 * share)
}

impl Acoustic {
    fn corpus(&self, settings: &Settings) -> anyhow::Result<Corpus> {
        let dictionary = self.dictionary.as_deref().map(|path| {
            PronunciationDictionary::parse(&text_file::read(path)?).with_context(|| path.display().to_string())
        });
        let dictionary = dictionary.transpose()?;
        let mut all = read_manifest(&self.manifest, self.held_out.as_ref().map(|_| Use::Training), settings)?;
        for (path, purpose) in [(&self.held_out, Use::HeldOut), (&self.test, Use::Test)] {
            all.extend(
                path.as_deref()
                    .map(|path| read_manifest(path, Some(purpose), settings))
                    .transpose()?
                    .unwrap_or_default(),
            );
        }
        let readable =
            all.into_iter().filter_map(|one| one.map_err(|cause| eprintln!("skipped {cause}")).ok()).collect();
        Ok(Corpus::new(readable, self.language.clone().unwrap_or_else(|| settings.hmm.language.clone()), dictionary)?)
    }

    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let arpa = self.arpa.as_deref().map(text_file::read).transpose()?;
        arpa.as_deref().map(arpa::parse).transpose().context("the ARPA file")?;
        let mut corpus = self.corpus(settings)?;
        let minutes =
            [Use::Training, Use::Untranscribed, Use::HeldOut, Use::Test].map(|purpose| corpus.seconds(purpose) / 60.0);
        print(&format!(
            "{:.1} minutes transcribed, {:.1} untranscribed, {:.1} held out, {:.1} to test\n",
            minutes[0], minutes[1], minutes[2], minutes[3]
        ))?;
        if self.encoder {
            let network = RecogniserModels::new(settings)?.network()?;
            let started = Instant::now();
            corpus.encode(&network, settings.training.encoder_layers, &|| true)?;
            print(&format!("the encoder took {:.0} s for all of it\n", started.elapsed().as_secs_f64()))?;
        }
        let path = self.output.as_ref().map(|output| output.with_added_extension("checkpoint"));
        let listed = std::cell::Cell::new(0);
        let on_step = &|Progress { report, checkpoint, test }: Progress<'_>| {
            report.skipped[listed.replace(report.skipped.len())..]
                .iter()
                .for_each(|cause| eprintln!("skipped {cause}"));
            path.iter()
                .try_for_each(|path| save(path, |file| file.write_all(checkpoint)))
                .map_err(|error| io::Error::other(format!("{error:#}")))?;
            let step = &report.steps[report.steps.len() - 1];
            let test = test.map(|(errors, seconds)| format!(" {} | {seconds:.1} |", percent(errors)));
            let size = format!("{} | {} | {} | {:.0}", step.name, step.states, step.gaussians, step.seconds);
            Ok(print(&format!("| {size} | {} |{}\n", percent(step.word_errors), test.unwrap_or_default()))
                .map_err(io::Error::other)?)
        };
        let checkpoint = path.as_ref().and_then(|path| std::fs::read(path).ok());
        let run = TrainingRun::new(
            &corpus,
            TrainingSetup { settings, encoder: self.encoder, arpa, texts: &[], checkpoint, proceed: &|| true, on_step },
        )?;
        let of_test = if self.test.is_some() { " Test errors | Test, s |" } else { "" };
        print(&format!("| Step | States | Gaussians | Training, s | Held-out errors |{of_test}\n"))?;
        let (Some(output), Some(path)) = (&self.output, &path) else { return Ok(run.climb_ladder(self.encoder)?) };
        let (model, report) = run.complete()?;
        save(output, |file| file.write_all(&model.to_bytes()))?;
        std::fs::remove_file(path)?;
        let mut summary = format!(
            "{} system(s), with {} held-out errors",
            model.systems.len(),
            percent(report.word_errors.unwrap_or(1.0))
        );
        if self.test.is_some() {
            let words = n_grams(&model, &[])?;
            let beam = settings.hmm.trained_beam;
            let trained = Trained::new(model, &words);
            summary += &format!(
                " and {} test errors",
                percent(corpus.word_errors(Use::Test, |voice| trained.decode(voice, beam)))
            );
        }
        print(&(summary + "\n"))
    }
}
