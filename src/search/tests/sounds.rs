//! Phonetic matching of misrecognised names.

use super::*;
use crate::types::{BroadcastId, Seconds, Span};

/// A word with a question mark after it has a low confidence.
pub fn add_story(archive: &Archive, id: &str, text: &str, alternatives: &[(usize, &str)]) {
    let confidences: Vec<_> = text.split(' ').map(|word| Some(if word.ends_with('?') { 0.3 } else { 0.99 })).collect();
    let document = SearchDocument {
        id: id.into(),
        title: String::new(),
        text: text.replace('?', ""),
        language: "en".parse().unwrap(),
        channel: None,
        date: None,
        added: Timestamp::UNIX_EPOCH,
        origin: Origin::Story {
            broadcast_id: BroadcastId(id.into()),
            broadcast_title: String::new(),
            has_media: true,
            has_own_title: false,
            span: Span::new(0.0, 20.0),
            word_starts: (0..confidences.len()).map(|at| Seconds(at as f64)).collect(),
        },
        vectors: Vec::new(),
        speakers: Vec::new(),
        low_confidence: LowConfidenceWords {
            confidences,
            alternatives: alternatives.iter().map(|&(at, text)| (at, text.into(), 0.4)).collect(),
        },
    };
    archive.index.apply(&[Update { owner: id.into(), documents: vec![document] }]).unwrap();
}

#[test]
fn a_name_is_found_by_doubtful_words_and_by_alternatives_and_the_hit_says_what_was_heard() {
    let archive = Archive::by_words();
    add_story(&archive, "doubted", "the U.S. mayor's visit to tooks? berry ended early", &[]);
    add_story(&archive, "sure", "they said tooks berry quite clearly", &[]);
    add_story(&archive, "nearly", "the talks with market? went well", &[(3, "merkle")]);
    add_story(&archive, "right", "Tewkesbury is wet, and tooks? berry too", &[]);
    let heard = |text: &str| {
        let said = |hit: Hit| {
            (hit.document.id, Vec::from_iter(hit.heard.into_iter().map(|one| one.heard)).concat(), hit.snippet.word)
        };
        Vec::from_iter(archive.answer(question(text)).hits.into_iter().map(said))
    };
    assert_eq!(heard("Tewkesbury"), [("right".into(), String::new(), 0), ("doubted".into(), "tooks berry".into(), 5)]);
    assert_eq!(heard("Merkel"), [("nearly".into(), "market".into(), 3)]);
    assert_eq!(archive.ids(question("\"Tewkesbury\"")), "right");
    assert_eq!(archive.ids(question("Salisbury")), "");
}
