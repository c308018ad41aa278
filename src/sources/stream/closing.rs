//! Takes a broadcast off air, and chooses where one that has run its length gives way to the next.

use std::fs::File;
use std::io::{Seek, SeekFrom};
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use tokio::io::AsyncReadExt;

use super::recorder::before;
use crate::audio::{self, pauses, remux};
use crate::sources::{Result, Sources};
use crate::store::{Broadcast, Continuation, Received, growing_media};
use crate::threads::{in_background, off_the_runtime};
use crate::types::{BroadcastId, Seconds, SourceId, Span};

/// The shares of `live.broadcast_minutes` between which a broadcast ends.
const EARLIEST: f64 = 0.95;
const LATEST: f64 = 1.25;
/// A story that is this long has surely begun.
const ESTABLISHED: Seconds = Seconds(15.0);
/// The cut is at the end of a frame, which must not lie within the story's first word.
const RUN_UP: Seconds = Seconds(0.1);
const LONG_PAUSE: Seconds = Seconds(1.0);

impl Sources {
    pub(super) async fn on_air_from(&self, source: &SourceId) -> Result<Vec<Broadcast>> {
        let mut all = self.store.broadcasts_on_air().await?;
        all.retain(|broadcast| broadcast.source_id.as_ref() == Some(source));
        Ok(all)
    }

    /// Closes the broadcasts whose streams were paused or deleted.
    pub(in crate::sources) async fn close_abandoned(&self, is_recorded: impl Fn(&SourceId) -> bool) -> Result<()> {
        for broadcast in self.store.broadcasts_on_air().await? {
            if !broadcast.source_id.as_ref().is_some_and(&is_recorded) {
                self.close_broadcast(&broadcast, None).await?;
            }
        }
        Ok(())
    }

    /// The time before its latest story, if it is long enough. If the stories lag or never end, its longest pause.
    pub(super) async fn cut_of(&self, broadcast: &Broadcast) -> Result<Option<Seconds>> {
        let [earliest, latest] =
            [EARLIEST, LATEST].map(|share| Seconds(60.0 * self.settings.live.broadcast_minutes * share));
        let length = broadcast.duration.unwrap_or_default();
        if length < earliest {
            return Ok(None);
        }
        let stories = self.store.stories(&broadcast.id).await?;
        let spans = Vec::from_iter(stories.iter().map(|one| one.story.span));
        let between = spans.windows(2).rfind(|pair| pair[1].start >= earliest && pair[1].length() >= ESTABLISHED);
        if between.is_some() || length < latest {
            return Ok(between
                .map(|pair| Span { start: pair[0].end, end: pair[1].start }.middle().min(pair[1].start - RUN_UP)));
        }
        let path = self.store.media_path(&growing_media(&broadcast.id));
        let scratch = self.store.scratch();
        let within = Span { start: earliest, end: latest };
        let find = move || Ok(pauses::quietest(&audio::decode_span(&path, &scratch, within)?, within, LONG_PAUSE)?);
        Ok(Some(off_the_runtime(find).await?))
    }

