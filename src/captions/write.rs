//! Writes a transcript in each format.

use std::str::FromStr;

use quick_xml::escape::escape;
use serde::{Deserialize, Serialize};

use super::cues::{Cue, cues, paragraphs, speaker_at};
use crate::types::{Seconds, Segment, Span, Word};

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub enum TranscriptFormat {
    Txt,
    Srt,
    Vtt,
    Ctm,
    Ttml,
    /// Text whose paragraphs have their times and speakers.
    Paragraphs,
    #[default]
    Json,
}

impl FromStr for TranscriptFormat {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|format| format.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| format!("{name:?} is not one of txt, paragraphs, srt, vtt, ttml, ctm and json"))
    }
}

impl TryFrom<String> for TranscriptFormat {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse()
    }
}

impl TranscriptFormat {
    pub const ALL: [Self; 7] = [Self::Txt, Self::Paragraphs, Self::Srt, Self::Vtt, Self::Ttml, Self::Ctm, Self::Json];

    pub fn name(self) -> &'static str {
        match self {
            Self::Txt => "txt",
            Self::Srt => "srt",
            Self::Vtt => "vtt",
            Self::Ctm => "ctm",
            Self::Ttml => "ttml",
            Self::Paragraphs => "paragraphs",
            Self::Json => "json",
        }
    }
}

#[derive(Serialize)]
pub struct Transcript {
    pub words: Vec<Word>,
    #[serde(skip)]
    pub segments: Vec<Segment>,
}

impl Transcript {
    /// The words whose middles lie in a span, with their times counted from `zero` and kept within the span.
    pub fn excerpt(mut self, span: Span, zero: Seconds) -> Self {
        let fit = |own: &mut Span| {
            *own = Span { start: own.start.max(span.start) - zero, end: own.end.min(span.end) - zero };
        };
        self.words.retain(|word| span.start <= word.span.middle() && word.span.middle() <= span.end);
        self.segments.retain(|segment| segment.span.overlap(span).0 > 0.0);
        self.words.iter_mut().for_each(|word| fit(&mut word.span));
        self.segments.iter_mut().for_each(|segment| fit(&mut segment.span));
        self
    }

