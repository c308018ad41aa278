//! Moves a live stream's sound and picture from one container into another with ffmpeg. It only ever sees bytes.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::NamedTempFile;

use super::bare_stream::{FrameSplitter, StreamFrame};
use super::container::signature;
use super::ffmpeg::{FORMATS, Ffmpeg, INPUT, confined};
use super::{AudioError, MediaOptions};
use crate::types::Seconds;

/// A segment has a few seconds, and the channel waits for it.
const SEGMENT_SECONDS: u64 = 30;
const MOST_SEGMENT_BYTES: u64 = 200_000_000;
const AS_AAC: [&str; 8] = ["-c:a", "aac", "-b:a", "128k", "-ac", "2", "-f", "adts"];
/// AAC and MP3 are copied. All else is encoded anew.
const CONVERSIONS: [&[&str]; 3] =
    [&["-c:a", "copy", "-f", "adts"], &["-c:a", "copy", "-write_xing", "0", "-f", "mp3"], &AS_AAC];

/// Whether bytes start as a container does, and not as a bare stream.
pub fn is_container(head: &[u8]) -> bool {
    head.get(4..8).is_some_and(|kind| [b"ftyp", b"styp"].iter().any(|known| kind == *known))
        || signature(&head[..head.len().min(8192)]).is_some_and(|kind| !["audio/mpeg", "audio/aac"].contains(&kind))
}

fn convert(segment: &[u8], arguments: &[&str], scratch: &Path, options: &MediaOptions) -> Result<Vec<u8>, AudioError> {
    let mut file = NamedTempFile::new_in(scratch)?;
    file.write_all(segment)?;
    let mut command = confined(Path::new(&options.ffmpeg), FORMATS);
    command.arg("-nostdin").args(INPUT).args(arguments).arg("pipe:1");
    Ffmpeg::output(command, file.path(), SEGMENT_SECONDS, MOST_SEGMENT_BYTES)
}

/// The sound of an HLS segment that is said to have this `length`.
pub fn sound_of_segment(
    segment: &[u8],
    length: Seconds,
    scratch: &Path,
    options: &MediaOptions,
) -> Result<Vec<StreamFrame>, AudioError> {
    let packed = if is_container(segment) { Vec::new() } else { FrameSplitter::default().split(segment) };
    if !packed.is_empty() {
        return Ok(packed);
    }
    let mut failure = AudioError::NoSound;
    for conversion in CONVERSIONS {
        match convert(segment, &[&["-vn", "-sn", "-dn"], conversion].concat(), scratch, options) {
            Ok(bytes) => {
                let mut frames = FrameSplitter::default().split(&bytes);
                if conversion == AS_AAC && !frames.is_empty() {
                    // The encoder adds a frame at each end, which would put the clock ahead.
                    let each = frames.remove(0).length();
                    frames.truncate((length.0 / each.0).round() as usize);
                }
                if !frames.is_empty() {
                    return Ok(frames);
                }
            }
            Err(error) if error.is_about_the_format() => failure = error,
            Err(error) => return Err(error),
        }
    }
    Err(failure)
}

/// The picture of an HLS segment, as a transport stream.
pub fn picture_of_segment(segment: &[u8], scratch: &Path, options: &MediaOptions) -> Result<Vec<u8>, AudioError> {
    convert(segment, &["-map", "0:v:0", "-c", "copy", "-f", "mpegts"], scratch, options)
}

/// The command that turns any stream on its standard input into a bare one on its output.
pub fn transcoder(options: &MediaOptions) -> Command {
    let mut command = confined(Path::new(&options.ffmpeg), FORMATS);
    command.args(["-analyzeduration", "1000000"]).args(INPUT).args(["-vn", "-sn", "-dn"]).args(AS_AAC);
    command.args(["-flush_packets", "1", "pipe:1"]);
    command
}

/// Writes an MP4 file of a bare stream and of pieces of picture, each of which is shown from its time on.
///
/// The pieces must be in order and in one folder. The `comment` becomes a tag.
pub fn join_picture(
    sound: &Path,
    pieces: &[(Seconds, PathBuf)],
    comment: &str,
    output: &Path,
    options: &MediaOptions,
) -> Result<(), AudioError> {
    let mut list = NamedTempFile::new_in(pieces[0].1.parent().unwrap_or(sound))?;
    for (at, (start, path)) in pieces.iter().enumerate() {
        writeln!(list, "file {}", path.file_name().unwrap_or_default().display())?;
        if let Some((next, _)) = pieces.get(at + 1) {
            writeln!(list, "duration {:.3}", (*next - *start).0)?;
        }
    }
    let mut command = confined(Path::new(&options.ffmpeg), "concat,mpegts");
    command.args(["-nostdin", "-y", "-itsoffset", &format!("{:.3}", pieces[0].0.0), "-f", "concat", "-i"]);
    command.arg(list.path()).args(["-format_whitelist", "aac,mp3"]).args(INPUT);
    command.args(["-map", "0:v", "-map", "1:a", "-c", "copy", "-metadata", &format!("comment={comment}")]);
    command.args(["-movflags", "+faststart", "-f", "mp4"]).arg(output);
    Ffmpeg::output(command, sound, options.ffmpeg_seconds, 1).map(drop)
}
