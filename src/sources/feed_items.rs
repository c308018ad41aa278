//! Parses the items of an RSS or Atom document, with the keys that identify each.

use std::collections::HashMap;
use std::sync::LazyLock;

use feed_rs::model::{Entry, Text};
use jiff::Timestamp;
use quick_xml::escape::{escape, unescape};
use quick_xml::events::Event;
use regex::{Captures, Regex};
use reqwest::Url;

use super::feed_chapters::{self, ItemChapters};
use super::markup::plain_text;
use crate::outgoing::web_address;
use crate::types::{Chapter, Language, one_line};

const DEEPEST: usize = 100;
const LONGEST_TITLE: usize = 500;
const CAPTION_TYPES: [&str; 4] = ["vtt", "srt", "subrip", "ttml"];

static AMPERSAND: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?s)<!\[CDATA\[.*?\]\]>|&#?\w+;|&|[\x00-\x08\x0b\x0c\x0e-\x1f]").expect("the pattern is fixed")
});

pub struct FeedListing {
    pub title: Option<String>,
    pub language: Option<Language>,
    /// The items, the newest first.
    pub items: Vec<Item>,
}

pub struct Item {
    /// The item is the same as an earlier one that had any of these keys.
    pub keys: Vec<String>,
    pub title: Option<String>,
    pub date: Option<Timestamp>,
    pub enclosure: Option<Url>,
    pub captions: Option<Url>,
    /// The chapters that the feed itself lists, or why they cannot be read.
    pub chapters: Result<Vec<Chapter>, String>,
    pub chapters_file: Option<Url>,
    pub page: Option<Url>,
    /// The item's text as the feed itself has it.
    pub html: String,
}

/// Feeds are often written by pasting text, which leaves bare ampersands and control characters in them.
fn mended(xml: &str) -> String {
    let xml = xml.trim_start();
    // The text is decoded already, whatever the declaration says.
    let body = xml.strip_prefix("<?xml ").and_then(|rest| rest.split_once("?>")).map_or(xml, |(_, body)| body);
    let mend = |found: &Captures<'_>| match &found[0] {
        "&" => "&amp;".into(),
        control if control.len() == 1 => " ".into(),
        entity if entity.starts_with('&') => escape(unescape(entity).unwrap_or(entity.into())).into_owned(),
        sound => sound.to_owned(),
    };
    AMPERSAND.replace_all(body, mend).into_owned()
}

