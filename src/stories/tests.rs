//! Story segmentation of an invented bulletin, with each kind of feature taken away in turn.

use std::sync::{Arc, LazyLock};

use super::*;
use crate::captions::Captions;
use crate::learners::learnt::{Knowledge, KnowledgeByLanguage, LearntModel, LearntModelFile};
use crate::learners::phrase_book::PhraseBook;
use crate::models::EncoderModels;
use crate::neural::Embedder;
use crate::settings::Settings;
use crate::text::rules::{Languages, built_in};
use crate::text::thesaurus::Thesaurus;
use crate::types::{Segment, SoundKind, Span, Story, Word};

static EMBEDDER: LazyLock<Arc<Embedder>> =
    LazyLock::new(|| EncoderModels::new(&Settings::with("").unwrap().search).unwrap().embedder.unwrap().get().unwrap());
static THESAURUS: LazyLock<Thesaurus> =
    LazyLock::new(|| Thesaurus::load(&[], &Languages::load(&Default::default()).unwrap()).unwrap());

fn evening() -> SegmentationInput {
    let words = Captions::read(include_bytes!("../../samples/evening.srt"), None).unwrap().words;
    SegmentationInput { words, ..SegmentationInput::default() }
}

fn find(input: SegmentationInput, embedder: Option<&Embedder>) -> Vec<Story> {
    let programme = AnalysedProgramme::new(input, &built_in("en"), &THESAURUS, &Default::default())
        .with_embeddings(embedder)
        .unwrap();
    StoryModel::load(&StoryOptions::default()).unwrap().segment(&programme)
}

fn openings(stories: &[Story]) -> Vec<String> {
    let opening =
        |story: &Story| story.text.to_lowercase().split(' ').take(2).collect::<Vec<_>>().join(" ").replace(',', "");
    stories.iter().map(opening).collect()
}

#[test]
fn items_are_apart_a_report_is_with_its_introduction_and_the_frame_is_in_none() {
    for augmentation in [Augmentation::Whole, Augmentation::Unpunctuated] {
        for embedder in [Some(&**EMBEDDER), None] {
            let stories = find(augmentation.of(&evening(), &[]).unwrap().0, embedder);
            assert_eq!(
                openings(&stories),
                ["we begin", "the central", "train drivers", "and finally"],
                "{}",
                augmentation.name()
            );
            assert!(stories[3].text.trim_end_matches('.').ends_with("an atmosphere"), "{}", stories[3].text);
        }
    }
}

#[test]
fn titles_and_keywords_are_the_storys_own_words() {
    let stories = find(evening(), None);
    assert_eq!(stories[1].title, "The central bank has raised interest rates for the third time this year");
    for (story, keyword) in stories.iter().zip(["water", "bank", "strike", "planet"]) {
        assert!(story.text.contains(story.title.trim_end_matches('…')), "{}", story.title);
        assert!(story.keywords.contains(&keyword.into()), "{:?}", story.keywords);
    }
}

fn short_items() -> Vec<Vec<Word>> {
    let item = |(start, text): (u8, &str)| Word::spread(text, Span::new(start.into(), f64::from(start) + 12.0));
    [0, 13, 26].into_iter().zip(include_str!("../../samples/bulletin.txt").lines()).map(item).collect()
}

#[test]
fn short_items_in_one_voice_are_stories_of_their_own() {
    for augmentation in [Augmentation::Whole, Augmentation::Unpunctuated] {
        for embedder in [Some(&**EMBEDDER), None] {
            let input = SegmentationInput { words: short_items().concat(), ..SegmentationInput::default() };
            let stories = find(augmentation.of(&input, &[]).unwrap().0, embedder);
            assert_eq!(openings(&stories)[1..], ["the central", "and finally"], "{}", augmentation.name());
            assert!(stories[0].text.contains("rain has flooded"), "{}", stories[0].text);
        }
    }
}

#[test]
fn one_short_item_stays_whole() {
    let words = Word::spread(include_str!("../../samples/bulletin.txt").lines().next().unwrap(), Span::new(0.0, 13.0));
    for embedder in [Some(&**EMBEDDER), None] {
        assert_eq!(find(SegmentationInput { words: words.clone(), ..SegmentationInput::default() }, embedder).len(), 1);
    }
}

#[test]
fn rolling_news_is_not_taken_for_adverts() {
    for rounds in [2, 15] {
        let mut input = SegmentationInput::default();
        for (at, text) in include_str!("../../samples/bulletin.txt").lines().cycle().take(3 * rounds).enumerate() {
            let [start, tune_end, end] = [0.0, 3.0, 16.0].map(|seconds| 16.0 * at as f64 + seconds);
            let parts = [(Span::new(start, tune_end), SoundKind::Music), (Span::new(tune_end, end), SoundKind::Speech)];
            input.heard.extend(parts.map(|(span, kind)| Segment { span, kind, speaker: None }));
            input.words.extend(Word::spread(text, Span::new(tune_end, end)));
        }
        assert_eq!(find(input, Some(&EMBEDDER)).len(), 3 * rounds);
    }
}

