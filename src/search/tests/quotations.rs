//! Quotations, acronyms, and words that only literal matching finds.

use super::*;

fn archive_of(texts: &[(&str, &'static str, &str)]) -> Archive {
    let archive = Archive::by_words();
    archive.add(texts.iter().map(|&(id, language, text)| (id.into(), language, "2024-03-01", text.into())));
    archive
}

#[test]
fn every_word_in_quotes_counts_and_the_nearest_wording_is_weak() {
    let archive = archive_of(&[("toll", "en", "The mayor said that the toll on the bridge has not gone up since May")]);
    assert_eq!(archive.ids(question("“the toll on the bridge has not gone up”")), "toll");
    for misquoted in
        ["the toll on the bridge has gone up", "the toll on the old bridge has not", "bridge has not gone down"]
    {
        let found = archive.answer(question(&format!("\"{misquoted}\"")));
        assert_eq!((found.strong, found.hits[0].document.id.as_str()), (0, "toll"), "{misquoted}");
        let pieces = found.hits[0].nearest_wording.as_ref().unwrap();
        let asked = pieces.iter().filter(|(kind, _)| *kind != Difference::Said).map(|(_, text)| text.as_str());
        assert_eq!(Vec::from_iter(asked).join(" "), misquoted);
        assert!(!found.hits[0].is_exact && found.interpretation.notice.unwrap().contains("in that order"));
    }
    assert_eq!(archive.strong("mayor \"has gone up\""), "");
    assert_eq!(archive.strong("\"that the\""), "toll");
    assert_eq!(archive.strong("mayor -\"has not\""), "");
}

#[test]
fn a_long_quotation_is_not_cut_short() {
    let long = Vec::from_iter((0..100).map(|number| format!("w{number}"))).join(" ");
    let archive = archive_of(&[("long", "en", &format!("{long} up"))]);
    assert_eq!([archive.strong(&format!("\"{long} up\"")), archive.strong(&format!("\"{long} down\""))], ["long", ""]);
}

#[test]
fn inflections_follow_the_verbatim_hits_and_the_language_of_the_question() {
    let archive = archive_of(&[
        ("coffee", "en", "The price of Bergers coffee and of the universe"),
        ("berge", "de", "In den Bergen liegt Schnee"),
    ]);
    let hits = archive.answer(question("\"interest rate\"")).hits;
    let listed = Vec::from_iter(hits.iter().map(|hit| (hit.document.id.as_str(), hit.is_exact, hit.strength)));
    assert_eq!(listed, [("homes", true, MatchStrength::Strong), ("bank", false, MatchStrength::Strong)]);
    assert_eq!([archive.strong("\"Bergers\""), archive.strong("\"university\"")], ["coffee", ""]);
}

#[test]
fn words_are_found_in_any_script_and_however_they_are_written() {
    let archive = archive_of(&[
        ("zh", "zh", "今天上午，南京长江大桥因大雾临时关闭。"),
        ("ja", "ja", "沖縄県では台風の影響で停電が続いています。"),
        ("th", "th", "วันนี้มีพายุฝนในจังหวัดภูเก็ต"),
        ("ko", "ko", "오늘 부산에서 태풍이 지나갔습니다"),
        ("tr", "tr", "İzmir limanı kapandı"),
        ("app", "en", "The start-up Park.ly has 47,300 users"),
    ]);
    for (asked, id) in [
        ("大雾", "zh"),
        ("「江大桥因」", "zh"),
        ("沖縄", "ja"),
        ("ภูเก็ต", "th"),
        ("태풍", "ko"),
        ("izmir", "tr"),
        ("Parkly", "app"),
        ("47300", "app"),
        ("\"has 47300 users\"", "app"),
    ] {
        let hits = archive.answer(question(asked)).hits;
        assert_eq!(
            hits.first().map(|hit| (hit.document.id.as_str(), hit.snippet.highlights.is_empty())),
            Some((id, false)),
            "{asked}"
        );
    }
}

#[test]
fn an_acronym_prefers_the_acronym_in_captions_in_capitals_too() {
    let archive = archive_of(&[
        ("agency", "en", "THE WHO HAS WARNED OF A NEW VIRUS IN POULTRY"),
        ("pronoun", "en", "THE MAN WHO WON ASKED WHO ELSE HAD A TICKET"),
        ("mixed", "en", "Doctors of the WHO met in Geneva"),
    ]);
    let found = archive.ids(question("WHO"));
    assert!(found.contains("agency") && found.contains("mixed") && !found.contains("pronoun"), "{found}");
}

#[test]
fn days_and_periods_follow_the_zone() {
    let archive = Archive::by_words();
    archive.add([("late".into(), "en", "2024-03-06T01:00:00Z", "A whale swam into the harbour".into())]);
    let in_zone = |name: &str, text: &str| Question { zone: jiff::tz::TimeZone::get(name).unwrap(), ..question(text) };
    assert_eq!(archive.ids(in_zone("UTC", "whale yesterday")), "");
    assert_eq!(archive.ids(in_zone("America/Los_Angeles", "whale yesterday")), "late");
    assert_eq!(archive.answer(in_zone("America/Los_Angeles", "whale")).facets.days[0].value, "2024-03-05");
}
