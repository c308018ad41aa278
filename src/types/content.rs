//! The contents of a recording: words, segments and stories.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Language, Seconds, Span, needs_space, one_line};

/// One spoken word.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema, sqlx::FromRow)]
pub struct Word {
    /// With its punctuation. In a script without spaces, it ends with a space where the text has one.
    pub text: String,
    #[serde(flatten)]
    #[sqlx(flatten)]
    pub span: Span,
    /// The estimated probability that the word is right. Null for captions.
    pub confidence: Option<f32>,
}

impl Word {
    /// The words as one line of text.
    pub fn join(words: &[Word]) -> String {
        let mut text = Self::join_with_starts(words).0;
        text.truncate(text.trim_end_matches(' ').len());
        text
    }

    /// The words as running text, and the byte at which each starts in it. The last word keeps its own space.
    pub fn join_with_starts(words: &[Word]) -> (String, Vec<usize>) {
        let mut text = String::new();
        let mut starts = Vec::with_capacity(words.len());
        let mut before = "";
        for word in words {
            if needs_space(before, &word.text) {
                text.push(' ');
            }
            starts.push(text.len());
            text += &word.text;
            before = &word.text;
        }
        (text, starts)
    }

    /// The span from the first word to the last. There must be at least one.
    pub fn span_of(words: &[Word]) -> Span {
        Span { start: words[0].span.start, end: words[words.len() - 1].span.end }
    }

    /// Test words of equal length that fill `span`.
    #[cfg(test)]
    pub fn spread(text: &str, span: Span) -> Vec<Word> {
        let each = span.length().0 / text.split_whitespace().count() as f64;
        let word = |(index, text): (usize, &str)| Word {
            text: text.to_owned(),
            span: Span::new(index as f64 * each, (index + 1) as f64 * each).shifted(span.start),
            confidence: Some(0.9),
        };
        text.split_whitespace().enumerate().map(word).collect()
    }
}

/// Something else that may have been said at a time. It is searched, but not shown.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, sqlx::FromRow)]
pub struct Alternative {
    pub at: Seconds,
    pub text: String,
    pub confidence: f32,
}

/// What is heard. Speech over music or noise is speech.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
pub enum SoundKind {
    Speech,
    Music,
    Noise,
    Silence,
}

impl fmt::Display for SoundKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// A stretch with one kind of sound and at most one voice.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema, sqlx::FromRow)]
pub struct Segment {
    #[serde(flatten)]
    #[sqlx(flatten)]
    pub span: Span,
    pub kind: SoundKind,
    /// A label for the voice that holds within this recording, such as `S1`.
    #[serde(default)]
    pub speaker: Option<String>,
}

/// One of a recording's audio tracks.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct AudioTrackInfo {
    /// The track's place among the audio tracks, from 1.
    pub number: usize,
    pub language: Option<Language>,
    pub title: Option<String>,
    pub is_default: bool,
    /// Whether it describes or comments on the picture.
    pub is_description: bool,
}

/// A place where the publisher says that an item starts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Chapter {
    pub start: Seconds,
    /// Null for a mark in captions, which has none.
    #[serde(default)]
    pub title: Option<String>,
}

impl Chapter {
    /// A broadcast has at most so many, and a title at most so many characters.
    const MOST: usize = 2000;
    const LONGEST_TITLE: usize = 500;

    pub fn new(start: Seconds, title: Option<&str>) -> Self {
        Self {
            start,
            title: title.and_then(|title| one_line(&String::from_iter(title.chars().take(Self::LONGEST_TITLE)))),
        }
    }

    /// The chapters in order of time, or why they cannot be a broadcast's.
    pub fn in_order(mut chapters: Vec<Self>) -> Result<Vec<Self>, String> {
        if chapters.len() > Self::MOST {
            return Err(format!("there are more than {}", Self::MOST));
        }
        if let Some(bad) = chapters.iter().find(|chapter| !(0.0..1e9).contains(&chapter.start.0)) {
            return Err(format!("one starts at {} s", bad.start.0));
        }
        chapters.sort_by(|a, b| a.start.0.total_cmp(&b.start.0));
        Ok(chapters)
    }
}

/// One news item.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema, sqlx::FromRow)]
pub struct Story {
    #[serde(flatten)]
    #[sqlx(flatten)]
    pub span: Span,
    pub title: String,
    /// Up to two of its own sentences. Null for a story that was cut before there were summaries.
    pub summary: Option<String>,
    #[sqlx(json)]
    pub keywords: Vec<String>,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
pub enum HitType {
    Story,
    Article,
}

/// The kind of file of a clip. All but WAV take ffmpeg.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
pub enum ClipFormat {
    #[default]
    #[serde(alias = "WAV")]
    Wav,
    #[serde(alias = "MP3")]
    Mp3,
    #[serde(alias = "M4A")]
    M4a,
    /// It has the picture, if there is one.
    #[serde(alias = "MP4")]
    Mp4,
}

impl ClipFormat {
    pub fn extension(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub fn media_type(self) -> &'static str {
        match self {
            Self::Wav => "audio/wav",
            Self::Mp3 => "audio/mpeg",
            Self::M4a => "audio/mp4",
            Self::Mp4 => "video/mp4",
        }
    }
}
