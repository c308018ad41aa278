//! What every handler can reach: the application, and the state of the HTTP interface itself.

use std::sync::Arc;
use std::time::Instant;

use tokio::sync::{Mutex, Semaphore};
use tokio_util::sync::CancellationToken;
use utoipa::openapi::OpenApi;

use super::access_key::Access;
use super::rates::Rates;
use super::registry::Metrics;
use crate::app::App;

pub struct Service {
    pub app: Arc<App>,
    pub access: Access,
    pub rates: Rates,
    pub metrics: Metrics,
    pub openapi: OpenApi,
    /// These three semaphores bound the memory and the disk space of work that bypasses the queue.
    pub transcriptions: Arc<Semaphore>,
    pub questions: Arc<Semaphore>,
    pub decodings: Semaphore,
    /// These two bound the encoding of clips and stills. A slow video holds up no sound.
    pub clips: Arc<Semaphore>,
    pub video_clips: Arc<Semaphore>,
    pub has_ffmpeg: bool,
    /// It has one permit for each core. Searches that take turns end sooner than those that share a core.
    pub searches: Arc<Semaphore>,
    /// A change holds this from reading a resource until it is written. Only one process serves an archive.
    pub changes: Mutex<()>,
    /// The status that the event streams share, as JSON, and when it was read.
    pub recent_status: Mutex<Option<(Instant, String)>>,
    /// This token ends the event streams.
    pub shutdown: CancellationToken,
}

pub type State = axum::extract::State<Arc<Service>>;

impl Service {
    pub fn new(app: Arc<App>, access: Access, openapi: OpenApi, shutdown: CancellationToken) -> Self {
        let cores = std::thread::available_parallelism().map_or(2, |cores| cores.get().max(2));
        Self {
            access,
            rates: Rates::new(&app.settings.limits),
            metrics: Metrics::new(&app.pipeline),
            openapi,
            transcriptions: Arc::new(Semaphore::new(app.settings.queue.workers)),
            questions: Arc::new(Semaphore::new(2)),
            decodings: Semaphore::new(1),
            clips: Arc::new(Semaphore::new(cores)),
            video_clips: Arc::new(Semaphore::new(1)),
            has_ffmpeg: crate::audio::has_ffmpeg(&app.settings.media),
            searches: Arc::new(Semaphore::new(cores)),
            changes: Mutex::default(),
            recent_status: Mutex::default(),
            shutdown,
            app,
        }
    }
}
