//! The recognisers' models and the HMM's lexicon: fetched and loaded once, shared by all jobs, and released when idle.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::slot::{ManagedModel, ModelSlot, ModelState};
use crate::asr::confidence::Confidence;
use crate::asr::hmm::{self, Acoustics, CtcLexicon, HmmRecogniser, Library, Network, Pretrained};
use crate::asr::remote::{RemoteRecogniser, TranscriptionServer};
use crate::asr::whisper::{WhisperRecogniser, is_english_only};
use crate::asr::{CombinedRecogniser, HmmAlone, LanguageIdentifier, OnDemand, Recogniser, RecognitionRequest};
use crate::error::{AppError, Result};
use crate::learners::learnt::{ActiveKnowledge, LearntModelFile};
use crate::neural::whisper::Whisper;
use crate::neural::{self, ModelError, wav2vec2};
use crate::settings::Settings;
use crate::store::{Store, TextVersion};
use crate::text::ngram::{NgramModel, arpa};
use crate::text::spacing::written_words;
use crate::text_file;
use crate::threads::{in_background, lock};
use crate::types::{Language, MainModel, ModelId, ModelKind};

/// The texts that the lexicon is built from. They are left out if the loaded lexicon is of this version.
#[derive(Default, Serialize, Deserialize)]
pub struct LexiconTexts {
    pub version: TextVersion,
    texts: Vec<String>,
    /// The file of the active word classes.
    classes: Option<Vec<u8>>,
    /// The articles that came after this version. They serve the second pass alone.
    #[serde(skip)]
    pub waiting: Vec<String>,
}

impl LexiconTexts {
    pub fn unchanged(version: TextVersion) -> Self {
        Self { version, ..Self::default() }
    }

    pub async fn of(store: &Store, Settings { hmm, learning, .. }: &Settings, version: TextVersion) -> Result<Self> {
        let classes =
            store.active_file(ModelKind::Classes, &hmm.language).await?.filter(|_| learning.uses.class_n_grams);
        Ok(Self {
            version,
            texts: store.latest_text(&hmm.language, hmm.words_to_read()).await?,
            classes,
            waiting: Vec::new(),
        })
    }
}

/// A trained recogniser, under the model, the version of the texts and the hotwords that it was made with.
pub(super) type LoadedTrained = ((ModelId, TextVersion, Vec<String>), Arc<hmm::trained::Trained>);

pub struct RecogniserModels {
    pub(super) settings: Settings,
    pub(super) trained: Mutex<Option<LoadedTrained>>,
    network: Arc<ModelSlot<Network>>,
    server: Arc<TranscriptionServer>,
    /// Every Whisper model that the settings name. Presets that name the same one share it.
    whispers: BTreeMap<String, Arc<ModelSlot<Whisper>>>,
    pub confidence: Confidence,
    pub(super) learnt: Arc<ActiveKnowledge>,
    /// The ARPA file's model, until the network's alphabet is there to make a lexicon of it.
    arpa: Mutex<Option<NgramModel>>,
    lexicon: Mutex<Option<(TextVersion, CtcLexicon, Library)>>,
}

impl RecogniserModels {
    /// Reads the ARPA file and the confidence weights at once, so that a bad one stops the start and not every job.
    pub fn new(settings: &Settings) -> Result<Self> {
        let arpa = settings.hmm.arpa.as_deref().map(read_arpa).transpose()?;
        Self::with(settings, Confidence::load(&settings.confidence)?, arpa)
    }

    pub fn with(settings: &Settings, confidence: Confidence, arpa: Option<NgramModel>) -> Result<Self> {
        let hmm = settings.hmm.precision;
        let precision = settings.whisper.precision;
        let network =
            ModelSlot::new(&settings.hmm.model, &wav2vec2::FILES, Box::new(move |at| Network::load(at, hmm)))?;
        let whisper = |name: String| {
            let is_english_only = is_english_only(&name);
            let load = move |folder: &Path| {
                let mut model = Whisper::load(folder, precision)?;
                model.vocabulary.languages.retain(|(language, _)| !is_english_only || language.as_str() == "en");
                Ok(model)
            };
            let slot = ModelSlot::new(&name, &neural::whisper::FILES, Box::new(load))?;
            Ok::<_, ModelError>((name, Arc::new(slot)))
        };
        let whispers = settings.whisper_models().into_iter().map(whisper);
        Ok(Self {
            settings: settings.clone(),
            trained: Mutex::default(),
            network: Arc::new(network),
            server: Arc::new(TranscriptionServer::new(settings.remote.clone())),
            whispers: whispers.collect::<std::result::Result<_, _>>()?,
            confidence,
            learnt: Arc::default(),
            arpa: Mutex::new(arpa),
            lexicon: Mutex::default(),
        })
    }

