//! Decodes a media file packet by packet into mono [`Pcm`].

use std::path::Path;

use symphonia::core::audio::GenericAudioBufferRef;
use symphonia::core::errors::Error;
use symphonia::core::units::Duration;

use super::container::{classify, open};
use super::probe::choose_track;
use super::resample::Resampler;
use super::truncation::{ends_within_a_box, ends_within_a_frame};
use super::{AudioError, Pcm, SAMPLE_RATE};
use crate::types::Seconds;

/// Containers and codecs disagree on lengths by a few frames of padding.
const LENGTH_TOLERANCE: Seconds = Seconds(0.25);
const WRITE_SAMPLES: usize = 4 * SAMPLE_RATE;

pub struct Decoded {
    pub pcm: Pcm,
    pub warnings: Vec<String>,
}

/// Decodes all that can be read into a scratch file in `scratch`.
///
/// `proceed` hears the share that is done, and stops the work by returning false.
pub fn decode(path: &Path, scratch: &Path, proceed: &dyn Fn(f32) -> bool) -> Result<Decoded, AudioError> {
    let mut reader = open(path)?;
    let mut track = choose_track(reader.as_ref())?;
    let mut declared = track.declared;
    let mut mixer = Mixer::new(Pcm::create_in(scratch)?)?;
    let (mut damaged, mut first_damage, mut broke_off) = (0, None, None);
    let mut last_packet = Box::default();
    loop {
        let mut packet = match reader.next_packet() {
            Ok(Some(packet)) if packet.track_id == track.id => packet,
            Ok(Some(_)) => continue,
            Ok(None) => break,
            // A chained stream, as recorded from internet radio, starts anew.
            Err(Error::ResetRequired) => {
                (track, declared) = (choose_track(reader.as_ref())?, None);
                continue;
            }
            Err(error) => match classify(error) {
                AudioError::Io(error) => return Err(error.into()),
                cause => {
                    broke_off = Some(cause);
                    break;
                }
            },
        };
        if track.is_frame_stream {
            // Symphonia drops all that follows the length it expects, which loses the end of joined or VBR files.
            packet.trim_end = Duration::ZERO;
        }
        match track.decoder.decode(&packet) {
            Ok(audio) => mixer.push(&audio)?,
            Err(_) => {
                damaged += 1;
                first_damage.get_or_insert(mixer.position());
                mixer.push_gap()?;
            }
        }
        last_packet = packet.data;
        if !proceed(declared.map_or(0.0, |length| (mixer.position().0 / length.0).min(1.0) as f32)) {
            return Err(AudioError::Stopped);
        }
    }

    let pcm = mixer.finish()?;
    let read = pcm.duration();
    if pcm.samples() == 0 {
        return Err(broke_off.unwrap_or(AudioError::Damaged("it holds no samples".into())));
    }
    let mut warnings = Vec::new();
    if let Some(time) = first_damage {
        warnings.push(format!("{damaged} damaged audio frames were replaced by silence, the first near {time}."));
    }
    match declared.filter(|_| !track.length_is_guess) {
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

/// Averages the channels, resamples, and writes in large pieces.
struct Mixer {
    pcm: Pcm,
    resampler: Resampler,
    planes: Vec<Vec<f32>>,
    mono: Vec<f32>,
    unwritten: Vec<f32>,
}

impl Mixer {
    fn new(pcm: Pcm) -> Result<Self, AudioError> {
        let resampler = Resampler::new(SAMPLE_RATE)?;
        Ok(Self { pcm, resampler, planes: Vec::new(), mono: Vec::new(), unwritten: Vec::new() })
    }

    fn position(&self) -> Seconds {
        Seconds::of_step(self.pcm.samples() + self.unwritten.len(), SAMPLE_RATE)
    }

    fn push(&mut self, audio: &GenericAudioBufferRef<'_>) -> Result<(), AudioError> {
        let rate = audio.spec().rate() as usize;
        if rate != self.resampler.rate() {
            std::mem::replace(&mut self.resampler, Resampler::new(rate)?).finish(&mut self.unwritten);
        }
        audio.copy_to_vecs_planar(&mut self.planes);
        self.mono.clear();
        self.mono.resize(audio.frames(), 0.0);
        let share = 1.0 / self.planes.len() as f32;
        for plane in &self.planes {
            for (sum, sample) in self.mono.iter_mut().zip(plane) {
                *sum += if sample.is_finite() { sample * share } else { 0.0 };
            }
        }
        self.write_mono()
    }

    /// Silence as long as the last good packet, so that later times stay true.
    fn push_gap(&mut self) -> Result<(), AudioError> {
        self.mono.fill(0.0);
        self.write_mono()
    }

    fn write_mono(&mut self) -> Result<(), AudioError> {
        self.resampler.push(&self.mono, &mut self.unwritten);
        if self.unwritten.len() >= WRITE_SAMPLES {
            self.pcm.append(&self.unwritten)?;
            self.unwritten.clear();
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Pcm, AudioError> {
        self.resampler.finish(&mut self.unwritten);
        self.pcm.append(&self.unwritten)?;
        Ok(self.pcm)
    }
}
