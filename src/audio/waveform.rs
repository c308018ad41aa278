//! A recording's waveform: its level over time, for drawing.

use std::io;

use super::Pcm;

const PARTS: usize = 2000;

/// The root mean square of equal parts, with 255 for the loudest.
pub fn waveform(pcm: &Pcm) -> io::Result<Vec<u8>> {
    let level = |part: usize| {
        let samples = pcm.read(pcm.samples() * part / PARTS..pcm.samples() * (part + 1) / PARTS)?;
        Ok((samples.iter().map(|sample| sample * sample).sum::<f32>() / samples.len().max(1) as f32).sqrt())
    };
    let levels: Vec<f32> = (0..PARTS).map(level).collect::<io::Result<_>>()?;
    let loudest = levels.iter().copied().fold(1e-3, f32::max);
    Ok(levels.iter().map(|level| (255.0 * level / loudest).round() as u8).collect())
}
