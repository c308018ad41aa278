//! The training corpus: checked, split into training, held-out and test speech, and grouped by speaker.

use std::collections::BTreeMap;

use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::{LearningError, Result};
use crate::acoustic::dictionary::PronunciationDictionary;
use crate::acoustic::speaker::SpeakerAudio;
use crate::acoustic::training::{TrainingTranscript, TranscribedSpeaker};
use crate::asr::hmm::Network;
use crate::audio::SAMPLE_RATE;
use crate::audio::spectrum::levels;
use crate::text::normalisation;
use crate::types::Language;

const LEAST_SECONDS: f64 = 60.0;
/// Aligning takes time and memory with the square of the length.
const LONGEST_SECONDS: usize = 120;
const SILENT_DB: f32 = -70.0;
const HELD_OUT_PART: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    Training,
    Untranscribed,
    /// This speech serves for tuning, and for every decision.
    HeldOut,
    /// This speech is only reported on.
    Test,
}

impl Use {
    /// Splits by a hash, so that no version has learnt from what another holds out.
    pub fn by_chance(key: &str) -> Self {
        if usize::from(Sha256::digest(key)[0]).is_multiple_of(HELD_OUT_PART) { Self::HeldOut } else { Self::Training }
    }
}

pub struct Utterance {
    /// The name is used in messages.
    pub name: String,
    pub speaker: String,
    pub sound: Vec<f32>,
    pub text: String,
    pub purpose: Use,
}

#[derive(Default)]
pub struct VoiceData {
    pub voice: SpeakerAudio,
    pub transcripts: Vec<TrainingTranscript>,
    pub names: Vec<String>,
}

pub struct Corpus {
    pub language: Language,
    pub dictionary: PronunciationDictionary,
    parts: Vec<(Use, VoiceData)>,
    /// The utterances that were skipped, each with its cause.
    pub skipped: Vec<String>,
}

fn flaw(utterance: &Utterance, words: &[String], dictionary: &PronunciationDictionary) -> Option<String> {
    let unknown = words.iter().find(|word| dictionary.pronunciations(word).is_empty());
    if levels(&utterance.sound, SAMPLE_RATE / 10).iter().all(|&level| level < SILENT_DB) {
        Some("it is silent".into())
    } else if utterance.sound.len() > LONGEST_SECONDS * SAMPLE_RATE {
        Some(format!("it is longer than {LONGEST_SECONDS} s; cut it into sentences"))
    } else if words.is_empty() && utterance.purpose != Use::Untranscribed {
        Some("its transcript has no words".into())
    } else {
        let advice = "spell it out, or add it to the dictionary";
        unknown
            .filter(|_| utterance.purpose == Use::Training)
            .map(|word| format!("{word:?} has no pronunciation; {advice}"))
    }
}

