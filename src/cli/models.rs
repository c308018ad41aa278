//! `aircheck models`

use crate::neural::hub::Hub;
use crate::neural::{bert, wav2vec2};
use crate::pipeline::slot::pull;
use crate::settings::Settings;

#[derive(clap::Subcommand)]
pub enum Models {
    /// Download the models that the settings name, so that the first upload need not wait
    Pull,
    /// Show those models, and where they are
    List,
}

impl Models {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let models: [(_, _, &[&str]); 3] = [
            ("hmm", Some(settings.hmm.model.as_str()), &wav2vec2::FILES),
            ("embedder", settings.search.embedder(), &bert::FILES),
            ("cross_encoder", settings.search.cross_encoder(), &bert::FILES),
        ];
        for (role, name, files) in models.into_iter().filter_map(|(role, name, files)| Some((role, name?, files))) {
            let folder = match self {
                Self::Pull => Some(pull(name, files, &|_, _, _| {})?),
                Self::List => Hub::from_env().find(name, files),
            };
            let place = folder.map_or("not downloaded".into(), |folder| {
                let bytes: u64 =
                    files.iter().filter_map(|file| folder.join(file).metadata().ok()).map(|file| file.len()).sum();
                format!("{} MB\t{}", bytes / 1_000_000, folder.display())
            });
            super::print(&format!("{role}\t{name}\t{place}\n"))?;
        }
        Ok(())
    }
}
