//! `aircheck export` writes every broadcast as plain files, which `aircheck import` reads back.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use reqwest::Method;
use tokio::runtime::Runtime;

use super::client::{Address, Client, plain};
use super::folder::DataFolder;
use super::output::{print, save};
use crate::captions::TranscriptFormat;
use crate::catalogue::export;
use crate::settings::Settings;
use crate::store::{BroadcastFilter, BroadcastRecord, Store};
use crate::types::BroadcastId;

/// The files of a broadcast's folder that an import reads, beside its media.
pub const RECORD: &str = "aircheck.json";
pub const CAPTIONS: &str = "captions.original";
const PAGE: usize = 1000;

#[derive(clap::Args)]
pub struct Export {
    /// It gets one folder for each broadcast. An earlier export there is brought up to date
    #[arg(value_name = "DIR")]
    to: PathBuf,
    #[command(flatten)]
    address: Address,
    #[command(flatten)]
    folder: DataFolder,
}

enum ExportSource {
    Service(Client),
    Folder(Store, Runtime),
}

/// The media's name in its broadcast's folder.
pub fn media_name(record: &BroadcastRecord) -> Option<String> {
    let own = record.file_name.as_deref().and_then(|name| Path::new(name).extension()?.to_str());
    let usual = match record.media_type.as_deref()? {
        "audio/mpeg" => "mp3",
        other => other.rsplit(['/', '-']).next().unwrap_or_default(),
    };
    let is_plain = |extension: &&str| extension.len() <= 10 && extension.chars().all(|c| c.is_ascii_alphanumeric());
    Some(format!("media.{}", own.into_iter().chain([usual]).find(is_plain).unwrap_or("bin")))
}

impl ExportSource {
    fn ids(&self) -> anyhow::Result<Vec<String>> {
        let client = match self {
            Self::Folder(store, runtime) => {
                return Ok(runtime.block_on(store.broadcast_ids(&BroadcastFilter::default()))?);
            }
            Self::Service(client) => client,
        };
        let mut ids = Vec::new();
        while let (_, page) = client.call(
            Method::GET,
            &format!("/v1/broadcasts?sort=oldest&limit={PAGE}&offset={}", ids.len()),
            |all| all,
        )? && let Some(broadcasts) = page["broadcasts"].as_array().filter(|all| !all.is_empty())
        {
            ids.extend(broadcasts.iter().map(|broadcast| plain(&broadcast["id"])));
        }
        Ok(ids)
    }

    fn record(&self, id: &str) -> anyhow::Result<BroadcastRecord> {
        match self {
            Self::Service(client) => Ok(client
                .send(Method::GET, &format!("/v1/broadcasts/{id}/export?format=aircheck"), |all| all)?
                .json()?),
            Self::Folder(store, runtime) => runtime.block_on(async {
                Ok(store
                    .record(store.broadcast(&BroadcastId(id.into())).await?.context("it was deleted meanwhile")?)
                    .await?)
            }),
        }
    }

    /// `part` is `media` or `captions`.
    fn open(&self, record: &BroadcastRecord, part: &str) -> anyhow::Result<Box<dyn Read>> {
        Ok(match self {
            Self::Service(client) => {
                Box::new(client.send(Method::GET, &format!("/v1/broadcasts/{}/{part}", record.id), |all| all)?)
            }
            Self::Folder(store, _) if part == "media" => {
                Box::new(fs::File::open(store.existing_media(record.media_hash.as_deref().unwrap_or_default())?)?)
            }
            Self::Folder(store, runtime) => {
                Box::new(std::io::Cursor::new(runtime.block_on(store.captions(&record.id))?.unwrap_or_default()))
            }
        })
    }

    /// The record is written last, so that a folder that has one is whole.
    fn export(&self, id: &str, to: &Path) -> anyhow::Result<String> {
        let record = self.record(id)?;
        ensure!(record.fault().is_none(), "{}", record.fault().unwrap_or_default());
        let folder = to.join(&record.id.0);
        fs::create_dir_all(&folder)?;
        let earlier =
            fs::read(folder.join(RECORD)).ok().and_then(|file| serde_json::from_slice::<BroadcastRecord>(&file).ok());
        let is_same = earlier
            .is_some_and(|earlier| (&earlier.media_hash, earlier.duration) == (&record.media_hash, record.duration));
        let media = media_name(&record);
        let missing = media.as_deref().filter(|name| !is_same || !folder.join(name).exists());
        for (name, part) in
            missing.map(|name| (name, "media")).into_iter().chain(record.has_captions.then_some((CAPTIONS, "captions")))
        {
            let mut file = self.open(&record, part)?;
            save(&folder.join(name), |copy| std::io::copy(&mut file, copy).map(drop))?;
        }
        let transcript = record.transcript();
        for (name, text) in [
            ("transcript.txt", transcript.render(TranscriptFormat::Paragraphs, id)),
            ("transcript.vtt", transcript.render(TranscriptFormat::Vtt, id)),
            ("transcript.json", transcript.render(TranscriptFormat::Json, id)),
            ("stories.json", serde_json::to_string_pretty(&record.stories)?),
            ("pbcore.xml", export::pbcore(&record, &media.unwrap_or_default())),
            (RECORD, serde_json::to_string(&record)?),
        ] {
            save(&folder.join(name), |file| file.write_all(text.as_bytes()))?;
        }
        Ok(format!("{}\t{}\n", folder.display(), plain(&record.title.into())))
    }
}

impl Export {
    pub fn run(self, mut settings: Settings) -> anyhow::Result<()> {
        let is_here = Store::exists_in(&self.folder.choose(&mut settings)?);
        let source = if self.folder.is_given() || is_here && !self.address.is_given() {
            let runtime = Runtime::new()?;
            ExportSource::Folder(runtime.block_on(self.folder.visit(&mut settings))?, runtime)
        } else {
            ExportSource::Service(self.address.client(&settings)?)
        };
        let ids = source.ids()?;
        fs::create_dir_all(&self.to).with_context(|| format!("cannot write to {}", self.to.display()))?;
        let mut failures = 0;
        for id in &ids {
            match source.export(id, &self.to) {
                Ok(line) => print(&line)?,
                Err(error) => {
                    eprintln!("{id}: {error:#}");
                    failures += 1;
                }
            }
        }
        if let ExportSource::Folder(store, runtime) = source {
            runtime.block_on(async move { store.close().await });
        }
        ensure!(failures == 0, "{failures} of {} broadcasts could not be exported", ids.len());
        Ok(())
    }
}