    /// `name` is what a CTM file calls the recording.
    pub fn render(&self, format: TranscriptFormat, name: &str) -> String {
        let cues = || cues(&self.words, &self.segments).into_iter();
        match format {
            TranscriptFormat::Json => serde_json::to_string(self).expect("words are plain data") + "\n",
            TranscriptFormat::Txt => paragraphs(&self.words, &self.segments)
                .map(|words| Word::join(words) + "\n")
                .collect::<Vec<_>>()
                .join("\n"),
            TranscriptFormat::Srt => (1..)
                .zip(cues())
                .map(|(number, cue)| format!("{number}\n{}\n{}\n\n", timing(&cue, ','), cue.lines.join("\n")))
                .collect(),
            TranscriptFormat::Vtt => {
                let escaped = |cue: &Cue<'_>| {
                    cue.lines.join("\n").replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
                };
                cues().fold("WEBVTT\n\n".to_owned(), |file, cue| {
                    file + &format!("{}\n{}\n\n", timing(&cue, '.'), escaped(&cue))
                })
            }
            TranscriptFormat::Ttml => self.ttml(),
            TranscriptFormat::Paragraphs => {
                let paragraph = |words: &[Word]| {
                    let speaker = self.speaker_of(words).map(|name| format!(" {name}")).unwrap_or_default();
                    format!(
                        "[{}]{speaker}\n{}\n",
                        &clock(words[0].span.start, '.').split('.').next().unwrap_or_default(),
                        Word::join(words)
                    )
                };
                Vec::from_iter(paragraphs(&self.words, &self.segments).map(paragraph)).join("\n")
            }
            TranscriptFormat::Ctm => {
                let name = name.replace(char::is_whitespace, "_");
                let line = |Word { text, span, confidence }: &Word| {
                    let confidence = confidence.map(|confidence| format!(" {confidence:.3}")).unwrap_or_default();
                    let text = text.trim_end();
                    format!("{name} 1 {:.3} {:.3} {text}{confidence}\n", span.start.0, span.length().0)
                };
                self.words.iter().map(line).collect()
            }
        }
    }

    /// The name of whoever says the first of these words. A voice without one is "Speaker 1" and so on.
    pub fn speaker_of(&self, words: &[Word]) -> Option<String> {
        let label = speaker_at(&self.segments, &words[0])?;
        let number = label.strip_prefix('S').filter(|number| number.parse::<u32>().is_ok());
        Some(number.map_or_else(|| label.clone(), |number| format!("Speaker {number}")))
    }

    fn ttml(&self) -> String {
        let mut speakers = Vec::new();
        let mut paragraph = |cue: &Cue<'_>| {
            let number = self.speaker_of(cue.words).map(|name| {
                speakers.iter().position(|known| *known == name).unwrap_or_else(|| {
                    speakers.push(name);
                    speakers.len() - 1
                })
            });
            let agent = number.map(|number| format!(" ttm:agent=\"speaker{number}\"")).unwrap_or_default();
            let [begin, end] = [cue.span.start, cue.span.end].map(|time| clock(time, '.'));
            let text = Vec::from_iter(cue.lines.iter().map(escape)).join("<br/>");
            format!("<p begin=\"{begin}\" end=\"{end}\"{agent}>{text}</p>\n")
        };
        let body = String::from_iter(cues(&self.words, &self.segments).iter().map(&mut paragraph));
        let agent = |(number, name): (usize, &String)| {
            format!(
                "<ttm:agent xml:id=\"speaker{number}\" type=\"person\"><ttm:name type=\"full\">{}</ttm:name></ttm:agent>\n",
                escape(name)
            )
        };
        let agents = String::from_iter(speakers.iter().enumerate().map(agent));
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
             <tt xmlns=\"http://www.w3.org/ns/ttml\" xmlns:ttm=\"http://www.w3.org/ns/ttml#metadata\" xml:lang=\"\">\n\
             <head><metadata>\n{agents}</metadata></head>\n<body><div>\n{body}</div></body>\n</tt>\n"
        )
    }
}

fn clock(time: Seconds, decimal_mark: char) -> String {
    let ms = time.step(1000);
    format!("{:02}:{:02}:{:02}{decimal_mark}{:03}", ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60, ms % 1000)
}

fn timing(cue: &Cue<'_>, decimal_mark: char) -> String {
    format!("{} --> {}", clock(cue.span.start, decimal_mark), clock(cue.span.end, decimal_mark))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::Span;

    #[test]
    fn each_format_is_exact() {
        let mut words =
            [Word::spread("good evening", Span::new(1.0, 2.0)), Word::spread("<b>&", Span::new(3599.9996, 3600.5))]
                .concat();
        words[2].confidence = None;
        let transcript = Transcript { words, segments: Vec::new() };
        for (format, expected) in [
            ("txt", "good evening\n\n<b>&\n"),
            ("SRT", "1\n00:00:01,000 --> 00:00:02,000\ngood evening\n\n2\n01:00:00,000 --> 01:00:00,500\n<b>&\n\n"),
            (
                "vtt",
                "WEBVTT\n\n00:00:01.000 --> 00:00:02.000\ngood evening\n\n01:00:00.000 --> 01:00:00.500\n&lt;b&gt;&amp;\n\n",
            ),
            ("paragraphs", "[00:00:01]\ngood evening\n\n[01:00:00]\n<b>&\n"),
            ("ctm", "a_b 1 1.000 0.500 good 0.900\na_b 1 1.500 0.500 evening 0.900\na_b 1 3600.000 0.500 <b>&\n"),
        ] {
            assert_eq!(transcript.render(format.parse().unwrap(), "a b"), expected);
        }
    }
}
