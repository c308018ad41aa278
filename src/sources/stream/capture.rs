//! Scheduled recordings that cannot be live, such as Ogg without ffmpeg. They are captured into plain files, so that a
//! crash loses none, and are imported at their end.

use std::path::{Path, PathBuf};

use futures_util::TryStreamExt;
use jiff::Timestamp;
use tokio::io::AsyncWriteExt;

use super::tuning::Chunks;
use crate::audio::AudioError;
use crate::error::AppError;
use crate::pipeline::UploadDetails;
use crate::sources::plan::{Common, SourcePlan};
use crate::sources::{Result, SourceError, Sources};
use crate::store::Files;
use crate::types::SourceId;

impl Sources {
    pub(super) fn recording_path(&self, id: &SourceId, aired_at: Timestamp) -> PathBuf {
        self.store.recordings().join(format!("{id}-{}", aired_at.as_second()))
    }

    pub(super) async fn capture(&self, id: &SourceId, aired_at: Timestamp, mut chunks: Chunks) -> Result<()> {
        tokio::fs::create_dir_all(self.store.recordings()).await?;
        let mut file =
            tokio::fs::File::options().create(true).append(true).open(self.recording_path(id, aired_at)).await?;
        let mut bytes = file.metadata().await?.len();
        while let Some(chunk) = chunks.try_next().await? {
            bytes += chunk.len() as u64;
            self.intake.check_media_size(bytes)?;
            self.intake.check_room(chunk.len() as u64)?;
            file.write_all(&chunk).await?;
            file.flush().await?;
        }
        Ok(())
    }

    /// Imports the recordings that were left behind by a restart, or by a stream that was changed or deleted.
    pub(in crate::sources) async fn salvage(&self, is_abandoned: impl Fn(&SourceId, Timestamp) -> bool) -> Result<()> {
        let read = |path: &Path| {
            let (id, second) = path.file_name()?.to_str()?.split_once('-')?;
            Some((SourceId(id.into()), Timestamp::from_second(second.parse().ok()?).ok()?))
        };
        let files = self.store.recordings().read_dir().into_iter().flatten().flatten();
        for (id, aired_at) in Vec::from_iter(files.filter_map(|file| read(&file.path()))) {
            if is_abandoned(&id, aired_at)
                && let Err(error) = self.hand_in(&id, aired_at, Some("The recording was cut short.".into())).await
            {
                self.report(&id, &error.to_string(), false).await;
            }
        }
        Ok(())
    }

    /// The file stays for another try unless it is safe in the archive, or holds no audio at all.
    pub(super) async fn hand_in(&self, id: &SourceId, aired_at: Timestamp, warning: Option<String>) -> Result<()> {
        let path = self.recording_path(id, aired_at);
        let source = self.store.source(id).await?;
        let common = source
            .and_then(|source| SourcePlan::read(source.kind, &source.plan).ok())
            .map_or_else(Common::default, |plan| plan.0);
        let given = UploadDetails { warnings: warning.into_iter().collect(), ..common.for_stream(id, aired_at, true) };
        let files = Files { media: Some(self.copy_in(&path).await?), captions: None };
        let outcome = self.intake.take_in(given, files).await.map(drop);
        if let Ok(()) | Err(AppError::Audio(AudioError::Empty | AudioError::NotMedia(_))) = outcome {
            tokio::fs::remove_file(path).await?;
        }
        outcome.map_err(SourceError::from)
    }
}
