//! A broadcast's record: all that is known of it but its files, in a form that another archive takes in whole.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use sqlx::SqliteConnection;
use sqlx::types::Json;

use super::results::{append_segments, append_words};
use super::{
    Accepted, Broadcast, CatalogueFields, ChapterSource, Files, Result, Store, StoredStory, broadcasts, chapters, jobs,
    listing, speakers, stories, vectors,
};
use crate::audio::Decoder;
use crate::types::{
    AudioTrackInfo, BroadcastId, Chapter, Language, Preset, RecogniserName, Seconds, Segment, Span, SpeakerId, Word,
};

#[derive(Serialize, Deserialize)]
pub struct BroadcastRecord {
    /// The version of this format.
    pub aircheck_record: u32,
    pub id: BroadcastId,
    pub title: String,
    pub channel: Option<String>,
    pub programme: Option<String>,
    pub aired_at: Option<Timestamp>,
    pub aired_date: Option<String>,
    pub lead_in: Seconds,
    #[serde(flatten)]
    pub description: CatalogueFields,
    pub language: Language,
    language_given: bool,
    recogniser: RecogniserName,
    preset: Preset,
    vocabulary: Vec<String>,
    pub file_name: Option<String>,
    pub media_type: Option<String>,
    /// The SHA-256 of the media file.
    pub media_hash: Option<String>,
    pub has_captions: bool,
    pub duration: Option<Seconds>,
    decoder: Option<Decoder>,
    audio_tracks: Vec<AudioTrackInfo>,
    audio_track: Option<u32>,
    programme_span: Option<Span>,
    is_from_stream: bool,
    warnings: Vec<String>,
    created_at: Timestamp,
    chapters: Vec<Chapter>,
    chapter_source: Option<ChapterSource>,
    /// Without final results, the broadcast is processed anew.
    is_finished: bool,
    stories_edited: bool,
    pub stories: Vec<StoredStory>,
    voices: Vec<NamedVoice>,
    segments: Vec<Segment>,
    caption_segments: Option<Vec<Segment>>,
    are_captions_aligned: bool,
    /// The words before their corrections, which are laid over them and so survive a later pass.
    words: Vec<Word>,
    corrections: Vec<RecordedCorrection>,
}

#[derive(Serialize, Deserialize, sqlx::FromRow)]
struct NamedVoice {
    label: String,
    name: Option<String>,
    confirmed: bool,
}

#[derive(Serialize, Deserialize, sqlx::FromRow)]
struct RecordedCorrection {
    start: Seconds,
    end: Seconds,
    text: String,
    #[sqlx(json(nullable))]
    placed: Option<Vec<Span>>,
}

impl BroadcastRecord {
    pub const VERSION: u32 = 1;

    pub fn transcript(&self) -> crate::captions::Transcript {
        let mut words = self.words.clone();
        for RecordedCorrection { start, end, text, placed } in &self.corrections {
            let mut correction =
                crate::edits::Correction { start: *start, end: *end, text: text.clone(), placed: placed.clone() };
            crate::edits::correct(&mut words, &mut correction);
        }
        crate::captions::Transcript { words, segments: self.segments.clone() }
    }

    /// Why it cannot have come from an export, if it cannot.
    pub fn fault(&self) -> Option<&'static str> {
        let is_id = |id: &str| (1..=64).contains(&id.len()) && id.bytes().all(|byte| byte.is_ascii_alphanumeric());
        let are_in_order = |spans: Vec<Span>| {
            spans.is_sorted_by_key(|span| span.start)
                && spans.iter().all(|span| [0.0, span.start.0, span.end.0, 1e7].is_sorted())
        };
        let segments = [&self.segments].into_iter().chain(&self.caption_segments);
        let mut lists = Vec::from_iter(segments.map(|all| all.iter().map(|one| one.span).collect()));
        lists.extend([
            self.words.iter().map(|one| one.span).collect(),
            self.stories.iter().map(|one| one.story.span).collect(),
        ]);
        lists.extend(self.corrections.iter().map(|one| vec![Span { start: one.start, end: one.end }]));
        lists.extend(self.corrections.iter().filter_map(|one| one.placed.clone()));
        let ids = std::collections::HashSet::<_>::from_iter(self.stories.iter().map(|one| &one.id.0));
        if self.aircheck_record > Self::VERSION {
            Some("it was written by a newer version of aircheck")
        } else if !is_id(&self.id.0) || ids.len() < self.stories.len() || !ids.iter().all(|id| is_id(id)) {
            Some("an id is not one that aircheck gives")
        } else if !lists.into_iter().all(are_in_order)
            || self.lead_in.0.abs() > 1e10
            || !(0.0..1e7).contains(&self.duration.unwrap_or_default().0)
        {
            Some("its times are out of order")
        } else if Chapter::in_order(self.chapters.clone()).ok().as_ref() != Some(&self.chapters) {
            Some("its chapters are out of order")
        } else {
            None
        }
    }
}

