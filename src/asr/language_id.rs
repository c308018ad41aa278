//! Language identification for the `hmm` recogniser, which would spell foreign speech as gibberish in its own language.

use super::OnDemand;
use super::error::Result;
use super::hmm::PieceHypothesis;
use super::whisper::foreign_language;
use crate::audio::Pcm;
use crate::neural::whisper::Whisper;
use crate::types::Language;

/// A piece whose words have higher mean log odds than this is in the network's own language.
const CONFIDENT_LOG_ODDS: f32 = 2.5;

/// Loads the identifying model when the first piece has low confidence. Without a model, all speech is accepted.
pub struct LanguageIdentifier(pub Option<OnDemand<Whisper>>);

impl LanguageIdentifier {
    pub(super) fn accepts(
        &self,
        pcm: &Pcm,
        hypothesis: &PieceHypothesis,
        (known, is_given): (&Language, bool),
        warnings: &mut Vec<String>,
    ) -> Result<bool> {
        let Some(load) =
            self.0.as_ref().filter(|_| !hypothesis.words.is_empty() && hypothesis.mean_log_odds < CONFIDENT_LOG_ODDS)
        else {
            return Ok(true);
        };
        let Some(model) = load() else {
            warnings.extend((!is_given).then(|| format!(
                "The speech was taken to be in \"{known}\" without a check, as the model hmm.language_check is not at hand."
            )));
            return Ok(true);
        };
        let found = foreign_language(&model, &hypothesis.piece.read(pcm)?, known, is_given)?;
        warnings.extend(found.iter().map(|found| {
            format!(
                "Speech in \"{found}\" was left out, as the hmm recogniser knows only \"{known}\". Use the recogniser whisper or combined."
            )
        }));
        Ok(found.is_none())
    }
}
