//! SAMI: HTML in which each `<SYNC>` replaces what is on the screen. Each language is a class of paragraph.

use std::sync::LazyLock;

use regex::Regex;

use super::clock::TimeBase;
use super::markup::resolve_entities;
use super::parsed::{Parsed, ParsedCue};
use crate::types::{Seconds, Span};

/// The last caption lasts this long if nothing clears it.
const OPEN_END: Seconds = Seconds(5.0);

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is valid")
}

static TAG: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?s)<!--.*?-->|<(/?[a-zA-Z]+)([^<>]*)>"));
static ATTRIBUTE: LazyLock<Regex> = LazyLock::new(|| pattern(r#"(\w+)\s*=\s*["']?([^\s"']*)"#));

pub fn is_sami(text: &str) -> bool {
    text.trim_start().starts_with('<')
        && text.as_bytes().windows(5).take(1000).any(|tag| tag.eq_ignore_ascii_case(b"<sami"))
}

#[derive(Default)]
struct SamiDocument {
    parsed: Parsed,
    /// The time of the open `<SYNC>`, unless that is bad.
    start: Option<Seconds>,
    /// Only the first class is read.
    class: Option<String>,
    has_other_class: bool,
    is_other_class: bool,
    is_source: bool,
    speaker: String,
    text: String,
}

pub fn parse(text: &str) -> Parsed {
    let mut document = SamiDocument::default();
    let (mut done, mut line) = (0, 1);
    for tag in TAG.captures_iter(text) {
        let whole = tag.get_match();
        document.add_text(&text[done..whole.start()]);
        line += text[done..whole.end()].matches('\n').count();
        done = whole.end();
        let attribute = |name: &str| {
            let found =
                ATTRIBUTE.captures_iter(tag.get(2)?.as_str()).find(|found| found[1].eq_ignore_ascii_case(name))?;
            Some(found[2].to_lowercase())
        };
        match tag.get(1).map(|name| name.as_str().to_lowercase()).as_deref() {
            Some("sync") => {
                document.end_paragraph();
                let start = attribute("start").unwrap_or_default();
                let start = TimeBase::default().read(&format!("{}ms", start.trim_end_matches("ms")));
                document.start = start.map_err(|cause| document.parsed.faults.push((line, cause))).ok();
            }
            Some("p") => {
                document.start_paragraph(attribute("class"), attribute("id").as_deref() == Some("source"), line)
            }
            Some("br") => document.text.push('\n'),
            _ => {}
        }
    }
    document.add_text(&text[done..]);
    document.end_paragraph();
    document.parsed
}

impl SamiDocument {
    fn start_paragraph(&mut self, class: Option<String>, is_source: bool, line: usize) {
        self.end_paragraph();
        self.is_other_class = class.is_some_and(|class| *self.class.get_or_insert_with(|| class.clone()) != class);
        if self.is_other_class && !std::mem::replace(&mut self.has_other_class, true) {
            self.parsed.faults.push((line, "the captions in a second language start here".into()));
        }
        self.is_source = is_source;
    }

    fn add_text(&mut self, text: &str) {
        if self.start.is_some() && !self.is_other_class {
            self.text += &resolve_entities(&text.replace('\n', " ").replace("&nbsp;", " ").replace("&nbsp", " "));
        }
    }

    fn end_paragraph(&mut self) {
        let text = std::mem::take(&mut self.text);
        let Some(start) = self.start.filter(|_| !std::mem::take(&mut self.is_other_class)) else { return };
        if std::mem::take(&mut self.is_source) {
            return self.speaker = text;
        }
        let cues = &mut self.parsed.cues;
        // The cue before lasts until now, however long that is. An empty one only clears the screen.
        let is_before = |last: &&mut ParsedCue| last.span.start < start;
        let shown = cues.last().map(|last| last.span.start);
        cues.iter_mut()
            .rev()
            .take_while(|cue| Some(cue.span.start) == shown)
            .filter(is_before)
            .for_each(|cue| cue.span.end = start);
        cues.push(ParsedCue::of_text(Span { start, end: start + OPEN_END }, &text, Some(&self.speaker)));
    }
}
