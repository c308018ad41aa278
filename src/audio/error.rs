//! Why a file gives no audio, by what the caller can do about it.

pub(super) const UNKNOWN_FORMAT: &str = "if it plays elsewhere, convert it to MP3, AAC, FLAC or WAV";

#[derive(Debug, thiserror::Error)]
pub enum AudioError {
    #[error("the file is empty")]
    Empty,
    #[error("the file is not audio or video in a format that can be read: {0}")]
    NotMedia(String),
    #[error("the file has no audio track, so there is no sound to transcribe")]
    NoSound,
    #[error("the file's audio cannot be decoded ({0}); convert it to MP3, AAC, FLAC or WAV")]
    Unsupported(String),
    #[error(
        "the file's audio cannot be decoded without ffmpeg ({0}); install ffmpeg or set media.ffmpeg, or convert the file to MP3, AAC, FLAC or WAV"
    )]
    NeedsFfmpeg(String),
    #[error("ffmpeg was stopped after {0} s on this file; convert it, or raise media.ffmpeg_seconds")]
    TooSlow(u64),
    #[error("a recording may last at most {0} hours; cut it into parts, or raise media.max_hours")]
    TooLong(f64),
    #[error("the file is damaged or cut off, and none of its audio can be read ({0})")]
    Damaged(String),
    #[error("stopped on request")]
    Stopped,
    #[error("cannot read or write audio: {0}")]
    Io(#[from] std::io::Error),
}

impl AudioError {
    /// Whether another decoder might do better.
    pub(super) fn is_about_the_format(&self) -> bool {
        matches!(self, Self::NotMedia(_) | Self::NoSound | Self::Unsupported(_) | Self::Damaged(_))
    }

    /// What to report when Symphonia failed with this error, and ffmpeg with `second`.
    pub(super) fn or_fallback_error(self, second: Self) -> Self {
        match (self, second) {
            (Self::Unsupported(what), Self::NeedsFfmpeg(_)) => Self::NeedsFfmpeg(what),
            (Self::Unsupported(_), second) | (_, second @ Self::NoSound) => second,
            (Self::NotMedia(advice), Self::NeedsFfmpeg(_)) if advice == UNKNOWN_FORMAT => {
                Self::NotMedia(advice + ", or install ffmpeg")
            }
            (first, Self::NeedsFfmpeg(_)) => first,
            (first, second) if second.is_about_the_format() => first,
            (_, second) => second,
        }
    }
}