async fn insert_results(tx: &mut SqliteConnection, new: &Broadcast, record: &BroadcastRecord) -> Result<()> {
    let id = &new.id;
    append_words(tx, new.job, &record.words).await?;
    append_segments(tx, new.job, &record.segments).await?;
    speakers::add_voices(tx, new.job, &[]).await?;
    for NamedVoice { label, name, confirmed } in &record.voices {
        let name_it = sqlx::query(
            "INSERT OR IGNORE INTO speakers SELECT ?1, ?2, ?3 WHERE ?2 NOT NULL;
            UPDATE voices SET speaker_id = (SELECT id FROM speakers WHERE key = ?3), confirmed = ?4 WHERE job = ?5 AND label = ?6",
        );
        let name_it = name_it.bind(SpeakerId::generate()).bind(name).bind(name.as_deref().map(str::to_lowercase));
        name_it.bind(confirmed).bind(new.job).bind(label).execute(&mut *tx).await?;
    }
    let finish = sqlx::query(
        r#"INSERT INTO corrections (broadcast_id, start, "end", text, placed)
            SELECT ?1, value ->> 'start', value ->> 'end', value ->> 'text', value ->> 'placed' FROM json_each(?2);
        INSERT INTO edits (broadcast_id, kind, start, "end", "before", "after", idempotency_key)
            SELECT ?1, 'words', start, "end", '[]', json_array(text), ?1 || number FROM corrections WHERE broadcast_id = ?1;
        UPDATE corrections SET edit = (SELECT id FROM edits WHERE idempotency_key = ?1 || number) WHERE broadcast_id = ?1;
        UPDATE jobs SET status = 'ready', stage = 'done', progress = 1, caption_segments = ?3, is_aligned = ?4 WHERE broadcast_id = ?1;
        UPDATE broadcasts SET revision = 1, stories_edited = ?5 WHERE id = ?1"#,
    );
    let finish = finish.bind(id).bind(Json(&record.corrections)).bind(record.caption_segments.as_ref().map(Json));
    finish.bind(record.are_captions_aligned).bind(record.stories_edited).execute(&mut *tx).await?;
    stories::replace(tx, id, &record.stories).await?;
    vectors::post_missing(tx, &id.0).await
}

impl Store {
    pub async fn record(&self, broadcast: Broadcast) -> Result<BroadcastRecord> {
        let id = &broadcast.id;
        let (chapters, chapter_source) = self.chapters(id).await?;
        let voices = sqlx::query_as(
            "SELECT label, name, confirmed FROM voices LEFT JOIN speakers s ON s.id = speaker_id
            WHERE job = (SELECT shown_job FROM broadcasts WHERE id = ?) AND (confirmed OR name NOT NULL)",
        );
        let corrections = sqlx::query_as("SELECT * FROM corrections WHERE broadcast_id = ? ORDER BY number");
        let is_aligned = sqlx::query_scalar(
            "SELECT is_aligned FROM jobs WHERE id = (SELECT shown_job FROM broadcasts WHERE id = ?)",
        );
        Ok(BroadcastRecord {
            aircheck_record: BroadcastRecord::VERSION,
            chapters,
            chapter_source,
            stories: self.stories(id).await?,
            voices: voices.bind(id).fetch_all(&self.readers).await?,
            segments: self.segments(id).await?,
            caption_segments: self.caption_segments(id, None).await?,
            are_captions_aligned: is_aligned.bind(id).fetch_optional(&self.readers).await?.unwrap_or(false),
            words: self.spellings().await?.apply(self.recognised_words(id).await?),
            corrections: corrections.bind(id).fetch_all(&self.readers).await?,
            is_finished: broadcast.revision > 0,
            aired_at: broadcast.aired_at.map(|instant| instant.0),
            created_at: broadcast.created_at.0,
            id: broadcast.id,
            title: broadcast.title,
            channel: broadcast.channel,
            programme: broadcast.programme,
            aired_date: broadcast.aired_date,
            lead_in: broadcast.lead_in,
            description: broadcast.description,
            language: broadcast.language,
            language_given: broadcast.language_given,
            recogniser: broadcast.recogniser,
            preset: broadcast.preset,
            vocabulary: broadcast.vocabulary,
            file_name: broadcast.file_name,
            media_type: broadcast.media_type,
            media_hash: broadcast.media_hash,
            has_captions: broadcast.has_captions,
            duration: broadcast.duration,
            decoder: broadcast.decoder,
            audio_tracks: broadcast.audio_tracks,
            audio_track: broadcast.audio_track,
            programme_span: broadcast.programme_span,
            is_from_stream: broadcast.is_from_stream,
            warnings: broadcast.warnings,
            stories_edited: broadcast.stories_edited,
        })
    }

