//! Speaker identification across recordings, which names nobody where it is in doubt.

use super::cluster::SpeakerGaussian;

/// Fewer frames than this tell too little of a voice.
const LEAST_FRAMES: f64 = 250.0;
/// Two samples of one voice differ by chance by about this much, over the frames of each.
const CHANCE: f64 = 260.0;
/// Every other person must be this much further away.
const LEAD: f64 = 0.2;
/// The mean follows the microphone and the room as much as the voice, so it counts for less.
const MEAN_SHARE: f64 = 0.5;

#[derive(Clone)]
pub struct Voiceprint(pub(super) SpeakerGaussian);

impl Voiceprint {
    /// It is stored with each named voice, as the prints of two models cannot be compared.
    pub const MODEL: &str = "cepstral-gaussian";

    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.to_numbers().into_iter().flat_map(f64::to_le_bytes).collect()
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let numbers: Vec<f64> = bytes.as_chunks().0.iter().map(|&number| f64::from_le_bytes(number)).collect();
        SpeakerGaussian::from_numbers(&numbers).map(Self)
    }

    /// The Gish distance for each frame at equal sizes, less what chance explains.
    fn distance(&self, other: &Self) -> f64 {
        let chance = CHANCE / self.0.count() + CHANCE / other.0.count();
        self.0.per_frame(MEAN_SHARE).gish(&other.0.per_frame(MEAN_SHARE)) / 2.0 - chance
    }

    /// Whether this sample can have a say in `identify` for a voice, as its name or as a rival to another.
    pub fn bears_on(&self, voice: &Self, furthest: f64) -> bool {
        self.0.count().min(voice.0.count()) >= LEAST_FRAMES && voice.distance(self) <= furthest + LEAD
    }

    /// The known person whose voice this is, if the match is near and clear.
    pub fn identify<'a, T: PartialEq>(&self, known: &'a [(T, Self)], furthest: f64) -> Option<&'a T> {
        let usable = known.iter().filter(|(_, sample)| sample.0.count().min(self.0.count()) >= LEAST_FRAMES);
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
        Voiceprint::from_bytes(&Voiceprint(SpeakerGaussian::of(&frames)).to_bytes()).unwrap()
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
