//! JSON Feed, as the RSS that says the same.

use quick_xml::escape::escape;
use serde_json::Value;

pub fn as_rss(text: &str) -> Option<String> {
    let feed: Value = serde_json::from_str(text).ok()?;
    let field = |object: &Value, name: &str| escape(object[name].as_str().unwrap_or_default()).into_owned();
    let elements = |object: &Value, pairs: &[(&str, &str)]| {
        String::from_iter(pairs.iter().map(|(name, tag)| format!("<{tag}>{}</{tag}>", field(object, name))))
    };
    let item = |item: &Value| {
        let enclosure =
            |file: &Value| format!("<enclosure url='{}' type='{}'/>", field(file, "url"), field(file, "mime_type"));
        let enclosures = String::from_iter(item["attachments"].as_array().into_iter().flatten().map(enclosure));
        let texts = [("content_html", "content"), ("content_text", "description"), ("summary", "summary")];
        let facts = [
            ("id", "guid"),
            ("title", "title"),
            ("url", "link"),
            ("date_published", "published"),
            ("date_modified", "updated"),
        ];
        format!("<item>{}{}{enclosures}</item>", elements(item, &facts), elements(item, &texts))
    };
    let items = String::from_iter(feed["items"].as_array()?.iter().map(item));
    let about = elements(&feed, &[("title", "title"), ("language", "language")]);
    Some(format!("<rss><channel>{about}<link rel='next' href='{}'/>{items}</channel></rss>", field(&feed, "next_url")))
}
