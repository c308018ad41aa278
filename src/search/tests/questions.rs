//! Query parsing.

use super::*;

#[test]
fn formulas_are_dropped() {
    let archive = Archive::by_words();
    for (text, dropped, terms) in [
        ("Are there reports on floods?", "are there reports on", "floods"),
        ("ARE THERE ANY REPORTS ON FLOODS", "are there any reports on", "floods"),
        ("Gibt es Berichte über die Wahl?", "gibt es berichte über", "wahl"),
    ] {
        let understood = archive.understood(text);
        assert_eq!([understood.dropped.join("|"), understood.terms.join("|")], [dropped, terms]);
    }
}

#[test]
fn periods_and_channels_narrow_the_search() {
    let archive = Archive::by_words();
    for (text, found) in [
        ("floods last month", "rwanda"),
        ("floods before 3 October", "greece"),
        ("Streik im März 2020", "bahn"),
        ("Streik im April 2020", ""),
        ("interest rates last week", "bank homes"),
        ("floods but not in 2023", "rwanda"),
        ("news from yesterday", "wahl"),
        ("floods channel:greece", "greece"),
        ("floods CHANNEL:\"radio rwanda\"", "rwanda"),
        ("floods -channel:greece", "rwanda"),
    ] {
        assert_eq!(archive.strong(text), found, "{text}");
    }
    let understood = archive.understood("Streik im März 2020 channel:bahn");
    assert_eq!(
        [understood.from, understood.to].map(|end| end.unwrap().to_string()),
        ["2020-03-01T00:00:00Z", "2020-03-31T23:59:59Z"]
    );
    assert_eq!([understood.terms, understood.channels], [["streik"], ["bahn"]]);
    assert!(archive.understood("floods channel:none").notice.unwrap().contains("nothing from"));
}

#[test]
fn operators_quotes_and_negation() {
    let archive = Archive::by_words();
    for (text, found) in [
        ("floods but not Greece", "rwanda"),
        ("floods -Africa", "greece"),
        ("floods NOT (cattle OR bridges)", ""),
        ("Hochwasser, aber nicht in Ruanda", "greece"),
        ("\"raised interest\"", "bank"),
        ("\"interest raised\"", ""),
        ("floods AND cattle", "greece"),
        ("floods AND comet", ""),
        ("comet OR fish", "comet fish"),
        ("comet or fish", "comet fish"),
        ("(cattle OR bridges) AND floods", "greece rwanda"),
        ("Wahl ODER Streik", "bahn wahl"),
    ] {
        assert_eq!(archive.strong(text), found, "{text}");
    }
    let understood = archive.understood("„interest rates“ OR floods AND cattle -storms");
    assert_eq!([understood.phrases, understood.excluded], [["interest rates"], ["storms"]]);
    assert_eq!([understood.required, understood.any_of], [["floods", "cattle"], ["interest rates", "floods cattle"]]);
}

#[test]
fn not_and_without_exclude_only_where_that_is_meant() {
    let archive = Archive::by_words();
    archive.add([("dark".into(), "en", "2024-03-01", "The attack has left Ukraine without trains".into())]);
    for (text, excluded) in [
        ("Ukraine, not grain", "grain"),
        ("Ukraine without grain", "grain"),
        ("sport without football", "football"),
        ("Ukraine ohne Getreide", "getreide"),
        ("Ukraine, nicht Getreide", "getreide"),
        ("les inondations sans la Libye", "libye"),
        ("las inundaciones, pero no en Libia", "libia"),
        ("people without homes", ""),
        ("Menschen ohne Wohnung", ""),
        ("Doctors Without Borders", ""),
        ("Brexit without a deal", ""),
        ("Ukraine without trains", ""),
        ("Why did Biden not visit Greece", ""),
    ] {
        let understood = archive.understood(text);
        assert_eq!(understood.excluded.concat(), excluded, "{text}");
        assert_eq!(understood.parts.iter().any(|part| part.kind == PartKind::Excluded), !excluded.is_empty(), "{text}");
    }
}

#[test]
fn french_and_spanish_questions_have_their_formulas_and_periods() {
    let archive = Archive::by_words();
    assert_eq!(archive.strong("Y a-t-il des reportages sur les inondations le mois dernier ?"), "rwanda");
    assert_eq!(archive.strong("¿Hay noticias sobre las inundaciones del 19 al 21 de septiembre de 2023?"), "greece");
    assert_eq!(archive.understood("Was ist hier mit der Wahl").from, None);
}

#[test]
fn a_word_that_is_a_stop_word_in_another_language_is_searched_for() {
    let archive = Archive::by_words();
    archive.add([("ice".into(), "en", "2024-03-01", "Sea ice halts the war in Ukraine, says his son".into())]);
    for text in ["sea ice", "ukraine war", "ukraine son"] {
        assert_eq!(archive.understood(text).terms.join(" "), text);
    }
}

