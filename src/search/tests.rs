//! Ranking and filters on a real index.

use super::*;
use crate::types::instant;

const TEXTS: [(&str, &str, &str, &str); 5] = [
    ("bank", "en", "2024-03-01", "The bank raised interest rates, and rates will rise again"),
    ("art", "en", "2024-03-02", "There is great interest in the new museum"),
    ("homes", "en", "2024-03-03", "House prices fell in a year of strikes, storms, elections and a high interest rate"),
    ("fish", "en", "2024-03-04", "Fish die in the river"),
    ("wahl", "de", "2024-03-05", "Die Wahlen in Köln sind vorbei"),
];

fn archive() -> (tempfile::TempDir, SearchIndex) {
    let folder = tempfile::tempdir().unwrap();
    let index = SearchIndex::create(folder.path(), "one").unwrap();
    let update = |(id, language, date, text): (&str, &str, &str, &str)| Update {
        owner: id.into(),
        documents: vec![Document {
            id: id.into(),
            title: String::new(),
            text: text.into(),
            language: language.parse().unwrap(),
            channel: Some(format!("Radio {id}")),
            date: instant::parse(date).ok(),
            added: Timestamp::UNIX_EPOCH,
            origin: Origin::Article { url: None },
        }],
    };
    for _twice in 0..2 {
        index.apply(&TEXTS.map(update)).unwrap();
    }
    (folder, index)
}

fn question(text: &str) -> Question {
    let language = "en".parse().unwrap();
    Question {
        text: text.into(),
        language,
        from: None,
        to: None,
        channel: None,
        hit_type: None,
        sort: Sort::Relevance,
        limit: 10,
        offset: 0,
    }
}

/// The hits' ids, weak ones in brackets.
fn ids(index: &SearchIndex, question: Question) -> String {
    let name =
        |hit: Hit| if hit.strength == Match::Strong { hit.document.id } else { format!("({})", hit.document.id) };
    index.search(&question).unwrap().hits.into_iter().map(name).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_document_is_matched_by_the_rules_of_its_language() {
    let (_folder, index) = archive();
    assert_eq!(ids(&index, question("What about the INTEREST rate?")), "bank homes (art)");
    assert_eq!(ids(&index, question("die Wahl in Koln")), "wahl (fish)");
    assert_eq!(index.search(&question("die Wahl")).unwrap().interpretation.terms, ["wahl"]);
    assert_eq!(ids(&index, question("die")), "fish");
}

#[test]
fn filters_order_and_pages() {
    let (_folder, index) = archive();
    let rates = || question("interest rates");
    assert_eq!(ids(&index, Question { sort: Sort::Newest, ..rates() }), "homes bank (art)");
    assert_eq!(ids(&index, Question { sort: Sort::Oldest, ..question("interest") }), "bank art homes");
    assert_eq!(ids(&index, Question { from: instant::parse("2024-03-02").ok(), ..rates() }), "homes (art)");
    assert_eq!(ids(&index, Question { to: instant::parse_end("2024-03-02").ok(), ..rates() }), "bank (art)");
    assert_eq!(ids(&index, Question { channel: Some("RADIO homes".into()), ..rates() }), "homes");
    assert_eq!(ids(&index, Question { hit_type: Some(HitType::Story), ..rates() }), "");
    for (offset, limit, expected) in
        [(0, 1, "bank"), (1, 2, "homes (art)"), (2, 5, "(art)"), (0, 0, ""), (4_000_000_000, 5, "")]
    {
        assert_eq!(ids(&index, Question { offset, limit, ..rates() }), expected);
        assert_eq!(index.search(&Question { offset, limit, ..rates() }).unwrap().total, 3);
    }
}

#[test]
fn nothing_typed_is_a_syntax_error() {
    let (_folder, index) = archive();
    for text in ["\"museum", "museum AND (", "title:museum^^", "[museum TO *]", "museum\0 \\", "'; museum--"] {
        assert_eq!(ids(&index, question(text)).trim_matches(['(', ')']), "art", "{text}");
    }
    let long: String = (0..2000).map(|number| format!("w{number} ")).collect();
    for (text, notice) in
        [(" ", "empty"), ("what is the", "common words"), ("*:*", "common words"), (&long, "first 64")]
    {
        assert!(index.search(&question(text)).unwrap().interpretation.notice.unwrap().contains(notice), "{text}");
    }
}

#[test]
fn an_index_opens_only_whole_and_for_its_own_archive() {
    let (folder, index) = archive();
    index.apply(&[Update { owner: "bank".into(), documents: Vec::new() }]).unwrap();
    drop(index);
    assert_eq!(ids(&SearchIndex::open(folder.path(), "one").unwrap(), question("rates")), "homes");
    assert!(SearchIndex::open(folder.path(), "two").is_err());
    for file in std::fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path()) {
        if file.extension().is_some_and(|extension| extension == "idx") {
            let mut bytes = std::fs::read(&file).unwrap();
            bytes[10] ^= 0xff;
            std::fs::write(file, bytes).unwrap();
        }
    }
    assert!(SearchIndex::open(folder.path(), "one").is_err());
}
