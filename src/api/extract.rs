//! Reads query strings and JSON bodies, with errors that name the field.

use std::fmt::Display;

use axum::body::Body;
use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::request::Parts;
use futures_util::TryStreamExt;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use utoipa::IntoParams;

use super::error::{Code, Problem, Result};
use crate::store::Page;
use crate::text_file;
use crate::types::one_line;

const MAX_JSON_MB: usize = 32;
const DEFAULT_LIMIT: u32 = 20;
const MAX_LIMIT: u32 = 1000;
const MAX_FIELD_CHARACTERS: usize = 2000;

/// A query string, in which an empty value counts as none, as forms send them.
pub struct Query<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Query<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let pairs = form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
        let given = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(pairs.filter(|(_, value)| !value.is_empty()))
            .finish();
        named(serde_urlencoded::Deserializer::new(form_urlencoded::parse(given.as_bytes()))).map(Self)
    }
}

/// The JSON values of a body, in any text encoding and whatever its `Content-Type`: `curl -d` sends a wrong one.
pub struct JsonValues(pub Vec<Value>);

impl<S: Sync> FromRequest<S> for JsonValues {
    type Rejection = Problem;

    async fn from_request(request: Request, _: &S) -> Result<Self> {
        let bytes = read_body(request.into_body()).await?;
        let parse = move || {
            let invalid = |cause: &dyn Display| Code::InvalidJson.with(format!("the body is not JSON: {cause}"));
            let text = text_file::decode(&bytes).map_err(|error| invalid(&error))?;
            let values: Vec<Value> = serde_json::Deserializer::from_str(&text)
                .into_iter()
                .collect::<serde_json::Result<_>>()
                .map_err(|error| invalid(&error))?;
            if values.is_empty() { Err(invalid(&"it is empty")) } else { Ok(Self(values)) }
        };
        tokio::task::spawn_blocking(parse).await.map_err(Problem::internal)?
    }
}

impl JsonValues {
    /// Gives the single value, the elements of an array, or the value on each line.
    pub fn into_items(self) -> Vec<Value> {
        self.0.into_iter().flat_map(|value| if let Value::Array(many) = value { many } else { vec![value] }).collect()
    }

    pub fn into_object<T: DeserializeOwned>(self) -> Result<T> {
        match <[Value; 1]>::try_from(self.0) {
            Ok([object @ Value::Object(_)]) => named(object),
            _ => Err(Code::InvalidJson.with("the body must be one JSON object")),
        }
    }
}

pub async fn read_body(body: Body) -> Result<Vec<u8>> {
    let mut chunks = body.into_data_stream();
    let mut bytes = Vec::new();
    while let Some(chunk) = chunks.try_next().await.map_err(broken_body)? {
        bytes.extend_from_slice(&chunk);
        if bytes.len() > MAX_JSON_MB * 1_000_000 {
            return Err(Code::TooLarge
                .with(format!("a JSON body or a catalogue may have at most {MAX_JSON_MB} MB; send it in parts")));
        }
    }
    Ok(bytes)
}

pub fn broken_body(cause: impl Display) -> Problem {
    Code::InvalidRequest.with(format!("the body is malformed or broke off: {cause}"))
}

pub fn named<'de, T: Deserialize<'de>>(source: impl serde::Deserializer<'de>) -> Result<T> {
    serde_path_to_error::deserialize(source).map_err(|error| Code::InvalidField.with(in_plain_words(error)))
}

/// serde and the number parsers speak of Rust's types.
pub fn in_plain_words(error: impl Display) -> String {
    const WHOLE: &str = "a whole number from 0";
    let mut text = error.to_string();
    for (theirs, ours) in [
        ("expected u32", format!("expected {WHOLE}")),
        ("expected u64", format!("expected {WHOLE}")),
        ("expected usize", format!("expected {WHOLE}")),
        ("invalid digit found in string", format!("it must be {WHOLE}")),
        ("number too large to fit in target type", "the number is too large".into()),
        ("expected f64", "expected a number".into()),
        ("invalid float literal", "it must be a number".into()),
        ("expected a sequence", "expected a list".into()),
        ("floating point", "number".into()),
        ("unknown variant", "unknown value".into()),
    ] {
        text = text.replace(theirs, &ours);
    }
    text.split_once("expected struct ").map_or(text.clone(), |(before, _)| format!("{before}expected an object"))
}

/// Tells a field that is null from one that is left out.
pub fn given<'de, T: Deserialize<'de>, D: serde::Deserializer<'de>>(
    source: D,
) -> std::result::Result<Option<T>, D::Error> {
    T::deserialize(source).map(Some)
}

/// The value may be in a legacy code page, as a Windows console sends it.
pub fn field_text(value: &[u8]) -> String {
    text_file::decode(value).unwrap_or_else(|_| String::from_utf8_lossy(value).into_owned())
}

/// A short field on one line, or `None` if it is blank.
pub fn line(name: &str, text: Option<String>) -> Result<Option<String>> {
    let text = text.unwrap_or_default();
    if text.chars().count() > MAX_FIELD_CHARACTERS {
        return Err(Problem::field(name, format!("it may have at most {MAX_FIELD_CHARACTERS} characters")));
    }
    Ok(one_line(&text))
}

pub fn required_line(name: &str, text: String) -> Result<String> {
    line(name, Some(text))?.ok_or_else(|| Problem::field(name, "it must not be blank"))
}

pub fn parsed<T, E: Display>(
    name: &str,
    text: Option<String>,
    parse: impl Fn(&str) -> std::result::Result<T, E>,
) -> Result<Option<T>> {
    line(name, text)?.map(|text| parse(&text).map_err(|error| Problem::field(name, error))).transpose()
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Paging {
    /// How many items to return: 20 unless given, and never more than 1000.
    limit: Option<u32>,
    /// How many items to skip.
    offset: Option<u32>,
}

impl Paging {
    /// The limit as it was given, for a download that may be longer than a page.
    pub fn given_limit(&self) -> Option<usize> {
        self.limit.map(|limit| limit as usize)
    }

    pub fn page(&self) -> Page {
        Page { limit: self.limit.unwrap_or(DEFAULT_LIMIT).min(MAX_LIMIT), offset: self.offset.unwrap_or(0) }
    }
}
