//! The columns in which the values of decoding and speech recognition are stored.

use sqlx::sqlite::{SqliteArgumentsBuffer, SqliteRow, SqliteTypeInfo, SqliteValueRef};
use sqlx::types::Json;
use sqlx::{Decode, Encode, FromRow, Row, Sqlite, Type};

use crate::asr::{ActiveModel, LanguageHint, RecognitionRequest, Watermark};
use crate::audio::Decoder;

impl FromRow<'_, SqliteRow> for RecognitionRequest {
    fn from_row(row: &SqliteRow) -> sqlx::Result<Self> {
        let spoken = LanguageHint { language: row.try_get("language")?, is_given: row.try_get("language_given")? };
        Ok(Self { recogniser: row.try_get("recogniser")?, preset: row.try_get("preset")?, spoken, trained: None })
    }
}

impl FromRow<'_, SqliteRow> for ActiveModel {
    fn from_row(row: &SqliteRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("id")?,
            language: row.try_get("language")?,
            channel: row.try_get("channel")?,
            encoder: row.try_get("encoder")?,
        })
    }
}

impl FromRow<'_, SqliteRow> for Watermark {
    fn from_row(row: &SqliteRow) -> sqlx::Result<Self> {
        let Json(languages) = row.try_get("languages")?;
        Ok(Self { until: row.try_get("heard_until")?, languages })
    }
}

fn name_of(decoder: Decoder) -> &'static str {
    match decoder {
        Decoder::Symphonia => "symphonia",
        Decoder::Ffmpeg => "ffmpeg",
        Decoder::FfmpegFromStart => "ffmpeg_from_start",
    }
}

impl Type<Sqlite> for Decoder {
    fn type_info() -> SqliteTypeInfo {
        <str as Type<Sqlite>>::type_info()
    }
}

impl Encode<'_, Sqlite> for Decoder {
    fn encode_by_ref(&self, to: &mut SqliteArgumentsBuffer) -> Result<sqlx::encode::IsNull, sqlx::error::BoxDynError> {
        <&str as Encode<Sqlite>>::encode(name_of(*self), to)
    }
}

impl Decode<'_, Sqlite> for Decoder {
    fn decode(value: SqliteValueRef<'_>) -> Result<Self, sqlx::error::BoxDynError> {
        let name = <&str as Decode<Sqlite>>::decode(value)?;
        let known =
            [Self::Symphonia, Self::Ffmpeg, Self::FfmpegFromStart].into_iter().find(|one| name_of(*one) == name);
        Ok(known.ok_or_else(|| format!("there is no decoder {name:?}"))?)
    }
}
