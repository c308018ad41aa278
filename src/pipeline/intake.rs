//! Intake: checks a new broadcast's files and queues it, whether a person or a source brings it.

use std::ffi::OsStr;
use std::path::Path;
use std::sync::Arc;

use jiff::Timestamp;

use super::late_captions::find_recording;
use crate::asr::LanguageHint;
use crate::audio::{self, AudioError, MediaInfo};
use crate::captions::{Captions, holds_captions};
use crate::error::{AppError, Result};
use crate::resources::LanguageResources;
use crate::settings::Settings;
use crate::store::{Accepted, BroadcastChanges, BroadcastRecord, Files, Incoming, NewBroadcast, Store, Taken};
use crate::text::language_id;
use crate::types::{AudioTrackInfo, BroadcastId, Chapter, Language, Seconds, Word, instant, one_line};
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
    /// The source's item that this is.
    pub taken: Option<Taken>,
    /// The folder that the file's name was given with.
    pub folder: String,
    /// Whether the captions were only found beside the recording. Bad ones then cost a warning, as a source's do.
    pub has_sidecar: bool,
    /// The recording that captions without media are for. Without it, their name may find one.
    pub recording: Option<BroadcastId>,
    pub audio_track: Option<u32>,
    /// Whether the video's own captions are to be the transcript.
    pub wants_embedded_captions: bool,
    pub is_from_stream: bool,
    /// The date as exactly as it was given, and the fields of a catalogue.
    pub typed: BroadcastChanges,
}

impl UploadDetails {
    pub fn named(self, path: &Path) -> Self {
        let file_name = one_line(&path.file_name().unwrap_or_default().to_string_lossy());
        Self { file_name, folder: path.parent().unwrap_or(path).to_string_lossy().into_owned(), ..self }
    }

    pub fn without_sidecars(mut self, passed_over: &[impl AsRef<Path>]) -> Self {
        let names = passed_over.iter().filter_map(|path| path.as_ref().file_name());
        let warning =
            |name: &OsStr| format!("The captions in {} were passed over for their language or format.", name.display());
        self.warnings.extend(names.map(warning));
        self
    }

    /// Bad captions must not cost a source its recording, which is recognised instead.
    pub fn drop_captions(&mut self, cause: impl std::fmt::Display) {
        self.warnings.push(format!("Its captions were not used: {cause}."));
    }

    pub fn drop_chapters(&mut self, cause: impl std::fmt::Display) {
        self.warnings.push(unused_chapters(cause));
    }

    /// A bad tag is not the uploader's doing, and is passed over.
    fn complete(self, tags: MediaInfo, captions: Option<CaptionFacts>, settings: &Settings) -> NewBroadcast {
        // A source's settings are no reason to change what a person may have corrected.
        let typed = self.taken.is_none().then(|| BroadcastChanges {
            title: self.title.clone(),
            channel: self.channel.clone().map(Some),
            programme: self.programme.clone().map(Some),
            language: self.language.clone(),
            ..self.typed
        });
        let captions_language = captions.and_then(|captions| captions.language);
        let tag = |text: Option<String>| one_line(&text.filter(|text| text.chars().count() <= LONGEST_TAG)?);
        let stem = self.file_name.as_ref().and_then(|name| Path::new(name).file_stem()?.to_str());
        let guess = captions_language.clone().or_else(|| tags.language?.parse().ok());
        let guess = guess.unwrap_or_else(|| settings.defaults.language.clone());
        let title = self.title.or_else(|| tag(tags.title)).or_else(|| stem.map(String::from));
        NewBroadcast {
            title: title.unwrap_or_else(|| "Untitled".into()),
            channel: self.channel.or_else(|| tag(tags.channel)),
            programme: self.programme,
            vocabulary: self.vocabulary,
            aired_at: self
                .aired_at
                .or_else(|| instant::parse(&tags.date?).ok())
                .or_else(|| instant::find_in_name(&self.folder, stem?)),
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
            upload_folder: self.folder,
            typed: typed.unwrap_or_default(),
            recording: self.recording,
            captions_language,
            audio_track: self.audio_track,
            is_from_stream: self.is_from_stream,
        }
    }
}

/// What the intake learns from reading an upload's captions.
pub(super) struct CaptionFacts {
    pub language: Option<Language>,
    pub duration: Seconds,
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

    pub async fn take_in(self: &Arc<Self>, mut given: UploadDetails, mut files: Files) -> Result<Accepted> {
        let intake = self.clone();
        let (mut given, files, (info, captions)) =
            probe(move || intake.inspect(&mut given, &mut files).map(|found| (given, files, found))).await?;
        let mut notes = Vec::new();
        if let (None, Some(facts), Some(file), None, None) =
            (&files.media, &captions, &files.captions, &given.recording, &given.taken)
            && !self.store.has_captions_file(file).await?
        {
            match find_recording(&self.store, &self.settings, &given, facts).await? {
                Ok(recording) => given.recording = recording,
                Err(cause) => notes.push(format!("The captions join no recording, since {cause}.")),
            }
        }
        let asked = (given.recogniser, given.preset, given.audio_track);
        let mut new = given.complete(info, captions, &self.settings);
        new.request.choose_model(&self.store.active_models().await?, new.channel.as_deref());
        if files.captions.is_none() {
            self.settings.check(&new.request)?;
        }
        let store = self.store.clone();
        // It runs in a task of its own, so that a caller that goes away cannot stop it half way.
        let add = tokio::spawn(async move { store.add_broadcast(new, files).await });
        let mut accepted = add.await.map_err(|error| AppError::Panic(error.to_string()))??;
        let broadcast = &mut accepted.broadcast;
        if asked.0.is_some_and(|one| one != broadcast.recogniser) || asked.1.is_some_and(|one| one != broadcast.preset)
        {
            notes.push("It keeps its recogniser and preset; process it again to change them.".into());
        }
        if asked.2.is_some() && asked.2 != broadcast.asked_track {
            notes.push("It keeps its audio track; process it again to change that.".into());
        }
        broadcast.effects.append(&mut notes);
        Ok(accepted)
    }

