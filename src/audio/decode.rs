//! Decodes a media file packet by packet into mono [`Pcm`].

use std::path::Path;

use super::mixer::Mixer;
use super::packets::Packets;
use super::truncation::{ends_within_a_box, ends_within_a_frame};
use super::{AudioError, Pcm, SAMPLE_RATE};
use crate::types::Seconds;

/// Containers and codecs disagree on lengths by a few frames of padding.
const LENGTH_TOLERANCE: Seconds = Seconds(0.25);

pub struct Decoded {
    pub pcm: Pcm,
    pub warnings: Vec<String>,
}

/// Decodes all that can be read into a scratch file in `scratch`.
///
/// `proceed` hears the share that is done, and stops the work by returning false.
pub fn decode(path: &Path, scratch: &Path, proceed: &dyn Fn(f32) -> bool) -> Result<Decoded, AudioError> {
    let mut packets = Packets::open(path)?;
    let mut mixer = Mixer::new(Pcm::create_in(scratch)?, SAMPLE_RATE)?;
    let (mut damaged, mut first_damage) = (0, None);
    let mut last_packet = Box::default();
    while let Some(packet) = packets.next()? {
        let track = &mut packets.track;
        match track.decoder.decode(&packet) {
            Ok(audio) => mixer.push(&audio)?,
            Err(_) => {
                damaged += 1;
                first_damage.get_or_insert(mixer.position());
                mixer.push_gap()?;
            }
        }
        last_packet = packet.data;
        if !proceed(track.declared.map_or(0.0, |length| (mixer.position().0 / length.0).min(1.0) as f32)) {
            return Err(AudioError::Stopped);
        }
    }

    let (pcm, Packets { track, broke_off, .. }) = (mixer.finish()?, packets);
    let read = pcm.duration();
    if pcm.samples() == 0 {
        return Err(broke_off.unwrap_or(AudioError::Damaged("it holds no samples".into())));
    }
    let mut warnings = Vec::new();
    if let Some(time) = first_damage {
        warnings.push(format!("{damaged} damaged audio frames were replaced by silence, the first near {time}."));
    }
    match track.declared.filter(|_| !track.length_is_guess) {
        Some(length) if length - read > LENGTH_TOLERANCE => {
            warnings.push(format!("The file is truncated: only {read} of the {length} it announces could be read."));
        }
        None if broke_off.is_some()
            || ends_within_a_box(path)?
            || track.is_frame_stream && ends_within_a_frame(path, &last_packet)? =>
        {
            warnings.push(format!("The file is truncated: it breaks off after {read}."));
        }
        _ => {}
    }
    Ok(Decoded { pcm, warnings })
}
