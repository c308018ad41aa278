//! The routes for feeds, watched folders and streams, which differ only in their fields.

use axum::Json;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::http::header::LOCATION;
use axum::response::{IntoResponse, Response};
use reqwest::Url;
use serde::Serialize;
use serde_json::{Map, Value};
use utoipa::openapi::{Object, RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::error::{Code, Problem, Result};
use super::extract::{JsonValues, Paging, Query, in_plain_words};
use super::preconditions::{Editable, IfMatch, Tagged};
use super::{Service, State};
use crate::asr::LanguageHint;
use crate::outgoing::OutgoingError;
use crate::sources::plan::{
    Common, FeedFields, FeedPlan, FolderFields, PlanError, SourcePlan, StreamFields, StreamPlan, tidy,
};
use crate::store::{ProgrammeSummary, Source, SourceKind};
use crate::types::SourceId;

impl From<PlanError> for Problem {
    fn from(PlanError(field, cause): PlanError) -> Self {
        Self::field(&field, in_plain_words(cause))
    }
}

impl Editable for Source {
    fn editable(&self) -> Value {
        self.plan.clone().into()
    }
}

impl Service {
    /// A host that cannot be found just now may be there later.
    pub(super) async fn check_address(&self, field: &str, url: &Url) -> Result<()> {
        match self.app.outgoing.check(url).await {
            Err(refusal @ OutgoingError::Private(_)) => Err(Problem::field(field, refusal)),
            _ => Ok(()),
        }
    }

    async fn source(&self, kind: SourceKind, id: &SourceId) -> Result<Source> {
        let source = self.app.store.source(id).await?.filter(|source| source.kind == kind);
        source.ok_or_else(|| Problem::no_such(&format!("{kind:?}").to_lowercase(), id))
    }

    /// Gives a source's fields as stored. Only a new address or path is checked, so that a dead source can be paused.
    pub(super) async fn checked(
        &self,
        kind: SourceKind,
        fields: Map<String, Value>,
        before: Option<&Source>,
    ) -> Result<Map<String, Value>> {
        let mut fields = tidy(fields)?;
        let settings = &self.app.settings;
        fields.entry("enabled").or_insert(true.into());
        let (common, plan) = SourcePlan::read(kind, &fields)?;
        let mut request = settings.recognition_request(
            common.recogniser,
            common.preset,
            LanguageHint::new(common.language, &settings.defaults.language),
        );
        request.choose_model(&self.app.store.active_models().await?, common.channel.as_deref());
        settings.check(&request)?;
        let is_at = |source: &Source| ["url", "path"].iter().all(|name| source.plan.get(*name) == fields.get(*name));
        if before.is_some_and(is_at) {
            return Ok(fields);
        }
        match &plan {
            SourcePlan::Feed(FeedPlan { url, .. }) | SourcePlan::Stream(StreamPlan { url, .. }) => {
                self.check_address("url", url).await?
            }
            SourcePlan::Folder(path) => {
                let unreadable =
                    |error| Problem::field("path", format!("the service cannot read this folder: {error}"));
                let folder = path.read_dir().and_then(|_| path.canonicalize()).map_err(unreadable)?;
                if folder.starts_with(settings.server.data_dir.canonicalize().map_err(Problem::internal)?) {
                    return Err(Problem::field("path", "it must lie outside the data folder"));
                }
            }
        }
        // One station may be recorded at several times.
        let all = self.app.store.all_sources().await?;
        match all.iter().find(|other| other.kind == kind && kind != SourceKind::Stream && is_at(other)) {
            Some(other) => Err(Code::Conflict.with(format!("this is a source already, with the id {}", other.id))),
            None => Ok(fields),
        }
    }

    async fn add_source(&self, kind: SourceKind, route: &str, body: JsonValues) -> Result<Response> {
        let _alone = self.changes.lock().await;
        let source = self.app.store.add_source(kind, &self.checked(kind, body.into_object()?, None).await?).await?;
        self.app.sources.wake();
        Ok((StatusCode::CREATED, [(LOCATION, format!("{route}/{}", source.id))], Json(source)).into_response())
    }

    async fn change_source(
        &self,
        kind: SourceKind,
        id: &SourceId,
        condition: IfMatch,
        mut changes: Map<String, Value>,
    ) -> Result<Tagged<Source>> {
        let _alone = self.changes.lock().await;
        let before = self.source(kind, id).await?;
        condition.check(&before)?;
        // An address that is sent back as it was shown keeps its password.
        changes.retain(|name, value| name != "url" || value.as_str() != Source::shown_url(&before.plan).as_deref());
        let fields =
            self.checked(kind, before.plan.clone().into_iter().chain(changes).collect(), Some(&before)).await?;
        self.app.store.change_source(id, &fields).await?;
        self.app.sources.wake();
        self.source(kind, id).await.map(Tagged)
    }

    async fn delete_source(&self, kind: SourceKind, id: &SourceId) -> Result<StatusCode> {
        self.source(kind, id).await?;
        self.app.store.delete_source(id).await?;
        self.app.sources.wake();
        Ok(StatusCode::NO_CONTENT)
    }
}

/// The schema of a change, which may name any of these objects' fields.
fn all_optional(parts: [RefOr<Schema>; 2]) -> RefOr<Schema> {
    let mut all = Object::new();
    for part in parts {
        if let RefOr::T(Schema::Object(part)) = part {
            all.properties.extend(part.properties);
        }
    }
    all.into()
}

macro_rules! source_routes {
    ($kind:ident, $name:ident, $all:literal, $one:literal, $fields:ident, $New:ident, $Patch:ident, $List:ident,
        [$list:ident $listing:literal, $add:ident $adding:literal, $get:ident $getting:literal,
            $change:ident $changing:literal, $delete:ident $deleting:literal]) => {
        #[derive(ToSchema)]
        #[expect(dead_code, reason = "it only describes the body in the OpenAPI document")]
        struct $New {
            #[serde(flatten)]
            own: $fields,
            #[serde(flatten)]
            common: Common,
        }

        struct $Patch;

        impl ToSchema for $Patch {}

        impl PartialSchema for $Patch {
            fn schema() -> RefOr<Schema> {
                all_optional([$fields::schema(), Common::schema()])
            }
        }

        #[derive(Serialize, ToSchema)]
        struct $List {
            $name: Vec<Source>,
            total: i64,
        }

        #[utoipa::path(get, path = $all, tag = "sources", summary = $listing, params(Paging),
            responses((status = 200, description = "The oldest first", body = $List)))]
        async fn $list(service: State, Query(paging): Query<Paging>) -> Result<Json<$List>> {
            let ($name, total) = service.app.store.sources(SourceKind::$kind, paging.page()).await?;
            Ok(Json($List { $name, total }))
        }

        #[utoipa::path(post, path = $all, tag = "sources", summary = $adding, request_body = $New,
            responses((status = 201, description = "Added", body = Source)))]
        async fn $add(service: State, body: JsonValues) -> Result<Response> {
            service.add_source(SourceKind::$kind, $all, body).await
        }

        #[utoipa::path(get, path = $one, tag = "sources", summary = $getting, params(("id" = String, Path)),
            responses((status = 200, description = "With its last success and its last error", body = Source)))]
        async fn $get(service: State, Path(id): Path<SourceId>) -> Result<Tagged<Source>> {
            service.source(SourceKind::$kind, &id).await.map(Tagged)
        }

        #[utoipa::path(patch, path = $one, tag = "sources", summary = $changing, params(("id" = String, Path)),
            description = "Fields that are left out stay as they are, and null clears one.", request_body = $Patch,
            responses((status = 200, description = "Changed", body = Source)))]
        async fn $change(
            service: State,
            Path(id): Path<SourceId>,
            condition: IfMatch,
            body: JsonValues,
        ) -> Result<Tagged<Source>> {
            service.change_source(SourceKind::$kind, &id, condition, body.into_object()?).await
        }

        #[utoipa::path(delete, path = $one, tag = "sources", summary = $deleting, params(("id" = String, Path)),
            responses((status = 204, description = "Deleted. What it has brought stays.")))]
        async fn $delete(service: State, Path(id): Path<SourceId>) -> Result<StatusCode> {
            service.delete_source(SourceKind::$kind, &id).await
        }

        fn $name() -> OpenApiRouter<std::sync::Arc<Service>> {
            OpenApiRouter::new().routes(routes!($list, $add)).routes(routes!($get, $change, $delete))
        }
    };
}

