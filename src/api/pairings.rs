//! The route that pairs recordings with their captions, so that a client uploads them as a watched folder would.

use std::path::Path;

use axum::Json;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::State;
use super::error::{Code, Result};
use super::extract::{JsonValues, parsed};
use crate::captions::pairing::{NamedFile, Pairing, pair};

const MOST_FILES: usize = 100_000;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FileNames {
    /// The files' names, each after its folders and a slash.
    files: Vec<String>,
    /// The language that the recordings will be uploaded with.
    language: Option<String>,
}

/// The numbers are places in `files`, from 0.
#[derive(Serialize, ToSchema)]
pub struct PairedUpload {
    file: Option<usize>,
    captions: Option<usize>,
    /// The recording's other captions, which are in another language or format.
    passed_over: Vec<usize>,
}

#[derive(Serialize, ToSchema)]
pub struct PairedUploads {
    uploads: Vec<PairedUpload>,
}

/// Find which caption files go with which recordings
#[utoipa::path(post, path = "/v1/pairings", tag = "broadcasts", request_body = FileNames,
    responses((status = 200, description = "Recordings first, and then captions that have none", body = PairedUploads)))]
pub async fn pair_files(service: State, body: JsonValues) -> Result<Json<PairedUploads>> {
    let FileNames { files, language } = body.into_object()?;
    if files.len() > MOST_FILES {
        return Err(Code::TooLarge.with(format!("at most {MOST_FILES} files can be paired at once")));
    }
    let files = Vec::from_iter(files.iter().map(|name| NamedFile::by_extension(Path::new(name))));
    let language = parsed("language", language, str::parse)?;
    let pairings = pair(&files, language.as_ref(), &service.app.settings.defaults.language);
    let upload = |Pairing { media, captions, passed_over }| PairedUpload { file: media, captions, passed_over };
    Ok(Json(PairedUploads { uploads: pairings.into_iter().map(upload).collect() }))
}