    /// Lets trained recognisers pronounce hotwords with the learnt models that are active.
    pub fn with_learnt(self, learnt: Arc<ActiveKnowledge>) -> Self {
        Self { learnt, ..self }
    }

    pub fn all(&self) -> impl Iterator<Item = &dyn ManagedModel> {
        let server = (!self.settings.remote.url.is_empty()).then_some(&*self.server as _);
        let whispers = self.whispers.values().map(|slot| &**slot as _);
        [&*self.network as &dyn ManagedModel].into_iter().chain(whispers).chain(server)
    }

    /// The models that a request needs. There are none if a trained model does all of the work.
    pub fn needed_for(&self, request: &RecognitionRequest) -> Vec<&dyn ManagedModel> {
        let main: Option<&dyn ManagedModel> = match request.recogniser.descriptor().main {
            MainModel::Hmm => None,
            MainModel::Whisper => Some(self.whisper_of(request)),
            MainModel::OnServer => Some(&*self.server),
        };
        let uses_network = request.trained.as_ref().map_or(self.uses_hmm(request), |model| model.encoder);
        uses_network.then_some(&*self.network as _).into_iter().chain(main).collect()
    }

    fn whisper_of(&self, request: &RecognitionRequest) -> &ModelSlot<Whisper> {
        &self.whispers[&self.settings.whisper_of(request.preset).model]
    }

    fn uses_hmm(&self, RecognitionRequest { recogniser, spoken, .. }: &RecognitionRequest) -> bool {
        let descriptor = recogniser.descriptor();
        let may_be_spoken = !spoken.is_given || spoken.language == self.settings.hmm.language;
        descriptor.uses_hmm && (descriptor.main == MainModel::Hmm || may_be_spoken)
    }

    pub fn learns_from_articles(&self, request: &RecognitionRequest) -> bool {
        self.settings.hmm.words_to_read() > 0 && self.uses_hmm(request)
    }

    /// A lexicon that is being built holds the lock, and may be of an older version.
    pub fn has_words_of(&self, version: TextVersion) -> bool {
        self.lexicon.try_lock().is_ok_and(|built| built.as_ref().is_some_and(|(built, ..)| *built >= version))
    }

    pub fn are_ready_for(&self, request: &RecognitionRequest) -> bool {
        self.needed_for(request).iter().all(|model| model.state() == ModelState::Ready)
    }

    pub fn release_idle(&self) {
        let idle = Duration::from_secs(self.settings.queue.idle_seconds);
        if !idle.is_zero() && self.all().filter(|model| model.release_after(idle)).count() > 0 {
            #[cfg(all(target_os = "linux", target_env = "gnu"))]
            // SAFETY: the call takes no pointers. Without it, the allocator would keep the memory for itself.
            unsafe {
                libc::malloc_trim(0);
            }
        }
    }

    /// A recogniser that knows only the ARPA file's words, if any. It blocks while the models are fetched and loaded.
    pub fn standalone(&self, request: &RecognitionRequest) -> Result<Box<dyn Recogniser>> {
        self.recogniser(request, LexiconTexts::default(), &[])
    }

    /// A recogniser that knows the archive's articles, with the vocabulary and `more` as its hotwords.
    pub async fn for_archive(
        self: &Arc<Self>,
        request: &RecognitionRequest,
        store: &Store,
        more: &[String],
    ) -> Result<Box<dyn Recogniser>> {
        let models = self.clone();
        let names = store.names_with(more).await?;
        if let Some(active) = &request.trained {
            let trained = self.trained(active, store, &names).await?;
            let request = request.clone();
            return in_background(move || models.with_trained(&request, trained, &names)).await;
        }
        let version = store.text_version().await?;
        let mut lexicon_texts = if self.learns_from_articles(request) && !self.has_words_of(version) {
            LexiconTexts::of(store, &self.settings, version).await?
        } else {
            LexiconTexts::unchanged(version)
        };
        lexicon_texts.waiting = self.waiting_texts(request, store).await?;
        let request = request.clone();
        in_background(move || models.recogniser(&request, lexicon_texts, &names)).await
    }

    pub async fn waiting_texts(&self, request: &RecognitionRequest, store: &Store) -> Result<Vec<String>> {
        let is_wanted = self.learns_from_articles(request) && self.settings.hmm.adaptation.articles > 0;
        Ok(if is_wanted { store.waiting_text(&self.settings.hmm.language).await? } else { Vec::new() })
    }

