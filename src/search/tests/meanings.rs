//! With the real embedding model and cross-encoder.

use std::sync::LazyLock;

use super::*;
use crate::pipeline::meanings::Meanings;

static ARCHIVE: LazyLock<Archive> = LazyLock::new(|| {
    let models = Meanings::new(&Settings::with("").unwrap().search).unwrap();
    let (embedder, cross_encoder) =
        (models.embedder.unwrap().get().unwrap(), models.cross_encoder.unwrap().get().unwrap());
    Archive::new("", Readers { embedder: Some(embedder), cross_encoder: Some(cross_encoder) })
});

#[test]
fn a_story_is_found_without_a_shared_word_and_across_languages() {
    for (text, best) in [
        ("toxic spill kills trout", "fish"),
        ("flats are getting dearer", "miete"),
        ("Himmelskörper mit Schweif", "comet"),
    ] {
        assert_eq!(ARCHIVE.answer(question(text)).hits[0].document.id, best, "{text}");
    }
    assert_eq!(ARCHIVE.strong("train drivers' strike"), "bahn");
    assert_eq!(ARCHIVE.strong("Africa"), "rwanda");
}

#[test]
fn what_the_archive_does_not_cover_has_no_strong_hit() {
    for text in [
        "tennis final",
        "people",
        "new vaccine for people",
        "floods in Kenya",
        "Vulkanausbruch auf Island",
        "xqzt vbnm",
    ] {
        assert_eq!(ARCHIVE.strong(text), "", "{text}");
    }
}

#[test]
fn exclusions_and_quotes_bind_meanings_too() {
    assert!(!ARCHIVE.ids(question("floods -Greece")).contains("greece"));
    assert_eq!(ARCHIVE.ids(question("\"raised interest\"")), "bank");
}

#[test]
fn the_cross_encoder_prefers_the_answer() {
    let passages = ["The bridge is painted red.", "The bridge was built in 1932.", "Bread is baked at night."];
    let odds = ARCHIVE.readers.cross_encoder.as_ref().unwrap().score("When was the bridge built?", &passages).unwrap();
    assert!(odds[1] > 0.0 && odds[1] > odds[0] && odds[0] > odds[2], "{odds:?}");
}
