//! How transcripts appear over HTTP: the media type of each format, and the OpenAPI schemas.

use utoipa::openapi::schema::{ArrayBuilder, ObjectBuilder, Schema, Type};
use utoipa::openapi::{Ref, RefOr};
use utoipa::{PartialSchema, ToSchema};

use crate::captions::{Transcript, TranscriptFormat};
use crate::types::Word;

impl TranscriptFormat {
    pub(super) fn media_type(self) -> &'static str {
        match self {
            Self::Txt | Self::Paragraphs | Self::Ctm => "text/plain; charset=utf-8",
            Self::Srt => "application/x-subrip; charset=utf-8",
            Self::Vtt => "text/vtt; charset=utf-8",
            Self::Ttml => "application/ttml+xml; charset=utf-8",
            Self::Json => "application/json",
        }
    }
}

impl PartialSchema for TranscriptFormat {
    fn schema() -> RefOr<Schema> {
        ObjectBuilder::new().schema_type(Type::String).enum_values(Some(Self::ALL.map(Self::name))).into()
    }
}

impl ToSchema for TranscriptFormat {}

impl PartialSchema for Transcript {
    fn schema() -> RefOr<Schema> {
        let words = ArrayBuilder::new().items(Ref::from_schema_name(Word::name()));
        ObjectBuilder::new().property("words", words).required("words").into()
    }
}

impl ToSchema for Transcript {
    fn schemas(schemas: &mut Vec<(String, RefOr<Schema>)>) {
        schemas.push((Word::name().into(), Word::schema()));
        Word::schemas(schemas);
    }
}
