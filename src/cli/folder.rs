//! The flag that names the data folder.

use std::path::PathBuf;

use anyhow::Context;

use crate::settings::Settings;
use crate::store::Store;

#[derive(Default, clap::Args)]
pub struct DataFolder {
    /// The folder for the database, media and index [default: data]
    #[arg(long, value_name = "DIR", global = true)]
    data_dir: Option<PathBuf>,
}

impl DataFolder {
    pub fn is_given(&self) -> bool {
        self.data_dir.is_some()
    }

    /// Gives the data folder, and puts it in the settings too.
    pub fn choose(&self, settings: &mut Settings) -> std::io::Result<PathBuf> {
        settings.server.data_dir = std::path::absolute(self.data_dir.as_ref().unwrap_or(&settings.server.data_dir))?;
        Ok(settings.server.data_dir.clone())
    }

    pub async fn visit(&self, settings: &mut Settings) -> anyhow::Result<Store> {
        let folder = self.choose(settings)?;
        Store::visit(&folder).await.with_context(|| folder.display().to_string())
    }
}
