//! Turns a choice of recogniser, preset and language into a recognition request and its models.

use std::collections::BTreeSet;

use super::Settings;
use super::presets::PresetOptions;
use crate::asr::whisper::{self, WhisperOptions};
use crate::asr::{LanguageHint, RecognitionRequest, UnfitRecogniser};
use crate::types::{MainModel, Preset, RecogniserName};

impl Settings {
    fn preset(&self, preset: Preset) -> Option<&PresetOptions> {
        match preset {
            Preset::Fast => Some(&self.presets.fast),
            Preset::Balanced => None,
            Preset::Best => Some(&self.presets.best),
        }
    }

    /// A recogniser that is asked for overrides the preset's.
    pub fn recognition_request(
        &self,
        recogniser: Option<RecogniserName>,
        preset: Option<Preset>,
        spoken: LanguageHint,
    ) -> RecognitionRequest {
        let preset = preset.unwrap_or(self.defaults.preset);
        let own = self.preset(preset).map_or(self.defaults.recogniser, |preset| preset.recogniser);
        RecognitionRequest { recogniser: recogniser.unwrap_or(own), preset, spoken, trained: None }
    }

    pub fn default_request(&self) -> RecognitionRequest {
        self.recognition_request(None, None, LanguageHint::new(None, &self.defaults.language))
    }

    /// Checks that the recogniser knows the language.
    pub fn check(
        &self,
        RecognitionRequest { recogniser, preset, spoken, trained }: &RecognitionRequest,
    ) -> Result<(), UnfitRecogniser> {
        match recogniser.descriptor().main {
            MainModel::Hmm if trained.is_none() => self.hmm.check_language(&spoken.language),
            MainModel::Whisper if spoken.is_given => {
                whisper::check_language(&self.whisper_of(*preset).model, &spoken.language)
            }
            MainModel::OnServer if self.remote.url.is_empty() => Err(UnfitRecogniser::NoServer),
            MainModel::Hmm | MainModel::Whisper | MainModel::OnServer => Ok(()),
        }
    }

    /// Whisper's options under a preset, with the model's name in full.
    pub fn whisper_of(&self, preset: Preset) -> WhisperOptions {
        let preset = self.preset(preset);
        let options = self.whisper.clone();
        WhisperOptions {
            model: whisper::model_name(preset.and_then(|preset| preset.model.as_ref()).unwrap_or(&options.model)),
            beams: preset.map_or(options.beams, |preset| preset.beams),
            ..options
        }
    }

    /// Names the models behind a recogniser and a preset. When they change, old recordings are worth transcribing
    /// again.
    pub fn recipe(&self, recogniser: RecogniserName, preset: Preset) -> String {
        let descriptor = recogniser.descriptor();
        let hmm = descriptor.uses_hmm.then(|| format!("{} {:?}", self.hmm.model, self.hmm.arpa));
        let main = match descriptor.main {
            MainModel::Hmm => None,
            MainModel::Whisper => Some(self.whisper_of(preset).model),
            MainModel::OnServer => Some(format!("remote {}", self.remote.model)),
        };
        Vec::from_iter(hmm.into_iter().chain(main)).join(" ")
    }

    /// The Whisper models of all presets, and the one for language identification.
    pub fn whisper_models(&self) -> BTreeSet<String> {
        Preset::ALL.map(|preset| self.whisper_of(preset).model).into_iter().chain(self.language_check()).collect()
    }

    pub fn language_check(&self) -> Option<String> {
        Some(whisper::model_name(&self.hmm.language_check)).filter(|name| !name.trim().is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_preset_changes_only_what_it_names_and_yields_to_a_named_recogniser() {
        let settings = Settings::with("[whisper]\nmodel = 'medium'\nbeams = 2\n[defaults]\npreset = 'fast'").unwrap();
        let models = Preset::ALL.map(|preset| settings.whisper_of(preset).model);
        assert_eq!(models, ["base", "medium", "medium"].map(|size| format!("openai/whisper-{size}")));
        assert_eq!(settings.whisper_of(Preset::Balanced).beams, 2);
        let RecognitionRequest { recogniser, spoken, .. } = settings.default_request();
        assert_eq!(recogniser, RecogniserName::Whisper);
        assert_eq!(
            settings.recognition_request(Some(RecogniserName::Combined), None, spoken).recogniser,
            RecogniserName::Combined
        );
    }
}
