//! Extracts plain text from web pages, and from the HTML within feeds.

use std::sync::LazyLock;

use dom_query::Document;
use dom_smoothie::{Config, Readability, TextMode};
use encoding_rs::{Encoding, UTF_8};
use regex::bytes::Regex;

use crate::text_file;

/// The parser's time grows with the square of the nesting, and the extractor's stack with the nesting itself.
const MOST_TAGS: usize = 30_000;
const DEEPEST: usize = 200;
const HEAD_BYTES: usize = 2048;

static LABEL: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r#"(?i-u)(?:charset|encoding)\s*=\s*["']?([\w-]+)"#).expect("the pattern is fixed"));

/// The declared charset counts only for bytes that are not UTF-8 or UTF-16, since servers get it wrong.
pub fn decode(bytes: &[u8], content_type: &str) -> std::io::Result<String> {
    let head = &bytes[..bytes.len().min(HEAD_BYTES)];
    let label = |text: &[u8]| Encoding::for_label(LABEL.captures(text)?.get(1)?.as_bytes());
    let is_legacy = str::from_utf8(bytes).is_err() && !head.contains(&0) && Encoding::for_bom(bytes).is_none();
    match label(head)
        .or_else(|| label(content_type.as_bytes()))
        .filter(|found| is_legacy && found.output_encoding() != UTF_8)
    {
        Some(encoding) => Ok(encoding.decode(bytes).0.into_owned()),
        None => text_file::decode(bytes),
    }
}

fn parse(html: &str) -> Option<Document> {
    let end = html.match_indices('<').nth(MOST_TAGS).map_or(html.len(), |(at, _)| at);
    let document = Document::from(&html[..end]);
    let is_shallow = document.root().descendants_it().all(|node| node.ancestors_it(None).nth(DEEPEST).is_none());
    is_shallow.then_some(document)
}

pub fn plain_text(html: &str) -> String {
    let text = |document: Document| {
        document.select("script, style").remove();
        document.formatted_text().trim().to_owned()
    };
    parse(html).map(text).unwrap_or_default()
}

/// Gives the page's main text without menus, teasers and comments. It is empty if there is none.
pub fn main_text(html: &str) -> String {
    let config = Config { text_mode: TextMode::Formatted, ..Config::default() };
    let article = parse(html).and_then(|page| Readability::with_document(page, None, Some(config)).ok()?.parse().ok());
    article.map(|article| article.text_content.trim().to_owned()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_label_decides_only_what_the_bytes_leave_open() {
        assert_eq!(decode(b"<meta charset=koi8-r>\xcd\xc9\xd2", "text/html").unwrap(), "<meta charset=koi8-r>мир");
        assert_eq!(decode(b"\xa4 5", "text/html; charset=ISO-8859-15").unwrap(), "€ 5");
        assert_eq!(decode("Köln".as_bytes(), "text/html; charset=ISO-8859-1").unwrap(), "Köln");
        assert_eq!(decode(b"Gr\xfc\xdfe aus K\xf6ln", "text/html; charset=utf-8").unwrap(), "Grüße aus Köln");
    }

    #[test]
    fn markup_goes_and_a_bottomless_page_gives_nothing() {
        assert_eq!(plain_text("<p>A &amp; <b>B</b></p><script>x()</script><p>C</p>"), "A & B\n\nC");
        assert_eq!(main_text(&("<span>".repeat(100_000) + "deep")), "");
    }
}
