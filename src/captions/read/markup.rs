//! Takes the tags out of SRT and WebVTT text, and keeps the speakers and colours that they name.

use std::sync::LazyLock;

use quick_xml::escape::unescape;
use regex::{Captures, Regex};

use super::clock::TimeBase;
use super::parsed::{CueLine, SpeakerMark};
use crate::text::spacing::runs_on;
use crate::types::Seconds;

/// Only known tags match, so that "x < y" and "<name of a thing>" stay text.
static MARKUP: LazyLock<Regex> = LazyLock::new(|| {
    let tag = r"<(?<closing>/)?(?<name>font|span|lang|ruby|rt|rp|rb|br|em|strong|[biuscv])(?<rest>[ ./\t][^<>]*)?>";
    Regex::new(&format!(r"(?i){tag}|<(?<time>[\d:.]+)>|\{{\\[^{{}}]*\}}|\{{/?[biu]\}}|(?<break>\n|(?-i:\\N))"))
        .expect("the pattern is valid")
});
static COLOUR: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"(?i)(?:^|[ ;"'])color\s*[=:]\s*["']?([#\w]+)|\.(white|lime|green|cyan|red|yellow|magenta|blue)\b"#)
        .expect("the pattern is valid")
});
static ENTITY: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"&#?\w{1,32};").expect("the pattern is valid"));

pub fn strip(text: &str) -> Vec<CueLine> {
    let mut lines = Lines::default();
    let mut name = None;
    let mut colours = Vec::<Option<SpeakerMark>>::new();
    let mut done = 0;
    // A ruby annotation gives the reading of the word before it, which is said only once.
    let mut is_reading = false;
    let speaker = |name: &Option<SpeakerMark>, colours: &[Option<SpeakerMark>]| {
        name.clone().or(colours.last().cloned().flatten())
    };
    for found in MARKUP.captures_iter(text) {
        let whole = found.get_match();
        if !is_reading {
            lines.push(&resolve_entities(&text[done..whole.start()]), speaker(&name, &colours));
        }
        done = whole.end();
        let part = |group| found.name(group).map_or("", |part| part.as_str());
        match (part("name").to_lowercase().as_str(), part("closing").is_empty()) {
            ("v", true) => {
                let given = part("rest").split_once([' ', '\t']).map(|(_, name)| resolve_entities(name.trim()));
                name = given.filter(|name| !name.is_empty()).map(SpeakerMark::Named);
            }
            ("v", false) => name = None,
            ("font" | "c" | "span", true) => {
                let own = COLOUR
                    .captures(part("rest"))
                    .and_then(|found| colour(found.iter().skip(1).flatten().next()?.as_str()));
                colours.push(own.or(colours.last().cloned().flatten()));
            }
            ("font" | "c" | "span", false) => drop(colours.pop()),
            ("rt" | "rp", is_opening) => is_reading = is_opening,
            ("ruby", _) => is_reading = false,
            _ if !part("time").is_empty() => lines.next_start = TimeBase::default().read(part("time")).ok(),
            ("br", _) => lines.end_line(),
            _ if !part("break").is_empty() => lines.end_line(),
            _ => {}
        }
    }
    lines.push(&resolve_entities(&text[done..]), speaker(&name, &colours));
    lines.all
}

/// Broadcasters give each speaker a colour. White is the same as none.
pub fn colour(name: &str) -> Option<SpeakerMark> {
    let name = name.trim().to_lowercase();
    (name != "white" && name != "#fff" && !name.starts_with("#ffffff")).then_some(SpeakerMark::Coloured(name))
}

/// What is no entity, such as the "&" of "R&D;", stays as it is.
pub fn resolve_entities(text: &str) -> String {
    let resolve = |found: &Captures<'_>| unescape(&found[0]).map_or_else(|_| found[0].to_owned(), String::from);
    ENTITY.replace_all(text, resolve).into_owned()
}

/// Collects runs of text into lines.
#[derive(Default)]
pub struct Lines {
    pub all: Vec<CueLine>,
    /// The time of the text that comes next.
    next_start: Option<Seconds>,
}

impl Lines {
    pub fn push(&mut self, text: &str, speaker: Option<SpeakerMark>) {
        // Karaoke times syllables too, and those must not part a word.
        let starts_word = |line: &CueLine| {
            line.text.trim().is_empty()
                || line.text.ends_with(char::is_whitespace)
                || text.starts_with(char::is_whitespace)
                || runs_on(&line.text, text)
        };
        let start =
            self.next_start.take_if(|_| !text.trim().is_empty()).filter(|_| self.all.last().is_none_or(starts_word));
        match self.all.last_mut() {
            Some(line) if line.text.trim().is_empty() => *line = CueLine { text: text.into(), speaker, start },
            // A colour that changes within a word or a sentence is emphasis.
            Some(line)
                if start.is_none()
                    && (line.speaker == speaker || text.trim().is_empty() || !ends_turn(line, &speaker)) =>
            {
                line.text += text
            }
            _ => self.all.push(CueLine { text: text.into(), speaker, start }),
        }
    }

    pub fn end_line(&mut self) {
        self.all.push(CueLine::default());
    }
}

fn ends_turn(line: &CueLine, next: &Option<SpeakerMark>) -> bool {
    matches!(next, Some(SpeakerMark::Named(_)))
        || line.text.trim_end().ends_with(['.', '?', '!', ':', '…', '。', '？', '！', '：', '؟', '।'])
}