#[test]
fn the_assumed_year_follows_the_dated_items_and_is_shown() {
    let archive = Archive::by_words();
    let later = |text: &str| Question { now: instant::parse("2031-06-01").unwrap(), ..question(text) };
    let undated = SearchDocument { date: None, added: later("").now, ..archive.index.snapshot().document(0).unwrap() };
    archive.index.apply(&[Update { documents: vec![undated], ..Update::default() }]).unwrap();
    let years =
        ["Wahl im März", "Wahl im März 2020"].map(|text| archive.answer(later(text)).interpretation.assumed_year);
    assert_eq!(years, [Some(2024), None]);
}

#[test]
fn a_misquoted_phrase_beside_other_words_gives_weak_hits_and_says_so() {
    let archive = Archive::by_words();
    assert!(archive.ids(question("bank \"interest raised\"")).starts_with("(bank)"));
    assert!(archive.understood("bank \"interest raised\"").notice.unwrap().contains("in quotes"));
    assert_eq!(archive.ids(question("\"interest raised\"")), "");
}

#[test]
fn initials_and_old_dates_are_found_as_a_recogniser_writes_them() {
    let archive = Archive::by_words();
    let texts = [("nfl", "the n f l has a new owner"), ("ship", "the ship sank in june eighteen eighty four")];
    archive.add(texts.map(|(id, text)| (id.into(), "en", "2024-03-01", text.into())));
    assert_eq!([archive.strong("NFL owner"), archive.strong("ship in June 1884")], ["nfl", "ship"]);
}

#[test]
fn a_language_is_added_by_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let rules = "stop_words = 'ci'\n[question]\nformulas = ['ci sono servizi']\nnot = ['ma non']";
    std::fs::write(folder.path().join("it.toml"), rules).unwrap();
    let archive = Archive::new(&format!("languages.folder = {:?}", folder.path()), Encoders::default());
    archive.add(
        [("vin", "La vendemmia a Verona"), ("cidre", "La vendemmia a Trento")]
            .map(|(id, text)| (id.into(), "it", "", text.into())),
    );
    assert_eq!(archive.strong("Ci sono servizi sulla vendemmia, ma non Trento?"), "vin");
}

#[test]
fn a_question_that_cannot_be_used_says_why() {
    let archive = Archive::by_words();
    let long: String = (0..2000).map(|number| format!("w{number} ")).collect();
    for (text, notice) in [
        (" ", "empty"),
        ("what is the", "common words"),
        ("*:*", "common words"),
        ("-fish", "leave out"),
        (&long, "first 64"),
    ] {
        let answer = archive.answer(question(text));
        assert!(answer.interpretation.notice.unwrap().contains(notice) && answer.total == 0, "{text}");
    }
}

#[test]
fn nothing_typed_is_an_error() {
    let archive = Archive::by_words();
    for text in ["\"museum", "museum AND (", "title:museum^^", "[museum TO *]", "museum\0 \\", "'; museum--"] {
        assert_eq!(archive.ids(question(text)).trim_matches(['(', ')']), "art", "{text}");
    }
    let pieces = "floods|Wohnungspreise|İß|😀|e\u{301}|\"|„|(|)|-|AND|OR|or|NOT|but not|channel:|last week|31.2.|9999|im März|news| | | | ";
    let pieces = Vec::from_iter(pieces.split('|'));
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..1500 {
        let text: String = (0..random.usize(..16)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let answer = archive.answer(question(&text));
        assert!(answer.hits.is_sorted_by_key(|hit| hit.strength) && answer.hits.len() == answer.total, "{text}");
        assert!(archive.engine.suggest(&archive.index, &text, 3).unwrap().len() <= 3);
    }
}

#[test]
fn each_part_of_a_question_can_be_taken_away() {
    let archive = Archive::by_words();
    let parts = |question: &str| {
        let parts = archive.understood(question).parts.into_iter();
        Vec::from_iter(parts.map(|part| format!("{:?} {} > {}", part.kind, part.text, part.without)))
    };
    assert_eq!(
        parts("Are there reports on floods in March 2024, but not Rwanda or Greece"),
        [
            "Term floods > Are there reports on in March 2024, but not Rwanda or Greece",
            "Period in March 2024 > Are there reports on floods , but not Rwanda or Greece",
            "Excluded but not Rwanda or Greece > Are there reports on floods in March 2024",
        ]
    );
    assert_eq!(
        parts("-café \"interest rates\" NOT (fish OR art) channel:bank"),
        [
            "Excluded -café > \"interest rates\" NOT (fish OR art) channel:bank",
            "Phrase \"interest rates\" > -café NOT (fish OR art) channel:bank",
            "Excluded NOT (fish OR art) > -café \"interest rates\" channel:bank",
            "Channel channel:bank > -café \"interest rates\" NOT (fish OR art)",
        ]
    );
}
