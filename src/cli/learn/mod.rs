//! `aircheck learn` trains models from files, with one subcommand for each model.

mod acoustic;
mod confidence;
mod judgements;
mod language;
mod ngram;
mod programmes;
mod search;
mod segmenter;
mod sets;
mod states;
mod stories;
mod texts;
mod titles;
mod truecasing;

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
    /// The ranking model of search, from texts with judged questions or with headlines, for the setting search.weights
    Search(search::LearnSearch),
    /// Classes such as anchor, reporter and music from labelled segments, for the setting segmenter.model
    Segmenter(segmenter::FromSegments),
    /// How to tell speech, music and noise apart, from labelled segments, for the setting segmenter.sounds
    Sounds(segmenter::FromSegments),
    /// An HMM over the words of a text by splitting and merging states, to compare with plain Baum-Welch
    States(states::States),
    /// The boundary scorer and the semi-Markov model of story segmentation, from programmes with known stories, for the setting stories.weights
    Stories(stories::LearnStories),
    /// The ranker of titles, from stories with their publishers' headlines, to be built into the program
    Titles(titles::LearnTitles),
    /// How to restore the case of captions in capitals, from text in mixed case, to be built into the program
    Truecasing(truecasing::LearnTruecasing),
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
            Self::Search(search) => search.run(settings),
            Self::Stories(stories) => stories.run(settings),
            Self::Titles(titles) => titles.run(settings),
            Self::Truecasing(truecasing) => truecasing.run(settings),
            Self::Segmenter(from) => {
                from.run(ClassModel::learn, |segmenter, model| segmenter.with_classes(model), settings)
            }
            Self::Sounds(from) => {
                from.run(VoiceActivityModel::learn, |segmenter, model| segmenter.with_voice_activity(model), settings)
            }
        }
    }
}
