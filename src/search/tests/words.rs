//! Matching, ranking, filters and the index itself.

use super::*;

#[test]
fn each_document_is_matched_by_the_rules_of_its_language() {
    let archive = Archive::by_words();
    assert_eq!(archive.ids(question("What about the INTEREST rate?")), "bank homes (art)");
    assert_eq!(archive.strong("die Wahl in Koln"), "wahl");
    assert_eq!(archive.strong("die Wahl in Koeln"), "wahl");
    assert_eq!(archive.understood("die Wahl").terms, ["wahl"]);
    assert_eq!(archive.strong("die"), "fish");
    assert_eq!(archive.strong("museum cafe"), "art");
}

#[test]
fn the_thesaurus_leads_down_and_across_but_not_up_or_sideways() {
    let archive = Archive::by_words();
    assert_eq!(archive.strong("Africa"), "rwanda");
    assert!(archive.understood("Africa").expanded.contains(&"rwanda".into()));
    assert_eq!(archive.strong("Hochwasser in Griechenland"), "greece");
    assert_eq!(archive.strong("floods in Kenya"), "");
    assert_eq!(Archive::new("search.thesaurus = false", Encoders::default()).ids(question("Africa")), "");
}

#[test]
fn a_word_does_not_find_its_false_friend() {
    let archive = Archive::by_words();
    let texts = [("rente", "de", "Die Rente steigt, und die Rentner freuen sich"), ("flat", "en", "The rent is due")];
    archive.add(texts.map(|(id, language, text)| (id.into(), language, "2024-03-01", text.into())));
    let found = archive.ids(question("the rent"));
    assert!(found.contains("flat") && !found.contains("rente"), "{found}");
}

