//! Dense retrieval and reranking, with the real embedder and cross-encoder.

use std::sync::LazyLock;

use super::*;
use crate::models::EncoderModels;

pub static ARCHIVE: LazyLock<Archive> = LazyLock::new(|| {
    let models = EncoderModels::new(&Settings::with("").unwrap().search).unwrap();
    let embedder = models.embedder.unwrap().get().unwrap();
    let cross_encoder = models.cross_encoder.unwrap().get().unwrap();
    Archive::new("", Encoders { embedder: Some(embedder), cross_encoder: Some(cross_encoder) })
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
        "elections in Greece",
        "Vulkanausbruch auf Island",
        "xqzt vbnm",
    ] {
        assert_eq!(ARCHIVE.strong(text), "", "{text}");
    }
}

#[test]
fn exclusions_and_quotes_bind_dense_retrieval_too() {
    assert!(!ARCHIVE.ids(question("floods -Greece")).contains("greece"));
    assert_eq!(ARCHIVE.ids(question("\"raised interest\"")), "bank");
}

#[test]
fn a_word_that_only_an_advert_has_is_still_expanded() {
    let archive = Archive::new("", ARCHIVE.encoders.clone());
    assert_eq!(archive.strong("Überflutungsgebiete"), "greece rwanda");
    sounds::add_section(&archive, "advert", "Buy our new game Überflutungsgebiete today", &[], true);
    assert_eq!(archive.strong("Überflutungsgebiete"), "greece rwanda");
}

#[test]
fn a_proper_word_is_no_typing_error() {
    assert_eq!(Archive::by_words().understood("factor").corrected["factor"], "factory");
    assert!(ARCHIVE.understood("factor").corrected.is_empty());
    assert_eq!(ARCHIVE.understood("factroy").corrected["factroy"], "factory");
    let archive = Archive::new("", ARCHIVE.encoders.clone());
    archive.add([("law".into(), "en", "2024-03-01", "They enforced the rule and detected the trial".into())]);
    for word in ["endorsed", "defected", "trail"] {
        assert!(archive.understood(word).corrected.is_empty(), "{word}");
    }
}

#[test]
fn late_interaction_prefers_the_passage_with_the_question_s_words_in_any_language() {
    let passages = ["Die Brücke wurde 1932 gebaut.", "Brot wird nachts gebacken.", ""];
    let near =
        ARCHIVE.encoders.embedder.as_ref().unwrap().late_interaction("When was the bridge built?", &passages).unwrap();
    assert!(near[0] > near[1] + 0.1 && near[2] == 0.0, "{near:?}");
}

#[test]
fn the_cross_encoder_prefers_the_answer() {
    let passages = ["The bridge is painted red.", "The bridge was built in 1932.", "Bread is baked at night."];
    let odds = ARCHIVE.encoders.cross_encoder.as_ref().unwrap().score("When was the bridge built?", &passages).unwrap();
    assert!(odds[1] > 0.0 && odds[1] > odds[0] && odds[0] > odds[2], "{odds:?}");
}
