//! The cues of a caption file, as every format's parser gives them.

use crate::types::{Language, Seconds, Span};

/// A file as its format's reader leaves it.
#[derive(Default)]
pub struct Parsed {
    pub cues: Vec<ParsedCue>,
    /// The line or block of each cue that could not be read, and the cause.
    pub faults: Vec<(usize, String)>,
    pub title: Option<String>,
    pub language: Option<Language>,
    /// The timecode of the programme's first frame.
    pub origin: Option<Seconds>,
}

pub struct ParsedCue {
    pub span: Span,
    pub lines: Vec<CueLine>,
}

/// Text without markup, up to a line break or a change of speaker.
#[derive(Clone, Default)]
pub struct CueLine {
    pub text: String,
    pub speaker: Option<SpeakerMark>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SpeakerMark {
    Named(String),
    Coloured(String),
    /// The file says only that someone else speaks now, for the nth time.
    Next(usize),
}
