//! Data augmentation: each programme is also learnt in altered forms, so that the model depends on no one feature.

use fastrand::Rng;

use super::example::LabelledProgramme;
use super::programme::SegmentationInput;
use super::sentence_features::CLEAR_PAUSE;
use super::simulated_sound;
use crate::text::sentences::ends_sentence;
use crate::types::{Chapter, Seconds, Span, Word};

/// A programme with fewer pauses for each word has none worth taking away.
const FEW_PAUSES: f64 = 0.015;
/// The items of a summary have about these lengths in words.
const ITEM_WORDS: [usize; 5] = [25, 45, 12, 70, 20];
/// A programme gives so many summaries, of so many items each, after a greeting of so many words.
const SUMMARIES: usize = 5;
const ITEMS: std::ops::RangeInclusive<usize> = 2..=8;
const GREETING_WORDS: std::ops::RangeInclusive<usize> = 1..=6;
/// How often a summary is read. Rolling news reads it again and again.
const READINGS: [usize; 5] = [1, 1, 1, 2, 4];
/// An item that has not come to a full stop so many words later is cut off.
const OVERRUN: usize = 25;
const LONGEST_PAUSE: f64 = 2.0;
/// A programme gives so many recordings of one story, of at least this length.
const SINGLES: usize = 3;
const SHORTEST_SINGLE: Seconds = Seconds(45.0);
/// The share of the stories that a captioner does not mark.
const UNMARKED: f32 = 0.05;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Augmentation {
    Whole,
    /// The words in lower case and without punctuation, as a recogniser gives them.
    Unpunctuated,
    /// The words without pauses, as in captions that follow each other without a gap.
    Unpaused,
    /// With the voices, pauses and music that diarization might find.
    Spoken,
    /// With the publisher's marks at most starts.
    Marked,
    /// The greeting and the lead of each story, like the news on the hour.
    Summary,
    UnpunctuatedSummary,
    SpokenSummary,
    /// One story alone, which is short too but must not be cut.
    OneStory,
    SpokenStory,
}

impl Augmentation {
    pub const ALL: [Self; 10] = {
        use Augmentation::*;
        [
            Whole,
            Unpunctuated,
            Unpaused,
            Spoken,
            Marked,
            Summary,
            UnpunctuatedSummary,
            SpokenSummary,
            OneStory,
            SpokenStory,
        ]
    };

    pub fn name(self) -> &'static str {
        match self {
            Self::Whole => "as given",
            Self::Unpunctuated => "without punctuation",
            Self::Unpaused => "without pauses",
            Self::Spoken => "with simulated sound",
            Self::Marked => "with the publisher's marks",
            Self::Summary => "as a summary",
            Self::UnpunctuatedSummary => "as a summary without punctuation",
            Self::SpokenSummary => "as a summary with simulated sound",
            Self::OneStory => "one story alone",
            Self::SpokenStory => "one story alone with simulated sound",
        }
    }

    /// The form's weight in the fit. Those that are contrived must not outweigh real programmes.
    pub fn weight(self) -> f32 {
        match self {
            Self::Whole => 1.0,
            Self::Spoken => 0.15,
            Self::Unpunctuated | Self::Unpaused | Self::Marked => 0.1,
            Self::Summary | Self::UnpunctuatedSummary | Self::SpokenSummary => 0.1,
            Self::OneStory | Self::SpokenStory => 0.08,
        }
    }

    /// The altered programmes. There are none if they would teach nothing new.
    pub fn of(self, given: &LabelledProgramme, random: &mut Rng) -> Vec<LabelledProgramme> {
        let with_words = |words: Vec<Word>| {
            let is_new = !words.is_empty() && words != given.input.words;
            let input = SegmentationInput { words, heard: given.input.heard.clone(), ..SegmentationInput::default() };
            Vec::from_iter(is_new.then(|| LabelledProgramme { input, stories: given.stories.clone() }))
        };
        let mut chained =
            |first: Self, second: Self| first.of(given, random).iter().flat_map(|one| second.of(one, random)).collect();
        match self {
            Self::UnpunctuatedSummary => {
                // Each needs embeddings of its own.
                summary(given, random).map(|one| Self::Unpunctuated.of(&one, random)).unwrap_or_default()
            }
            Self::SpokenSummary => chained(Self::Summary, Self::Spoken),
            Self::SpokenStory => chained(Self::OneStory, Self::Spoken),
            Self::Whole => vec![given.clone()],
            Self::Unpunctuated => with_words(unpunctuated(given.input.words.clone())),
            Self::Unpaused => with_words(unpaused(given.input.words.clone())),
            Self::Spoken => Vec::from_iter(given.input.heard.is_empty().then(|| simulated_sound::of(given, random))),
            Self::Marked => vec![marked(given.clone(), random)],
            Self::Summary => (0..SUMMARIES).filter_map(|_| summary(given, random)).collect(),
            Self::OneStory => {
                let long = given.stories.iter().filter(|story| story.length() >= SHORTEST_SINGLE);
                random.choose_multiple(long, SINGLES).into_iter().filter_map(|&story| single(given, story)).collect()
            }
        }
    }
}

