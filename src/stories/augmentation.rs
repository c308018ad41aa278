//! Data augmentation: each programme is also learnt in altered forms, so that the model depends on no one feature.

use super::programme::SegmentationInput;
use super::sentence_features::CLEAR_PAUSE;
use crate::text::sentences::ends_sentence;
use crate::types::{Seconds, Span, Word};

/// A programme with fewer pauses for each word has none worth taking away.
const FEW_PAUSES: f64 = 0.015;
/// The items of a summary take turns at about these lengths in words.
const ITEM_WORDS: [usize; 5] = [25, 45, 12, 70, 20];
const GREETING_WORDS: usize = 6;
/// An item that has not come to a full stop so many words later is cut off.
const OVERRUN: usize = 25;
const LONGEST_PAUSE: f64 = 2.0;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Augmentation {
    Whole,
    /// The words in lower case and without punctuation, as a recogniser gives them.
    Unpunctuated,
    /// The words without pauses, as in captions that follow each other without a gap.
    Unpaused,
    /// The greeting and the lead of each story, like the news on the hour.
    Summary,
    UnpunctuatedSummary,
    /// The first story alone, which is short too but must not be cut.
    FirstStory,
}

impl Augmentation {
    pub const ALL: [Self; 6] =
        [Self::Whole, Self::Unpunctuated, Self::Unpaused, Self::Summary, Self::UnpunctuatedSummary, Self::FirstStory];

    pub fn name(self) -> &'static str {
        match self {
            Self::Whole => "as given",
            Self::Unpunctuated => "without punctuation",
            Self::Unpaused => "without pauses",
            Self::Summary => "as a summary",
            Self::UnpunctuatedSummary => "as a summary without punctuation",
            Self::FirstStory => "the first story alone",
        }
    }

    /// The example's weight in the fit. The short forms are contrived, and must not outweigh real programmes.
    pub fn weight(self) -> f32 {
        if self >= Self::Summary { 0.25 } else { 1.0 }
    }

    /// The altered programme with its stories. `None` if it would teach nothing new.
    pub fn of(self, input: &SegmentationInput, stories: &[Span]) -> Option<(SegmentationInput, Vec<Span>)> {
        let words = match self {
            Self::Whole => return Some((input.clone(), stories.to_vec())),
            Self::Unpunctuated => unpunctuated(input.words.clone()),
            Self::Unpaused => unpaused(input.words.clone()),
            Self::Summary => return summary(&input.words, stories),
            Self::UnpunctuatedSummary => {
                let (input, stories) = summary(&input.words, stories)?;
                return Self::Unpunctuated.of(&input, &stories);
            }
            Self::FirstStory => {
                let story = *stories.first()?;
                let mut words = input.words.clone();
                words.retain(|word| (story.start..story.end).contains(&word.span.middle()));
                return (!words.is_empty()).then(|| (SegmentationInput { words, ..input.clone() }, vec![story]));
            }
        };
        let is_new = !words.is_empty() && words != input.words;
        is_new.then(|| (SegmentationInput { words, heard: input.heard.clone(), marked: Vec::new() }, stories.to_vec()))
    }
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

fn summary(words: &[Word], stories: &[Span]) -> Option<(SegmentationInput, Vec<Span>)> {
    let first_from = |time: Seconds| words.partition_point(|word| word.span.middle() < time);
    let mut kept = lead(&words[..first_from(stories.first()?.start)], GREETING_WORDS).to_vec();
    let mut items = Vec::new();
    for (story, &least) in stories.iter().zip(ITEM_WORDS.iter().cycle()) {
        let first = first_from(story.start);
        let item = lead(&words[first..first_from(story.end)], least);
        let (Some(opening), Some(closing)) = (item.first(), item.last()) else { continue };
        let pause = first.checked_sub(1).map_or(0.0, |last| (opening.span.start - words[last].span.end).0);
        let start = kept.last().map_or(Seconds(0.0), |word| word.span.end) + Seconds(pause.clamp(0.0, LONGEST_PAUSE));
        let moved = |time: Seconds| start + (time - opening.span.start);
        items.push(Span { start, end: moved(closing.span.end) });
        let move_word = |word: &Word| Word {
            span: Span { start: moved(word.span.start), end: moved(word.span.end) },
            ..word.clone()
        };
        kept.extend(item.iter().map(move_word));
    }
    (!items.is_empty()).then(|| (SegmentationInput { words: kept, ..SegmentationInput::default() }, items))
}

/// The first sentences that have at least `least` words.
fn lead(words: &[Word], least: usize) -> &[Word] {
    let ends = (least..words.len().min(least + OVERRUN)).find(|&count| ends_sentence(&words[count - 1].text, None));
    &words[..ends.unwrap_or(least + OVERRUN).min(words.len())]
}
