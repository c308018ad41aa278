//! Intake: checks a new broadcast's files and queues it, whether a person or a source brings it.

use std::path::Path;
use std::sync::Arc;

use jiff::Timestamp;

use crate::asr::LanguageHint;
use crate::audio::{self, AudioError, MediaInfo};
use crate::captions::{Captions, holds_captions};
use crate::error::{AppError, Result};
use crate::resources::LanguageResources;
use crate::settings::Settings;
use crate::store::{Broadcast, Files, Incoming, NewBroadcast, Store, Taken};
use crate::text::language_id;
use crate::types::{Chapter, Language, Word, instant, one_line};
use crate::types::{Preset, RecogniserName};

/// This many words are enough to identify the language.
const SAMPLE_WORDS: usize = 500;
const LONGEST_TAG: usize = 2000;

/// What an upload says about its broadcast. What is missing comes from the file's tags, else from its name.
#[derive(Default)]
pub struct UploadDetails {
    pub title: Option<String>,
    pub channel: Option<String>,
    pub programme: Option<String>,
    pub aired_at: Option<Timestamp>,
    pub language: Option<Language>,
    pub recogniser: Option<RecogniserName>,
    pub preset: Option<Preset>,
    pub vocabulary: Vec<String>,
    pub file_name: Option<String>,
    pub warnings: Vec<String>,
    pub chapters: Vec<Chapter>,
    /// The source's item that this is. Nobody could correct its captions, so bad ones cost only a warning.
    pub taken: Option<Taken>,
}

impl UploadDetails {
    /// Bad captions must not cost a source its recording, which is recognised instead.
    pub fn drop_captions(&mut self, cause: impl std::fmt::Display) {
        self.warnings.push(format!("Its captions were not used: {cause}."));
    }

    pub fn drop_chapters(&mut self, cause: impl std::fmt::Display) {
        self.warnings.push(unused_chapters(cause));
    }

    /// A bad tag is not the uploader's doing, and is passed over.
    fn complete(self, tags: MediaInfo, settings: &Settings) -> NewBroadcast {
        let tag = |text: Option<String>| one_line(&text.filter(|text| text.chars().count() <= LONGEST_TAG)?);
        let stem = self.file_name.as_ref().and_then(|name| Path::new(name).file_stem()?.to_str());
        let guess =
            tags.language.and_then(|tag| tag.parse().ok()).unwrap_or_else(|| settings.defaults.language.clone());
        let title = self.title.or_else(|| tag(tags.title)).or_else(|| stem.map(String::from));
        NewBroadcast {
            title: title.unwrap_or_else(|| "Untitled".into()),
            channel: self.channel.or_else(|| tag(tags.channel)),
            programme: self.programme,
            vocabulary: self.vocabulary,
            aired_at: self
                .aired_at
                .or_else(|| instant::parse(&tags.date?).ok())
                .or_else(|| instant::find_in_name(stem?)),
            request: settings.recognition_request(
                self.recogniser,
                self.preset,
                LanguageHint::new(self.language, &guess),
            ),
            file_name: self.file_name,
            media_type: Some(tags.media_type).filter(|known| !known.is_empty()),
            warnings: self.warnings,
            chapters: self.chapters,
            taken: self.taken,
        }
    }
}

pub(super) fn unused_chapters(cause: impl std::fmt::Display) -> String {
    format!("Its chapters were not used: {cause}.")
}

/// Runs a check of unknown bytes off the runtime.
pub async fn probe<T: Send + 'static, E: From<AudioError> + Send + 'static>(
    check: impl FnOnce() -> std::result::Result<T, E> + Send + 'static,
) -> std::result::Result<T, E> {
    let crashed = |_| Err(AudioError::Damaged("the decoder crashed".into()).into());
    tokio::task::spawn_blocking(check).await.unwrap_or_else(crashed)
}

pub struct Intake {
    settings: Arc<Settings>,
    store: Arc<Store>,
    resources: Arc<LanguageResources>,
}

impl Intake {
    pub fn new(settings: Arc<Settings>, store: Arc<Store>, resources: Arc<LanguageResources>) -> Self {
        Self { settings, store, resources }
    }

    /// Gives the broadcast, and `false` if all of it was there already.
    pub async fn take_in(self: &Arc<Self>, mut given: UploadDetails, mut files: Files) -> Result<(Broadcast, bool)> {
        let intake = self.clone();
        let (given, files, info) =
            probe(move || intake.inspect(&mut given, &mut files).map(|info| (given, files, info))).await?;
        let mut new = given.complete(info, &self.settings);
        new.request.choose_model(&self.store.active_models().await?, new.channel.as_deref());
        if files.captions.is_none() {
            self.settings.check(&new.request)?;
        }
        let store = self.store.clone();
        // It runs in a task of its own, so that a caller that goes away cannot stop it half way.
        let add = tokio::spawn(async move { store.add_broadcast(new, files).await });
        Ok(add.await.map_err(|error| AppError::Panic(error.to_string()))??)
    }

    /// Captions that were sent in the media's place are moved to their own.
    fn inspect(&self, given: &mut UploadDetails, files: &mut Files) -> Result<MediaInfo> {
        let mut captions = files.captions.as_deref().map(|file| Captions::read(file, None));
        if let Some(Err(error)) = captions.take_if(|read| read.is_err() && given.taken.is_some()) {
            given.drop_captions(error);
            files.captions = None;
        }
        let mut info = MediaInfo::default();
        if let Some(media) = &files.media {
            if files.captions.is_none() && holds_captions(&media.path)? {
                self.check_captions_size(media.bytes)?;
                let file = std::fs::read(&media.path)?;
                captions = Some(Captions::read(&file, None));
                *files = Files { captions: Some(file), media: None };
            } else {
                info = audio::probe(&media.path, &self.settings.media)?;
            }
        }
        if let Some(Captions { words, title, language, .. }) = captions.transpose()? {
            let sample = Word::join(&words[..words.len().min(SAMPLE_WORDS)]);
            let language = language_id::identify(&sample, language, &self.resources.languages);
            info.language = language.map(|language| language.to_string()).or(info.language);
            info.title = info.title.or(title);
        }
        Ok(info)
    }

    /// Appends to an incoming file, within the limits of size and of free space.
    pub async fn append(&self, incoming: &mut Incoming, bytes: &[u8]) -> Result<()> {
        self.check_media_size(incoming.bytes() + bytes.len() as u64)?;
        self.check_room(bytes.len() as u64)?;
        Ok(incoming.write(bytes).await?)
    }

    pub fn check_media_size(&self, bytes: u64) -> Result<()> {
        check_size(bytes, self.settings.server.max_upload_mb, "an upload", "server.max_upload_mb")
    }

    pub fn check_captions_size(&self, bytes: u64) -> Result<()> {
        check_size(bytes, self.settings.server.max_captions_mb, "captions", "server.max_captions_mb")
    }

    /// Whether the disk has room for this much more.
    pub fn check_room(&self, bytes: u64) -> Result<()> {
        let reserve = self.settings.limits.min_free_mb;
        let has_room = self.store.free_bytes()? >= bytes.saturating_add(reserve * 1_000_000);
        if has_room { Ok(()) } else { Err(AppError::NoRoom(reserve)) }
    }
}

fn check_size(bytes: u64, most_mb: u64, what: &str, setting: &str) -> Result<()> {
    if bytes > most_mb * 1_000_000 {
        return Err(AppError::TooLarge(format!("{what} may have at most {most_mb} MB; raise {setting}")));
    }
    Ok(())
}
