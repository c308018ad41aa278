//! A slot holds one model, which is fetched and loaded when it is first needed, and a state that the status can show.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use utoipa::ToSchema;

use crate::neural::ModelError;
use crate::neural::hub::Hub;
use crate::threads::lock;

/// After a failed download or load, the next attempt waits this long.
const RETRY_AFTER: Duration = Duration::from_secs(15);

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[serde(tag = "state", rename_all = "snake_case")]
pub enum ModelState {
    /// The model is fetched when it is first needed.
    Absent,
    Downloading {
        file: String,
        bytes: u64,
        total_bytes: u64,
    },
    Loading,
    /// The model has loaded, and loads again when it is needed after a release.
    Ready,
    /// Loading has failed, and is tried again.
    Failed {
        error: String,
    },
}

type ModelLoader<T> = Box<dyn Fn(&Path) -> Result<T, ModelError> + Send + Sync>;

pub struct ModelSlot<T> {
    name: String,
    files: &'static [&'static str],
    load: ModelLoader<T>,
    state: Mutex<(ModelState, Instant)>,
    loading: Mutex<()>,
    /// The loaded model, and when it was last seen in use.
    model: Mutex<Option<(Arc<T>, Instant)>>,
}

/// What the status and the loader need of a slot, whatever kind of model it holds.
pub trait ManagedModel: Sync {
    fn name(&self) -> &str;

    fn state(&self) -> ModelState;

    /// Whether the model has not loaded yet, and has not failed just now.
    fn is_worth_trying(&self) -> bool;

    fn is_on_disk(&self) -> bool;

    fn is_in_memory(&self) -> bool;

    /// Tells whether the model was released just now. It must be called often to notice that the model is in use.
    fn release_after(&self, idle: Duration) -> bool;
}

impl<T: Send + Sync> ManagedModel for ModelSlot<T> {
    fn name(&self) -> &str {
        &self.name
    }

    fn state(&self) -> ModelState {
        lock(&self.state).0.clone()
    }

    fn is_worth_trying(&self) -> bool {
        match &*lock(&self.state) {
            (ModelState::Failed { .. }, since) => since.elapsed() >= RETRY_AFTER,
            (state, _) => *state != ModelState::Ready,
        }
    }

    fn is_on_disk(&self) -> bool {
        Hub::from_env().find(&self.name, self.files).is_some()
    }

    fn is_in_memory(&self) -> bool {
        lock(&self.model).is_some()
    }

    fn release_after(&self, idle: Duration) -> bool {
        let is_idle = |(model, used): &mut (Arc<T>, Instant)| {
            if Arc::strong_count(model) > 1 {
                *used = Instant::now();
            }
            used.elapsed() >= idle
        };
        let released = lock(&self.model).take_if(is_idle);
        released.inspect(|_| tracing::info!(model = self.name, "released")).is_some()
    }
}

impl<T: Send + Sync> ModelSlot<T> {
    pub fn new(name: &str, files: &'static [&'static str], load: ModelLoader<T>) -> Result<Self, ModelError> {
        Hub::from_env().check_name(name)?;
        let state = Mutex::new((ModelState::Absent, Instant::now()));
        Ok(Self { name: name.into(), files, load, state, loading: Mutex::default(), model: Mutex::default() })
    }

    pub fn has_failed(&self) -> bool {
        matches!(self.state(), ModelState::Failed { .. })
    }

    pub fn loaded(&self) -> Option<Arc<T>> {
        let mut model = lock(&self.model);
        let (model, used) = model.as_mut()?;
        *used = Instant::now();
        Some(model.clone())
    }

    /// Gives `None` in place of an error, for a model that the work can do without. One that cannot be downloaded is not
    /// tried, so that the status shows no failure.
    pub fn get_if_possible(&self) -> Option<Arc<T>> {
        let can_be_had = !Hub::from_env().offline || self.is_on_disk();
        (can_be_had && (!self.has_failed() || self.is_worth_trying())).then(|| self.get().ok())?
    }

    /// Blocks while the model is fetched and loaded.
    pub fn get(&self) -> Result<Arc<T>, ModelError> {
        let _once = lock(&self.loading);
        if let Some(model) = self.loaded() {
            return Ok(model);
        }
        let before = self.state();
        let set_state = |state| *lock(&self.state) = (state, Instant::now());
        let on_download = |file: &str, bytes, total_bytes| {
            set_state(ModelState::Downloading { file: file.into(), bytes, total_bytes })
        };
        let loaded = pull(&self.name, self.files, &on_download).and_then(|folder| {
            // A file that failed will most likely fail again, and nothing should wait for that.
            if !self.has_failed() {
                set_state(ModelState::Loading);
            }
            (self.load)(&folder).map_err(|cause| ModelError::Unusable { model: self.name.clone(), cause: cause.into() })
        });
        match loaded {
            Ok(model) => {
                let model = lock(&self.model).insert((Arc::new(model), Instant::now())).0.clone();
                set_state(ModelState::Ready);
                Ok(model)
            }
            Err(error) => {
                let failed = ModelState::Failed { error: error.to_string() };
                if failed != before {
                    tracing::warn!(%error, "no model");
                }
                set_state(failed);
                Err(error)
            }
        }
    }
}

/// The model's folder. A download shows a progress bar if standard error is a terminal.
pub fn pull(model: &str, files: &[&str], on_download: &dyn Fn(&str, u64, u64)) -> Result<PathBuf, ModelError> {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {bytes}/{total_bytes}, {eta} left")
        .expect("the template is valid");
    let bar = std::cell::OnceCell::new();
    let folder = Hub::from_env().fetch(model, files, &|file, bytes, total| {
        let bar = bar.get_or_init(|| {
            tracing::info!(model, "downloading");
            ProgressBar::new(total).with_style(style.clone()).with_message(model.to_owned())
        });
        bar.set_length(total);
        bar.set_position(bytes);
        on_download(file, bytes, total);
    });
    bar.get().inspect(|bar| bar.finish_and_clear());
    folder
}
