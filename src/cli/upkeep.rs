//! `aircheck backup`, `restore`, `reindex` and `check` copy, repair and verify a data folder.

use std::path::PathBuf;

use anyhow::{Context, ensure};

use super::folder::DataFolder;
use super::output::print;
use crate::indexing;
use crate::settings::Settings;
use crate::store::{Copied, Store};

#[derive(clap::Subcommand)]
pub enum Upkeep {
    /// Copy the archive to a folder, also while it is served. Run again, it copies only new media
    Backup {
        to: PathBuf,
        #[command(flatten)]
        folder: DataFolder,
    },
    /// Fill an empty data folder from a backup
    Restore {
        from: PathBuf,
        #[command(flatten)]
        folder: DataFolder,
    },
    /// Build the search index anew, also while it is served
    Reindex {
        #[command(flatten)]
        folder: DataFolder,
    },
    /// Compare the database, the media and the index, also while they are served
    Check {
        /// Do not read the media files through
        #[arg(long)]
        quick: bool,
        #[command(flatten)]
        folder: DataFolder,
    },
}

impl Upkeep {
    pub async fn run(self, mut settings: Settings) -> anyhow::Result<()> {
        match self {
            Self::Backup { to, folder } => {
                let from = folder.choose(&mut settings)?;
                let copied = Store::back_up(&from, &std::path::absolute(&to)?).await;
                report(copied.with_context(|| format!("cannot back up {} to {}", from.display(), to.display()))?)
            }
            Self::Restore { from, folder } => {
                let to = folder.choose(&mut settings)?;
                let copied = Store::restore(&from, &to).await;
                report(copied.with_context(|| format!("cannot restore {} to {}", from.display(), to.display()))?)
            }
            Self::Reindex { folder } => {
                indexing::check::reindex(folder.visit(&mut settings).await?, &settings).await?;
                print("the index is rebuilt\n")
            }
            Self::Check { quick, folder } => check(folder.visit(&mut settings).await?, quick, &settings).await,
        }
    }
}

fn report(Copied { broadcasts, files, lost }: Copied) -> anyhow::Result<()> {
    print(&format!("{broadcasts} broadcasts; {files} media files copied\n"))?;
    lost.iter().for_each(|file| eprintln!("{} is missing or damaged", file.display()));
    ensure!(lost.is_empty(), "all was copied but {} media files; upload those again", lost.len());
    Ok(())
}

async fn check(store: Store, quick: bool, settings: &Settings) -> anyhow::Result<()> {
    let mut faults = store.database_faults().await.context("the database is damaged; restore a backup")?;
    faults.extend(store.media_faults(!quick).await?);
    match indexing::check::index_faults(&store, settings).await? {
        Some(found) => faults.extend(found),
        None => eprintln!("there is no index of this version to check; the next start builds it"),
    }
    store.close().await;
    faults.iter().try_for_each(|fault| print(&format!("{fault}\n")))?;
    ensure!(faults.is_empty(), "faults found: {}", faults.len());
    print("no faults\n")
}
