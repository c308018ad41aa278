//! Takes the tags out of SRT and WebVTT text, and keeps the voices and colours that they name.

use std::sync::LazyLock;

use quick_xml::escape::unescape;
use regex::{Captures, Regex};

use super::parsed::{Line, Voice};

/// Known tags only, so that "x < y" and "<name of a thing>" stay text.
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

pub fn strip(text: &str) -> Vec<Line> {
    let mut lines = Lines::default();
    let mut name = None;
    let mut colours = Vec::<Option<Voice>>::new();
    let mut done = 0;
    let voice = |name: &Option<Voice>, colours: &[Option<Voice>]| name.clone().or(colours.last().cloned().flatten());
    for found in MARKUP.captures_iter(text) {
        let whole = found.get_match();
        lines.push(&resolve_entities(&text[done..whole.start()]), voice(&name, &colours));
        done = whole.end();
        let part = |group| found.name(group).map_or("", |part| part.as_str());
        match (part("name").to_lowercase().as_str(), part("closing").is_empty()) {
            ("v", true) => {
                let given = part("rest").split_once([' ', '\t']).map(|(_, name)| resolve_entities(name.trim()));
                name = given.filter(|name| !name.is_empty()).map(Voice::Named);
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
    lines.push(&resolve_entities(&text[done..]), voice(&name, &colours));
    lines.0
}

/// Broadcasters give each speaker a colour. White is the same as none.
pub fn colour(name: &str) -> Option<Voice> {
    let name = name.trim().to_lowercase();
    (name != "white" && name != "#fff" && !name.starts_with("#ffffff")).then_some(Voice::Coloured(name))
}

/// What is no entity, such as the "&" of "R&D;", stays as it is.
pub fn resolve_entities(text: &str) -> String {
    let resolve = |found: &Captures<'_>| unescape(&found[0]).map_or_else(|_| found[0].to_owned(), String::from);
    ENTITY.replace_all(text, resolve).into_owned()
}

/// Collects runs of text into lines.
#[derive(Default)]
pub struct Lines(pub Vec<Line>);

impl Lines {
    pub fn push(&mut self, text: &str, voice: Option<Voice>) {
        match self.0.last_mut() {
            Some(line) if line.text.trim().is_empty() => *line = Line { text: text.into(), voice },
            // A colour that changes within a word or a sentence is emphasis.
            Some(line) if line.voice == voice || text.trim().is_empty() || !ends_turn(line, &voice) => {
                line.text += text
            }
            _ => self.0.push(Line { text: text.into(), voice }),
        }
    }

    pub fn end_line(&mut self) {
        self.0.push(Line::default());
    }
}

fn ends_turn(line: &Line, next: &Option<Voice>) -> bool {
    matches!(next, Some(Voice::Named(_))) || line.text.trim_end().ends_with(['.', '?', '!', ':', '…'])
}
