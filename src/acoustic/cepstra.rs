//! MFCCs every 10 ms, for a vocal tract of any length.

use super::{Frames, each_frame};
use crate::audio::SAMPLE_RATE;
use crate::audio::pauses::HOP;
use crate::audio::spectrum::{Cepstrum, MelFilters, PowerSpectrum};

pub const CEPSTRA: usize = 13;
const BANDS: usize = 26;
const WINDOW: usize = 400;
const EMPHASIS: f32 = 0.97;
/// The floor is this share of the mean band's power. Digital silence would otherwise be unlike any pause in training.
const FLOOR: f32 = 1e-5;
/// The share of the spectrum that a warp stretches evenly. The rest makes up for it.
const KNEE: f32 = 0.8;
/// How many frames on either side stand beside each.
const REACH: usize = 4;
const SPLICED: usize = (2 * REACH + 1) * CEPSTRA;

/// Frame `n` is centred on the `n`-th 10 ms.
pub fn spectra(samples: &[f32]) -> Frames {
    let mut spectrum = PowerSpectrum::new(WINDOW);
    let mut emphasised = vec![0.0; (WINDOW - HOP) / 2 + 1];
    emphasised.extend(samples.windows(2).map(|pair| pair[1] - EMPHASIS * pair[0]));
    emphasised.resize(samples.len() + WINDOW, 0.0);
    let count = samples.len() / HOP;
    let mut values = Vec::new();
    emphasised
        .windows(WINDOW)
        .step_by(HOP)
        .take(count)
        .for_each(|window| values.extend_from_slice(spectrum.of(window)));
    Frames::from_vec(spectrum.bins(), count, values)
}

fn warped(hertz: f32, factor: f32) -> f32 {
    let top = SAMPLE_RATE as f32 / 2.0;
    let knee = KNEE * top / factor.max(1.0);
    if hertz <= knee { factor * hertz } else { factor * knee + (hertz - knee) * (top - factor * knee) / (top - knee) }
}

pub fn cepstra(spectra: &Frames, warp: f32) -> Frames {
    let filters = MelFilters::<BANDS>::warped(spectra.nrows(), 60.0, 7600.0, |hertz| warped(hertz, warp));
    let bands = Vec::from_iter(each_frame(spectra).map(|power| filters.of(power)));
    let cepstrum = Cepstrum::<BANDS, CEPSTRA>::new();
    let floor = FLOOR * bands.as_flattened().iter().sum::<f32>() / (BANDS * bands.len().max(1)) as f32 + 1e-14;
    Frames::from_iterator(
        CEPSTRA,
        bands.len(),
        bands.iter().flat_map(|bands| cepstrum.of(&bands.map(|band| (band + floor).ln()))),
    )
}

/// The frames of one speaker that are louder than their mean, which leaves out the pauses.
pub fn loud(speaker: &[Frames]) -> impl Iterator<Item = &[f32]> + Clone {
    let all = speaker.iter().flat_map(each_frame);
    let level = all.clone().map(|frame| f64::from(frame[0])).sum::<f64>() / all.clone().count().max(1) as f64;
    all.filter(move |frame| f64::from(frame[0]) >= level - 1e-3)
}

/// Each frame with its neighbours, the earliest first.
pub fn spliced(cepstra: &Frames) -> Frames {
    let near = |frame: usize, place: usize| (frame + place).saturating_sub(REACH).min(cepstra.ncols() - 1);
    Frames::from_fn(SPLICED, cepstra.ncols(), |row, frame| cepstra[(row % CEPSTRA, near(frame, row / CEPSTRA))])
}

/// From spliced frames to the cepstra, their deltas x(t+2) - x(t-2), and the deltas of those.
pub fn deltas() -> Frames {
    const TAPS: [[i8; 2 * REACH + 1]; 3] =
        [[0, 0, 0, 0, 1, 0, 0, 0, 0], [0, 0, -1, 0, 0, 0, 1, 0, 0], [1, 0, 0, 0, -2, 0, 0, 0, 1]];
    let weight =
        |row: usize, from: usize| TAPS[row / CEPSTRA][from / CEPSTRA] * i8::from(row % CEPSTRA == from % CEPSTRA);
    Frames::from_fn(TAPS.len() * CEPSTRA, SPLICED, |row, from| weight(row, from).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_warp_undoes_a_shift_of_pitch_and_silence_stays_finite() {
        let of_tone = |hertz: f32, warp| {
            let tone = (0..4000).map(|at| (std::f32::consts::TAU * hertz * at as f32 / SAMPLE_RATE as f32).sin());
            cepstra(&spectra(&Vec::from_iter(tone)), warp).column(12).rows(1, 12).into_owned()
        };
        let wanted = of_tone(2200.0, 1.0);
        let plain = of_tone(2000.0, 1.0);
        let mended = of_tone(2000.0, 1.1);
        assert!((mended - &wanted).norm() < 0.2 * (plain - wanted).norm());
        assert_eq!([0.8, 1.2].map(|factor| warped(8000.0, factor).round()), [8000.0; 2]);
        assert!(cepstra(&spectra(&[0.0; 1000]), 1.0).iter().all(|value| value.is_finite()));
    }

    #[test]
    fn a_parabola_has_the_deltas_of_its_formula() {
        let features = deltas() * spliced(&Frames::from_fn(CEPSTRA, 20, |_, frame| (frame * frame) as f32));
        assert_eq!([0, 1, 2].map(|order| features[(order * CEPSTRA, 10)]), [100.0, 80.0, 32.0]);
    }
}
