//! An episode's chapters: Podlove's Simple Chapters in the feed, or the JSON file of Podcasting 2.0 that it links to.

use serde::Deserialize;

use crate::text_file;
use crate::types::{Chapter, Seconds};
use crate::xml::Element;

pub fn listed(item: &Element) -> Result<Vec<Chapter>, String> {
    let chapter = |chapter: &Element| {
        let start = chapter.attribute("start").unwrap_or_default();
        let seconds = normal_play_time(start).ok_or_else(|| format!("{start:?} is no time"))?;
        Ok(Chapter::new(seconds, chapter.attribute("title")))
    };
    Chapter::in_order(item.within("psc:chapter").into_iter().map(chapter).collect::<Result<_, String>>()?)
}

/// Seconds, perhaps after minutes and hours: `75.5`, `1:15` or `00:01:15.500`.
fn normal_play_time(text: &str) -> Option<Seconds> {
    text.split(':').try_fold(0.0, |sum, part| Some(60.0 * sum + part.trim().parse::<f64>().ok()?)).map(Seconds)
}

#[derive(Deserialize)]
struct ChaptersFile {
    chapters: Vec<JsonChapter>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct JsonChapter {
    start_time: f64,
    title: Option<String>,
    /// One that is not in the table of contents only changes the picture.
    toc: Option<bool>,
}

pub fn of_json(bytes: &[u8]) -> Result<Vec<Chapter>, String> {
    let text = text_file::decode(bytes).map_err(|error| error.to_string())?;
    let file: ChaptersFile = serde_json::from_str(&text).map_err(|error| error.to_string())?;
    let shown = file.chapters.iter().filter(|chapter| chapter.toc != Some(false));
    Chapter::in_order(
        shown.map(|chapter| Chapter::new(Seconds(chapter.start_time), chapter.title.as_deref())).collect(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(chapters: Result<Vec<Chapter>, String>) -> String {
        let line = |Chapter { start, title }: Chapter| format!("{} {}", start.0, title.unwrap_or_default());
        chapters.map_or_else(|cause| cause, |all| Vec::from_iter(all.into_iter().map(line)).join("|"))
    }

    #[test]
    fn each_item_has_its_own_chapters_under_any_prefix() {
        let feed = crate::xml::parse(
            r#"<rss xmlns:p="http://podlove.org/simple-chapters" xmlns:q="https://podcastindex.org/namespace/1.0"><channel>
            <item><p:chapters><p:chapter start="01:00:02.5" title="Q&amp;A"/><p:chapter start="75" title=" Floods "/></p:chapters></item>
            <item><q:chapters url="/1.json"/><chapter start="1"/></item>
            <item><p:chapters><p:chapter start="soon"/></p:chapters></item></channel></rss>"#,
        );
        assert_eq!(
            Vec::from_iter(feed.unwrap().within("item").into_iter().map(|item| shown(listed(item)))),
            ["75 Floods|3602.5 Q&A", "", "\"soon\" is no time"]
        );
    }

    #[test]
    fn a_chapters_file_gives_those_of_its_table_of_contents() {
        let file = r#"{"version": "1.2.0", "chapters": [{"startTime": 9.5}, {"startTime": 0, "title": "Öl"}, {"startTime": 4, "toc": false}]}"#;
        assert_eq!(shown(of_json(file.as_bytes())), "0 Öl|9.5 ");
        assert_eq!(shown(of_json(br#"{"chapters": [{"startTime": -1}]}"#)), "one starts at -1 s");
    }
}
