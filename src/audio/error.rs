//! Why a file gives no audio, by what the caller can do about it.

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
    #[error("the file is damaged or cut off, and none of its audio can be read ({0})")]
    Damaged(String),
    #[error("stopped on request")]
    Stopped,
    #[error("cannot read or write audio: {0}")]
    Io(#[from] std::io::Error),
}
