//! Makes recognisers from trained acoustic models. The last one stays in memory until its lexicon changes.

use std::io;
use std::sync::Arc;

use super::recognisers::RecogniserModels;
use crate::acoustic::model::AcousticModel;
use crate::asr::hmm::trained::{Trained, n_grams};
use crate::asr::hmm::{Acoustics, HmmOptions, HmmRecogniser};
use crate::asr::{ActiveModel, Recogniser, RecognitionRequest};
use crate::error::Result;
use crate::store::Store;
use crate::text::normalisation;
use crate::threads::{in_background, lock};

impl RecogniserModels {
    /// The recogniser's lexicon also has the archive's articles in its language, and these hotwords.
    pub(super) async fn trained(&self, active: &ActiveModel, store: &Store, names: &[String]) -> Result<Arc<Trained>> {
        let key = (active.id.clone(), store.text_version().await?, names.to_vec());
        if let Some((_, trained)) = lock(&self.trained).as_ref().filter(|(known, _)| *known == key) {
            return Ok(trained.clone());
        }
        let file =
            store.model_file(&active.id).await?.ok_or_else(|| io::Error::other("the trained model was deleted"))?;
        let texts =
            [store.latest_text(&active.language, self.settings.hmm.archive_words).await?, names.to_vec()].concat();
        let knowledge = self.learnt.get().of(&active.language).clone();
        let listed = names.to_vec();
        let prepare = move || {
            let mut model = AcousticModel::from_bytes(&file)?;
            let words = listed.iter().flat_map(|name| normalisation::words(name, &model.language));
            model.dictionary.extend_by_g2p(words, |word| knowledge.pronounce_name(word));
            Ok(ready(model, &texts)?)
        };
        let trained = in_background(prepare).await?;
        *lock(&self.trained) = Some((key, trained.clone()));
        Ok(trained)
    }

    /// A recogniser with a trained model's file in the pretrained network's place.
    pub fn with_file(&self, request: &RecognitionRequest, file: &[u8]) -> Result<Box<dyn Recogniser>> {
        self.with_trained(request, ready(AcousticModel::from_bytes(file)?, &[])?, &[])
    }

    pub(super) fn with_trained(
        &self,
        request: &RecognitionRequest,
        trained: Arc<Trained>,
        hotwords: &[String],
    ) -> Result<Box<dyn Recogniser>> {
        let options = HmmOptions { language: trained.model.language.clone(), ..self.settings.hmm.clone() };
        let network = match trained.model.encoder() {
            Some((name, _)) if name != options.model => {
                return Err(io::Error::other(format!(
                    "the trained model reads the frames of {name}; set hmm.model to that"
                ))
                .into());
            }
            encoder => encoder.map(|_| self.network()).transpose()?,
        };
        let hmm = HmmRecogniser { acoustics: Acoustics::Trained(trained, network), options };
        self.assemble(request, Some(hmm), hotwords)
    }
}

fn ready(model: AcousticModel, texts: &[String]) -> io::Result<Arc<Trained>> {
    let words = n_grams(&model, texts)?;
    Ok(Arc::new(Trained::new(model, &words)))
}