impl Corpus {
    /// Without a dictionary, letters stand for phones.
    pub fn new(
        mut utterances: Vec<Utterance>,
        language: Language,
        dictionary: Option<PronunciationDictionary>,
    ) -> Result<Self> {
        let mut transcribed =
            Vec::from_iter(utterances.iter_mut().filter(|one| [Use::Training, Use::HeldOut].contains(&one.purpose)));
        // With few speakers, chance may have held out none or all.
        if transcribed.windows(2).all(|pair| pair[0].purpose == pair[1].purpose) {
            let purposes = [&[Use::HeldOut][..], &[Use::Training; HELD_OUT_PART - 1]].concat();
            transcribed.iter_mut().zip(purposes.iter().cycle()).for_each(|(one, purpose)| one.purpose = *purpose);
        }
        let said = |one: &Utterance| {
            Vec::from_iter(one.text.split_whitespace().flat_map(|word| normalisation::words(word, &language)))
        };
        let all: Vec<(Vec<String>, Utterance)> = utterances.into_par_iter().map(|one| (said(&one), one)).collect();
        let learnt = all.iter().filter(|(_, one)| one.purpose == Use::Training).flat_map(|(words, _)| words);
        let dictionary = dictionary.map_or_else(|| PronunciationDictionary::of_letters(learnt), Ok)?;
        let mut parts = BTreeMap::<(Use, String), VoiceData>::new();
        let mut skipped = Vec::new();
        for (words, utterance) in all {
            if let Some(cause) = flaw(&utterance, &words, &dictionary) {
                skipped.push(format!("{}: {cause}", utterance.name));
                continue;
            }
            // A voice is normalised better with all of its speech, transcribed or not.
            let purpose = if utterance.purpose == Use::Untranscribed { Use::Training } else { utterance.purpose };
            let part = parts.entry((purpose, utterance.speaker)).or_default();
            part.voice.utterances.push(utterance.sound);
            part.transcripts.push(TrainingTranscript { words, low_confidence: Vec::new() });
            part.names.push(utterance.name);
        }
        let corpus = Self {
            language,
            dictionary,
            parts: parts.into_iter().map(|((purpose, _), part)| (purpose, part)).collect(),
            skipped,
        };
        let seconds = if corpus.words(Use::HeldOut) > 0 { corpus.seconds(Use::Training) } else { 0.0 };
        if seconds < LEAST_SECONDS {
            let skipped =
                corpus.skipped.first().map(|first| format!("; {} were skipped, such as {first}", corpus.skipped.len()));
            return Err(LearningError::TooLittle {
                seconds,
                least: LEAST_SECONDS,
                skipped: skipped.unwrap_or_default(),
            });
        }
        Ok(corpus)
    }

    /// Untranscribed speech is among the parts for training, and has no words.
    pub fn parts(&self, purpose: Use) -> Vec<&VoiceData> {
        self.parts.iter().filter(|(own, _)| *own == purpose).map(|(_, part)| part).collect()
    }

    pub fn seconds(&self, purpose: Use) -> f64 {
        let of_part = |(own, part): &(Use, VoiceData)| {
            let is_wanted =
                |said: &TrainingTranscript| purpose == if said.words.is_empty() { Use::Untranscribed } else { *own };
            part.voice
                .utterances
                .iter()
                .zip(&part.transcripts)
                .filter(|(_, said)| is_wanted(said))
                .map(|(sound, _)| sound.len())
                .sum::<usize>()
        };
        self.parts.iter().map(of_part).sum::<usize>() as f64 / SAMPLE_RATE as f64
    }

    pub fn words(&self, purpose: Use) -> usize {
        self.parts(purpose).iter().flat_map(|part| &part.transcripts).map(|said| said.words.len()).sum()
    }

    pub fn speakers(&self) -> Vec<TranscribedSpeaker<'_>> {
        self.parts(Use::Training)
            .into_iter()
            .map(|part| TranscribedSpeaker { voice: &part.voice, transcripts: part.transcripts.clone() })
            .collect()
    }

    /// Gives each voice the network's frames. It goes on only while `proceed` says so.
    pub fn encode(&mut self, network: &Network, layers: usize, proceed: &(dyn Fn() -> bool + Sync)) -> Result<()> {
        for (_, VoiceData { voice, .. }) in &mut self.parts {
            proceed().then_some(()).ok_or(crate::acoustic::training::TrainingError::Stopped)?;
            voice.encoded = network.encode(&voice.utterances, layers);
        }
        Ok(())
    }

    /// The fingerprint changes with anything that a training depends on.
    pub fn fingerprint(&self, settings: &impl serde::Serialize) -> [u8; 32] {
        let mut hash =
            Sha256::new_with_prefix(postcard::to_stdvec(&(settings, &self.dictionary)).expect("it is plain data"));
        for (purpose, part) in &self.parts {
            part.voice.utterances.iter().for_each(|sound| hash.update(bytemuck::cast_slice::<f32, u8>(sound)));
            part.transcripts.iter().for_each(|said| hash.update(format!("{purpose:?} {:?}", said.words)));
        }
        hash.finalize().into()
    }
}