    /// Adds the record's broadcast under its own id. One that has this id or this media already stays as it is.
    pub async fn add_record(
        &self,
        record: BroadcastRecord,
        files: Files,
        media_type: Option<&str>,
    ) -> Result<Accepted> {
        let _together = self.media_lock.lock().await;
        let id = &record.id;
        let hash = files.media.as_ref().map(|media| media.hash.clone());
        let known = sqlx::query_as(broadcasts::select_broadcasts!("WHERE b.id = ? OR media_hash = ?"));
        if let Some(known) = known.bind(id).bind(&hash).fetch_optional(&self.writer).await? {
            let effects = vec!["It stays as it is here, and the record was not applied.".into()];
            return Ok(Accepted { broadcast: Broadcast { effects, ..known }, is_queued: false });
        }
        if let Some(media) = files.media {
            sqlx::query("INSERT OR IGNORE INTO loose_media VALUES (?)").bind(&hash).execute(&self.writer).await?;
            self.keep_media(media).await?;
        }
        let mut tx = self.writer.begin().await?;
        let add = sqlx::query(
            "INSERT INTO broadcasts (id, title, channel, programme, aired_at, aired_date, lead_in, identifier, description, rights,
                tags, metadata, language, language_given, recogniser, preset, vocabulary, file_name, duration, audio_tracks,
                audio_track, asked_track, programme_span, is_from_stream, upload_warnings, created_at, media_hash, media_type, decoder)
            SELECT ?1 ->> 'id', ?1 ->> 'title', ?1 ->> 'channel', ?1 ->> 'programme', unixepoch(?1 ->> 'aired_at'),
                ?1 ->> 'aired_date', ?1 ->> 'lead_in', ?1 ->> 'identifier', ?1 ->> 'description', ?1 ->> 'rights', ?1 -> 'tags',
                ?1 -> 'metadata', ?1 ->> 'language', ?1 ->> 'language_given', ?1 ->> 'recogniser', ?1 ->> 'preset',
                ?1 -> 'vocabulary', ?1 ->> 'file_name', ?1 ->> 'duration', ?1 -> 'audio_tracks', ?1 ->> 'audio_track',
                ?1 ->> 'audio_track', ?1 ->> 'programme_span', ?1 ->> 'is_from_stream', ?1 -> 'warnings',
                coalesce(unixepoch(?1 ->> 'created_at'), unixepoch()), ?2, ?3, ?4;
            DELETE FROM loose_media WHERE hash = ?2",
        );
        add.bind(Json(&record)).bind(&hash).bind(media_type).bind(record.decoder).execute(&mut *tx).await?;
        if let Some(file) = files.captions {
            let keep = sqlx::query("INSERT INTO captions VALUES (?, ?, ?)");
            keep.bind(id).bind(hex::encode(Sha256::digest(&file))).bind(file).execute(&mut *tx).await?;
        }
        chapters::replace(&mut tx, id, record.chapter_source.unwrap_or(ChapterSource::Feed), &record.chapters).await?;
        jobs::enqueue(&mut tx, id).await?;
        let new = listing::refresh(&mut tx, id).await?;
        if record.is_finished {
            insert_results(&mut tx, &new, &record).await?;
        }
        let broadcast = broadcasts::find(&mut *tx, id).await?.unwrap_or(new);
        tx.commit().await?;
        Ok(Accepted { broadcast, is_queued: true })
    }
}