/// The feed parser takes a document that breaks off for a short one.
fn check_shape(xml: &str) -> Result<(), String> {
    let mut reader = quick_xml::Reader::from_str(xml);
    let mut depth = 0;
    loop {
        match reader.read_event().map_err(|error| error.to_string())? {
            Event::Start(_) if depth == DEEPEST => return Err(format!("it is nested more than {DEEPEST} deep")),
            Event::Start(_) => depth += 1,
            Event::End(_) if depth == 1 => return Ok(()),
            Event::End(_) => depth -= 1,
            Event::Eof if depth > 0 => return Err("it breaks off".into()),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

fn title(text: Option<&Text>) -> Option<String> {
    let text = text?;
    let plain =
        if text.content_type.as_str().contains("html") { plain_text(&text.content) } else { text.content.clone() };
    one_line(&plain.chars().take(LONGEST_TITLE).collect::<String>())
}

pub fn read(text: &str, base: &Url) -> Result<FeedListing, String> {
    let unusable = |cause: String| format!("this is no readable RSS or Atom feed: {cause}");
    let xml = mended(text);
    check_shape(&xml).map_err(unusable)?;
    let parser = feed_rs::parser::Builder::new().base_uri(Some(base)).id_generator(|_, _, _| String::new()).build();
    let feed = parser.parse(xml.as_bytes()).map_err(|error| unusable(error.to_string()))?;
    let mut chapters = feed_chapters::of_items(&xml);
    if chapters.len() != feed.entries.len() {
        // The two readers disagree on what is an item, and an episode must not get another's chapters.
        chapters = vec![ItemChapters::default(); feed.entries.len()];
    }
    let mut items: Vec<Item> =
        feed.entries.iter().zip(&chapters).map(|(entry, chapters)| item(entry, chapters, base)).collect();
    items.retain(|item| item.enclosure.is_some() || item.page.is_some() || !item.html.trim().is_empty());
    drop_shared_keys(&mut items);
    items.sort_by_key(|item| std::cmp::Reverse(item.date));
    Ok(FeedListing {
        title: title(feed.title.as_ref()),
        language: feed.language.and_then(|tag| tag.parse().ok()),
        items,
    })
}

fn item(entry: &Entry, chapters: &ItemChapters, base: &Url) -> Item {
    let address = |text: &str| web_address(base.join(text.trim()).ok()?.as_str()).ok();
    let has_sound = |(url, stated): &(Url, Option<String>)| {
        let guessed = mime_guess::from_path(url.path()).first_raw();
        let is_sound = |kind: &str| ["audio/", "video/", "application/ogg"].iter().any(|start| kind.starts_with(start));
        stated.as_deref().filter(|kind| !kind.contains("octet-stream")).or(guessed).is_some_and(is_sound)
    };
    let related =
        |rel: &'static str| entry.links.iter().filter(move |link| link.rel.as_deref().unwrap_or("alternate") == rel);
    let contents = entry.media.iter().flat_map(|media| &media.content);
    let of_media = contents
        .filter_map(|one| Some((one.url.as_ref()?.as_str(), one.content_type.as_ref().map(ToString::to_string))));
    let of_links = related("enclosure").map(|link| (link.href.as_str(), link.media_type.clone()));
    let mut offered =
        of_links.chain(of_media).filter_map(|(url, kind)| Some((address(url)?, kind.map(|kind| kind.to_lowercase()))));
    let mut transcripts = entry.media.iter().flat_map(|media| &media.transcripts);
    let captions = transcripts.find(|one| CAPTION_TYPES.iter().any(|kind| one.content_type.as_str().contains(kind)));
    let content = entry.content.as_ref().and_then(|content| content.body.as_ref());
    let texts = content.into_iter().chain(entry.summary.as_ref().map(|summary| &summary.content));
    let mut item = Item {
        keys: Vec::new(),
        title: title(entry.title.as_ref()),
        date: entry.published.or(entry.updated).and_then(|date| Timestamp::from_second(date.timestamp()).ok()),
        enclosure: offered.find(has_sound).map(|(url, _)| url),
        captions: captions.and_then(|one| address(one.url.as_str())),
        chapters: chapters.listed(),
        chapters_file: chapters.link.as_deref().and_then(address),
        page: related("alternate").find_map(|link| address(&link.href)),
        html: texts.max_by_key(|text| text.trim().len()).cloned().unwrap_or_default(),
    };
    item.keys = keys(&item, entry.id.trim());
    item
}

/// The last key tells apart any two items that differ at all.
fn keys(item: &Item, guid: &str) -> Vec<String> {
    let title = item.title.as_deref().unwrap_or_default();
    let date = item.date.map_or(0, Timestamp::as_second);
    let address = item.enclosure.as_ref().or(item.page.as_ref()).map_or(item.html.as_str(), Url::as_str);
    let keys = [
        (!guid.is_empty()).then(|| format!("guid {guid}")),
        (!title.is_empty() && date != 0).then(|| format!("title {date} {title}")),
        // Hourly bulletins come under one address, so that alone says nothing of an episode.
        item.page.as_ref().filter(|_| item.enclosure.is_none() && guid.is_empty()).map(|page| format!("page {page}")),
        Some(format!("all {date} {guid} {title} {address}")),
    ];
    keys.into_iter().flatten().map(|key| key.chars().take(1000).collect()).collect()
}

/// A key that two items of one document share identifies neither. An item that is listed twice counts once.
fn drop_shared_keys(items: &mut Vec<Item>) {
    let mut counts = HashMap::<String, usize>::new();
    items.retain(|item| {
        let is_new = item.keys.last().is_some_and(|key| !counts.contains_key(key));
        item.keys.iter().filter(|_| is_new).for_each(|key| *counts.entry(key.clone()).or_default() += 1);
        is_new
    });
    items.iter_mut().for_each(|item| item.keys.retain(|key| counts[key] == 1));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn items(xml: &str) -> Result<Vec<Item>, String> {
        read(xml, &"https://example.org/news/feed".parse().unwrap()).map(|listing| listing.items)
    }

    fn rss(body: &str) -> Vec<Item> {
        let head = r#"<?xml version="1.0" encoding="ISO-8859-1"?><rss version="2.0" xmlns:podcast="https://podcastindex.org/namespace/1.0">"#;
        items(&format!("\n{head}<channel>{body}</channel></rss>")).unwrap()
    }

    #[test]
    fn episodes_have_sound_and_the_rest_are_articles() {
        let found = rss(r#"
            <item><title>Q&A in K&ouml;ln &amp; Zürich</title><link>/a?x=1&y=2</link><pubDate>Fri, 01 Mar 2024 10:00:00 GMT</pubDate>
                <enclosure url="a.jpg" type="image/jpeg"/></item>
            <item><title>Late</title><pubDate>Fri, 01 Mar 2024 22:00:00 +0100</pubDate><enclosure url="late.mp3"/>
                <podcast:transcript url="https://example.org/t.json" type="application/json"/>
                <podcast:transcript url="https://example.org/t.vtt" type="text/vtt"/></item>"#);
        let text = |url: &Option<Url>| url.as_ref().map(Url::to_string).unwrap_or_default();
        assert_eq!(
            [&found[0].enclosure, &found[0].captions].map(text),
            ["https://example.org/news/late.mp3", "https://example.org/t.vtt"]
        );
        assert_eq!([&found[1].enclosure, &found[1].page].map(text), ["", "https://example.org/a?x=1&y=2"]);
        assert_eq!(found[1].title.as_deref(), Some("Q&A in Köln & Zürich"));
        let atom = r#"<feed xmlns="http://www.w3.org/2005/Atom"><entry><id>1</id><title type="html">&lt;b>Big&lt;/b> day</title>
            <link rel="enclosure" type="audio/ogg" href="/1"/></entry></feed>"#;
        let found = items(atom).unwrap();
        assert_eq!(
            (text(&found[0].enclosure).as_str(), found[0].title.as_deref()),
            ("https://example.org/1", Some("Big day"))
        );
    }

    #[test]
    fn an_item_is_known_by_its_guid_or_its_title_and_date_but_not_by_a_reused_address() {
        let item = |guid: &str, title: &str, hour: u8, url: &str| {
            let date = format!("<pubDate>Fri, 01 Mar 2024 {hour}:00:00 GMT</pubDate>");
            format!(r#"<item><guid>{guid}</guid><title>{title}</title>{date}<enclosure url="{url}.mp3"/></item>"#)
        };
        let first = rss(&item("1", "News", 10, "a")).remove(0).keys;
        let known =
            |xml: String| Vec::from_iter(rss(&xml).iter().map(|item| item.keys.iter().any(|key| first.contains(key))));
        assert_eq!(known(item("1", "News, corrected", 11, "b")), [true]);
        assert_eq!(known(item("2", "News", 10, "b")), [true]);
        assert_eq!(known(item("2", "News", 11, "a")), [false]);
        assert_eq!(known(item("2", "News", 10, "b") + &item("1", "News", 10, "a")), [false, true]);
        assert_eq!(known(item("1", "Sport", 11, "b") + &item("1", "News", 10, "a").repeat(2)), [false, true]);
    }

    #[test]
    fn what_is_no_whole_feed_is_refused() {
        for xml in ["", "<html><body>Sorry</body></html>", "<rss version=\"2.0\"><channel><item>", &"<a>".repeat(9999)]
        {
            assert!(items(xml).err().unwrap().contains("no readable RSS or Atom"));
        }
    }
}
