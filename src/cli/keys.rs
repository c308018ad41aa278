//! `aircheck keys` manages API keys in the data folder, so it needs no key. A running service sees changes at once.

use std::path::Path;

use anyhow::ensure;
use jiff::Timestamp;

use super::folder::DataFolder;
use super::output::print;
use crate::settings::Settings;
use crate::store::{Key, Role, Store, StoreError};
use crate::types::{KeyId, instant};

#[derive(clap::Args)]
pub struct Keys {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    folder: DataFolder,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Make a key and print it, this once. From the first one on, every caller needs a key
    Add {
        /// Whom or what it is for
        name: String,
        #[arg(long, ignore_case = true)]
        role: Role,
        /// An instant, or the last whole day
        #[arg(long, value_name = "DATE", value_parser = instant::parse_expiry)]
        expires_at: Option<Timestamp>,
    },
    /// List each key's id, role, date and name
    List,
    /// End a key at once
    Revoke { id: String },
}

impl Keys {
    pub async fn run(self, mut settings: Settings) -> anyhow::Result<()> {
        let store = match self.folder.visit(&mut settings).await {
            Err(error)
                if matches!(
                    (&self.action, error.downcast_ref()),
                    (Action::Add { .. }, Some(StoreError::NoArchive))
                ) =>
            {
                eprintln!("starting a new archive in {}", settings.server.data_dir.display());
                Store::open(&settings.server.data_dir).await?
            }
            store => store?,
        };
        match self.action {
            Action::Add { name, role, expires_at } => {
                let name = name.replace(char::is_control, " ");
                ensure!(!name.trim().is_empty(), "the name must not be blank");
                print(&format!("{}\n", store.add_key(name.trim(), role, expires_at).await?.1))?;
            }
            Action::List => print(&store.keys().await?.iter().map(line).collect::<String>())?,
            Action::Revoke { id } => {
                ensure!(store.revoke_key(&KeyId(id)).await?, "there is no key with this id; see `aircheck keys list`");
            }
        }
        store.close().await;
        Ok(())
    }
}

fn line(key: &Key) -> String {
    let role = match key.expires_at {
        _ if key.revoked_at.is_some() => "revoked".into(),
        Some(end) if end.0 <= Timestamp::now() => "expired".into(),
        _ => key.role.to_string(),
    };
    format!("{}\t{role}\t{}\t{}\n", key.id, key.created_at.0, key.name)
}

/// Tells whether the folder has ever had keys, without creating anything.
pub async fn exist_in(folder: &Path) -> Result<bool, StoreError> {
    let store = match Store::visit(folder).await {
        Err(StoreError::NoArchive) => return Ok(false),
        store => store?,
    };
    let exist = store.has_had_keys().await;
    store.close().await;
    exist
}
