//! A forgiving XML tree. Feeds are often written by pasting text, and one stray tag must not cost the other items.

use std::sync::LazyLock;

use quick_xml::NsReader;
use quick_xml::escape::{escape, unescape};
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::ResolveResult;
use regex::{Captures, Regex};

/// Deeper elements count as the text of the one that holds them.
const DEEPEST: usize = 100;
/// The usual prefix of each namespace, by a part of its address. Publishers write the addresses in several ways.
const PREFIXES: [(&str, &str); 9] = [
    ("w3.org/2005/atom", ""),
    ("purl.org/rss/1.0/modules/content", "content"),
    ("purl.org/rss/1.0/", ""),
    ("search.yahoo.com/mrss", "media"),
    ("purl.org/dc/", "dc"),
    ("podcastindex", "podcast"),
    ("podlove.org/simple-chapters", "psc"),
    ("itunes.com", "itunes"),
    ("w3.org/1999/xhtml", "html"),
];

/// What XML forbids: a bare `&` or `<`, entities of HTML, and control characters.
static STRAY: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?s)<!\[CDATA\[.*?\]\]>|&#?\w+;|&|<[\s\d=]|[\x00-\x08\x0b\x0c\x0e-\x1f]")
        .expect("the pattern is fixed")
});

#[derive(Default)]
pub struct Element {
    /// In lower case, after the usual prefix of its namespace.
    pub name: String,
    attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    /// The element's own text, without that of its children.
    pub text: String,
    /// The content as it is written, for a text with markup that was not escaped.
    markup: Option<String>,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(own, _)| own == name)
            .map(|(_, value)| value.trim())
            .filter(|value| !value.is_empty())
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The elements of this name at any depth.
    pub fn within<'a>(&'a self, name: &str) -> Vec<&'a Self> {
        self.children
            .iter()
            .flat_map(|child| (child.name == name).then_some(child).into_iter().chain(child.within(name)))
            .collect()
    }

    /// The text of the first child of this name that has any.
    pub fn text_of<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        self.all(name).map(|child| child.text.trim()).find(|text| !text.is_empty())
    }

    pub fn html(&self) -> &str {
        self.markup.as_deref().unwrap_or(&self.text).trim()
    }

    pub fn has_markup(&self) -> bool {
        self.markup.is_some() || self.attribute("type").is_some_and(|kind| kind.contains("html"))
    }

    fn of(tag: &BytesStart<'_>, namespace: &ResolveResult<'_>) -> Self {
        let written = tag.name().prefix().map(|prefix| prefix.as_ref().to_lowercase()).unwrap_or_default();
        let address =
            if let ResolveResult::Bound(address) = namespace { address.as_ref().to_lowercase() } else { String::new() };
        let prefix =
            PREFIXES.iter().find(|(part, _)| address.contains(part)).map_or(written.as_str(), |(_, usual)| usual);
        let name = format!("{prefix}:{}", tag.local_name().as_ref().to_lowercase());
        let mut given = tag.html_attributes();
        let attributes = given.with_checks(false).flatten().map(|one| {
            (
                one.key.local_name().as_ref().to_lowercase(),
                unescape(&one.value).map_or_else(|_| one.value.to_string(), String::from),
            )
        });
        Self { name: name.trim_start_matches(':').into(), attributes: attributes.collect(), ..Self::default() }
    }
}

fn mended(xml: &str) -> String {
    let mend = |found: &Captures<'_>| match &found[0] {
        "&" => "&amp;".into(),
        control if control.len() == 1 => " ".into(),
        entity if entity.starts_with('&') => escape(unescape(entity).unwrap_or(entity.into())).into_owned(),
        section if section.starts_with("<![") => section.to_owned(),
        less_than => less_than.replace('<', "&lt;"),
    };
    STRAY.replace_all(xml, mend).into_owned()
}

/// The root element. A document that breaks off is refused, or it would pass for a short one.
pub fn parse(text: &str) -> Result<Element, String> {
    let xml = mended(text);
    let mut reader = NsReader::from_str(&xml);
    let config = reader.config_mut();
    (config.expand_empty_elements, config.check_end_names, config.allow_unmatched_ends) = (true, false, true);
    // Each open element, with its name as it is written and the start of its content.
    let mut open = Vec::<(Element, String, usize)>::new();
    loop {
        let before = reader.buffer_position() as usize;
        let (namespace, event) = reader.read_resolved_event().map_err(|error| error.to_string())?;
        let text = match event {
            Event::Start(tag) => {
                let element = Element::of(&tag, &namespace);
                // An item that lacks its end tag ends with the next one.
                let unclosed = open
                    .iter()
                    .position(|(one, ..)| one.name == element.name && ["item", "entry"].contains(&one.name.as_str()));
                if let Some(depth) = unclosed.filter(|&depth| depth > 0) {
                    close(&mut open, depth, &xml[..before]);
                }
                if open.len() < DEEPEST {
                    open.push((element, tag.name().as_ref().to_lowercase(), reader.buffer_position() as usize));
                }
                continue;
            }
            Event::End(tag) => {
                let depth = open.iter().rposition(|(_, name, _)| name.eq_ignore_ascii_case(tag.name().as_ref()));
                match depth.and_then(|depth| close(&mut open, depth, &xml[..before])) {
                    Some(root) => return Ok(root),
                    None => continue,
                }
            }
            Event::Text(run) => run.to_string(),
            Event::CData(run) => run.to_string(),
            Event::GeneralRef(name) => unescape(&format!("&{};", &*name)).map(String::from).unwrap_or_default(),
            Event::Eof => return Err(if open.is_empty() { "it is not XML" } else { "it breaks off" }.into()),
            _ => continue,
        };
        open.last_mut().into_iter().for_each(|(element, ..)| element.text += &text);
    }
}

/// Ends the open elements from `depth` on, and gives the root if that is one of them.
fn close(open: &mut Vec<(Element, String, usize)>, depth: usize, so_far: &str) -> Option<Element> {
    while open.len() > depth {
        let (mut element, _, start) = open.pop()?;
        let is_text =
            ["title", "description", "summary", "content", "content:encoded"].contains(&element.name.as_str());
        if is_text && !element.children.is_empty() {
            element.markup = so_far.get(start..).map(String::from);
            element.children.clear();
        }
        match open.last_mut() {
            Some((parent, ..)) => parent.children.push(element),
            None => return Some(element),
        }
    }
    None
}