#[test]
fn the_presenter_is_the_voice_that_opens_even_if_a_reporter_talks_more() {
    let mut input = SegmentationInput::default();
    for (start, end, voice) in [(0.0, 20.0, "A"), (20.0, 100.0, "B"), (100.0, 115.0, "A"), (115.0, 200.0, "B")] {
        let span = Span::new(start, end);
        input.words.extend(Word::spread("One long sentence.", span));
        input.heard.push(Segment { span, kind: SoundKind::Speech, speaker: Some(voice.into()) });
    }
    let programme = AnalysedProgramme::new(input, &built_in("en"), &THESAURUS, &Default::default());
    assert_eq!(
        sentence_features::by_presenter(&programme, &programme.input.heard),
        [true, false, true, false].map(Some)
    );
}

#[test]
fn music_parts_what_the_words_would_not() {
    let (first, second) = (Span::new(0.0, 15.0), Span::new(15.6, 30.0));
    let texts = [
        "The river rose over the bridge in the night, and the water ran into the town where boats took people away.",
        "By morning the town had no power, and the water was still rising, so more boats were sent down the valley.",
    ];
    let words = [Word::spread(texts[0], first), Word::spread(texts[1], second)].concat();
    let count = |between| {
        let segments = [(first, SoundKind::Speech), (Span::new(15.0, 15.6), between), (second, SoundKind::Speech)];
        let heard = segments.map(|(span, kind)| Segment { span, kind, speaker: None }).into();
        find(SegmentationInput { words: words.clone(), heard, marked: Vec::new() }, None).len()
    };
    assert_eq!([count(SoundKind::Silence), count(SoundKind::Music)], [1, 2]);
}

#[test]
fn any_transcript_gives_stories_in_order() {
    let vocabulary = ["rain", "Rain.", "and now", "goodbye.", "…", "語", "the", "3."];
    let mut random = fastrand::Rng::with_seed(7);
    assert!(find(SegmentationInput::default(), None).is_empty());
    for _ in 0..100 {
        let mut words = Vec::new();
        let mut at = 0.0;
        for _ in 0..random.usize(1..120) {
            let [pause, length] = [[0.0, 0.0, 1.5, 2000.0], [0.0, 0.3, 0.3, 5.0]].map(|of| of[random.usize(..4)]);
            words.extend(Word::spread(vocabulary[random.usize(..8)], Span::new(at + pause, at + pause + length)));
            at += pause + length;
        }
        let stories = find(SegmentationInput { words, ..SegmentationInput::default() }, None);
        assert!(!stories.is_empty() && stories.iter().all(|story| !story.text.is_empty()));
        assert!(stories.windows(2).all(|pair| (pair[0].span.end - pair[1].span.start).0 < 1e-6), "{stories:?}");
    }
}

#[test]
fn a_phrase_is_one_keyword_and_a_title_ends_where_the_grammar_allows() {
    let text = "The young striker praised the old coach in the modern stadium in the tiny league in the local \
        transfer window in the famous stadium on Monday.";
    let described = |text: &str, knowledge: &Knowledge| {
        let input =
            SegmentationInput { words: Word::spread(text, Span::new(0.0, 12.0)), ..SegmentationInput::default() };
        let programme = AnalysedProgramme::new(input, &built_in("en"), &THESAURUS, knowledge);
        let keywords = keywords::weigh(&programme, std::slice::from_ref(&(0..1))).remove(0);
        (titles::choose(&programme, 0..1, &keywords), keywords::best(keywords))
    };
    let book = PhraseBook::new(["transfer windows".to_owned()].into_iter(), &built_in("en"));
    let language = built_in("en").language.clone();
    let models =
        [LearntModel::Phrases(book.into()), LearntModel::Grammar(crate::learners::grammar::tests::LEARNT.0.clone())]
            .map(|model| LearntModelFile { language: language.clone(), findings: Default::default(), model });
    let uses = Settings::with("[learning.uses]\nphrase_keywords = true\nparsed_titles = true").unwrap().learning.uses;
    let known = KnowledgeByLanguage::new(&models, &uses).of(&language).clone();
    let [plain, learnt] = [&Knowledge::default(), &known].map(|known| described(text, known));
    assert!(plain.0.ends_with("in the tiny…") && plain.1.contains(&"transfer".into()), "{plain:?}");
    assert!(learnt.0.ends_with("in the tiny league…") && learnt.1.contains(&"transfer window".into()), "{learnt:?}");
    assert!(!learnt.1.contains(&"window".into()));
    let at_a_comma = described(&text.replace("the modern", "the modern,"), &known).0;
    assert!(at_a_comma.ends_with("in the modern…"), "{at_a_comma}");
}
