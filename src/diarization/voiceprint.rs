//! Speaker identification across recordings, which names nobody where it is in doubt.

use super::frames::CEPSTRA;
use super::speaker_embedding::{NUMBERS, SpeakerEmbedding};
use crate::acoustic::Moments;

/// Fewer frames than this tell too little of a voice.
const LEAST_FRAMES: f64 = 200.0;
/// Two samples of one voice differ by chance by about this much, over the frames of each.
const CHANCE: f64 = 260.0;
/// The same for embeddings, over their seconds.
const EMBEDDING_CHANCE: f32 = 0.15;
/// These weights keep the distance of both together on the scale of the cepstra alone.
const CEPSTRA_WEIGHT: f64 = 0.53;
const EMBEDDING_WEIGHT: f64 = 2.62;
/// Every other person must be this much further away.
const LEAD: f64 = 0.165;
/// The mean follows the microphone and the room as much as the voice, so it counts for less.
const MEAN_SHARE: f64 = 0.5;

#[derive(Clone)]
pub struct Voiceprint {
    pub(super) cepstra: Moments<CEPSTRA>,
    /// It is empty in a print of the model `cepstral-gaussian`.
    pub(super) embedding: SpeakerEmbedding,
}

impl Voiceprint {
    /// It is stored with each named voice, as the prints of unrelated models cannot be compared.
    pub const MODEL: &str = "cepstral-gaussian+tdnn-1";
    /// A print of this model is the first part of one of today's.
    pub const EARLIER_MODEL: &str = "cepstral-gaussian";

    pub fn to_bytes(&self) -> Vec<u8> {
        self.cepstra.to_numbers().into_iter().chain(self.embedding.to_numbers()).flat_map(f64::to_le_bytes).collect()
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let numbers: Vec<f64> = bytes.as_chunks().0.iter().map(|&number| f64::from_le_bytes(number)).collect();
        let (cepstra, embedding) = match Moments::from_numbers(&numbers) {
            Some(cepstra) => (cepstra, &[0.0; NUMBERS]),
            None => numbers.split_last_chunk().and_then(|(first, last)| Some((Moments::from_numbers(first)?, last)))?,
        };
        Some(Self { cepstra, embedding: SpeakerEmbedding::from_numbers(embedding) })
    }

    pub(super) fn merged(&self, other: &Self) -> Self {
        Self { cepstra: self.cepstra.merged(&other.cepstra), embedding: self.embedding.merged(&other.embedding) }
    }

    /// The Gish distance for each frame at equal sizes and the embeddings' distance, each less what chance explains.
    fn distance(&self, other: &Self) -> f64 {
        let chance = CHANCE / self.cepstra.count() + CHANCE / other.cepstra.count();
        let gish = self.cepstra.per_frame(MEAN_SHARE).gish(&other.cepstra.per_frame(MEAN_SHARE)) / 2.0 - chance;
        let [own, others] = [&self.embedding, &other.embedding];
        if own.seconds().min(others.seconds()) == 0.0 {
            return gish;
        }
        let cosine = own.cosine_distance(others) - EMBEDDING_CHANCE * own.brevity_with(others);
        CEPSTRA_WEIGHT * gish + EMBEDDING_WEIGHT * f64::from(cosine)
    }

    fn is_comparable(&self, other: &Self) -> bool {
        self.cepstra.count().min(other.cepstra.count()) >= LEAST_FRAMES
    }

    /// Whether this sample can have a say in `identify` for a voice, as its name or as a rival to another.
    pub fn bears_on(&self, voice: &Self, furthest: f64) -> bool {
        self.is_comparable(voice) && voice.distance(self) <= furthest + LEAD
    }

    /// The known person whose voice this is, if the match is near and clear.
    pub fn identify<'a, T: PartialEq>(&self, known: &'a [(T, Self)], furthest: f64) -> Option<&'a T> {
        let usable = known.iter().filter(|(_, sample)| self.is_comparable(sample));
        let distances: Vec<(&T, f64)> = usable.map(|(person, sample)| (person, self.distance(sample))).collect();
        let &(nearest, least) = distances.iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
        let is_clear = distances.iter().all(|&(person, distance)| person == nearest || distance > least + LEAD);
        (least < furthest && is_clear).then_some(nearest)
    }
}

#[cfg(test)]
mod tests {
    use super::super::frames::Cepstra;
    use super::*;

    fn sample(seed: u64, frames: usize, shift: f32) -> Voiceprint {
        let mut random = fastrand::Rng::with_seed(seed);
        let frames: Vec<Cepstra> = (0..frames).map(|_| std::array::from_fn(|_| 4.0 * random.f32() + shift)).collect();
        let output = std::array::from_fn(|term| (term as f32 * (1.0 + shift / 7.0)).sin());
        let print = Voiceprint { cepstra: Moments::of(&frames), embedding: SpeakerEmbedding::new(&output, 10.0) };
        Voiceprint::from_bytes(&print.to_bytes()).unwrap()
    }

    #[test]
    fn a_print_of_the_earlier_model_still_names_its_voice_and_no_other() {
        let bytes = sample(1, 3000, 0.0).to_bytes();
        let known = [("Ada", Voiceprint::from_bytes(&bytes[..bytes.len() - 8 * NUMBERS]).unwrap())];
        assert_eq!(sample(3, 1000, 0.0).identify(&known, 0.5), Some(&"Ada"));
        assert_eq!(sample(4, 1000, 3.0).identify(&known, 0.5), None);
    }

    #[test]
    fn the_embedding_parts_voices_whose_cepstra_are_alike() {
        let known = [("Ada", sample(1, 3000, 0.0))];
        let other = Voiceprint { embedding: sample(2, 1000, 3.0).embedding, ..sample(3, 1000, 0.0) };
        assert_eq!(other.identify(&known, 0.9), None);
    }

    #[test]
    fn a_voice_is_named_only_if_it_is_near_clear_and_long_enough() {
        let known = [("Ada", sample(1, 3000, 0.0)), ("Ben", sample(2, 3000, 3.0))];
        assert_eq!(sample(3, 1000, 3.0).identify(&known, 0.5), Some(&"Ben"));
        assert_eq!(sample(4, 1000, -3.0).identify(&known, 0.5), None);
        assert_eq!(sample(5, 100, 0.0).identify(&known, 0.5), None);
        let twins = [("Ada", sample(1, 3000, 0.0)), ("Eve", sample(2, 3000, 0.0))];
        assert_eq!(sample(3, 1000, 0.0).identify(&twins, 0.5), None);
    }
}
