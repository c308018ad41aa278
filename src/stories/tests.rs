//! Story segmentation of an invented bulletin, with each kind of feature taken away in turn.

use std::sync::{Arc, LazyLock};

use super::boundary::{Evidence, NetworkInput};
use super::*;
use crate::captions::Captions;
use crate::learners::learnt::{Knowledge, KnowledgeByLanguage, LearntModel, LearntModelFile};
use crate::learners::phrase_book::PhraseBook;
use crate::models::EncoderModels;
use crate::neural::{Embedder, Embedding};
use crate::settings::Settings;
use crate::text::rules::{Languages, built_in};
use crate::text::thesaurus::Thesaurus;
use crate::types::{Segment, SoundKind, Span, Story, Word};

static EMBEDDER: LazyLock<Arc<Embedder>> =
    LazyLock::new(|| EncoderModels::new(&Settings::with("").unwrap().search).unwrap().embedder.unwrap().get().unwrap());
static MODEL: LazyLock<StoryModel> = LazyLock::new(|| StoryModel::load(&StoryOptions::default()).unwrap());
static THESAURUS: LazyLock<Thesaurus> =
    LazyLock::new(|| Thesaurus::load(&[], &Languages::load(&Default::default()).unwrap()).unwrap());

fn evening() -> SegmentationInput {
    let words = Captions::read(include_bytes!("../../samples/evening.srt"), None).unwrap().words;
    SegmentationInput { words, ..SegmentationInput::default() }
}

fn find(input: SegmentationInput, embedder: Option<&Embedder>) -> Vec<Story> {
    find_with(&MODEL, input, embedder)
}

fn altered(input: SegmentationInput, form: Augmentation) -> SegmentationInput {
    form.of(&LabelledProgramme { input, stories: Vec::new() }, &mut fastrand::Rng::with_seed(1)).remove(0).input
}

fn find_with(model: &StoryModel, input: SegmentationInput, embedder: Option<&Embedder>) -> Vec<Story> {
    let programme = AnalysedProgramme::new(input, &built_in("en"), &THESAURUS, &Default::default())
        .with_embeddings(embedder)
        .unwrap();
    model.segment(&programme).into_iter().map(|found| found.story).collect()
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
            let stories = find(altered(evening(), augmentation), embedder);
            assert_eq!(
                openings(&stories),
                ["we begin", "the central", "train drivers", "and finally"],
                "{}",
                augmentation.name()
            );
            // Without punctuation, the goodbye may stay with the last story.
            if augmentation == Augmentation::Whole {
                assert!(stories[3].text.ends_with("an atmosphere."), "{}", stories[3].text);
            }
        }
    }
}