fn single(given: &LabelledProgramme, story: Span) -> Option<LabelledProgramme> {
    let mut input = given.input.clone();
    input.words.retain(|word| (story.start..story.end).contains(&word.span.middle()));
    (!input.words.is_empty()).then(|| LabelledProgramme { input, stories: vec![story] })
}

/// Captioners also mark where other matter starts.
fn marked(mut given: LabelledProgramme, random: &mut Rng) -> LabelledProgramme {
    let edges = given.stories.iter().flat_map(|story| [story.start, story.end]);
    let words = &given.input.words;
    let mut firsts = Vec::from_iter(edges.map(|edge| words.partition_point(|word| word.span.middle() < edge)));
    firsts.dedup();
    firsts.retain(|_| random.f32() >= UNMARKED);
    given.input.chapters =
        firsts.iter().filter_map(|&at| Some(Chapter { start: words.get(at)?.span.start, title: None })).collect();
    given
}

fn unpunctuated(mut words: Vec<Word>) -> Vec<Word> {
    for word in &mut words {
        word.text = word.text.to_lowercase().trim_matches(|c: char| !c.is_alphanumeric()).into();
    }
    words.retain(|word| !word.text.is_empty());
    words
}

fn unpaused(mut words: Vec<Word>) -> Vec<Word> {
    let is_paused = |pair: &&[Word]| (pair[1].span.start - pair[0].span.end).0 > CLEAR_PAUSE.into();
    if words.windows(2).filter(is_paused).count() as f64 >= FEW_PAUSES * words.len() as f64 {
        (1..words.len()).for_each(|at| words[at - 1].span.end = words[at].span.start);
    }
    words
}

fn summary(given: &LabelledProgramme, random: &mut Rng) -> Option<LabelledProgramme> {
    let words = &given.input.words;
    let first_from = |time: Seconds| words.partition_point(|word| word.span.middle() < time);
    let mut kept = lead(&words[..first_from(given.stories.first()?.start)], random.usize(GREETING_WORDS)).to_vec();
    let mut items = Vec::new();
    let chosen = given.stories.iter().skip(random.usize(..given.stories.len().div_ceil(2))).take(random.usize(ITEMS));
    let chosen = Vec::from_iter(chosen.map(|story| (story, ITEM_WORDS[random.usize(..ITEM_WORDS.len())])));
    let readings = if chosen.len() > 1 { READINGS[random.usize(..READINGS.len())] } else { 1 };
    for (story, least) in chosen.repeat(readings) {
        let first = first_from(story.start);
        let item = lead(&words[first..first_from(story.end)], least);
        let (Some(opening), Some(closing)) = (item.first(), item.last()) else { continue };
        let pause = first.checked_sub(1).map_or(0.0, |last| (opening.span.start - words[last].span.end).0);
        let start = kept.last().map_or(Seconds(0.0), |word| word.span.end) + Seconds(pause.clamp(0.0, LONGEST_PAUSE));
        let shift = start - opening.span.start;
        items.push(Span { start, end: closing.span.end + shift });
        kept.extend(item.iter().map(|word| Word { span: word.span.shifted(shift), ..word.clone() }));
    }
    let input = SegmentationInput { words: kept, ..SegmentationInput::default() };
    (!items.is_empty()).then_some(LabelledProgramme { input, stories: items })
}

/// The first sentences that have at least `least` words.
fn lead(words: &[Word], least: usize) -> &[Word] {
    let ends = (least..words.len().min(least + OVERRUN)).find(|&count| ends_sentence(&words[count - 1].text, None));
    &words[..ends.unwrap_or(least + OVERRUN).min(words.len())]
}
