//! Opens a media file by its content, also when it is cut off, or says why it cannot be read.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;

use infer::MatcherType;
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, FormatReader};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::meta::MetadataOptions;

use super::AudioError;

const HEAD_BYTES: u64 = 8_192;

/// How a file is presented to Symphonia. Some of its readers give up on one that is shorter than its headers say.
#[derive(Clone, Copy, PartialEq)]
enum View {
    AsItIs,
    /// MP4's reader drops a last box that does not fit.
    Overlong,
    /// AIFF's reader, if it can seek, looks past the sound for more headers.
    ForwardOnly,
}

struct Source(File, View);

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

impl MediaSource for Source {
    fn is_seekable(&self) -> bool {
        self.1 != View::ForwardOnly
    }

    fn byte_len(&self) -> Option<u64> {
        match self.1 {
            View::AsItIs => self.0.byte_len(),
            View::Overlong => Some(1 << 40),
            View::ForwardOnly => None,
        }
    }
}

pub fn open(path: &Path) -> Result<Box<dyn FormatReader>, AudioError> {
    let mut head = Vec::new();
    File::open(path)?.take(HEAD_BYTES).read_to_end(&mut head)?;
    if head.is_empty() {
        return Err(AudioError::Empty);
    }
    let read = |view| {
        let stream = MediaSourceStream::new(Box::new(Source(File::open(path)?, view)), Default::default());
        symphonia::default::get_probe().probe(
            &Hint::new(),
            stream,
            FormatOptions::default(),
            MetadataOptions::default(),
        )
    };
    let gives_a_packet = |&view: &View| matches!(read(view).and_then(|mut reader| reader.next_packet()), Ok(Some(_)));
    let view = [View::AsItIs, View::Overlong, View::ForwardOnly].into_iter().find(gives_a_packet);
    read(view.unwrap_or(View::AsItIs)).map_err(|error| explain(classify(error), &head))
}

pub fn classify(error: Error) -> AudioError {
    match error {
        Error::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => {
            AudioError::Damaged("it ends too early".into())
        }
        // Symphonia reports some malformed data as I/O errors of its own making.
        Error::IoError(error) if error.raw_os_error().is_some() && error.kind() != ErrorKind::InvalidInput => {
            AudioError::Io(error)
        }
        Error::Unsupported(what) if !what.contains("missing") => AudioError::Unsupported(what.into()),
        other => AudioError::Damaged(other.to_string()),
    }
}

/// Symphonia only knows what a file is not. Its first bytes say what it is.
fn explain(error: AudioError, head: &[u8]) -> AudioError {
    let is_control = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    let is_text = encoding_rs::Encoding::for_bom(head).is_some() || !head.iter().any(is_control);
    let is_media = |kind: infer::Type| matches!(kind.matcher_type(), MatcherType::Audio | MatcherType::Video);
    match (error, infer::get(head)) {
        (AudioError::Io(error), _) => AudioError::Io(error),
        _ if is_text => AudioError::NotMedia("it contains text".into()),
        (AudioError::Unsupported(_), Some(kind)) if is_media(kind) => {
            AudioError::Unsupported(format!("it is a form of {} that is not supported", kind.mime_type()))
        }
        (error, Some(kind)) if is_media(kind) => error,
        (_, Some(kind)) => AudioError::NotMedia(format!("it looks like {}", kind.mime_type())),
        (_, None) => AudioError::NotMedia("if it plays elsewhere, convert it to MP3, AAC, FLAC or WAV".into()),
    }
}
