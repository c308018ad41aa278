//! Encodes clips and stills with ffmpeg. A clip's sound is cut by our own decoder, so it agrees with the words' times.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::NamedTempFile;

use super::ffmpeg::{FORMATS, Ffmpeg, INPUT, confined};
use super::{AudioError, ClipSource, Decoder, MediaOptions, write_clip};
use crate::types::{ClipFormat, Seconds, Span};

pub const CLIP_BITS_A_SECOND: usize = 96_000;
const STILL_SECONDS: u64 = 60;
const MOST_STILL_BYTES: u64 = 20_000_000;
/// Players need even sizes and square pixels, and a clip is to be sent.
const CLIP_SIZE: &str = "scale='trunc(min(720,ih)*dar/2)*2':'trunc(min(720,ih)/2)*2',setsar=1,format=yuv420p";

#[derive(Debug)]
pub struct ClipRecipe {
    pub span: Span,
    pub format: ClipFormat,
    /// The names are ffmpeg's, such as `title`.
    pub tags: Vec<(&'static str, String)>,
    /// WebVTT, timed from the clip's start.
    pub subtitles: Option<String>,
}

pub fn has_ffmpeg(options: &MediaOptions) -> bool {
    let mut version = confined(Path::new(&options.ffmpeg), FORMATS);
    version.arg("-version").stdin(Stdio::null()).stdout(Stdio::null()).status().is_ok_and(|status| status.success())
}

impl ClipSource {
    /// The command whose first input is the picture from `start` on, and the filter that this needs.
    fn picture_from(&self, start: Seconds) -> (Command, String) {
        let mut command = confined(Path::new(&self.options.ffmpeg), FORMATS);
        let can_seek = self.decoder != Decoder::FfmpegFromStart;
        // A transport stream has no index, and a seek may land after the last key frame.
        let from = if can_seek { (start.0 - 12.0).max(0.0) } else { 0.0 };
        command.args(["-nostdin", "-y", "-ss", &format!("{from:.3}")]).args(INPUT);
        let rest = start.0 - from;
        (command, format!("trim=start={rest:.3},setpts=PTS-{rest:.3}/TB"))
    }

    pub fn encode_clip(&self, recipe: &ClipRecipe, output: &Path) -> Result<(), AudioError> {
        let ClipRecipe { span, format, tags, subtitles } = recipe;
        if *format == ClipFormat::Wav {
            return write_clip(self, *span, std::fs::File::create(output)?);
        }
        let mut sound = NamedTempFile::new_in(&self.scratch)?;
        write_clip(self, *span, &mut sound)?;
        let has_picture = *format == ClipFormat::Mp4;
        let (mut command, trim) = self.picture_from(span.start);
        if !has_picture {
            command = confined(Path::new(&self.options.ffmpeg), "wav");
            command.args(["-nostdin", "-y"]);
        }
        command.args(["-f", "wav", "-i"]).arg(sound.path());
        let sound_input = usize::from(has_picture);
        let mut cues = NamedTempFile::new_in(&self.scratch)?;
        if let Some(subtitles) = subtitles {
            cues.write_all(subtitles.as_bytes())?;
            command.args(["-f", "webvtt", "-i"]).arg(cues.path());
        }
        if has_picture {
            command.args([
                "-map",
                "0:V:0?",
                "-vf",
                &format!("{trim},{CLIP_SIZE}"),
                "-c:v",
                "libx264",
                "-preset",
                "veryfast",
            ]);
        }
        command.args(["-map", &format!("{sound_input}:a"), "-ar", "48000", "-b:a", &CLIP_BITS_A_SECOND.to_string()]);
        if subtitles.is_some() {
            command.args(["-map", &format!("{}:s", sound_input + 1), "-c:s", "mov_text"]);
        }
        command.args(["-t", &format!("{:.3}", span.length().0), "-map_metadata", "-1", "-map_chapters", "-1"]);
        for (name, value) in tags {
            command.args(["-metadata", &format!("{name}={value}")]);
        }
        match format {
            ClipFormat::Mp3 => command.args(["-id3v2_version", "3", "-f", "mp3"]),
            _ => {
                command.args(["-c:a", "aac", "-movflags", "+faststart", "-f", if has_picture { "mp4" } else { "ipod" }])
            }
        };
        command.arg(output);
        Ffmpeg::output(command, &self.path, self.options.ffmpeg_seconds, 1).map(drop)
    }

    /// The picture at a time as a JPEG file of at most this width. It is empty where there is no picture.
    pub fn still(&self, time: Seconds, width: u32) -> Result<Vec<u8>, AudioError> {
        let (mut command, trim) = self.picture_from(time);
        let filter = format!("{trim},scale='min({width},iw*sar)':'ow/dar',setsar=1");
        command.args([
            "-map",
            "0:V:0?",
            "-an",
            "-sn",
            "-vf",
            &filter,
            "-frames:v",
            "1",
            "-q:v",
            "4",
            "-f",
            "mjpeg",
            "pipe:1",
        ]);
        match Ffmpeg::output(command, &self.path, STILL_SECONDS, MOST_STILL_BYTES) {
            Err(AudioError::NoSound) => Ok(Vec::new()),
            still => still,
        }
    }
}
