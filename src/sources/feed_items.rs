//! Parses the items of an RSS, Atom or JSON feed, with the keys that identify each.

use std::collections::HashMap;

use jiff::Timestamp;
use reqwest::Url;

use super::markup::plain_text;
use super::{feed_chapters, json_feed};
use crate::outgoing::{web_address, with_login_of};
use crate::types::{Chapter, Language, instant, one_line};
use crate::xml::{self, Element};

const LONGEST_TITLE: usize = 500;
/// The kinds of transcript that have times, the best first.
const CAPTION_TYPES: [&str; 5] = ["vtt", "srt", "subrip", "ttml", "json"];

pub struct FeedListing {
    pub title: Option<String>,
    pub language: Option<Language>,
    /// The items, the newest first.
    pub items: Vec<Item>,
    /// The page with older items.
    pub next: Option<Url>,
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

impl Item {
    /// The feed's password also opens what lies at its origin, and goes nowhere else.
    pub fn add_login_of(&mut self, feed: &Url) {
        for url in [&mut self.enclosure, &mut self.captions, &mut self.chapters_file, &mut self.page] {
            *url = url.take().map(|url| with_login_of(url, feed));
        }
    }
}

fn title(parent: &Element) -> Option<String> {
    let title = parent.all("title").chain(parent.all("itunes:title")).find(|title| !title.html().is_empty())?;
    let plain = if title.has_markup() { plain_text(title.html()) } else { title.text.clone() };
    one_line(&plain.trim().chars().take(LONGEST_TITLE).collect::<String>())
}

/// The links of Atom, also within RSS, that have this relation.
fn links<'a>(parent: &'a Element, relation: &'a str) -> impl Iterator<Item = &'a Element> {
    parent.all("link").filter(move |link| link.attribute("rel").unwrap_or("alternate") == relation)
}

fn resolve(base: &Url, text: &str) -> Option<Url> {
    web_address(base.join(text.trim()).ok()?.as_str()).ok()
}

/// The base of the addresses within an element, which `xml:base` may change.
fn base_of(element: &Element, outer: &Url) -> Url {
    element.attribute("base").and_then(|base| resolve(outer, base)).unwrap_or_else(|| outer.clone())
}

/// `language` is that of the subscription, which goes before the feed's own.
pub fn read(text: &str, base: &Url, language: Option<&Language>) -> Result<FeedListing, String> {
    let unusable = |cause: &str| format!("this is no readable RSS or Atom feed: {cause}");
    let root = xml::parse(json_feed::as_rss(text).as_deref().unwrap_or(text)).map_err(|cause| unusable(&cause))?;
    let channel = root.all("channel").next().or(Some(&root).filter(|root| root.name == "feed"));
    let channel = channel.ok_or_else(|| unusable("it has no channel"))?;
    let base = &base_of(&root, base);
    let stated = channel.text_of("language").or(channel.text_of("dc:language")).or(root.attribute("lang"));
    let stated: Option<Language> = stated.and_then(|tag| tag.parse().ok());
    let entries = root.within("item").into_iter().chain(root.all("entry"));
    let mut items =
        Vec::from_iter(entries.map(|entry| item(entry, &base_of(entry, base), language.or(stated.as_ref()))));
    items.retain(|item| item.enclosure.is_some() || item.page.is_some() || !item.html.is_empty());
    drop_shared_keys(&mut items);
    items.sort_by_key(|item| std::cmp::Reverse(item.date));
    let next = links(channel, "next")
        .chain(links(channel, "prev-archive"))
        .find_map(|link| resolve(base, link.attribute("href")?));
    Ok(FeedListing { title: title(channel), language: stated, items, next })
}

/// The publisher's own enclosure goes before Media RSS, in which pictures and players stand beside the sound.
fn enclosure(entry: &Element, base: &Url) -> Option<Url> {
    let mut offered = Vec::from_iter(entry.all("enclosure").chain(links(entry, "enclosure")));
    let own = offered.len();
    offered.extend(entry.within("media:content"));
    offered[own..].sort_by_key(|content| content.attribute("isdefault") != Some("true"));
    let with_sound = |(at, element): (usize, &Element)| {
        let url = resolve(base, element.attribute("url").or(element.attribute("href"))?)?;
        let stated = element.attribute("type").or(element.attribute("medium")).map(str::to_lowercase);
        let guessed = mime_guess::from_path(url.path()).first_raw();
        let is_sound = |kind: &str| ["audio", "video", "application/ogg"].iter().any(|start| kind.starts_with(start));
        let kinds =
            Vec::from_iter(stated.as_deref().filter(|kind| !kind.contains("octet-stream")).into_iter().chain(guessed));
        // An enclosure of no known kind is most likely what enclosures are for.
        (kinds.iter().any(|kind| is_sound(kind)) || kinds.is_empty() && at < own).then_some(url)
    };
    offered.into_iter().enumerate().find_map(with_sound)
}

/// A transcript in another language than the episode's is a translation, and is never taken.
fn transcript(entry: &Element, base: &Url, language: Option<&Language>) -> Option<Url> {
    let ranked = |transcript: &Element| {
        let url = resolve(base, transcript.attribute("url")?)?;
        let kind = transcript.attribute("type").or(url.path().rsplit('.').next())?.to_lowercase();
        let own: Option<Language> = transcript.attribute("language").and_then(|tag| tag.parse().ok());
        let is_translation = language.zip(own.as_ref()).is_some_and(|(spoken, own)| spoken != own);
        let rank = CAPTION_TYPES.iter().position(|known| kind.contains(known)).filter(|_| !is_translation)?;
        Some(((language.is_none() && own.is_some(), rank), url))
    };
    Some(entry.all("podcast:transcript").filter_map(ranked).min_by_key(|(rank, _)| *rank)?.1)
}

fn item(entry: &Element, base: &Url, language: Option<&Language>) -> Item {
    let guid = entry.text_of("guid").or(entry.text_of("id")).unwrap_or_default();
    let link = |link: &Element| {
        resolve(base, link.attribute("href").or(Some(link.text.trim()).filter(|text| !text.is_empty()))?)
    };
    let dates = ["pubdate", "published", "dc:date", "updated"].iter().filter_map(|name| entry.text_of(name));
    let texts = ["content:encoded", "content", "description", "summary"].iter().flat_map(|name| entry.all(name));
    let chapters_file =
        entry.all("podcast:chapters").find_map(|file| resolve(base, file.attribute("url").or(file.attribute("href"))?));
    let mut item = Item {
        keys: Vec::new(),
        title: title(entry),
        date: dates.into_iter().find_map(instant::parse_published),
        enclosure: enclosure(entry, base),
        captions: transcript(entry, base, language),
        chapters: feed_chapters::listed(entry),
        chapters_file,
        page: links(entry, "alternate").find_map(link),
        html: texts.map(Element::html).max_by_key(|text| text.len()).unwrap_or_default().into(),
    };
    item.keys = keys(&item, guid);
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
        read(xml, &"https://example.org/news/feed".parse().unwrap(), None).map(|listing| listing.items)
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
    fn an_episode_has_its_sound_whatever_else_its_item_holds() {
        for rest in [
            r#"<media:content url="cover.jpg" type="image/jpeg"/><enclosure url="a.mp3" type="audio/mpeg"/>"#,
            r#"<m:group xmlns:m="http://search.yahoo.com/mrss/"><m:content url="a.mp3"><m:player url="p.html"/></m:content></m:group>"#,
            r#"<media:description/><podcast:person role="Cook">A</podcast:person><enclosure url="a.mp3" length="?" type="mp3"/>"#,
            r#"<description>1 < 2<br>and <p>more</b></description><enclosure url="a.mp3"/>"#,
        ] {
            let xml = format!("<rss><channel><item><guid>1</guid>{rest}<item><link>/b</link></item></channel></rss>");
            let enclosures = items(&xml).unwrap().into_iter().map(|item| item.enclosure.map(String::from));
            assert_eq!(Vec::from_iter(enclosures), [Some("https://example.org/news/a.mp3".into()), None], "{rest}");
        }
        let json =
            r#"{"title": "FM", "items": [{"id": "1", "attachments": [{"url": "a.mp3", "mime_type": "audio/mpeg"}]}]}"#;
        assert_eq!(items(json).unwrap()[0].keys[0], "guid 1");
    }

    #[test]
    fn the_page_is_the_link_and_the_transcript_is_in_the_language_spoken() {
        let item = rss(
            r#"<language>en-GB</language><item xmlns:p="https://github.com/Podcastindex-org/podcast-namespace/blob/main/docs/1.0.md">
            <comments>/talk</comments><link>/story</link>
            <p:transcript url="/fr.vtt" type="text/vtt" language="fr"/><p:transcript url="/en.json" type="application/json"/></item>"#,
        );
        assert_eq!([&item[0].page, &item[0].captions].map(|url| url.as_ref().unwrap().path()), ["/story", "/en.json"]);
    }

    #[test]
    fn what_is_no_whole_feed_is_refused() {
        for xml in ["", "<html><body>Sorry</body></html>", "<rss version=\"2.0\"><channel><item>", &"<a>".repeat(9999)]
        {
            assert!(items(xml).err().unwrap().contains("no readable RSS or Atom"));
        }
    }
}
