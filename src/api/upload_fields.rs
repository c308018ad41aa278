//! The fields of an upload.

use std::collections::BTreeSet;

use percent_encoding::percent_decode_str;
use reqwest::Url;
use serde_json::{Map, Value};
use utoipa::{IntoParams, ToSchema};

use super::error::{Problem, Result};
use super::extract::{field_text, line, parsed};
use super::vocabulary::spellings;
use crate::catalogue;
use crate::outgoing::web_address;
use crate::pipeline::UploadDetails;
use crate::store::{BroadcastChanges, Received};
use crate::types::{BroadcastId, is_automatic, one_line, split_list};

const MOST_JSON_BYTES: u64 = 100_000;

#[derive(Default, IntoParams, ToSchema)]
#[into_params(parameter_in = Query)]
pub struct UploadFields {
    title: Option<String>,
    channel: Option<String>,
    /// Episodes of one programme are trimmed to its jingles.
    programme: Option<String>,
    identifier: Option<String>,
    description: Option<String>,
    rights: Option<String>,
    /// Tags, separated by semicolons or else by commas. The field may come several times.
    tags: Option<String>,
    /// Free fields, as a JSON object.
    metadata: Option<String>,
    /// Hotwords for this recording, separated by commas or line breaks.
    vocabulary: Option<String>,
    /// When it was aired, in RFC 3339 or as people write it. Without a zone it is UTC. It may be only a month or a
    /// year, or approximate.
    aired_at: Option<String>,
    /// A tag such as `en`. Without it, or with `auto`, the language is detected.
    language: Option<String>,
    /// The recogniser: `combined`, `whisper`, `hmm` or `remote`. It overrides the preset's.
    recogniser: Option<String>,
    /// `fast`, `balanced` or `best`
    preset: Option<String>,
    /// The file's name, with its folders if they matter. A raw body has no other.
    file_name: Option<String>,
    /// The broadcast that captions without media are for. Without it, they join the one recording of their name.
    broadcast_id: Option<String>,
    /// The address of a recording, which the service fetches in place of a file.
    url: Option<String>,
    /// The number of the audio track, from 1. Without it, the language, the default flag and the speech decide.
    audio_track: Option<String>,
    /// With `true`, a video's subtitle track or its CEA-608 captions become the transcript.
    embedded_captions: Option<String>,
}

pub struct UploadReader {
    fields: UploadFields,
    ignored: BTreeSet<String>,
}

impl UploadReader {
    pub fn from_query(query: &str, file_name: Option<String>) -> Self {
        let mut form = Self { fields: UploadFields { file_name, ..UploadFields::default() }, ignored: BTreeSet::new() };
        for (name, value) in query.split('&').filter_map(|pair| pair.split_once('=')) {
            form.set(&name.to_lowercase(), &percent_decode_str(&value.replace('+', " ")).collect::<Vec<u8>>());
        }
        form
    }

    pub fn set(&mut self, name: &str, value: &[u8]) {
        let fields = &mut self.fields;
        let field = match name {
            "title" => &mut fields.title,
            "channel" => &mut fields.channel,
            "programme" | "program" => &mut fields.programme,
            "identifier" => &mut fields.identifier,
            "description" => &mut fields.description,
            "rights" => &mut fields.rights,
            "metadata" => &mut fields.metadata,
            "tags" | "tag" => {
                let earlier = fields.tags.take().map(|tags| tags + "\n").unwrap_or_default();
                return fields.tags = Some(earlier + &field_text(value));
            }
            "vocabulary" => &mut fields.vocabulary,
            "aired_at" => &mut fields.aired_at,
            "language" => &mut fields.language,
            "recogniser" | "recognizer" => &mut fields.recogniser,
            "preset" => &mut fields.preset,
            "file_name" | "filename" => &mut fields.file_name,
            "broadcast_id" => &mut fields.broadcast_id,
            "url" => &mut fields.url,
            "audio_track" => &mut fields.audio_track,
            "embedded_captions" => &mut fields.embedded_captions,
            _ => return self.ignored.extend((!value.is_empty()).then(|| name.chars().take(100).collect())),
        };
        *field = Some(field_text(value));
    }

    /// Takes the fields of a body that is a JSON object with a `url`, and tells whether it is one.
    pub async fn set_from_json(&mut self, body: &Received) -> Result<bool> {
        let bytes = if body.bytes <= MOST_JSON_BYTES {
            tokio::fs::read(&body.path).await.map_err(Problem::internal)?
        } else {
            Vec::new()
        };
        let fields =
            serde_json::from_slice::<Map<String, Value>>(&bytes).ok().filter(|fields| fields.contains_key("url"));
        for (name, value) in fields.iter().flatten().filter(|(_, value)| !value.is_null()) {
            let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
            let joined =
                value.as_array().map_or_else(|| text(value), |list| Vec::from_iter(list.iter().map(text)).join("\n"));
            self.set(&name.to_lowercase(), joined.as_bytes());
        }
        Ok(fields.is_some())
    }

    pub fn offer_file_name(&mut self, name: Option<String>) {
        self.fields.file_name = self.fields.file_name.take().or(name);
    }

    pub fn url(&self) -> Result<Option<Url>> {
        parsed("url", self.fields.url.clone(), web_address)
    }

    pub fn read(self) -> Result<UploadDetails> {
        let fields = self.fields;
        let path = line("file_name", fields.file_name)?.unwrap_or_default().replace('\\', "/");
        let (folder, file_name) = path.rsplit_once('/').unwrap_or(("", &path));
        let ignored = |name| format!("The field {name:?} is not one that the service reads, and was ignored.");
        let mut typed = BroadcastChanges::default();
        for (name, value) in [
            ("aired_at", fields.aired_at),
            ("identifier", fields.identifier),
            ("description", fields.description),
            ("rights", fields.rights),
            ("tags", fields.tags),
            ("metadata", fields.metadata),
        ] {
            if let Some(value) = value.filter(|value| !value.trim().is_empty()) {
                catalogue::fields::set(&mut typed, name, value.into()).map_err(|cause| Problem::field(name, cause))?;
            }
        }
        Ok(UploadDetails {
            title: line("title", fields.title)?,
            channel: line("channel", fields.channel)?,
            programme: line("programme", fields.programme)?,
            aired_at: typed.aired_at.clone().flatten().map(|date| date.first),
            typed,
            language: parsed("language", fields.language.filter(|tag| !is_automatic(tag)), str::parse)?,
            audio_track: parsed("audio_track", fields.audio_track, |text| {
                text.parse().map_err(|_| "it must be a number from 1 on")
            })?,
            wants_embedded_captions: parsed("embedded_captions", fields.embedded_captions, |text| {
                text.to_lowercase().parse()
            })? == Some(true),
            recogniser: parsed("recogniser", fields.recogniser, str::parse)?,
            preset: parsed("preset", fields.preset, str::parse)?,
            vocabulary: spellings("vocabulary", split_list(&fields.vocabulary.unwrap_or_default()))?,
            file_name: one_line(file_name),
            folder: folder.into(),
            recording: line("broadcast_id", fields.broadcast_id)?.map(BroadcastId),
            warnings: self.ignored.iter().map(ignored).collect(),
            ..UploadDetails::default()
        })
    }
}
