//! `aircheck learn` trains models from files, with one subcommand for each model.

mod acoustic;
mod confidence;
mod language;
mod ngram;
mod segmenter;
mod sets;
mod states;
mod stories;
mod texts;

use crate::diarization::{ClassModel, VoiceActivityModel};
use crate::settings::Settings;

#[derive(clap::Subcommand)]
pub enum Learn {
    /// An acoustic model from transcribed speech, for `transcribe --model` and /v1/models
    Acoustic(acoustic::Acoustic),
    /// How likely a recognised word is to be right, from recordings with transcripts, for the setting confidence.weights
    Confidence(confidence::FromTranscripts),
    /// A Kneser-Ney n-gram model from text, for the setting hmm.arpa
    Ngram(ngram::Ngram),
    /// Classes such as anchor, reporter and music from labelled segments, for the setting segmenter.model
    Segmenter(segmenter::FromSegments),
    /// How to tell speech, music and noise apart, from labelled segments, for the setting segmenter.sounds
    Sounds(segmenter::FromSegments),
    /// An HMM over the words of a text by splitting and merging states, to compare with plain Baum-Welch
    States(states::States),
    /// The weights of the evidence for story boundaries, from programmes with known stories, for the setting stories.weights
    Stories(stories::LearnStories),
    #[command(flatten)]
    Language(language::OfLanguage),
}

impl Learn {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        match self {
            Self::Acoustic(acoustic) => acoustic.run(settings),
            Self::States(states) => states.run(settings),
            Self::Confidence(from) => from.run(settings),
            Self::Language(language) => language.run(settings),
            Self::Ngram(ngram) => ngram.run(settings),
            Self::Stories(stories) => stories.run(settings),
            Self::Segmenter(from) => {
                from.run(ClassModel::learn, |segmenter, model| segmenter.with_classes(model), settings)
            }
            Self::Sounds(from) => {
                from.run(VoiceActivityModel::learn, |segmenter, model| segmenter.with_voice_activity(model), settings)
            }
        }
    }
}
