//! The table of routes, and the middleware around them.

use std::sync::Arc;

use axum::extract::{DefaultBodyLimit, Request};
use axum::{Router, middleware};
use tokio_util::sync::CancellationToken;
use tower::ServiceBuilder;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::trace::TraceLayer;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::{
    Access, Service, access, alerts, answer, articles, audit, broadcasts, browsing, catalogue, channels, clips, edits,
    events, history, ignored, keys, limits, linger, live, mcp, media, mentions, metrics, models, openai, openapi,
    origins, page, pairings, podcast, problem_layer, results, search, service, session, shared, shares, sound, sources,
    speakers, spoken_question, tasks, trends, upload, vocabulary,
};
use crate::app::App;

pub fn router(app: Arc<App>, access: Access, shutdown: CancellationToken) -> Router {
    let (routes, described) = OpenApiRouter::new()
        .routes(routes!(browsing::list_broadcasts, upload::upload_broadcast, upload::put_broadcast))
        .routes(routes!(
            broadcasts::get_broadcast,
            broadcasts::change_broadcast,
            broadcasts::delete_broadcast,
            upload::put_named_broadcast
        ))
        .routes(routes!(pairings::pair_files))
        .routes(routes!(browsing::browse))
        .routes(routes!(broadcasts::remove_captions, catalogue::get_captions))
        .routes(routes!(broadcasts::trash_broadcast))
        .routes(routes!(broadcasts::restore_broadcast))
        .routes(routes!(catalogue::apply_catalogue))
        .routes(routes!(catalogue::export_broadcast))
        .routes(routes!(audit::list_audit_log))
        .routes(routes!(channels::list_channels))
        .routes(routes!(live::list_on_air))
        .routes(routes!(broadcasts::cancel_broadcast))
        .routes(routes!(broadcasts::reprocess_broadcast))
        .routes(routes!(results::get_segments))
        .routes(routes!(results::get_chapters))
        .routes(routes!(results::get_transcript, edits::correct_words))
        .routes(routes!(results::list_stories, edits::add_story))
        .routes(routes!(results::get_story, edits::change_story, edits::remove_story))
        .routes(routes!(history::list_edits))
        .routes(routes!(history::undo_edit))
        .routes(routes!(edits::split_story))
        .routes(routes!(edits::merge_story))
        .routes(routes!(sound::get_sound))
        .routes(routes!(sound::get_waveform))
        .routes(routes!(media::get_media))
        .routes(routes!(clips::get_clip))
        .routes(routes!(clips::get_range_clip))
        .routes(routes!(clips::get_frame))
        .routes(routes!(shares::list_shares, shares::add_share))
        .routes(routes!(shares::get_share, shares::delete_share))
        .routes(routes!(shared::get_shared_page))
        .routes(routes!(shared::get_shared_clip))
        .routes(routes!(trends::get_trends))
        .routes(routes!(answer::get_answer))
        .routes(routes!(articles::list_articles, articles::add_articles))
        .routes(routes!(articles::get_article, articles::delete_article))
        .routes(routes!(search::search, spoken_question::search_aloud))
        .routes(routes!(mentions::list_mentions))
        .routes(routes!(search::suggest))
        .routes(routes!(search::related))
        .routes(routes!(search::thread))
        .merge(sources::routes())
        .routes(routes!(alerts::list_alerts, alerts::add_alert))
        .routes(routes!(alerts::get_alert, alerts::change_alert, alerts::delete_alert))
        .routes(routes!(alerts::rotate_secrets))
        .routes(routes!(alerts::list_hits))
        .routes(routes!(podcast::get_podcast))
        .routes(routes!(podcast::get_podcast_clip))
        .routes(routes!(podcast::get_podcast_mp3))
        .routes(routes!(vocabulary::list_entries, vocabulary::add_entries))
        .routes(routes!(vocabulary::get_entry, vocabulary::change_entry, vocabulary::delete_entry))
        .routes(routes!(speakers::list_speakers, speakers::add_speaker))
        .routes(routes!(speakers::get_speaker, speakers::rename_speaker, speakers::delete_speaker))
        .routes(routes!(speakers::get_voice_sample))
        .routes(routes!(speakers::list_voices, speakers::change_voice))
        .routes(routes!(models::list_models, models::train_model, models::import_model))
        .routes(routes!(models::get_model, models::delete_model))
        .routes(routes!(models::get_model_file))
        .routes(routes!(models::activate_model))
        .routes(routes!(models::roll_back_model))
        .routes(routes!(service::idle_work))
        .routes(routes!(openai::transcribe))
        .routes(routes!(service::status))
        .routes(routes!(tasks::list_tasks))
        .routes(routes!(tasks::retry_tasks))
        .routes(routes!(events::events))
        .routes(routes!(session::get_session, session::sign_in, session::sign_out))
        .routes(routes!(keys::list_keys, keys::add_key))
        .routes(routes!(keys::revoke_key))
        .routes(routes!(service::healthz))
        .routes(routes!(service::readyz))
        .routes(routes!(metrics::metrics))
        .routes(routes!(openapi::openapi))
        .split_for_parts();
    let service = Arc::new(Service::new(app, access, openapi::complete(described), shutdown));
    // The log leaves out the query, which may hold a feed's token.
    let span =
        |request: &Request| tracing::debug_span!("request", method = %request.method(), uri = %request.uri().path());
    let layers = ServiceBuilder::new()
        .layer(TraceLayer::new_for_http().make_span_with(span))
        .layer(middleware::from_fn_with_state(service.clone(), metrics::record))
        .layer(middleware::map_request(linger::discard_unread_body))
        .option_layer(origins::cors(&service.app.settings.server.cors_origins))
        .layer(middleware::from_fn(problem_layer::as_problem))
        .layer(CatchPanicLayer::new())
        .layer(middleware::from_fn_with_state(service.clone(), access::guard))
        .layer(middleware::from_fn_with_state(service.clone(), limits::refuse_slow_body))
        .layer(middleware::from_fn_with_state(service.clone(), limits::lend_reserve))
        .layer(middleware::from_fn_with_state(service.clone(), audit::record))
        .layer(middleware::from_fn_with_state(service.clone(), ignored::name_ignored))
        // Uploads and JSON bodies each have their own limit.
        .layer(DefaultBodyLimit::disable());
    let tools = mcp::routes(&service, routes.clone().with_state(service.clone()));
    routes.merge(page::routes()).merge(tools).layer(layers).with_state(service)
}
