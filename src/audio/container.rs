//! Opens a media file by its content, also when it is cut off, or says why it cannot be read.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use infer::MatcherType;
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, FormatReader};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::core::meta::MetadataOptions;

use super::AudioError;
use super::error::UNKNOWN_FORMAT;
use super::frames::FrameReader;

const HEAD_BYTES: u64 = 8_192;

/// How a file is presented to Symphonia. Some of its readers give up on one that is shorter than its headers say.
#[derive(Clone, Copy, PartialEq)]
enum FileView {
    AsItIs,
    /// MP4's reader drops a last box that does not fit.
    Overlong,
    /// AIFF's reader, if it can seek, looks past the sound for more headers.
    ForwardOnly,
}

struct FileSource(File, FileView);

impl Read for FileSource {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for FileSource {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

impl MediaSource for FileSource {
    fn is_seekable(&self) -> bool {
        self.1 != FileView::ForwardOnly
    }

    fn byte_len(&self) -> Option<u64> {
        match self.1 {
            FileView::AsItIs => self.0.byte_len(),
            FileView::Overlong => Some(1 << 40),
            FileView::ForwardOnly => None,
        }
    }
}

pub enum OpenedMedia {
    Container(Box<dyn FormatReader>),
    /// A bare stream, with Symphonia's reader, which knows the tags.
    FrameReader(FrameReader, Option<Box<dyn FormatReader>>),
}

pub fn open(path: &Path) -> Result<OpenedMedia, AudioError> {
    let head = head_of(path)?;
    if head.is_empty() {
        return Err(AudioError::Empty);
    }
    let tagged = match open_with_symphonia(path) {
        Ok(reader) if !["mp1", "mp2", "mp3", "aac"].contains(&reader.format_info().short_name) => {
            return Ok(OpenedMedia::Container(reader));
        }
        other => other.map_err(classify),
    };
    // Symphonia finds frames inside any container that it does not know, among the bytes of the picture.
    let is_bare = signature(&head).is_none_or(|kind| ["audio/mpeg", "audio/aac"].contains(&kind));
    match if is_bare { FrameReader::find(path)? } else { None } {
        Some(frames) => Ok(OpenedMedia::FrameReader(frames, tagged.ok())),
        None => Err(explain(tagged.err().unwrap_or(AudioError::Unsupported(String::new())), &head)),
    }
}

pub fn open_stream(stream: impl Read + Send + Sync + 'static) -> Result<Box<dyn FormatReader>, AudioError> {
    read_source(Box::new(ReadOnlySource::new(stream))).map_err(classify)
}

pub fn media_type_by_signature(path: &Path) -> io::Result<&'static str> {
    Ok(signature(&head_of(path)?).unwrap_or("application/octet-stream"))
}

/// Symphonia asserts things that a damaged file need not keep to.
pub fn surviving_panics<T>(read: impl FnOnce() -> Result<T, AudioError>) -> Result<T, AudioError> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(AudioError::Damaged("the decoder crashed".into())))
}

fn head_of(path: &Path) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    File::open(path)?.take(HEAD_BYTES).read_to_end(&mut head)?;
    Ok(head)
}

/// The type of audio or video that a file's first bytes show.
pub fn signature(head: &[u8]) -> Option<&'static str> {
    let is_media = |kind: &infer::Type| matches!(kind.matcher_type(), MatcherType::Audio | MatcherType::Video);
    // A capture may start within a packet. Blu-ray and DVB add bytes to each.
    let has_packets = |size: usize| {
        head.len() > 5 * size && (0..size).any(|at| head[at..].iter().step_by(size).all(|&byte| byte == b'G'))
    };
    match head {
        [0x0b, 0x77, ..] => Some("audio/ac3"),
        [0x06, 0x0e, 0x2b, 0x34, ..] => Some("application/mxf"),
        _ if infer::audio::is_wav(head) || head.starts_with(b"RF64") || head.starts_with(b"BW64") => Some("audio/wav"),
        [b'#', b'!', b'A', b'M', b'R', ..] => Some("audio/amr"),
        _ if [188, 192, 204].into_iter().any(has_packets) => Some("video/mp2t"),
        _ => infer::get(head).filter(is_media).map(|kind| kind.mime_type()),
    }
}

fn read_source(source: Box<dyn MediaSource>) -> Result<Box<dyn FormatReader>, Error> {
    let stream = MediaSourceStream::new(source, Default::default());
    symphonia::default::get_probe().probe(&Hint::new(), stream, FormatOptions::default(), MetadataOptions::default())
}

fn open_with_symphonia(path: &Path) -> Result<Box<dyn FormatReader>, Error> {
    let read = |view| read_source(Box::new(FileSource(File::open(path)?, view)));
    let gives_a_packet =
        |&view: &FileView| matches!(read(view).and_then(|mut reader| reader.next_packet()), Ok(Some(_)));
    let view = [FileView::AsItIs, FileView::Overlong, FileView::ForwardOnly].into_iter().find(gives_a_packet);
    read(view.unwrap_or(FileView::AsItIs))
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
    let is_known_to_symphonia = |kind: &str| !["ac3", "mxf", "amr", "mp2t"].iter().any(|name| kind.ends_with(name));
    match (error, signature(head), infer::get(head)) {
        (AudioError::Io(error), ..) => AudioError::Io(error),
        _ if is_text => AudioError::NotMedia("it contains text".into()),
        (error @ AudioError::Damaged(_), Some(kind), _) if is_known_to_symphonia(kind) => error,
        (_, Some(kind), _) => AudioError::Unsupported(format!("it is a form of {kind}")),
        (.., Some(kind)) => AudioError::NotMedia(format!("it looks like {}", kind.mime_type())),
        _ => AudioError::NotMedia(UNKNOWN_FORMAT.into()),
    }
}