    /// With a `cut`, every frame from there on goes to a new broadcast, whose clock is put forward by the second value.
    pub(super) async fn close_broadcast(&self, broadcast: &Broadcast, cut: Option<(Seconds, Seconds)>) -> Result<()> {
        let path = self.store.media_path(&growing_media(&broadcast.id));
        let own = path.clone();
        let measure = move || {
            File::options().append(true).create(true).open(&own)?;
            Ok(audio::frame_boundary(&own, cut.map_or(Seconds(f64::MAX), |(at, _)| at))?)
        };
        let (bytes, length) = off_the_runtime(measure).await?;
        if bytes == 0 && broadcast.heard_until.0 == 0.0 {
            return Ok(self.store.delete_broadcast(&broadcast.id).await?);
        }
        let mut media = self.head_of(&path, bytes, &[]).await?;
        if self.store.has_media(&media).await? {
            // Two channels may carry the same sound, and each broadcast has a file of its own.
            media = self.head_of(&path, bytes, format!("TAG{:\0<125}", broadcast.id.0).as_bytes()).await?;
        }
        let mut media_type = broadcast.media_type.as_deref().unwrap_or_default();
        let pieces = self.picture_until(broadcast, length);
        match self.with_picture(broadcast, &media, &pieces).await {
            Ok(None) => {}
            Ok(Some(video)) => (media, media_type) = (video, "video/mp4"),
            Err(error) => self.store.add_warning(&broadcast.id, &format!("Its picture was lost: {error}.")).await?,
        }
        let next = cut.map(|(_, drift)| Continuation {
            id: BroadcastId::generate(),
            starts_at: before(broadcast.starts_at().unwrap_or_default(), Seconds(-(length + drift).0)),
            duration: (broadcast.duration.unwrap_or_default() - length).max(Seconds(0.0)),
        });
        let mut rest = File::open(&path)?;
        rest.seek(SeekFrom::Start(bytes))?;
        self.store
            .close_live(&broadcast.id, (media, media_type, length), next.as_ref().map(|next| (next, rest)))
            .await?;
        Ok(pieces.iter().try_for_each(|(_, piece)| std::fs::remove_file(piece))?)
    }

    async fn head_of(&self, path: &Path, bytes: u64, tag: &[u8]) -> Result<Received> {
        let mut head = tokio::fs::File::open(path).await?.take(bytes).chain(tag);
        let mut incoming = self.store.receive()?;
        let mut buffer = vec![0; 1 << 20];
        while let count @ 1.. = head.read(&mut buffer).await? {
            incoming.write(&buffer[..count]).await?;
        }
        Ok(incoming.finish().await?)
    }

    /// Each piece is named by its clock time, so it needs no moving when a broadcast is cut.
    pub(super) async fn keep_picture(&self, source: &SourceId, starts_at: Timestamp, piece: &[u8]) -> Result<()> {
        self.intake.check_room(piece.len() as u64)?;
        let folder = self.store.pictures(source);
        tokio::fs::create_dir_all(&folder).await?;
        Ok(tokio::fs::write(folder.join(format!("{}.ts", starts_at.as_millisecond())), piece).await?)
    }

    /// The pieces that start before `end`, with their times in the broadcast. Those of a deleted one have negative times.
    fn picture_until(&self, broadcast: &Broadcast, end: Seconds) -> Vec<(Seconds, PathBuf)> {
        let start = broadcast.starts_at().unwrap_or_default().as_millisecond();
        let timed = |path: PathBuf| {
            let millisecond: i64 = path.file_name()?.to_str()?.strip_suffix(".ts")?.parse().ok()?;
            Some((Seconds((millisecond + 1 - start) as f64 / 1000.0), path)).filter(|(time, _)| *time < end)
        };
        let folders = broadcast.source_id.iter().flat_map(|source| self.store.pictures(source).read_dir());
        let mut pieces = Vec::from_iter(folders.flatten().flatten().filter_map(|file| timed(file.path())));
        pieces.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        pieces
    }

    async fn with_picture(
        &self,
        broadcast: &Broadcast,
        sound: &Received,
        pieces: &[(Seconds, PathBuf)],
    ) -> Result<Option<Received>> {
        let pieces = Vec::from_iter(pieces.iter().filter(|(time, _)| time.0 >= 0.0).cloned());
        if pieces.is_empty() {
            return Ok(None);
        }
        let video = tempfile::NamedTempFile::new_in(self.store.scratch())?;
        let sound = sound.path.to_path_buf();
        let id = broadcast.id.clone();
        let options = self.settings.media.clone();
        let join = move || Ok(remux::join_picture(&sound, &pieces, &id.0, video.path(), &options).map(|()| video)?);
        Ok(Some(self.copy_in(in_background(join).await?.path()).await?))
    }
}