#[test]
fn titles_and_keywords_are_the_storys_own_words() {
    let stories = find(evening(), None);
    assert_eq!(stories[1].title, "The central bank has raised interest rates for the third time this year");
    for (story, keyword) in stories.iter().zip(["water", "bank", "strike", "planet"]) {
        assert!(story.text.to_lowercase().contains(&story.title.to_lowercase()), "{}", story.title);
        let summary = crate::text::sentences::sentences(story.summary.as_ref().unwrap());
        assert!(summary.len() <= 2 && summary.iter().all(|sentence| story.text.contains(sentence)), "{summary:?}");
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
            let stories = find(altered(input, augmentation), embedder);
            let starts = Vec::from_iter(stories.iter().map(|story| story.span.start));
            let items = Vec::from_iter(short_items().iter().map(|item| Word::span_of(item)));
            assert_eq!(BoundaryScore::of(&starts, &items).f(), 1.0, "{}: {stories:?}", augmentation.name());
            if augmentation == Augmentation::Whole {
                assert_eq!(openings(&stories), ["heavy rain", "the central", "and finally"]);
            }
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
        let found = find(input, Some(&EMBEDDER)).len();
        assert!((3 * rounds - 1..=3 * rounds).contains(&found), "{found} stories in {rounds} rounds");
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
fn music_speaks_for_a_boundary() {
    let (first, second) = (Span::new(0.0, 15.0), Span::new(15.6, 30.0));
    let texts = [
        "The river rose over the bridge in the night, and the water ran into the town where boats took people away.",
        "By morning the town had no power, and the water was still rising, so more boats were sent down the valley.",
    ];
    let words = [Word::spread(texts[0], first), Word::spread(texts[1], second)].concat();
    let odds = |between| {
        let segments = [(first, SoundKind::Speech), (Span::new(15.0, 15.6), between), (second, SoundKind::Speech)];
        let heard = segments.map(|(span, kind)| Segment { span, kind, speaker: None }).into();
        let input = SegmentationInput { words: words.clone(), heard, ..SegmentationInput::default() };
        let programme = AnalysedProgramme::new(input, &built_in("en"), &THESAURUS, &Default::default());
        let input = NetworkInput::new(&programme, &section_features::of_sentences(&programme, None));
        MODEL.evidence(&programme, &input).0.unwrap()[1].story_start
    };
    let [silence, music] = [SoundKind::Silence, SoundKind::Music].map(odds);
    assert!(music > silence + 0.5, "{music} against {silence}");
}

#[test]
fn a_feature_does_not_split_at_its_interludes() {
    let report = &evening().words[..];
    let at = |word: &str| report.iter().position(|one| one.text == word).unwrap();
    let mut input = SegmentationInput::default();
    let mut now = 0.0;
    for (number, sentence) in
        report[at("Three")..at("morning.") + 1].split_inclusive(|word| word.text.ends_with('.')).enumerate()
    {
        let music = Span::new(now, now + if number % 3 == 2 { 4.0 } else { 0.0 });
        let speech = Span::new(music.end.0, music.end.0 + 0.4 * sentence.len() as f64);
        input.heard.extend((music.start < music.end).then_some(Segment {
            span: music,
            kind: SoundKind::Music,
            speaker: None,
        }));
        input.heard.push(Segment { span: speech, kind: SoundKind::Speech, speaker: Some("S1".into()) });
        input.words.extend(Word::spread(&Word::join(sentence), speech));
        now = speech.end.0;
    }
    assert_eq!(find(input, Some(&EMBEDDER)).len(), 1);
}

#[test]
fn one_stray_mark_costs_no_story() {
    let mut input = evening();
    let start = input.words.iter().find(|word| word.text == "Train").unwrap().span.start;
    input.chapters.push(crate::types::Chapter { start, title: None });
    assert_eq!(openings(&find(input, None)), ["we begin", "the central", "train drivers", "and finally"]);
}

#[test]
fn no_pause_or_voice_cuts_a_sentence_in_two() {
    let text = "Talks with Mr. Lee and the U.S. Treasury ended in 2021. He was 79. They will resume.";
    let mut input = SegmentationInput::default();
    for (at, text) in text.split(' ').enumerate() {
        let span = Span::new(1.1 * at as f64, 1.1 * at as f64 + 0.3);
        input.words.extend(Word::spread(text, span));
        input.heard.push(Segment { span, kind: SoundKind::Speech, speaker: Some(at.to_string()) });
    }
    let programme = AnalysedProgramme::new(input, &built_in("en"), &THESAURUS, &Default::default());
    let sentences = Vec::from_iter((0..programme.sentences.len()).map(|at| programme.text(at)));
    assert_eq!(
        sentences,
        ["Talks with Mr. Lee and the U.S. Treasury ended in 2021.", "He was 79.", "They will resume."]
    );
}

#[test]
fn a_title_has_no_greeting_hand_over_or_leading_and() {
    let title = |text: &str| {
        let words = Word::spread(text, Span::new(0.0, 20.0));
        describe(&[&words], &built_in("en"), &THESAURUS, &Default::default()).remove(0).title
    };
    for (text, expected) in [
        (
            "Good morning, this is the harbour news from Radio One. The harbour bridge has reopened after the storm.",
            "The harbour bridge has reopened after the storm",
        ),
        (
            "Our transport correspondent has the details of the bridge. And the bridge toll will rise in March.",
            "The bridge toll will rise in March",
        ),
        ("Good evening.", "Good evening"),
    ] {
        assert_eq!(title(text), expected);
    }
}

#[test]
fn released_weights_keep_their_meaning_and_any_model_survives_its_file() {
    let weights = Some(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/story_weights/262fe88.json").into());
    for model in [&StoryModel::load(&StoryOptions { weights }).unwrap(), &*MODEL] {
        let again: StoryModel = serde_json::from_str(&serde_json::to_string(model).unwrap()).unwrap();
        for embedder in [Some(&**EMBEDDER), None] {
            let stories = find_with(&again, evening(), embedder);
            assert_eq!(openings(&stories), ["we begin", "the central", "train drivers", "and finally"]);
        }
    }
    let mut damaged = serde_json::to_value(&*MODEL).unwrap();
    damaged["scorer"]["networks"][0][1]["values"] = "AAAA".into();
    assert!(serde_json::from_value::<StoryModel>(damaged).err().unwrap().to_string().contains("damaged"));
}

#[test]
fn another_embedder_is_used_for_its_similarities_alone() {
    let mut programme = AnalysedProgramme::new(evening(), &built_in("en"), &THESAURUS, &Default::default());
    let embeddings = EMBEDDER.embed(&programme.texts_to_embed()).unwrap();
    let evidence = |programme: &AnalysedProgramme| MODEL.scorer.as_ref().unwrap().evidence_in(programme);
    assert_eq!(evidence(&programme), Evidence::Words);
    programme.set_embeddings(embeddings.clone());
    assert_eq!(evidence(&programme), Evidence::Embeddings);
    // The same vectors with their dimensions in another order are those of an embedder just as good.
    let reversed = |one: &Embedding| Embedding::from_bytes(&Vec::from_iter(one.bytes().iter().rev().copied()));
    programme.set_embeddings(embeddings.iter().map(reversed).collect());
    assert_eq!((evidence(&programme), MODEL.segment(&programme).len()), (Evidence::Similarities, 4));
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
    let text = "The young striker praised the old coach, in the modern stadium in the tiny league in the local \
        transfer window in the famous modern stadium in the tiny league on Monday.";
    let described = |text: &str, knowledge: &Knowledge| {
        let input =
            SegmentationInput { words: Word::spread(text, Span::new(0.0, 12.0)), ..SegmentationInput::default() };
        let programme = AnalysedProgramme::new(input, &built_in("en"), &THESAURUS, knowledge);
        let keywords = keywords::weigh(&programme, std::slice::from_ref(&(0..1))).remove(0);
        (titles::choose(&programme, 0..1, &keywords).text, keywords::best(keywords))
    };
    let book = PhraseBook::new(["transfer windows".to_owned()].into_iter(), &built_in("en"));
    let language = built_in("en").language.clone();
    let models =
        [LearntModel::Phrases(book.into()), LearntModel::Grammar(crate::learners::grammar::tests::LEARNT.0.clone())]
            .map(|model| LearntModelFile { language: language.clone(), findings: Default::default(), model });
    let uses = Settings::with("[learning.uses]\nphrase_keywords = true\nparsed_titles = true").unwrap().learning.uses;
    let known = KnowledgeByLanguage::new(&models, &uses).of(&language).clone();
    let [plain, learnt] = [&Knowledge::default(), &known].map(|known| described(text, known));
    assert!(plain.0.ends_with("in the famous…") && plain.1.contains(&"transfer".into()), "{plain:?}");
    assert!(learnt.0.ends_with("transfer window…") && learnt.1.contains(&"transfer window".into()), "{learnt:?}");
    assert!(!learnt.1.contains(&"window".into()));
    let at_a_comma =
        described(&text.replace("coach,", "coach").replace("league in the local", "league, in the local"), &known).0;
    assert!(!at_a_comma.ends_with('…'), "{at_a_comma}");
}
