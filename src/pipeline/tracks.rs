//! Decodes the right one of a recording's audio tracks: by its language, by the default flag, or where there is speech.

use std::path::Path;

use super::steps::{self, Proceed};
use crate::audio::{self, Decoded, MediaOptions};
use crate::diarization::Segmenter;
use crate::error::{AppError, Result};
use crate::types::{AudioTrackInfo, Language, SoundKind};

/// A track with this share of speech is taken without a look at the others.
const ENOUGH_SPEECH: f64 = 0.2;

pub struct ChosenTrack {
    pub decoded: Decoded,
    /// The list is empty, and there is no number, unless the file has several.
    pub tracks: Vec<AudioTrackInfo>,
    pub number: Option<usize>,
}

/// `options.track` names a track if the choice has been made.
pub fn decode_best_track(
    (media, scratch): (&Path, &Path),
    options: &MediaOptions,
    (language, segmenter): (Option<&Language>, &Segmenter),
    proceed: Proceed<'_>,
) -> Result<ChosenTrack> {
    let tracks = audio::audio_tracks(media, options);
    let decode = |track| steps::decode(media, scratch, &MediaOptions { track, ..options.clone() }, proceed);
    if tracks.is_empty() || options.track.is_some() {
        let number = options.track.filter(|_| !tracks.is_empty());
        return Ok(ChosenTrack { decoded: decode(number)?, tracks, number });
    }
    let mut best = None::<(f64, usize, Decoded)>;
    let mut first_error = None;
    for number in audio::likeliest_tracks(&tracks, language) {
        let decoded = match decode(Some(number)) {
            Err(error @ AppError::Audio(_)) => {
                first_error.get_or_insert(error);
                continue;
            }
            decoded => decoded?,
        };
        let segments = steps::segment(segmenter, &decoded.pcm, proceed)?.segments;
        let speech = segments.iter().filter(|segment| segment.kind == SoundKind::Speech);
        let share = speech.map(|segment| segment.span.length().0).sum::<f64>() / decoded.pcm.duration().0;
        if best.as_ref().is_none_or(|(most, ..)| share > *most) {
            best = Some((share, number, decoded));
        }
        if share >= ENOUGH_SPEECH {
            break;
        }
    }
    let (_, number, mut decoded) = best.ok_or_else(|| first_error.unwrap_or(audio::AudioError::NoSound.into()))?;
    let count = tracks.len();
    decoded.warnings.push(format!(
        "The file has {count} audio tracks, of which number {number} was taken. Process it again for another."
    ));
    Ok(ChosenTrack { decoded, tracks, number: Some(number) })
}