source_routes!(Feed, feeds, "/v1/feeds", "/v1/feeds/{id}", FeedFields, NewFeed, FeedPatch, FeedList, [
    list_feeds "List the feeds", add_feed "Subscribe to a feed", get_feed "Get a feed",
    change_feed "Change a feed", delete_feed "Unsubscribe from a feed"
]);
source_routes!(Folder, folders, "/v1/folders", "/v1/folders/{id}", FolderFields, NewFolder, FolderPatch, FolderList, [
    list_folders "List the watched folders", add_folder "Watch a folder", get_folder "Get a watched folder",
    change_folder "Change a watched folder", delete_folder "Stop watching a folder"
]);
source_routes!(Stream, streams, "/v1/streams", "/v1/streams/{id}", StreamFields, NewStream, StreamPatch, StreamList, [
    list_streams "List the streams", add_stream "Record a stream, round the clock or on a schedule",
    get_stream "Get a stream", change_stream "Change a stream",
    delete_stream "Stop recording a stream"
]);

/// Read a feed now, and try again the items that have failed
#[utoipa::path(post, path = "/v1/feeds/{id}/refresh", tag = "sources", params(("id" = String, Path)),
    responses((status = 202, description = "It is due", body = Source)))]
async fn refresh_feed(service: State, Path(id): Path<SourceId>) -> Result<(StatusCode, Tagged<Source>)> {
    Ok((StatusCode::ACCEPTED, service.change_source(SourceKind::Feed, &id, IfMatch::default(), Map::new()).await?))
}

