//! The one table of errors. Every error is an `application/problem+json` document with a stable `code`.

use axum::http::StatusCode;
use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use serde::Serialize;
use utoipa::ToSchema;

use crate::asr::UnfitRecogniser;
use crate::audio::AudioError;
use crate::captions::CaptionError;
use crate::error::AppError;
use crate::store::{StoreError, is_disk_full};

pub const PROBLEM_JSON: &str = "application/problem+json";

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Code {
    InvalidRequest,
    InvalidJson,
    InvalidField,
    MissingFile,
    Unauthorized,
    Forbidden,
    ForeignHost,
    ForeignOrigin,
    NotFound,
    NoMedia,
    MethodNotAllowed,
    TooSlow,
    NotRunning,
    NotFinished,
    Conflict,
    PreconditionFailed,
    TooLarge,
    NotMedia,
    UnsupportedMedia,
    RangeNotSatisfiable,
    EmptyFile,
    NoAudioTrack,
    DamagedMedia,
    InvalidCaptions,
    UnsupportedLanguage,
    NoSpeech,
    InvalidEdit,
    RateLimited,
    Internal,
    NotReady,
    DiskFull,
}

impl Code {
    fn status(self) -> StatusCode {
        match self {
            Self::InvalidRequest | Self::InvalidJson | Self::InvalidField | Self::MissingFile => {
                StatusCode::BAD_REQUEST
            }
            Self::Unauthorized => StatusCode::UNAUTHORIZED,
            Self::Forbidden | Self::ForeignHost | Self::ForeignOrigin => StatusCode::FORBIDDEN,
            Self::NotFound | Self::NoMedia => StatusCode::NOT_FOUND,
            Self::MethodNotAllowed => StatusCode::METHOD_NOT_ALLOWED,
            Self::TooSlow => StatusCode::REQUEST_TIMEOUT,
            Self::NotRunning | Self::NotFinished | Self::Conflict => StatusCode::CONFLICT,
            Self::PreconditionFailed => StatusCode::PRECONDITION_FAILED,
            Self::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::NotMedia | Self::UnsupportedMedia => StatusCode::UNSUPPORTED_MEDIA_TYPE,
            Self::RangeNotSatisfiable => StatusCode::RANGE_NOT_SATISFIABLE,
            Self::EmptyFile
            | Self::NoAudioTrack
            | Self::DamagedMedia
            | Self::InvalidCaptions
            | Self::NoSpeech
            | Self::InvalidEdit
            | Self::UnsupportedLanguage => StatusCode::UNPROCESSABLE_ENTITY,
            Self::RateLimited => StatusCode::TOO_MANY_REQUESTS,
            Self::Internal => StatusCode::INTERNAL_SERVER_ERROR,
            Self::NotReady => StatusCode::SERVICE_UNAVAILABLE,
            Self::DiskFull => StatusCode::INSUFFICIENT_STORAGE,
        }
    }

    pub fn with(self, detail: impl ToString) -> Problem {
        let status = self.status();
        Problem {
            code: self,
            status: status.as_u16(),
            title: status.canonical_reason().unwrap_or_default(),
            detail: detail.to_string(),
            field: None,
            retry_after: None,
        }
    }
}

/// An error as RFC 9457 describes it.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Problem {
    pub code: Code,
    pub status: u16,
    pub title: &'static str,
    /// The cause of the error, and how to resolve it.
    pub detail: String,
    #[serde(skip)]
    pub field: Option<String>,
    /// The seconds that the client should wait.
    #[serde(skip)]
    pub retry_after: Option<u64>,
}

pub type Result<T> = std::result::Result<T, Problem>;

impl Problem {
    pub fn field(name: &str, cause: impl std::fmt::Display) -> Self {
        Self { field: Some(name.into()), ..Code::InvalidField.with(format!("{name}: {cause}")) }
    }

    pub fn no_such(what: &str, id: impl std::fmt::Display) -> Self {
        Code::NotFound.with(format!("there is no {what} with the id {id}"))
    }

    fn disk_full() -> Self {
        Code::DiskFull.with("the data folder's disk is full; free some space")
    }

    /// The cause may name paths, so it goes to the log only.
    pub fn internal(error: impl std::fmt::Display) -> Self {
        tracing::error!(%error, "a request failed");
        Code::Internal.with("the service could not do this; its log has the cause")
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let challenge = (self.code == Code::Unauthorized).then_some([(WWW_AUTHENTICATE, "Bearer")]);
        let retry = self.retry_after.map(|seconds| [(RETRY_AFTER, seconds)]);
        (self.code.status(), challenge, retry, [(CONTENT_TYPE, PROBLEM_JSON)], Extension(self.clone()), Json(self))
            .into_response()
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        match error {
            _ if error.is_disk_full() => Self::disk_full(),
            StoreError::MediaMissing(_) => Code::NoMedia.with(error),
            StoreError::Conflict | StoreError::NameTaken => Code::Conflict.with(error),
            other => Self::internal(other),
        }
    }
}

impl From<AudioError> for Problem {
    fn from(error: AudioError) -> Self {
        let code = match error {
            AudioError::Empty => Code::EmptyFile,
            AudioError::NotMedia(_) => Code::NotMedia,
            AudioError::NoSound => Code::NoAudioTrack,
            AudioError::Unsupported(_) | AudioError::NeedsFfmpeg(_) | AudioError::TooSlow(_) => Code::UnsupportedMedia,
            AudioError::TooLong(_) => Code::TooLarge,
            AudioError::Io(cause) if is_disk_full(&cause) => return Self::disk_full(),
            AudioError::Damaged(_) => Code::DamagedMedia,
            AudioError::Stopped | AudioError::Io(_) => return Self::internal(error),
        };
        code.with(error)
    }
}

impl From<CaptionError> for Problem {
    fn from(error: CaptionError) -> Self {
        if matches!(error, CaptionError::Empty) { Code::EmptyFile } else { Code::InvalidCaptions }.with(error)
    }
}

impl From<UnfitRecogniser> for Problem {
    fn from(error: UnfitRecogniser) -> Self {
        match error {
            UnfitRecogniser::NoServer => Self::field("recogniser", error.to_string()),
            _ => Code::UnsupportedLanguage.with(error),
        }
    }
}

impl From<AppError> for Problem {
    fn from(error: AppError) -> Self {
        match error {
            _ if error.is_disk_full() => Self::disk_full(),
            AppError::Audio(cause) => cause.into(),
            AppError::Captions(cause) => cause.into(),
            AppError::TooLarge(cause) => Code::TooLarge.with(cause),
            AppError::WrongField(name, cause) => Self::field(name, cause),
            AppError::NoRoom(_) => Code::DiskFull.with(error),
            AppError::Unfit(cause) => cause.into(),
            AppError::Store(cause) => cause.into(),
            AppError::Edit(cause) => Code::InvalidEdit.with(cause),
            AppError::NoRecogniser(cause) => Code::NotReady.with(cause),
            other => Self::internal(other),
        }
    }
}
