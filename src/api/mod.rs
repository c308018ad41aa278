//! The HTTP interface: one file for each resource, and one table of errors.

mod access;
mod alerts;
mod articles;
mod broadcasts;
mod connections;
mod edits;
mod error;
mod events;
mod extract;
mod keys;
mod limits;
mod linger;
mod media;
mod metrics;
mod models;
mod openai;
mod openapi;
mod origins;
mod page;
mod podcast;
mod results;
mod search;
mod service;
mod session;
mod sound;
mod sources;
mod speakers;
mod spoken_question;
mod upload;
mod upload_body;
mod upload_fields;
mod vocabulary;

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{DefaultBodyLimit, Request};
use axum::{Router, middleware};
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tower::ServiceBuilder;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::trace::TraceLayer;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::outgoing::Outgoing;
use crate::pipeline::Pipeline;
use crate::sources::Sources;
use crate::types::BroadcastId;
pub use access::Access;
pub use connections::serve;
use limits::Rates;
use metrics::Metrics;
#[cfg(any(test, feature = "fuzzing"))]
pub use sound::one_range;

/// How long a change waits to be visible to searches. While the index rebuilds, it is answered sooner than that.
const INDEX_WAIT: Duration = Duration::from_secs(3);

/// What every handler can reach.
pub struct Service {
    pipeline: Arc<Pipeline>,
    sources: Arc<Sources>,
    outgoing: Arc<Outgoing>,
    access: Access,
    rates: Rates,
    metrics: Metrics,
    openapi: utoipa::openapi::OpenApi,
    /// These three bound the memory and the disk space of work that goes past the queue.
    transcriptions: Arc<Semaphore>,
    questions: Arc<Semaphore>,
    decodings: Semaphore,
    /// One for each core. Searches that take turns end sooner than those that share a core.
    searches: Arc<Semaphore>,
    /// Ends the event streams.
    shutdown: CancellationToken,
}

type State = axum::extract::State<Arc<Service>>;

impl Service {
    /// The change is safe in the outbox whether or not the index catches up in time.
    async fn wait_for_index(&self) {
        let _ = tokio::time::timeout(INDEX_WAIT, self.pipeline.indexer.caught_up()).await;
    }

    /// As `wait_for_index`, for a change that reaches one broadcast or all through their chores.
    async fn wait_for_chores(&self, broadcast: Option<&BroadcastId>) {
        let _ = tokio::time::timeout(INDEX_WAIT, self.pipeline.chores_done(broadcast)).await;
        self.wait_for_index().await;
    }

    /// As `wait_for_index`, for new text, which also needs its vectors.
    async fn wait_for_meanings(&self) {
        let Pipeline { meanings, store, indexer, .. } = &*self.pipeline;
        let both = async {
            indexer.caught_up().await?;
            meanings.caught_up(store).await?;
            indexer.caught_up().await
        };
        let _ = tokio::time::timeout(INDEX_WAIT, both).await;
    }
}

pub fn router(
    pipeline: Arc<Pipeline>,
    sources: Arc<Sources>,
    outgoing: Arc<Outgoing>,
    access: Access,
    shutdown: CancellationToken,
) -> Router {
    let (routes, described) = OpenApiRouter::new()
        .routes(routes!(broadcasts::list_broadcasts, upload::upload_broadcast, upload::put_broadcast))
        .routes(routes!(
            broadcasts::get_broadcast,
            broadcasts::change_broadcast,
            broadcasts::delete_broadcast,
            upload::put_named_broadcast
        ))
        .routes(routes!(broadcasts::cancel_broadcast))
        .routes(routes!(broadcasts::reprocess_broadcast))
        .routes(routes!(results::get_segments))
        .routes(routes!(results::get_transcript, edits::correct_words))
        .routes(routes!(results::list_stories, edits::add_story))
        .routes(routes!(results::get_story, edits::change_story, edits::remove_story))
        .routes(routes!(edits::split_story))
        .routes(routes!(edits::merge_story))
        .routes(routes!(sound::get_sound))
        .routes(routes!(sound::get_waveform))
        .routes(routes!(media::get_media))
        .routes(routes!(media::get_clip))
        .routes(routes!(articles::list_articles, articles::add_articles))
        .routes(routes!(articles::get_article, articles::delete_article))
        .routes(routes!(search::search, spoken_question::search_aloud))
        .routes(routes!(search::suggest))
        .routes(routes!(search::related))
        .merge(sources::routes())
        .routes(routes!(alerts::list_alerts, alerts::add_alert))
        .routes(routes!(alerts::get_alert, alerts::change_alert, alerts::delete_alert))
        .routes(routes!(alerts::rotate_secrets))
        .routes(routes!(alerts::list_hits))
        .routes(routes!(podcast::get_podcast))
        .routes(routes!(podcast::get_podcast_clip))
        .routes(routes!(vocabulary::list_entries, vocabulary::add_entries))
        .routes(routes!(vocabulary::get_entry, vocabulary::change_entry, vocabulary::delete_entry))
        .routes(routes!(speakers::list_speakers, speakers::add_speaker))
        .routes(routes!(speakers::get_speaker, speakers::rename_speaker, speakers::delete_speaker))
        .routes(routes!(speakers::list_voices, speakers::change_voice))
        .routes(routes!(models::list_models, models::train_model, models::import_model))
        .routes(routes!(models::get_model, models::delete_model))
        .routes(routes!(models::get_model_file))
        .routes(routes!(models::activate_model))
        .routes(routes!(models::roll_back_model))
        .routes(routes!(service::idle_work))
        .routes(routes!(openai::transcribe))
        .routes(routes!(service::status))
        .routes(routes!(events::events))
        .routes(routes!(session::get_session, session::sign_in, session::sign_out))
        .routes(routes!(keys::list_keys, keys::add_key))
        .routes(routes!(keys::revoke_key))
        .routes(routes!(service::healthz))
        .routes(routes!(service::readyz))
        .routes(routes!(metrics::metrics))
        .routes(routes!(openapi::openapi))
        .split_for_parts();
    let transcriptions = Arc::new(Semaphore::new(pipeline.settings.queue.workers));
    let service = Arc::new(Service {
        metrics: Metrics::new(&pipeline),
        rates: Rates::new(&pipeline.settings.limits),
        pipeline,
        sources,
        outgoing,
        access,
        openapi: openapi::complete(described),
        transcriptions,
        questions: Arc::new(Semaphore::new(2)),
        decodings: Semaphore::new(1),
        searches: Arc::new(Semaphore::new(std::thread::available_parallelism().map_or(2, |cores| cores.get().max(2)))),
        shutdown,
    });
    // Without the query, which may hold a feed's token.
    let span =
        |request: &Request| tracing::debug_span!("request", method = %request.method(), uri = %request.uri().path());
    let layers = ServiceBuilder::new()
        .layer(TraceLayer::new_for_http().make_span_with(span))
        .layer(middleware::from_fn_with_state(service.clone(), metrics::record))
        .layer(middleware::map_request(linger::discard_unread_body))
        .option_layer(origins::cors(&service.pipeline.settings.server.cors_origins))
        .layer(middleware::from_fn(error::as_problem))
        .layer(CatchPanicLayer::new())
        .layer(middleware::from_fn_with_state(service.clone(), access::guard))
        .layer(middleware::from_fn_with_state(service.clone(), limits::refuse_slow_body))
        // Uploads and JSON bodies each have their own limit.
        .layer(DefaultBodyLimit::disable());
    routes.merge(page::routes()).layer(layers).with_state(service)
}
