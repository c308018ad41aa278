//! The headers of MPEG audio frames (ISO 11172-3 and 13818-3) and of ADTS frames (ISO 14496-3).

use symphonia::core::audio::{Channels, Position};
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3};
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters};

pub const HEADER_BYTES: usize = 7;
const AAC_RATES: [u32; 13] =
    [96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8_000, 7_350];
/// In kbit/s: MPEG-1 layers 1, 2 and 3, then MPEG-2 layer 1 and its other layers.
const BIT_RATES: [[usize; 14]; 5] = [
    [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
    [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
    [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
    [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
    [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];

/// What stays the same from frame to frame, and needs a new decoder if it does not.
#[derive(Clone, Copy, PartialEq)]
pub struct FrameFormat {
    pub codec: AudioCodecId,
    pub rate: u32,
    pub channels: u8,
    /// The samples in each frame.
    pub samples: usize,
}

#[derive(Clone, Copy)]
pub struct Header {
    pub format: FrameFormat,
    /// The length of the whole frame.
    pub bytes: usize,
    /// Where the part that the decoder reads starts.
    pub payload: usize,
}

impl FrameFormat {
    /// No frame has this format.
    pub const NONE: Self = Self { codec: CODEC_ID_MP3, rate: 0, channels: 0, samples: 0 };

    pub fn parameters(&self) -> AudioCodecParameters {
        let mut parameters = AudioCodecParameters::new();
        parameters.for_codec(self.codec).with_sample_rate(self.rate).with_channels(match self.channels {
            1 => Channels::Positioned(Position::FRONT_CENTER),
            2 => Channels::Positioned(Position::FRONT_LEFT | Position::FRONT_RIGHT),
            // 0 stands for a layout of the stream's own.
            more => Channels::Discrete(more.max(3).into()),
        });
        parameters
    }
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let bytes: &[u8; HEADER_BYTES] = bytes.first_chunk()?;
        match bytes {
            [0xff, second, ..] if second & 0xf6 == 0xf0 => Self::adts(bytes),
            [0xff, 0xe0..=0xff, ..] => Self::mpeg(bytes),
            _ => None,
        }
    }

    fn adts(bytes: &[u8; HEADER_BYTES]) -> Option<Self> {
        let rate = *AAC_RATES.get(usize::from(bytes[2] >> 2 & 15))?;
        let format =
            FrameFormat { codec: CODEC_ID_AAC, rate, channels: (bytes[2] & 1) << 2 | bytes[3] >> 6, samples: 1024 };
        let length = usize::from(bytes[3] & 3) << 11 | usize::from(bytes[4]) << 3 | usize::from(bytes[5] >> 5);
        let payload = if bytes[1] & 1 == 0 { HEADER_BYTES + 2 } else { HEADER_BYTES };
        let has_one_block = bytes[6] & 3 == 0;
        (length > payload && has_one_block).then_some(Self { format, bytes: length, payload })
    }

    fn mpeg(bytes: &[u8; HEADER_BYTES]) -> Option<Self> {
        let divisor = [Some(4), None, Some(2), Some(1)][usize::from(bytes[1] >> 3 & 3)]?;
        let rate = [44_100, 48_000, 32_000].get(usize::from(bytes[2] >> 2 & 3))? / divisor;
        let (codec, samples, table) = match (bytes[1] >> 1 & 3, divisor) {
            (3, 1) => (CODEC_ID_MP1, 384, 0),
            (2, 1) => (CODEC_ID_MP2, 1152, 1),
            (1, 1) => (CODEC_ID_MP3, 1152, 2),
            (3, _) => (CODEC_ID_MP1, 384, 3),
            (2, _) => (CODEC_ID_MP2, 1152, 4),
            (1, _) => (CODEC_ID_MP3, 576, 4),
            _ => return None,
        };
        let bit_rate = 1000 * BIT_RATES[table].get(usize::from(bytes[2] >> 4).checked_sub(1)?)?;
        let slot = if codec == CODEC_ID_MP1 { 4 } else { 1 };
        let slots = samples / 8 / slot * bit_rate / rate as usize + usize::from(bytes[2] >> 1 & 1);
        let format = FrameFormat { codec, rate, channels: if bytes[3] >> 6 == 3 { 1 } else { 2 }, samples };
        Some(Self { format, bytes: slots * slot, payload: 0 })
    }
}