#[test]
fn a_thesaurus_file_adds_to_the_built_in_one() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let settings = format!("search.thesaurus_files = [{:?}]", file.path());
    std::fs::write(&file, "\u{feff}# Mine\r\nEN: Skywatch > comet; de: Himmelsschau; in: SCIENCE\r\n").unwrap();
    let archive = Archive::new(&settings, Encoders::default());
    assert_eq!([archive.strong("Himmelsschau"), archive.strong("skywatch")], ["comet"; 2]);
    for (text, cause) in
        [("\nskywatch", "line 2: expected a part"), ("en: a sky; in: Nowhere", "line 1: no line starts")]
    {
        std::fs::write(&file, text).unwrap();
        let Settings { languages, search, .. } = Settings::with(&settings).unwrap();
        let error = LanguageResources::load(&languages, &search.thesaurus_files).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn typing_errors_are_corrected_and_compounds_split() {
    let archive = Archive::by_words();
    assert_eq!(archive.strong("factroy poisen"), "fish");
    assert_eq!(archive.understood("musuem").corrected["musuem"], "museum");
    assert!(archive.understood("horse prices").corrected.is_empty(), "a known word is no slip");
    assert_eq!(archive.strong("Wohnungspreise"), "miete");
    assert_eq!(archive.understood("Wohnungspreise").compounds["wohnungspreise"], ["wohnung", "preise"]);
    assert_eq!(archive.strong("Lokführer Züge"), "bahn");
    let plain = Archive::new("[search]\nspelling = false\ncompounds = false\nthesaurus = false", Encoders::default());
    assert_eq!([plain.ids(question("factroy")), plain.ids(question("Wohnungspreise"))], [""; 2]);
}

#[test]
fn the_decision_holds_in_a_small_archive_and_a_large_one() {
    let archive = Archive::by_words();
    let check = || {
        assert_eq!(archive.strong("floods in Rwanda"), "rwanda");
        assert_eq!(archive.strong("interest rates"), "bank homes");
        for unanswered in ["people", "this year's new people", "new tennis champion", "people who keep bees"] {
            assert_eq!(archive.strong(unanswered), "", "{unanswered}");
        }
    };
    check();
    let mut random = fastrand::Rng::with_seed(3);
    archive.add((0..5000).map(|number| {
        let words: Vec<_> = (0..40).map(|_| format!("w{}", random.u32(..3000))).collect();
        (number.to_string(), "en", "2024-03-01", format!("New people {}", words.join(" ")))
    }));
    check();
}

#[test]
fn filters_order_pages_and_counts() {
    let archive = Archive::by_words();
    let rates = || question("interest rates");
    assert_eq!(archive.ids(Question { sort: Sort::Newest, ..rates() }), "homes bank (art)");
    assert_eq!(archive.ids(Question { sort: Sort::Oldest, ..question("floods") }), "greece rwanda");
    assert_eq!(archive.ids(Question { from: instant::parse("2024-03-02").ok(), ..rates() }), "homes (art)");
    assert_eq!(archive.ids(Question { to: instant::parse("2024-03-02 23:59").ok(), ..rates() }), "bank (art)");
    assert_eq!(archive.ids(Question { channel: Some("RADIO homes".into()), ..rates() }), "homes");
    assert_eq!(archive.ids(Question { hit_type: Some(HitType::Story), ..rates() }), "");
    for (offset, limit, expected) in
        [(0, 1, "bank"), (1, 2, "homes (art)"), (2, 5, "(art)"), (0, 0, ""), (4_000_000_000, 5, "")]
    {
        assert_eq!(archive.ids(Question { offset, limit, ..rates() }), expected);
        let SearchResults { total, strong, facets, .. } = archive.answer(Question { offset, limit, ..rates() });
        let days: Vec<_> = facets.days.iter().map(|day| (day.value.as_str(), day.count, day.strong)).collect();
        assert_eq!(days, [("2024-03-01", 1, 1), ("2024-03-02", 1, 0), ("2024-03-03", 1, 1)]);
        assert_eq!((total, strong, facets.channels.len()), (3, 2, 3));
    }
}

#[test]
fn the_baselines_score_by_their_formulas() {
    let top = |ranking: &str| {
        let archive = Archive::new(&format!("search.ranking = '{ranking}'"), Encoders::default());
        assert_eq!(archive.ids(question("interest rates")), "bank homes (art)");
        assert_eq!(archive.ids(question("Africa")), "");
        archive.answer(question("poison")).hits[0].score
    };
    let distinct = |(_, language, _, text): TestArticle| {
        let terms = crate::text::rules::built_in(language).analyser.terms(text);
        terms.into_iter().map(|term| term.stem).collect::<std::collections::BTreeSet<_>>().len() as f32
    };
    let mean = TEXTS.map(distinct).iter().sum::<f32>() / 10.0;
    assert!((top("okapi") - 9_f32.ln() / (1.0 + (distinct(TEXTS[3]) / mean).sqrt())).abs() < 1e-4);
    assert!(top("bm25") > top("okapi"));
}

#[test]
fn suggestions_complete_the_last_word_in_the_light_of_the_others() {
    let archive = Archive::by_words();
    let suggest = |typed| archive.engine.suggest(&archive.index, typed, 10).unwrap();
    assert_eq!(suggest("Rwanda br")[0], "Rwanda bridges");
    assert_eq!(suggest("comet br")[0], "comet bright");
    assert_eq!(suggest("KOL"), ["köln"]);
    assert_eq!([suggest(""), suggest("zzz"), suggest(".*")], [[""; 0]; 3]);
}

#[test]
fn an_index_opens_only_whole_and_for_its_own_archive() {
    let Archive { folder, index, engine, encoders } = Archive::by_words();
    index.apply(&[Update { owner: "bank".into(), ..Update::default() }]).unwrap();
    drop(index);
    let open = |archive| SearchIndex::open(folder.path(), archive, engine.resources.languages.clone());
    let hits = engine.search(&open("one").unwrap(), &encoders, &question("rates")).unwrap().hits;
    assert_eq!(Vec::from_iter(hits.into_iter().map(|hit| hit.document.id)), ["homes"]);
    assert!(open("two").is_err());
    for file in std::fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path()) {
        if file.extension().is_some_and(|extension| extension == "idx") {
            let mut bytes = std::fs::read(&file).unwrap();
            bytes[10] ^= 0xff;
            std::fs::write(file, bytes).unwrap();
        }
    }
    assert!(SearchIndex::verify(folder.path(), "one", &engine.resources.languages).is_err());
}

#[test]
fn a_commit_that_was_cut_off_before_its_last_file_can_be_repeated() {
    let Archive { folder, index, engine, encoders } = Archive::by_words();
    drop(index);
    let last_file = folder.path().join("meta.json");
    let before = std::fs::read(&last_file).unwrap();
    for _ in 0..2 {
        std::fs::write(&last_file, &before).unwrap();
        let index = SearchIndex::open(folder.path(), "one", engine.resources.languages.clone()).unwrap();
        index.apply(&[Update { owner: "bank".into(), ..Update::default() }]).unwrap();
        assert_eq!(engine.search(&index, &encoders, &question("rates")).unwrap().total, 1);
    }
}
