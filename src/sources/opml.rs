//! Lists of subscriptions in OPML.

use quick_xml::escape::escape;

use crate::xml;

#[derive(Debug, PartialEq)]
pub struct Subscription {
    pub url: String,
    pub name: Option<String>,
}

/// The feeds in all of the list's folders.
pub fn read(text: &str) -> Result<Vec<Subscription>, String> {
    let root = xml::parse(text).map_err(|cause| format!("this is no OPML list: {cause}"))?;
    let subscription = |outline: &xml::Element| {
        let name = outline.attribute("title").or(outline.attribute("text")).map(String::from);
        Some(Subscription { url: outline.attribute("xmlurl")?.into(), name })
    };
    let feeds = Vec::from_iter(root.within("outline").into_iter().filter_map(subscription));
    Some(feeds)
        .filter(|feeds| !feeds.is_empty())
        .ok_or_else(|| "this is no OPML list with feeds: no outline has an xmlUrl".into())
}

pub fn write(feeds: &[Subscription]) -> String {
    let outline = |Subscription { url, name }: &Subscription| {
        format!(
            "<outline type=\"rss\" text=\"{}\" xmlUrl=\"{}\"/>\n",
            escape(name.as_ref().unwrap_or(url)),
            escape(url)
        )
    };
    let outlines = String::from_iter(feeds.iter().map(outline));
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<opml version=\"2.0\">\n<head><title>Feeds</title></head>\n<body>\n{outlines}</body>\n</opml>\n"
    )
}
