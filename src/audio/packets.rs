//! The packets of a file's audio track, as far as they can be read.

use std::path::Path;

use symphonia::core::errors::Error;
use symphonia::core::formats::FormatReader;
use symphonia::core::packet::Packet;
use symphonia::core::units::Duration;

use super::AudioError;
use super::container::{classify, open};
use super::probe::{Track, choose_track};

pub(super) struct Packets {
    reader: Box<dyn FormatReader>,
    pub track: Track,
    /// Why the packets ended before the file did.
    pub broke_off: Option<AudioError>,
}

impl Packets {
    pub fn open(path: &Path) -> Result<Self, AudioError> {
        let reader = open(path)?;
        Ok(Self { track: choose_track(reader.as_ref())?, reader, broke_off: None })
    }

    pub fn next(&mut self) -> Result<Option<Packet>, AudioError> {
        loop {
            match self.reader.next_packet() {
                Ok(Some(mut packet)) if packet.track_id == self.track.id => {
                    if self.track.is_frame_stream {
                        // Symphonia drops all that follows the length it expects, which loses the end of joined or
                        // VBR files.
                        packet.dur = Duration::new(packet.dur.get() + packet.trim_end.get());
                        packet.trim_end = Duration::ZERO;
                    }
                    return Ok(Some(packet));
                }
                Ok(Some(_)) => {}
                Ok(None) => return Ok(None),
                // A chained stream, as recorded from internet radio, starts anew.
                Err(Error::ResetRequired) => {
                    self.track = Track { declared: None, ..choose_track(self.reader.as_ref())? }
                }
                Err(error) => match classify(error) {
                    AudioError::Io(error) => return Err(error.into()),
                    cause => {
                        self.broke_off = Some(cause);
                        return Ok(None);
                    }
                },
            }
        }
    }
}
