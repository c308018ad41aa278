//! The recogniser's network and word list: fetched and loaded once, and shared by all jobs.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use utoipa::ToSchema;

use super::Result;
use super::background::in_background;
use crate::language::ngram::{NgramModel, arpa};
use crate::language::text_file;
use crate::neural::hub::Hub;
use crate::neural::{ModelError, wav2vec2};
use crate::recognise::hmm::{HmmOptions, Lexicon, Network, Recogniser};
use crate::store::{Store, TextVersion};

const RETRY_AFTER: Duration = Duration::from_secs(15);

#[derive(Clone, Debug, Serialize, ToSchema)]
#[serde(tag = "state", rename_all = "snake_case")]
pub enum ModelState {
    /// It is fetched when the first upload needs it.
    Absent,
    Downloading {
        file: String,
        bytes: u64,
        total_bytes: u64,
    },
    Loading,
    Ready,
    /// Uploads wait, and it is tried again.
    Failed {
        error: String,
    },
}

pub struct Models {
    options: HmmOptions,
    state: Mutex<(ModelState, Instant)>,
    /// Locked while it loads, so that it loads once.
    network: Mutex<Option<Arc<Network>>>,
    /// The ARPA file's model, until the network's alphabet is there to make a lexicon of it.
    arpa: Mutex<Option<NgramModel>>,
    lexicon: Mutex<Option<(TextVersion, Arc<Lexicon>)>>,
}

impl Models {
    /// Reads the ARPA file at once, so that a bad one stops the start and not every job.
    pub fn new(options: HmmOptions) -> Result<Self> {
        Hub::from_env().check_name(&options.model)?;
        let arpa = Mutex::new(options.arpa.as_deref().map(read_arpa).transpose()?);
        Ok(Self {
            options,
            arpa,
            state: Mutex::new((ModelState::Absent, Instant::now())),
            network: Mutex::default(),
            lexicon: Mutex::default(),
        })
    }

    pub fn state(&self) -> ModelState {
        lock(&self.state).0.clone()
    }

    /// With the ARPA file's words, or none. It blocks while the network is fetched and loaded.
    pub fn standalone(&self) -> Result<Recogniser> {
        self.recogniser(TextVersion::default(), &[])
    }

    /// With the ARPA file's words, or those of the articles as they are now.
    pub(super) async fn for_archive(self: &Arc<Self>, store: &Store) -> Result<Recogniser> {
        let (language, mut version, mut texts) = (&self.options.language, TextVersion::default(), Vec::new());
        if self.options.arpa.is_none() {
            version = store.text_version().await?;
            // A lexicon that is being built holds the lock, and may be of an older version.
            if !self.lexicon.try_lock().is_ok_and(|built| built.as_ref().is_some_and(|(built, _)| *built >= version)) {
                texts = store.latest_text(language, self.options.archive_words).await?;
            }
        }
        let models = self.clone();
        in_background(move || models.recogniser(version, &texts)).await
    }

    /// Loads what is on disk already, so that the first upload does not wait for it.
    pub(super) fn warm_up(self: &Arc<Self>, store: &Arc<Store>) {
        if Hub::from_env().find(&self.options.model, &wav2vec2::FILES).is_some() {
            let (models, store) = (self.clone(), store.clone());
            tokio::spawn(async move { models.for_archive(&store).await.map(drop) });
        }
    }

    /// Whether the network is loaded. After a failure it is false for a while, to spare the hub.
    pub(super) async fn await_network(self: &Arc<Self>) -> Result<bool> {
        let models = self.clone();
        let (state, since) = lock(&self.state).clone();
        match state {
            ModelState::Ready => Ok(true),
            ModelState::Failed { .. } if since.elapsed() < RETRY_AFTER => Ok(false),
            _ => in_background(move || Ok(models.network().map(|_| true)?)).await,
        }
    }

    /// `texts` are used only if the lexicon is older than `version`.
    fn recogniser(&self, version: TextVersion, texts: &[String]) -> Result<Recogniser> {
        let (network, options) = (self.network()?, self.options.clone());
        let mut slot = lock(&self.lexicon);
        let (version, lexicon) = slot.take().filter(|(built, _)| *built >= version).unwrap_or_else(|| {
            let alphabet = network.alphabet.clone();
            let lexicon = match lock(&self.arpa).take() {
                Some(words) => Lexicon::new(alphabet, words, options.weights),
                None => Lexicon::of_texts(alphabet, texts, &options.language, options.weights),
            };
            tracing::info!(words = lexicon.size(), "word list ready");
            (version, Arc::new(lexicon))
        });
        *slot = Some((version, lexicon.clone()));
        Ok(Recogniser { network, lexicon, options })
    }

    fn network(&self) -> std::result::Result<Arc<Network>, ModelError> {
        let mut slot = lock(&self.network);
        if let Some(network) = &*slot {
            return Ok(network.clone());
        }
        let set_state = |state| *lock(&self.state) = (state, Instant::now());
        let on_download = |file: &str, bytes, total_bytes| {
            set_state(ModelState::Downloading { file: file.into(), bytes, total_bytes })
        };
        let loaded = pull(&self.options.model, &on_download).and_then(|folder| {
            set_state(ModelState::Loading);
            Network::load(&folder, self.options.precision)
        });
        match loaded {
            Ok(network) => {
                set_state(ModelState::Ready);
                Ok(slot.insert(Arc::new(network)).clone())
            }
            Err(error) => {
                tracing::warn!(%error, "no model, so uploads wait");
                set_state(ModelState::Failed { error: error.to_string() });
                Err(error)
            }
        }
    }
}

/// The model's folder. A download shows a progress bar if standard error is a terminal.
pub fn pull(model: &str, on_download: &dyn Fn(&str, u64, u64)) -> std::result::Result<PathBuf, ModelError> {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {bytes}/{total_bytes}, {eta} left")
        .expect("the template is valid");
    let bar = std::cell::OnceCell::new();
    let folder = Hub::from_env().fetch(model, &wav2vec2::FILES, &|file, bytes, total| {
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

fn read_arpa(path: &Path) -> io::Result<NgramModel> {
    arpa::parse(&text_file::read(path)?).map_err(|error| io::Error::other(format!("{}, {error}", path.display())))
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
