//! The routes that bring a catalogue in, and that take a broadcast out in a standard format.

use axum::body::Body;
use axum::extract::Path;
use axum::http::HeaderMap;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::State;
use super::error::{Code, Result};
use super::extract::{Query, read_body};
use super::upload::MediaFile;
use crate::catalogue::{self, CatalogueReport, export};
use crate::store::Actor;
use crate::threads::off_the_runtime;
use crate::types::BroadcastId;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct CatalogueChoice {
    /// With `true`, the answer says what would happen, and nothing changes.
    dry_run: Option<bool>,
    /// The broadcast that a file with just one entry is about, as a sidecar is.
    broadcast_id: Option<String>,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum ExportFormat {
    Pbcore,
    Iiif,
    Chapters,
    /// All that another aircheck needs to take it in whole.
    Aircheck,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ExportChoice {
    #[param(inline)]
    format: ExportFormat,
}

/// Apply a catalogue
///
/// The body is CSV, JSON or PBCore. A row finds its broadcast by `broadcast_id`, `identifier` or `file_name`. An empty
/// cell changes nothing, and an unknown column becomes a free field.
#[utoipa::path(post, path = "/v1/catalogue", tag = "broadcasts", params(CatalogueChoice),
    request_body(content = String, content_type = "text/csv"),
    responses((status = 200, description = "What became of the rows", body = CatalogueReport)))]
pub async fn apply_catalogue(
    service: State,
    Extension(actor): Extension<Actor>,
    Query(choice): Query<CatalogueChoice>,
    body: Body,
) -> Result<Json<CatalogueReport>> {
    let bytes = read_body(body).await?;
    let unreadable = |cause| Code::InvalidRequest.with(format!("the catalogue cannot be read: {cause}"));
    let mut catalogue = off_the_runtime(move || Ok(catalogue::read(&bytes))).await?.map_err(unreadable)?;
    match (choice.broadcast_id, &mut catalogue.rows[..]) {
        (None, _) => {}
        (Some(id), [only]) => only.broadcast_id = Some(BroadcastId(id)),
        _ => return Err(unreadable("with a broadcast_id it must have exactly one entry".into())),
    }
    let app = service.app.clone();
    let by = (choice.dry_run != Some(true)).then_some(actor);
    // It runs in a task of its own, so that a client that hangs up cannot stop it half way.
    let work = tokio::spawn(async move { catalogue::apply(&app.store, catalogue, by.as_ref()).await });
    let report = work.await.map_err(super::error::Problem::internal)??;
    service.app.wait_for_backfill().await;
    Ok(Json(report))
}

/// Export a broadcast with its stories
///
/// The formats are PBCore 2.1, a IIIF Presentation 3 manifest, Podcasting 2.0 chapters, and aircheck's own record.
#[utoipa::path(get, path = "/v1/broadcasts/{id}/export", tag = "results", params(("id" = String, Path), ExportChoice),
    responses((status = 200, description = "The document", content((String = "application/xml"), (Object = "application/json")))))]
pub async fn export_broadcast(
    service: State,
    headers: HeaderMap,
    Path(id): Path<BroadcastId>,
    Query(choice): Query<ExportChoice>,
) -> Result<Response> {
    let record = service.app.store.record(service.broadcast(&id).await?).await?;
    let url = format!("{}/v1/broadcasts/{id}", service.public_url(&headers));
    let manifest = "application/ld+json;profile=\"http://iiif.io/api/presentation/3/context.json\"";
    Ok(match choice.format {
        ExportFormat::Pbcore => {
            ([(CONTENT_TYPE, "application/xml")], export::pbcore(&record, &format!("{url}/media"))).into_response()
        }
        ExportFormat::Iiif => ([(CONTENT_TYPE, manifest)], Json(export::iiif(&record, &url))).into_response(),
        ExportFormat::Chapters => {
            ([(CONTENT_TYPE, "application/json+chapters")], Json(export::chapters(&record))).into_response()
        }
        ExportFormat::Aircheck => Json(record).into_response(),
    })
}

/// Get a broadcast's captions as they were uploaded
#[utoipa::path(get, path = "/v1/broadcasts/{id}/captions", tag = "broadcasts", params(("id" = String, Path)),
    responses((status = 200, description = "The file", body = MediaFile, content_type = "application/octet-stream")))]
pub async fn get_captions(service: State, Path(id): Path<BroadcastId>) -> Result<Vec<u8>> {
    service.broadcast(&id).await?;
    service.app.store.captions(&id).await?.ok_or_else(|| Code::NotFound.with("this broadcast has no captions"))
}
