//! The cues of a caption file, as every format's parser gives them.

use crate::text::spacing::written_words;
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
    /// How much longer a second of the timecode is than a real one: NTSC's is, unless it drops frames.
    pub stretch: Option<f64>,
    /// Whether the file is a transcript, whose text has no labels, descriptions or repeats.
    pub is_verbatim: bool,
}

pub struct ParsedCue {
    pub span: Span,
    pub lines: Vec<CueLine>,
}

/// The time that a word with a time of its own is given, unless the next one comes sooner.
const LONGEST_TIMED_WORD: f64 = 0.8;

impl ParsedCue {
    pub fn of_text(span: Span, text: &str, speaker: Option<&str>) -> Self {
        let speaker =
            speaker.map(str::trim).filter(|name| !name.is_empty()).map(|name| SpeakerMark::Named(name.into()));
        let line = |text: &str| CueLine { text: text.into(), speaker: speaker.clone(), start: None };
        Self { span, lines: text.lines().map(line).collect() }
    }

    /// One cue for each part that has a time of its own.
    pub fn split_at_times(self) -> Vec<Self> {
        let Span { start, end } = self.span;
        let mut parts = Vec::<Self>::new();
        for line in self.lines {
            let earliest = parts.last().map_or(start, |last| last.span.start);
            match (parts.last_mut(), line.start.filter(|&at| earliest <= at && at <= end)) {
                (Some(last), None) => last.lines.push(line),
                (last, at) => {
                    last.into_iter().zip(at).for_each(|(last, at)| last.span.end = at);
                    parts.push(Self { span: Span { start: at.unwrap_or(start), end }, lines: vec![line] });
                }
            }
        }
        let has_times = parts.len() > 1;
        for Self { span, lines } in parts.iter_mut().filter(|_| has_times) {
            let words = lines.iter().flat_map(|line| written_words(&line.text)).count();
            span.end = span.end.min(span.start + Seconds(LONGEST_TIMED_WORD * words as f64));
        }
        parts
    }
}

/// Text without markup, up to a line break, a change of speaker or a timestamp.
#[derive(Clone, Default)]
pub struct CueLine {
    pub text: String,
    pub speaker: Option<SpeakerMark>,
    /// The time of its first word, if the cue gives that.
    pub start: Option<Seconds>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SpeakerMark {
    Named(String),
    Coloured(String),
    /// The file says only that someone else speaks now, for the nth time.
    Next(usize),
}
