//! Takes the tags out of SRT and WebVTT text, and keeps the speakers and colours that they name.

use std::sync::LazyLock;

use quick_xml::escape::unescape;
use regex::{Captures, Regex};

use super::parsed::{CueLine, SpeakerMark};

/// Only known tags match, so that "x < y" and "<name of a thing>" stay text.
static MARKUP: LazyLock<Regex> = LazyLock::new(|| {
    let tag = r"<(?<closing>/)?(?<name>font|span|lang|ruby|rt|br|em|strong|[biuscv])(?<rest>[ ./\t][^<>]*)?>";
    Regex::new(&format!(r"(?i){tag}|<[\d:.]+>|\{{\\[^{{}}]*\}}|\{{/?[biu]\}}|(?<break>\n|(?-i:\\N))"))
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
    let speaker = |name: &Option<SpeakerMark>, colours: &[Option<SpeakerMark>]| {
        name.clone().or(colours.last().cloned().flatten())
    };
    for found in MARKUP.captures_iter(text) {
        let whole = found.get_match();
        lines.push(&resolve_entities(&text[done..whole.start()]), speaker(&name, &colours));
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
            ("br", _) => lines.end_line(),
            _ if !part("break").is_empty() => lines.end_line(),
            _ => {}
        }
    }
    lines.push(&resolve_entities(&text[done..]), speaker(&name, &colours));
    lines.0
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
pub struct Lines(pub Vec<CueLine>);

impl Lines {
    pub fn push(&mut self, text: &str, speaker: Option<SpeakerMark>) {
        match self.0.last_mut() {
            Some(line) if line.text.trim().is_empty() => *line = CueLine { text: text.into(), speaker },
            // A colour that changes within a word or a sentence is emphasis.
            Some(line) if line.speaker == speaker || text.trim().is_empty() || !ends_turn(line, &speaker) => {
                line.text += text
            }
            _ => self.0.push(CueLine { text: text.into(), speaker }),
        }
    }

    pub fn end_line(&mut self) {
        self.0.push(CueLine::default());
    }
}

fn ends_turn(line: &CueLine, next: &Option<SpeakerMark>) -> bool {
    matches!(next, Some(SpeakerMark::Named(_)))
        || line.text.trim_end().ends_with(['.', '?', '!', ':', '…', '。', '？', '！', '：', '؟', '।'])
}
