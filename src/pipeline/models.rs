//! The recogniser's network and word list: fetched and loaded once, and shared by all jobs.

use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::background::in_background;
use super::slot::Slot;
use super::{Result, lock};
use crate::language::ngram::{NgramModel, arpa};
use crate::language::text_file;
use crate::neural::wav2vec2;
use crate::recognise::hmm::{HmmOptions, Lexicon, Network, Recogniser};
use crate::store::{Store, TextVersion};

pub struct Models {
    options: HmmOptions,
    pub network: Slot<Network>,
    /// The ARPA file's model, until the network's alphabet is there to make a lexicon of it.
    arpa: Mutex<Option<NgramModel>>,
    lexicon: Mutex<Option<(TextVersion, Arc<Lexicon>)>>,
}

impl Models {
    /// Reads the ARPA file at once, so that a bad one stops the start and not every job.
    pub fn new(options: HmmOptions) -> Result<Self> {
        let precision = options.precision;
        let network =
            Slot::new(&options.model, &wav2vec2::FILES, Box::new(move |folder| Network::load(folder, precision)))?;
        let arpa = Mutex::new(options.arpa.as_deref().map(read_arpa).transpose()?);
        Ok(Self { options, network, arpa, lexicon: Mutex::default() })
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

    /// `texts` are used only if the lexicon is older than `version`.
    fn recogniser(&self, version: TextVersion, texts: &[String]) -> Result<Recogniser> {
        let (network, options) = (self.network.get()?, self.options.clone());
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
}

fn read_arpa(path: &Path) -> io::Result<NgramModel> {
    arpa::parse(&text_file::read(path)?).map_err(|error| io::Error::other(format!("{}, {error}", path.display())))
}
