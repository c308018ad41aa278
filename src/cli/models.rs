//! `aircheck models`

use crate::neural::hub::Hub;
use crate::neural::wav2vec2::FILES;
use crate::pipeline::models::pull;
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
        let name = &settings.hmm.model;
        let folder = match self {
            Self::Pull => Some(pull(name, &|_, _, _| {})?),
            Self::List => Hub::from_env().find(name, &FILES),
        };
        let place = folder.map_or("not downloaded".into(), |folder| {
            let bytes: u64 =
                FILES.iter().filter_map(|file| folder.join(file).metadata().ok()).map(|file| file.len()).sum();
            format!("{} MB\t{}", bytes / 1_000_000, folder.display())
        });
        super::print(&format!("hmm\t{name}\t{place}\n"))
    }
}
