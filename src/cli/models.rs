//! `aircheck models` downloads, lists and times the pretrained models.

use std::collections::BTreeSet;

use super::output::print;
use crate::models::{pull, pull_usage_files};
use crate::neural::hub::Hub;
use crate::neural::model_files::stored_as;
use crate::neural::{Precision, bert, speed, wav2vec2, whisper};
use crate::settings::Settings;

#[derive(clap::Subcommand)]
pub enum Models {
    /// Download the models that the settings name, for all presets, so that no upload need wait
    Pull,
    /// Show those models, and where they are
    List,
    /// Show how much of this machine's int8 speed the recognisers' networks reach
    Time,
}

impl Models {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let whispers = settings.whisper_models();
        if let Self::Time = self {
            return time(&settings.hmm.model, &whispers);
        }
        let mut models: Vec<(_, _, &[&str])> = vec![
            ("hmm", Some(settings.hmm.model.as_str()), &wav2vec2::FILES),
            ("embedder", settings.search.embedder(), &bert::FILES),
            ("reader", settings.answers.reader(), &bert::FILES),
            ("cross_encoder", settings.search.cross_encoder(), &bert::FILES),
        ];
        models.extend(whispers.iter().map(|name| ("whisper", Some(name.as_str()), &whisper::FILES[..])));
        for (role, name, files) in models.into_iter().filter_map(|(role, name, files)| Some((role, name?, files))) {
            let folder = match self {
                Self::Pull => Some(pull(name, files, &|_, _, _| {})?),
                _ => Hub::from_env().find(name, files),
            };
            if let (Self::Pull, "embedder", Some(folder)) = (&self, role, &folder) {
                pull_usage_files(name, folder);
            }
            let place = folder.map_or("not downloaded".into(), |folder| {
                let bytes: u64 = stored_as(&folder, files)
                    .iter()
                    .filter_map(|file| file.metadata().ok())
                    .map(|file| file.len())
                    .sum();
                format!("{} MB\t{}", bytes / 1_000_000, folder.display())
            });
            print(&format!("{role}\t{name}\t{place}\n"))?;
        }
        Ok(())
    }
}

fn time(hmm: &str, whispers: &BTreeSet<String>) -> anyhow::Result<()> {
    // The time does not depend on what is heard.
    let sound: Vec<f32> = (0..whisper::FRAMES * whisper::HOP).map(|at| (at as f32 / 9.0).sin() / 4.0).collect();
    let limit = speed::limit();
    let show =
        |name: &str, rate: f64| print(&format!("{name}\t{:.0} GOP/s\t{:.0} %\n", rate / 1e9, 100.0 * rate / limit));
    show("int8 products alone", limit)?;
    let network = wav2vec2::Wav2Vec2::load(&pull(hmm, &wav2vec2::FILES, &|_, _, _| {})?, Precision::Int8)?;
    show(hmm, speed::rate(|| drop(network.log_probabilities(sound[..sound.len() / 3].to_vec()))))?;
    for name in whispers {
        let model = whisper::Whisper::load(&pull(name, &whisper::FILES, &|_, _, _| {})?, Precision::Int8)?;
        show(&format!("{name}, encoder"), speed::rate(|| drop(model.encode(&sound))))?;
    }
    Ok(())
}
