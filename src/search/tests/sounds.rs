//! Phonetic matching of misrecognised names.

use super::*;
use crate::types::{BroadcastId, Span, Word};

/// A word with a question mark after it has a low confidence.
pub fn add_story(archive: &Archive, id: &str, text: &str, alternatives: &[(usize, &str)]) {
    add_section(archive, id, text, alternatives, false);
}

pub fn add_section(archive: &Archive, id: &str, text: &str, alternatives: &[(usize, &str)], is_outside: bool) {
    let confidences: Vec<_> = text.split(' ').map(|word| Some(if word.ends_with('?') { 0.3 } else { 0.99 })).collect();
    let text = text.replace('?', "");
    let words = Word::spread(&text, Span::new(0.0, confidences.len() as f64));
    let facts = BroadcastFacts {
        id: BroadcastId(id.into()),
        title: String::new(),
        channel: None,
        programme: None,
        aired_at: None,
        added: Timestamp::UNIX_EPOCH,
        has_media: true,
        has_picture: false,
    };
    let transcript = IndexedTranscript::new(facts, &words, &[], |_| None);
    let document = SearchDocument {
        id: id.into(),
        title: String::new(),
        text,
        language: "en".parse().unwrap(),
        channel: None,
        programme: None,
        date: None,
        added: Timestamp::UNIX_EPOCH,
        origin: Origin::Story {
            broadcast_id: BroadcastId(id.into()),
            broadcast_title: String::new(),
            has_media: true,
            has_picture: false,
            aired_date: None,
            has_own_title: false,
            span: Span::new(0.0, 20.0),
            is_outside,
            tokens: transcript.tokens_of(0..words.len()),
        },
        vectors: Vec::new(),
        speakers: Vec::new(),
        low_confidence: LowConfidenceWords {
            starts: Word::join_with_starts(&words).1,
            confidences,
            alternatives: alternatives.iter().map(|&(at, text)| (at, text.into(), 0.4)).collect(),
        },
    };
    archive
        .index
        .apply(&[Update { owner: id.into(), documents: vec![document], transcript: Some(transcript) }])
        .unwrap();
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
            (
                hit.document.id,
                Vec::from_iter(hit.heard.into_iter().map(|one| one.heard)).concat(),
                hit.moment.unwrap().seek.0 as usize,
            )
        };
        Vec::from_iter(archive.answer(question(text)).hits.into_iter().map(said))
    };
    assert_eq!(heard("Tewkesbury"), [("right".into(), String::new(), 0), ("doubted".into(), "tooks berry".into(), 5)]);
    assert_eq!(heard("Merkel"), [("nearly".into(), "market".into(), 3)]);
    assert_eq!(archive.ids(question("\"Tewkesbury\"")), "right");
    assert_eq!(archive.ids(question("Salisbury")), "");
}

#[test]
fn mentions_list_likely_mishearings_on_request_and_count_them_apart() {
    let archive = Archive::by_words();
    add_story(&archive, "sure", "they said tooks berry quite clearly", &[]);
    add_story(&archive, "right", "Tewkesbury is wet, and the U.S. saw tooks? berry and Tewkesburry too", &[]);
    let listed = |with_sound_alikes| {
        let query = MentionQuery { with_sound_alikes, oldest_first: true, ..MentionQuery::all("Tewkesbury") };
        let found = archive.engine.mentions(&archive.index, &query).unwrap();
        let marked = |one: &Mention| format!("{}{}", one.text, if one.is_sound_alike { "?" } else { "" });
        (found.total, found.sound_alikes, Vec::from_iter(found.mentions.iter().map(marked)).join("|"))
    };
    assert_eq!(listed(false), (1, 0, "Tewkesbury".into()));
    assert_eq!(listed(true), (1, 2, "Tewkesbury|tooks berry?|Tewkesburry?".into()));
}