/// Take again a feed's episodes that the archive lacks
///
/// These are the episodes within the backlog or since the subscription that were deleted, lost or taken as articles.
#[utoipa::path(post, path = "/v1/feeds/{id}/retake", tag = "sources", params(("id" = String, Path)),
    responses((status = 202, description = "It is due", body = Source)))]
async fn retake_episodes(service: State, Path(id): Path<SourceId>) -> Result<(StatusCode, Json<Source>)> {
    service.app.store.retake_episodes(&service.source(SourceKind::Feed, &id).await?.id).await?;
    service.app.sources.wake();
    Ok((StatusCode::ACCEPTED, Json(service.source(SourceKind::Feed, &id).await?)))
}

#[derive(Serialize, ToSchema)]
struct ProgrammeList {
    programmes: Vec<ProgrammeSummary>,
    total: i64,
}

/// List the programmes, with how many episodes of each are trimmed to its jingles
#[utoipa::path(get, path = "/v1/programmes", tag = "sources", params(Paging),
    responses((status = 200, description = "By name", body = ProgrammeList)))]
async fn list_programmes(service: State, Query(paging): Query<Paging>) -> Result<Json<ProgrammeList>> {
    let (programmes, total) = service.app.store.programmes(paging.page()).await?;
    Ok(Json(ProgrammeList { programmes, total }))
}

pub fn routes() -> OpenApiRouter<std::sync::Arc<Service>> {
    feeds()
        .routes(routes!(refresh_feed))
        .routes(routes!(retake_episodes))
        .routes(routes!(super::opml::export_feeds, super::opml::import_feeds))
        .merge(folders())
        .merge(streams())
        .routes(routes!(list_programmes))
}
