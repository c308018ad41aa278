//! Decodes packets into one run of samples, with silence where sound is damaged or missing.

use std::path::Path;

use super::mixer::Mixer;
use super::packets::Packets;
use super::{AudioError, Pcm};
use crate::types::Seconds;

#[derive(Default)]
pub struct Gaps {
    pub count: usize,
    pub length: Seconds,
    pub first: Option<Seconds>,
}

pub struct DecodedPackets {
    pub pcm: Pcm,
    /// The time of the first sample.
    pub start: Seconds,
    pub gaps: Gaps,
    /// The highest sample rate of the packets.
    pub highest_rate: u32,
}

/// Passes over the packets before `from`, and goes on while `wants_more` says so of the time reached.
pub fn decode_packets(
    packets: &mut Packets,
    from: Seconds,
    (rate, scratch): (usize, &Path),
    wants_more: impl Fn(Seconds) -> Result<bool, AudioError>,
) -> Result<DecodedPackets, AudioError> {
    let mut mixer = Mixer::new(Pcm::create_in(scratch)?, rate)?;
    let mut gaps = Gaps::default();
    let mut highest_rate = 0;
    // The first sound sets the start, unless that is the recording's own start.
    let mut start = (from.0 <= 0.0).then_some(Seconds(0.0));
    let mut last_failure = None;
    let mut fill = |mixer: &mut Mixer, reached: Seconds, until: Seconds, is_damage: bool| {
        if is_damage {
            gaps = Gaps {
                count: gaps.count + 1,
                length: gaps.length + until - reached,
                first: gaps.first.or(Some(reached)),
            };
        }
        mixer.push_silence(until - reached)
    };
    while let Some((time, packet)) = packets.next()? {
        if start.is_none() && time < from {
            continue;
        }
        if !wants_more(start.map_or(from, |start| start + mixer.position))? {
            break;
        }
        match packets.track.decoder.decode(&packet) {
            Ok(audio) if audio.frames() > 0 => {
                let reached = *start.get_or_insert(time) + mixer.position;
                let has_failed = last_failure.take().is_some();
                let is_first = highest_rate == 0;
                if time - reached > if has_failed || is_first { Seconds(0.0) } else { packets.slack } {
                    fill(&mut mixer, reached, time, has_failed || !is_first)?;
                }
                highest_rate = highest_rate.max(audio.spec().rate());
                mixer.push(&audio)?;
            }
            Ok(_) => {}
            Err(_) => last_failure = Some(time),
        }
    }
    let start = start.unwrap_or(from);
    let reached = start + mixer.position;
    if let Some(time) = last_failure.filter(|&time| highest_rate > 0 && time > reached)
        && wants_more(time)?
    {
        fill(&mut mixer, reached, time, true)?;
    }
    Ok(DecodedPackets { pcm: mixer.finish()?, start, gaps, highest_rate })
}
