//! What is known about an upload: from its fields, else its tags, else its name.

use std::collections::BTreeSet;
use std::path::Path;

use percent_encoding::percent_decode_str;
use utoipa::{IntoParams, ToSchema};

use super::error::Result;
use super::extract::{field_text, line, parsed};
use crate::audio::MediaInfo;
use crate::recognise::Spoken;
use crate::settings::Settings;
use crate::store::NewBroadcast;
use crate::types::instant;

#[derive(Default, IntoParams, ToSchema)]
#[into_params(parameter_in = Query)]
pub struct UploadFields {
    title: Option<String>,
    channel: Option<String>,
    /// RFC 3339, or a date as people write it. Without a zone it is UTC.
    aired_at: Option<String>,
    /// A tag such as `en`. Without it, the language is detected.
    language: Option<String>,
    /// `combined`, `whisper` or `hmm`. It goes before the preset's.
    recogniser: Option<String>,
    /// `fast`, `balanced` or `best`
    preset: Option<String>,
    /// The name of a file that is sent as a raw body.
    file_name: Option<String>,
}

pub struct Form {
    fields: UploadFields,
    ignored: BTreeSet<String>,
}

impl Form {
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
            "aired_at" => &mut fields.aired_at,
            "language" => &mut fields.language,
            "recogniser" | "recognizer" => &mut fields.recogniser,
            "preset" => &mut fields.preset,
            "file_name" | "filename" => &mut fields.file_name,
            _ => return self.ignored.extend((!value.is_empty()).then(|| name.chars().take(100).collect())),
        };
        *field = Some(field_text(value));
    }

    pub fn offer_file_name(&mut self, name: Option<String>) {
        self.fields.file_name = self.fields.file_name.take().or(name);
    }

    /// A bad field is an error. A bad tag is not the uploader's doing, and is passed over.
    pub fn describe(self, tags: MediaInfo, settings: &Settings) -> Result<NewBroadcast> {
        let (fields, tag) = (self.fields, |text| line("", text).ok().flatten());
        let file_name =
            line("file_name", fields.file_name.and_then(|path| path.rsplit(['/', '\\']).next().map(String::from)))?;
        let stem = file_name.as_ref().and_then(|name| Path::new(name).file_stem()?.to_str());
        let aired_at = parsed("aired_at", fields.aired_at, instant::parse)?;
        let guess =
            tags.language.and_then(|tag| tag.parse().ok()).unwrap_or_else(|| settings.defaults.language.clone());
        let spoken = Spoken::new(parsed("language", fields.language, str::parse)?, &guess);
        let recogniser = parsed("recogniser", fields.recogniser, str::parse)?;
        Ok(NewBroadcast {
            title: line("title", fields.title)?
                .or_else(|| tag(tags.title))
                .or_else(|| stem.map(String::from))
                .unwrap_or_else(|| "Untitled".into()),
            channel: line("channel", fields.channel)?.or_else(|| tag(tags.channel)),
            aired_at: aired_at.or_else(|| instant::parse(&tags.date?).ok()).or_else(|| instant::find_in_name(stem?)),
            order: settings.order(recogniser, parsed("preset", fields.preset, str::parse)?, spoken),
            file_name,
            media_type: Some(tags.media_type).filter(|known| !known.is_empty()),
            warnings: self
                .ignored
                .iter()
                .map(|name| format!("The field {name:?} is not one that the service reads, and was ignored."))
                .collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn describe(query: &str, tags: MediaInfo) -> Result<NewBroadcast> {
        Form::from_query(query, Some("C:\\radio\\six 2024-03-01.mp3".into()))
            .describe(tags, &Settings::with("").unwrap())
    }

    fn tags() -> MediaInfo {
        MediaInfo {
            title: Some("Tagged".into()),
            date: Some("2024-03-02".into()),
            language: Some("und".into()),
            ..MediaInfo::default()
        }
    }

    #[test]
    fn fields_come_before_tags_and_tags_before_the_name() {
        let summary =
            |new: NewBroadcast| format!("{} {} {}", new.title, new.aired_at.unwrap(), new.order.spoken.language);
        assert_eq!(summary(describe("", MediaInfo::default()).unwrap()), "six 2024-03-01 2024-03-01T00:00:00Z en");
        assert_eq!(summary(describe("title=+", tags()).unwrap()), "Tagged 2024-03-02T00:00:00Z en");
        assert_eq!(
            summary(describe("Title=Gr%FC%DFe+aus+K%F6ln&aired_at=3.3.2024", tags()).unwrap()),
            "Grüße aus Köln 2024-03-03T00:00:00Z en"
        );
    }

    #[test]
    fn a_bad_field_is_named_and_an_unknown_one_is_a_warning() {
        for (query, detail) in [
            ("aired_at=01/02/2024", "aired_at: \"01/02/2024\" is ambiguous"),
            ("recogniser=x", "recogniser: there is no"),
            ("language=x", "language: \"x\" is not"),
        ] {
            let problem = describe(query, tags()).err().unwrap();
            assert!(problem.detail.starts_with(detail), "{}", problem.detail);
        }
        assert!(describe("chanel=One", tags()).unwrap().warnings[0].contains("\"chanel\""));
    }
}