    pub fn recogniser(
        &self,
        request: &RecognitionRequest,
        lexicon_texts: LexiconTexts,
        hotwords: &[String],
    ) -> Result<Box<dyn Recogniser>> {
        self.settings.check(request)?;
        self.assemble(request, self.uses_hmm(request).then(|| self.hmm(lexicon_texts)).transpose()?, hotwords)
    }

    /// The factory of all recognisers. `hmm` is there if the request uses one.
    pub(super) fn assemble(
        &self,
        request: &RecognitionRequest,
        hmm: Option<HmmRecogniser>,
        hotwords: &[String],
    ) -> Result<Box<dyn Recogniser>> {
        let mut recogniser: Box<dyn Recogniser> = match request.recogniser.descriptor().main {
            MainModel::Hmm => {
                let hmm = hmm.expect("a recogniser whose main model is the HMM uses it");
                // A trained model's words have no log odds that would tell which pieces to check.
                let checker =
                    self.settings.language_check().filter(|_| matches!(hmm.acoustics, Acoustics::Pretrained(_)));
                let identifier = LanguageIdentifier(checker.map(|name| on_demand(&self.whispers[&name])));
                Box::new(HmmAlone { hmm, identifier })
            }
            MainModel::Whisper => {
                let model = self.whisper_of(request).get().map_err(AppError::NoRecogniser)?;
                let options = self.settings.whisper_of(request.preset);
                let whisper = WhisperRecogniser { model, options, prompt: Vec::new(), hotwords: Default::default() };
                Box::new(CombinedRecogniser { whisper, hmm })
            }
            MainModel::OnServer => {
                self.server.check()?;
                Box::new(RemoteRecogniser {
                    server: self.server.clone(),
                    aligner: self.aligner(),
                    prompt: String::new(),
                })
            }
        };
        recogniser.set_hotwords(hotwords);
        Ok(recogniser)
    }

    /// The network for forced alignment, with the language that it knows.
    pub fn aligner(&self) -> Option<(Language, OnDemand<Network>)> {
        let hmm = &self.settings.hmm;
        hmm.forced_alignment.then(|| (hmm.language.clone(), on_demand(&self.network)))
    }

    /// It blocks while the network is fetched and loaded.
    pub fn network(&self) -> Result<Arc<Network>> {
        self.network.get().map_err(AppError::NoRecogniser)
    }

    fn hmm(&self, LexiconTexts { version, texts, classes, waiting }: LexiconTexts) -> Result<HmmRecogniser> {
        let network = self.network()?;
        let options = self.settings.hmm.clone();
        let mut slot = lock(&self.lexicon);
        let (version, lexicon, library) = match slot.take() {
            Some(built) if built.0 >= version => built,
            older => {
                let alphabet = network.alphabet.clone();
                let mut words = 0;
                let is_wanted = |text: &&String| {
                    let before = words;
                    words += written_words(text).count();
                    before < options.archive_words
                };
                let latest = &texts[..texts.iter().take_while(is_wanted).count()];
                let lexicon = match (lock(&self.arpa).take(), older.filter(|_| options.arpa.is_some())) {
                    (Some(words), _) => CtcLexicon::new(alphabet, words, options.weights),
                    (None, Some((_, of_the_file, _))) => of_the_file,
                    (None, None) => {
                        let classes =
                            classes.and_then(|file| LearntModelFile::from_bytes(&file).ok()?.into_word_classes());
                        CtcLexicon::of_texts(alphabet, latest, &options.language, options.weights, classes.as_deref())
                    }
                };
                tracing::info!(words = lexicon.size(), "word list ready");
                (
                    version,
                    lexicon,
                    Library::default().with(if options.adaptation.articles > 0 { texts } else { Vec::new() }),
                )
            }
        };
        *slot = Some((version, lexicon.clone(), library.clone()));
        Ok(HmmRecogniser {
            acoustics: Acoustics::Pretrained(Box::new(Pretrained { network, lexicon, library: library.with(waiting) })),
            options,
        })
    }
}

fn on_demand<T: Send + Sync + 'static>(slot: &Arc<ModelSlot<T>>) -> OnDemand<T> {
    let slot = slot.clone();
    Box::new(move || slot.get_if_possible())
}

fn read_arpa(path: &Path) -> io::Result<NgramModel> {
    arpa::parse(&text_file::read(path)?).map_err(|error| io::Error::other(format!("{}, {error}", path.display())))
}