    /// Takes in an exported broadcast with its results.
    pub async fn take_in_record(self: &Arc<Self>, record: BroadcastRecord, files: Files) -> Result<Accepted> {
        let hash = files.media.as_ref().map(|media| &media.hash);
        // A broadcast on air has no hash yet.
        let is_other = record.media_hash.as_ref().is_some_and(|own| own.len() == 64 && Some(own) != hash);
        if let Some(fault) = record.fault() {
            return Err(AppError::WrongField("record", fault));
        } else if is_other || hash.is_some() != record.media_hash.is_some() {
            return Err(AppError::WrongField("file", "it is missing or damaged: the record names other media"));
        } else if files.captions.is_some() != record.has_captions {
            return Err(AppError::WrongField("captions", "send them if, and only if, the record has some"));
        }
        let options = self.settings.media.clone();
        let path = files.media.as_ref().map(|media| media.path.to_path_buf());
        let info = probe(move || path.map(|path| audio::probe(&path, &options)).transpose()).await?;
        Ok(self.store.add_record(record, files, info.map(|info| info.media_type)).await?)
    }

    /// Adds a broadcast that is on air from `starts_at`, and gives the file for its sound.
    pub async fn open_live(
        &self,
        given: UploadDetails,
        media_type: &'static str,
        starts_at: Timestamp,
    ) -> Result<(BroadcastId, std::fs::File)> {
        let new = given.complete(MediaInfo { media_type, ..MediaInfo::default() }, None, &self.settings);
        Ok(self.store.open_live(&new, starts_at).await?)
    }

    /// Captions that were sent in the media's place are moved to their own.
    fn inspect(&self, given: &mut UploadDetails, files: &mut Files) -> Result<(MediaInfo, Option<CaptionFacts>)> {
        let mut captions = files.captions.as_deref().map(|file| self.read_captions(file));
        let is_dispensable = files.media.is_some() && (given.has_sidecar || given.taken.is_some());
        if let Some(Err(error)) = captions.take_if(|read| read.is_err() && is_dispensable) {
            given.drop_captions(error);
            files.captions = None;
        }
        let mut info = MediaInfo::default();
        if let Some(media) = &files.media {
            if files.captions.is_none() && holds_captions(&media.path)? {
                self.check_captions_size(media.bytes)?;
                let file = std::fs::read(&media.path)?;
                captions = Some(self.read_captions(&file));
                *files = Files { captions: Some(file), media: None };
            } else {
                info = audio::probe(&media.path, &self.settings.media)?;
                if let Some(number) = given.audio_track {
                    check_track(number, &audio::audio_tracks(&media.path, &self.settings.media))?;
                }
                if given.wants_embedded_captions && files.captions.is_none() {
                    match self.embedded_captions(&media.path, given.language.as_ref()) {
                        Ok((file, read)) => (files.captions, captions) = (Some(file), Some(Ok(read))),
                        Err(cause) => given.drop_captions(cause),
                    }
                }
            }
        }
        if files.media.is_some() && given.recording.is_some() {
            return Err(AppError::WrongField("broadcast_id", "it is for captions that come without their recording"));
        }
        let Some(captions) = captions.transpose()? else { return Ok((info, None)) };
        let sample = Word::join(&captions.words[..captions.words.len().min(SAMPLE_WORDS)]);
        let duration = captions.duration();
        let language = language_id::identify(&sample, captions.language, &self.resources.languages);
        Ok((MediaInfo { title: info.title.or(captions.title), ..info }, Some(CaptionFacts { language, duration })))
    }

    fn embedded_captions(&self, video: &Path, language: Option<&Language>) -> Result<(Vec<u8>, Captions)> {
        let most_bytes = self.settings.server.max_captions_mb * 1_000_000 + 1;
        let file = audio::embedded_captions(video, language, &self.settings.media, most_bytes)?;
        let file =
            file.ok_or(AppError::WrongField("embedded_captions", "the file has none as text in this language"))?;
        self.check_captions_size(file.len() as u64)?;
        self.read_captions(&file).map(|read| (file, read))
    }

    fn read_captions(&self, file: &[u8]) -> Result<Captions> {
        let captions = Captions::read(file, None)?;
        self.settings.media.check_length(captions.duration())?;
        Ok(captions)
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

    pub fn check_article_size(&self, text: &str) -> Result<()> {
        check_size(text.len() as u64, self.settings.server.max_article_mb, "an article", "server.max_article_mb")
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

/// `tracks` is empty for a file with just one.
pub fn check_track(number: u32, tracks: &[AudioTrackInfo]) -> Result<()> {
    let is_there = (1..=tracks.len().max(1)).contains(&(number as usize));
    if is_there {
        Ok(())
    } else {
        Err(AppError::WrongField("audio_track", "the file has no such audio track; they count from 1"))
    }
}

fn check_size(bytes: u64, most_mb: u64, what: &str, setting: &str) -> Result<()> {
    if bytes > most_mb * 1_000_000 {
        return Err(AppError::TooLarge(format!("{what} may have at most {most_mb} MB; raise {setting}")));
    }
    Ok(())
}
