//! Mixes channels to one without losing speech that is on one channel only, or on two in opposite phase.

/// Two channels that correlate below this carry the same sound, one of them upside down.
const OPPOSED: f32 = -0.5;
/// A channel with this share of the loudest one's level can set the polarity.
const AUDIBLE: f32 = 0.25;
/// New weights come in over this many samples, so that a change makes no click.
const FADE: usize = 256;

#[derive(Default)]
pub struct Downmix {
    weights: Vec<f32>,
}

impl Downmix {
    /// Mixes a block of about half a second, with the same number of samples in each of at least one channel.
    pub fn mix(&mut self, channels: &[Vec<f32>]) -> Vec<f32> {
        let weights = weights(channels);
        let before = std::mem::replace(&mut self.weights, weights.clone());
        let before = if before.len() == weights.len() { &before } else { &weights };
        let mut mono = vec![0.0; channels[0].len()];
        for (channel, (old, new)) in channels.iter().zip(before.iter().zip(&weights)) {
            for (at, (sum, sample)) in mono.iter_mut().zip(channel).enumerate() {
                *sum += sample * (new + (old - new) * FADE.saturating_sub(at) as f32 / FADE as f32);
            }
        }
        mono
    }
}

/// Like channels are averaged, and a lone one keeps its level.
fn weights(channels: &[Vec<f32>]) -> Vec<f32> {
    let product = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    let levels: Vec<f32> = channels.iter().map(|channel| product(channel, channel).sqrt() + 1e-9).collect();
    let loudest = levels.iter().copied().fold(0.0, f32::max);
    // The lead is not the loudest channel, since of two opposed channels now one is that and now the other.
    let lead = levels.iter().position(|&level| level >= AUDIBLE * loudest).unwrap_or(0);
    let gain = loudest / levels.iter().sum::<f32>();
    let weight = |(channel, level): (&Vec<f32>, &f32)| {
        if product(channel, &channels[lead]) < OPPOSED * level * levels[lead] { -gain } else { gain }
    };
    channels.iter().zip(&levels).map(weight).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::testing::tone;

    #[test]
    fn sound_keeps_its_level_on_whichever_channels_it_is() {
        let sound = tone(300.0, 0.5, 8000);
        for factors in [&[1.0][..], &[1.0, 1.0], &[0.0, 1.0], &[1.0, -1.0], &[0.0, 0.0, 1.0, 0.0, 0.0, 0.0, -0.5, 0.0]]
        {
            let channels: Vec<Vec<f32>> =
                factors.iter().map(|factor| sound.iter().map(|sample| factor * sample).collect()).collect();
            let mono = Downmix::default().mix(&channels);
            assert!(mono.iter().zip(&sound).all(|(mixed, sample)| (mixed - sample).abs() < 1e-4), "{factors:?}");
        }
    }
}
