//! Keeps speech in another language from the `hmm` recogniser, which would spell it as gibberish in its own.

use std::sync::Arc;

use super::error::Result;
use super::hmm::Hearing;
use super::whisper::foreign_language;
use crate::audio::Pcm;
use crate::neural::whisper::Whisper;
use crate::types::Language;

/// A piece whose words have higher mean log odds than this is in the network's own language.
const SURE: f32 = 2.5;

type Load = Box<dyn Fn() -> Option<Arc<Whisper>> + Send + Sync>;

/// Gives the model that tells languages apart, when the first doubt comes. Without one, everything passes.
pub struct LanguageIdentifier(pub Option<Load>);

impl LanguageIdentifier {
    pub(super) fn passes(
        &self,
        pcm: &Pcm,
        hearing: &Hearing,
        known: &Language,
        warnings: &mut Vec<String>,
    ) -> Result<bool> {
        let Some(load) = self.0.as_ref().filter(|_| !hearing.words.is_empty() && hearing.certainty < SURE) else {
            return Ok(true);
        };
        let Some(model) = load() else {
            warnings.push(format!(
                "The speech was taken to be in \"{known}\" without a check, as the model hmm.language_check is not at hand."
            ));
            return Ok(true);
        };
        let found = foreign_language(&model, &hearing.piece.read(pcm)?, known)?;
        warnings.extend(found.iter().map(|found| {
            format!(
                "Speech in \"{found}\" was left out, as the hmm recogniser knows only \"{known}\". Use the recogniser whisper or combined."
            )
        }));
        Ok(found.is_none())
    }
}
