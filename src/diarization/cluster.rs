//! Agglomerative speaker clustering by the distance between embeddings, with a stopping criterion.

use rayon::prelude::*;

use super::speaker_embedding::SpeakerEmbedding;

/// Two samples of a voice differ by mood and microphone position, and short ones also by chance. Both are in units of
/// the voice's own variation.
const DRIFT: f32 = 0.6;
const CHANCE: f32 = 0.4;
/// Sets that are closer than this share of the limit are the same recording played twice. Counting both would pass
/// off its chance features as those of a voice.
const REPEAT: f32 = 0.03;

/// The distance as a share of that up to which two stretches count as one speaker.
fn relative_distance(a: &SpeakerEmbedding, b: &SpeakerEmbedding) -> f32 {
    a.cosine_distance(b) / (a.merged(b).variation() * (DRIFT + CHANCE * a.brevity_with(b)))
}

/// Merges the closest pair, adjacent or not, while it may be one speaker. The first `apart` never merge with each other.
///
/// Returns for each embedding the lowest index in its cluster.
pub fn cluster(embeddings: Vec<SpeakerEmbedding>, apart: usize) -> Vec<usize> {
    let mut clusters = Vec::from_iter(embeddings.into_iter().map(Some));
    let distance = |clusters: &[Option<SpeakerEmbedding>], i: usize, j: usize| match (&clusters[i], &clusters[j]) {
        (Some(a), Some(b)) if i.max(j) >= apart && i != j => relative_distance(a, b),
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
        clusters[kept] = clusters[gone].take().zip(clusters[kept]).map(|(a, b)| match closest.0 > REPEAT {
            true => a.merged(&b),
            false => std::cmp::max_by(a, b, |a, b| a.seconds().total_cmp(&b.seconds())),
        });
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

    fn samples_of(speakers: &[usize]) -> Vec<SpeakerEmbedding> {
        let mut random = fastrand::Rng::with_seed(9);
        let mut output =
            |voice: usize| std::array::from_fn(|term| random.f32() - 0.5 + if term % 4 == voice { 2.0 } else { 0.0 });
        speakers.iter().map(|&voice| SpeakerEmbedding::new(&output(voice), 2.0)).collect()
    }

    #[test]
    fn it_stops_at_the_number_of_voices() {
        assert_eq!(cluster(samples_of(&[0; 30]), 0), [0; 30]);
        assert_eq!(cluster(samples_of(&[0, 1, 0, 2, 3, 1, 2, 0]), 0), [0, 1, 0, 3, 4, 1, 3, 0]);
        assert!(cluster(Vec::new(), 0).is_empty());
    }

    #[test]
    fn voices_that_have_their_labels_stay_apart() {
        assert_eq!(cluster(samples_of(&[0, 0, 1, 1]), 2), [0, 1, 2, 2]);
    }
}
