//! Writes an alert's stories as a podcast feed.

use std::io;

use jiff::fmt::rfc2822::DateTimePrinter;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};
use serde::Deserialize;

use super::Links;
use crate::audio::{CLIP_BITS_A_SECOND, clip_bytes};
use crate::store::{AlertHit, AlertMode};
use crate::types::{BroadcastId, ClipFormat, Span};
use crate::views::clip_span;

const ITUNES: (&str, &str) = ("xmlns:itunes", "http://www.itunes.com/dtds/podcast-1.0.dtd");

/// A story or a mention as it was when it was found, so that its file never changes under a podcast app.
#[derive(Deserialize)]
pub struct Clip {
    pub broadcast_id: BroadcastId,
    #[serde(flatten)]
    pub span: Span,
    pub title: String,
    broadcast_title: String,
    channel: Option<String>,
    snippet: String,
}

impl Clip {
    /// Gives `None` for an article.
    pub fn of(hit: &AlertHit) -> Option<Self> {
        let clip = Self::deserialize(&hit.hit).ok()?;
        Some(if hit.hit["type"] == "mention" { Self { span: clip_span(clip.span), ..clip } } else { clip })
    }
}

type Xml = Writer<Vec<u8>>;

fn element(xml: &mut Xml, name: &str, text: &str) -> io::Result<()> {
    // XML cannot hold these in any spelling.
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    xml.create_element(name).write_text_content(BytesText::new(&text)).map(drop)
}

/// Apps read a description as HTML.
fn description(xml: &mut Xml, text: &str) -> io::Result<()> {
    element(xml, "description", &quick_xml::escape::partial_escape(text))
}

fn item(xml: &mut Xml, hit: &AlertHit, clip: &Clip, links: &Links<'_>) -> io::Result<()> {
    let from = Vec::from_iter(clip.channel.iter().chain([&clip.broadcast_title]).map(String::as_str)).join(", ");
    element(xml, "title", &clip.title)?;
    description(xml, &format!("{from}: {}", clip.snippet))?;
    element(xml, "link", &links.page(&hit.hit))?;
    xml.create_element("guid")
        .with_attribute(("isPermaLink", "false"))
        .write_text_content(BytesText::new(&hit.id.0))?;
    // When it was found, since apps do not fetch what is dated before the last item.
    element(
        xml,
        "pubDate",
        &DateTimePrinter::new().timestamp_to_rfc9110_string(&hit.created_at.0).map_err(io::Error::other)?,
    )?;
    element(xml, "itunes:duration", &clip.span.length().0.round().to_string())?;
    let format = links.alert.clip_format;
    let url = links.clip(hit, format);
    // The true size of a compressed file is known only once it is made, and apps take this as a hint.
    let compressed = clip.span.length().step(CLIP_BITS_A_SECOND / 8);
    let length = if format == ClipFormat::Wav { clip_bytes(clip.span) } else { compressed }.to_string();
    xml.create_element("enclosure")
        .with_attributes([("url", &*url), ("length", &*length), ("type", format.media_type())])
        .write_empty()
        .map(drop)
}

pub fn podcast(hits: &[AlertHit], links: &Links<'_>) -> io::Result<Vec<u8>> {
    let channel = |xml: &mut Xml| {
        element(xml, "title", &links.alert.name)?;
        let subject = if links.alert.mode == AlertMode::Mentions { "Mentions of" } else { "Stories on" };
        description(xml, &format!("{subject}: {}", links.alert.q))?;
        element(xml, "link", &format!("{}/alerts", links.base))?;
        // It keeps a private feed out of directories.
        element(xml, "itunes:block", "Yes")?;
        for (hit, clip) in hits.iter().filter_map(|hit| Some((hit, Clip::of(hit)?))) {
            xml.create_element("item").write_inner_content(|xml| item(xml, hit, &clip, links))?;
        }
        Ok(())
    };
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    let rss = xml.create_element("rss").with_attributes([("version", "2.0"), ITUNES]);
    rss.write_inner_content(|xml| xml.create_element("channel").write_inner_content(channel).map(drop))?;
    Ok(xml.into_inner())
}
