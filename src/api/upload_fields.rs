//! The fields of an upload.

use std::collections::BTreeSet;

use percent_encoding::percent_decode_str;
use utoipa::{IntoParams, ToSchema};

use super::error::Result;
use super::extract::{field_text, line, parsed};
use super::vocabulary::spellings;
use crate::pipeline::UploadDetails;
use crate::types::{BroadcastId, instant, one_line, split_list};

#[derive(Default, IntoParams, ToSchema)]
#[into_params(parameter_in = Query)]
pub struct UploadFields {
    title: Option<String>,
    channel: Option<String>,
    /// Episodes of one programme are trimmed to its jingles.
    programme: Option<String>,
    /// Hotwords for this recording, separated by commas or line breaks.
    vocabulary: Option<String>,
    /// When it was aired, in RFC 3339 or as people write it. Without a zone it is UTC.
    aired_at: Option<String>,
    /// A tag such as `en`. Without it, the language is detected.
    language: Option<String>,
    /// The recogniser: `combined`, `whisper` or `hmm`. It overrides the preset's.
    recogniser: Option<String>,
    /// `fast`, `balanced` or `best`
    preset: Option<String>,
    /// The file's name, with its folders if they matter. A raw body has no other.
    file_name: Option<String>,
    /// The broadcast that captions without media are for. Without it, they join the one recording of their name.
    broadcast_id: Option<String>,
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
            "vocabulary" => &mut fields.vocabulary,
            "aired_at" => &mut fields.aired_at,
            "language" => &mut fields.language,
            "recogniser" | "recognizer" => &mut fields.recogniser,
            "preset" => &mut fields.preset,
            "file_name" | "filename" => &mut fields.file_name,
            "broadcast_id" => &mut fields.broadcast_id,
            _ => return self.ignored.extend((!value.is_empty()).then(|| name.chars().take(100).collect())),
        };
        *field = Some(field_text(value));
    }

    pub fn offer_file_name(&mut self, name: Option<String>) {
        self.fields.file_name = self.fields.file_name.take().or(name);
    }

    pub fn read(self) -> Result<UploadDetails> {
        let fields = self.fields;
        let path = line("file_name", fields.file_name)?.unwrap_or_default().replace('\\', "/");
        let (folder, file_name) = path.rsplit_once('/').unwrap_or(("", &path));
        let ignored = |name| format!("The field {name:?} is not one that the service reads, and was ignored.");
        Ok(UploadDetails {
            title: line("title", fields.title)?,
            channel: line("channel", fields.channel)?,
            programme: line("programme", fields.programme)?,
            aired_at: parsed("aired_at", fields.aired_at, instant::parse)?,
            language: parsed("language", fields.language, str::parse)?,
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
