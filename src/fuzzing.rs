//! What must hold for any bytes given to our own parsers. `.fuzz` drives these with cargo fuzz, and the test with
//! seeded changes to the same seeds.

use std::sync::{Arc, LazyLock};

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::api::AskedRange;
use crate::captions::{Captions, Transcript, TranscriptFormat};
use crate::resources::LanguageResources;
use crate::search::{Encoders, Origin, Question, SearchDocument, SearchEngine, SearchIndex, Update};
use crate::settings::Settings;
use crate::sources::{feed_items, opml};
use crate::text::ngram::arpa;
use crate::types::instant;

pub fn captions(bytes: &[u8]) {
    let Ok(Captions { words, segments, .. }) = Captions::read(bytes, None) else { return };
    for span in words.iter().map(|word| word.span).chain(segments.iter().map(|segment| segment.span)) {
        assert!(0.0 <= span.start.0 && span.start <= span.end && span.end.0.is_finite(), "{span:?}");
    }
    assert!(words.is_sorted_by_key(|word| word.span.start));
    assert!(Transcript { words, segments }.render(TranscriptFormat::Vtt, "").starts_with("WEBVTT"));
}

pub fn questions(bytes: &[u8]) {
    static ARCHIVE: LazyLock<(SearchEngine, SearchIndex)> = LazyLock::new(small_archive);
    let ((engine, index), text) = (&*ARCHIVE, String::from_utf8_lossy(bytes).into_owned());
    engine.suggest(index, &text, 10).expect("anything can be completed");
    let question = Question {
        from: instant::parse(&text).ok(),
        to: instant::parse_end(&text, &TimeZone::UTC).ok(),
        now: instant::parse("2024-03-06").expect("it is a date"),
        ..Question::new(text, "en".parse().expect("it is a tag"))
    };
    for hit in engine.search(index, &Encoders::default(), &question).expect("nothing is a syntax error").hits {
        let length = hit.snippet.text.chars().count();
        assert!(hit.score.is_finite() && hit.snippet.highlights.iter().all(|[from, to]| from < to && *to <= length));
    }
}

fn small_archive() -> (SearchEngine, SearchIndex) {
    let (settings, folder) = (Settings::load(None).expect("the defaults"), tempfile::tempdir().expect("a folder"));
    let resources = Arc::new(
        LanguageResources::load(&settings.languages, &settings.search.thesaurus_files).expect("the built-in rules"),
    );
    let index = SearchIndex::create(folder.path(), "", resources.languages.clone()).expect("an index");
    let texts = [
        ("en", "Floods in the Horn of Africa: the bank raised interest rates by 2.5 % in 1953, said the NFL"),
        ("de", "Der Lokführerstreik legt in Köln die Züge lahm, und die Preise für Wohnungen steigen"),
    ];
    let update = |(language, text): (&str, &str)| {
        let document = SearchDocument {
            speakers: Vec::new(),
            low_confidence: Default::default(),
            id: language.into(),
            title: "Großer Streik".into(),
            text: text.into(),
            language: language.parse().expect("it is a tag"),
            channel: Some("Radio One".into()),
            programme: None,
            date: instant::parse("2024-03-01").ok(),
            added: Timestamp::UNIX_EPOCH,
            origin: Origin::Article { url: None },
            vectors: Vec::new(),
        };
        Update { owner: language.into(), documents: vec![document], transcript: None }
    };
    index.apply(&texts.map(update)).expect("two documents");
    // Its files are mapped, and so outlive their folder.
    (SearchEngine::new(settings.search, resources).expect("threads for the encoders"), index)
}

pub fn arpa(bytes: &[u8]) {
    let Ok(model) = arpa::parse(&String::from_utf8_lossy(bytes)) else { return };
    let mut history = model.start();
    for (word, _) in model.words().take(50) {
        let score;
        (score, history) = model.step(history, word);
        assert!(!score.is_nan() && !model.end(history).is_nan());
    }
}

pub fn ranges(bytes: &[u8]) {
    for length in [0, 1, 1000, u64::MAX] {
        if let AskedRange::Part(range) = AskedRange::of(&String::from_utf8_lossy(bytes), length) {
            assert!(range.start < range.end && range.end <= length);
        }
    }
}

pub fn feeds(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let listing = feed_items::read(&text, &"https://example.org/feed".parse().expect("it is an address"), None);
    assert!(listing.iter().flat_map(|listing| &listing.items).all(|item| !item.keys.is_empty()));
    assert!(opml::read(&text).map_or(true, |feeds| !feeds.is_empty()));
}

#[cfg(test)]
mod tests {
    use crate::audio::testing::project_file;

    const ROUNDS: usize = 150;
    /// These parsers are quick, and have many seeds.
    const MORE_ROUNDS: usize = 3000;

    #[test]
    fn the_seeds_and_changes_to_them_break_no_parser() {
        let mut random = fastrand::Rng::with_seed(6);
        let targets = [
            ("captions", super::captions as fn(&[u8])),
            ("questions", super::questions),
            ("arpa", super::arpa),
            ("ranges", super::ranges),
            ("feeds", super::feeds),
        ];
        for (name, target) in targets {
            let files = project_file(".fuzz/seeds").join(name).read_dir().unwrap();
            let mut seeds: Vec<_> = files.map(|file| std::fs::read(file.unwrap().path()).unwrap()).collect();
            seeds.sort();
            seeds.iter().for_each(|seed| target(seed));
            for _ in 0..if ["captions", "feeds"].contains(&name) { MORE_ROUNDS } else { ROUNDS } {
                let [mut bytes, other] = [(); 2].map(|()| random.choice(&seeds).unwrap().clone());
                let (at, from) = (random.usize(..bytes.len()), random.usize(..other.len()));
                bytes.splice(
                    at..bytes.len().min(at + random.usize(..9)),
                    other[from..].iter().take(random.usize(..20)).copied(),
                );
                target(&bytes);
            }
        }
    }
}
