//! Agglomerative speaker clustering by Gish distance, with a stopping criterion.

use rayon::prelude::*;

use super::frames::CEPSTRA;
use crate::acoustic::Moments;

/// Sets that are closer than this share of the limit are the same recording played twice. Counting both would pass
/// off its chance features as those of a voice.
const REPEAT: f32 = 0.15;

pub type SpeakerGaussian = Moments<CEPSTRA>;

/// The Gish distance up to which two sets of frames count as one speaker.
///
/// Two samples of a voice differ by chance, which adds a constant, and by mood and microphone position, which adds
/// an amount for each frame. The Bayesian information criterion lacks the second part, and so keeps splitting a
/// voice as a recording grows.
#[derive(Clone, Copy)]
pub struct SameSpeaker {
    chance: f64,
    drift: f64,
}

impl SameSpeaker {
    /// The criterion for chunks of a second or two, whose covariances are rough.
    pub const CHUNKS: Self = Self { chance: 3200.0, drift: 3.0 };
    pub const TURNS: Self = Self { chance: 2500.0, drift: 2.5 };

    fn limit(self, a: f64, b: f64) -> f64 {
        let total = (a + b).max(1.0);
        let entropy = |part: f64| if part > 0.0 { -part * (part / total).log2() } else { 0.0 };
        // The distance grows with the first term for a slight difference, and with the second for a clear one.
        // For equal sizes, each is a quarter of the frames.
        self.chance + self.drift * (a * b / total + (entropy(a) + entropy(b)) / 4.0) / 2.0
    }
}

/// Merges the closest pair, adjacent or not, while `rule` allows. The first `apart` never merge with each other.
///
/// Returns for each Gaussian the lowest index in its cluster.
pub fn cluster(gaussians: Vec<SpeakerGaussian>, apart: usize, rule: SameSpeaker) -> Vec<usize> {
    let mut clusters: Vec<Option<(SpeakerGaussian, f64)>> =
        gaussians.into_iter().map(|one| Some((one.clone(), one.spread()))).collect();
    // Distances are shares of the limit.
    let distance = |clusters: &[Option<(SpeakerGaussian, f64)>], i: usize, j: usize| match (&clusters[i], &clusters[j])
    {
        (Some((a, spread_a)), Some((b, spread_b))) if i.max(j) >= apart && i != j => {
            ((a.merged(b).spread() - spread_a - spread_b) / rule.limit(a.count(), b.count())) as f32
        }
        _ => f32::INFINITY,
    };
    let count = clusters.len();
    // Row `i` holds the distances to all below `i`.
    let mut table: Vec<Vec<f32>> =
        (0..count).into_par_iter().map(|i| (0..i).map(|j| distance(&clusters, i, j)).collect()).collect();
    let mut owners: Vec<usize> = (0..count).collect();
    loop {
        let mut closest = (1.0, None);
        for (i, row) in table.iter().enumerate() {
            for (j, &distance) in row.iter().enumerate() {
                if distance < closest.0 {
                    closest = (distance, Some((i, j)));
                }
            }
        }
        let Some((gone, kept)) = closest.1 else { return owners };
        let both = clusters[gone].take().zip(clusters[kept].take()).map(|((a, _), (b, _))| {
            if closest.0 > REPEAT {
                a.merged(&b)
            } else {
                std::cmp::max_by(a, b, |a, b| a.count().total_cmp(&b.count()))
            }
        });
        clusters[kept] = both.map(|both| (both.clone(), both.spread()));
        owners.iter_mut().filter(|owner| **owner == gone).for_each(|owner| *owner = kept);
        table[gone].clear();
        for other in 0..count {
            if let Some(entry) = table[other].get_mut(gone) {
                *entry = f32::INFINITY;
            }
            if let Some(entry) = table[other.max(kept)].get_mut(other.min(kept)) {
                *entry = distance(&clusters, other, kept);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RULE: SameSpeaker = SameSpeaker { chance: 400.0, drift: 1.0 };

    fn samples_of(speakers: &[usize]) -> Vec<SpeakerGaussian> {
        let mut random = fastrand::Rng::with_seed(9);
        let mut frame =
            |voice: usize| std::array::from_fn(|term| random.f32() + if term % 4 == voice { 3.0 } else { 0.0 });
        speakers.iter().map(|&voice| Moments::of(&(0..200).map(|_| frame(voice)).collect::<Vec<_>>())).collect()
    }

    #[test]
    fn it_stops_at_the_number_of_voices() {
        assert_eq!(cluster(samples_of(&[0; 30]), 0, RULE), [0; 30]);
        assert_eq!(cluster(samples_of(&[0, 1, 0, 2, 3, 1, 2, 0]), 0, RULE), [0, 1, 0, 3, 4, 1, 3, 0]);
        assert!(cluster(Vec::new(), 0, RULE).is_empty());
    }

    #[test]
    fn voices_that_have_their_labels_stay_apart() {
        assert_eq!(cluster(samples_of(&[0, 0, 1, 1]), 2, RULE), [0, 1, 2, 2]);
    }
}
