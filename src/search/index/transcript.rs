//! A broadcast's whole transcript as the index stores it: the text, with the time, story and speaker of each token.

use std::ops::Range;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use crate::text::literal;
use crate::types::{BroadcastId, Seconds, Span, StoryId, Word};

/// The index notes the position at each quarter of an hour, since every time zone's midnight is one of those.
pub const MARK_SECONDS: i64 = 900;

/// What a mention shows of its broadcast.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BroadcastFacts {
    pub id: BroadcastId,
    pub title: String,
    pub channel: Option<String>,
    pub programme: Option<String>,
    pub aired_at: Option<Timestamp>,
    /// When it was added, which stands in for a missing date in filters and sorting.
    pub added: Timestamp,
    pub has_media: bool,
    pub has_picture: bool,
}

impl BroadcastFacts {
    /// The clock time of a moment of the recording, in whole seconds.
    pub fn clock_time(&self, moment: Seconds) -> Option<Timestamp> {
        self.aired_at?.checked_add(SignedDuration::from_secs(moment.0 as i64)).ok()
    }
}

/// Where a word ends in the text and among the tokens, and its times in milliseconds.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct WordPlace {
    bytes: i64,
    tokens: i64,
    start: i64,
    end: i64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct IndexedTranscript {
    pub broadcast: BroadcastFacts,
    pub text: String,
    #[serde(with = "as_differences")]
    words: Vec<WordPlace>,
    /// The tokens of each story.
    stories: Vec<(Range<u32>, StoryId)>,
    /// The first token of each turn, with the name of its speaker.
    turns: Vec<(u32, Option<String>)>,
}

/// Differences are small numbers, which take a byte or two each.
mod as_differences {
    use super::*;

    pub fn serialize<S: serde::Serializer>(words: &[WordPlace], to: S) -> Result<S::Ok, S::Error> {
        let before = [WordPlace::default()].into_iter().chain(words.iter().copied());
        let difference = |(word, last): (&WordPlace, WordPlace)| WordPlace {
            bytes: word.bytes - last.bytes,
            tokens: word.tokens - last.tokens,
            start: word.start - last.end,
            end: word.end - word.start,
        };
        Vec::from_iter(words.iter().zip(before).map(difference)).serialize(to)
    }

    pub fn deserialize<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Vec<WordPlace>, D::Error> {
        let mut words = Vec::<WordPlace>::deserialize(from)?;
        let mut last = WordPlace::default();
        for word in &mut words {
            let start = last.end + word.start;
            last = WordPlace {
                bytes: last.bytes + word.bytes,
                tokens: last.tokens + word.tokens,
                start,
                end: start + word.end,
            };
            *word = last;
        }
        Ok(words)
    }
}

impl IndexedTranscript {
    /// `stories` has the words of each story by their numbers, and `speaker_of` names who says a word.
    pub fn new<'a>(
        broadcast: BroadcastFacts,
        words: &[Word],
        stories: &[(Range<usize>, StoryId)],
        speaker_of: impl Fn(&Word) -> Option<&'a str>,
    ) -> Self {
        let (text, starts) = Word::join_with_starts(words);
        let mut transcript = Self { broadcast, text, words: Vec::new(), stories: Vec::new(), turns: Vec::new() };
        let milliseconds = |time: Seconds| (time.0 * 1000.0).round() as i64;
        for (word, start) in words.iter().zip(starts) {
            let first_token = transcript.token_count();
            let speaker = speaker_of(word);
            if transcript.turns.last().and_then(|(_, name)| name.as_deref()) != speaker {
                transcript.turns.push((first_token, speaker.map(String::from)));
            }
            transcript.words.push(WordPlace {
                bytes: (start + word.text.len()).min(transcript.text.len()) as i64,
                tokens: i64::from(first_token) + literal::tokens(&word.text).len() as i64,
                start: milliseconds(word.span.start),
                end: milliseconds(word.span.end),
            });
        }
        transcript.stories =
            stories.iter().map(|(words, id)| (transcript.tokens_of(words.clone()), id.clone())).collect();
        transcript
    }

    pub fn token_count(&self) -> u32 {
        self.before_word(self.words.len()).tokens as u32
    }

    fn before_word(&self, word: usize) -> WordPlace {
        word.checked_sub(1).map_or_else(WordPlace::default, |last| self.words[last])
    }

    /// The tokens of a run of words.
    pub fn tokens_of(&self, words: Range<usize>) -> Range<u32> {
        self.before_word(words.start).tokens as u32..self.before_word(words.end).tokens as u32
    }

    /// The number of the word that has the token, or of the last word. The transcript must not be empty.
    fn word_of(&self, token: u32) -> usize {
        self.words.partition_point(|word| word.tokens <= i64::from(token)).min(self.words.len() - 1)
    }

    /// When the words of these tokens are said.
    pub fn span_of(&self, tokens: Range<u32>) -> Span {
        let seconds = |milliseconds: i64| Seconds(milliseconds as f64 / 1000.0);
        let last = self.word_of(tokens.end.saturating_sub(1).max(tokens.start));
        Span { start: seconds(self.words[self.word_of(tokens.start)].start), end: seconds(self.words[last].end) }
    }

    /// Where these tokens stand in the text.
    pub fn bytes_of(&self, tokens: Range<u32>) -> Range<usize> {
        let bytes = |token: u32| {
            let word = self.word_of(token);
            let before = self.before_word(word);
            let from = before.bytes as usize;
            let own = literal::tokens(&self.text[from..self.words[word].bytes as usize]);
            own.get(token as usize - before.tokens as usize).map_or(from..from, |own| from + own.start..from + own.end)
        };
        let start = bytes(tokens.start).start;
        start..bytes(tokens.end - 1).end.max(start)
    }

    /// The bytes of the words of these tokens, with `count` more words on each side.
    pub fn bytes_around(&self, tokens: Range<u32>, count: usize) -> Range<usize> {
        let first = self.word_of(tokens.start).saturating_sub(count);
        let end = (self.word_of(tokens.end - 1) + 1 + count).min(self.words.len());
        self.before_word(first).bytes as usize..self.before_word(end).bytes as usize
    }

    pub fn story_at(&self, token: u32) -> Option<&StoryId> {
        self.stories.iter().find(|(tokens, _)| tokens.contains(&token)).map(|(_, id)| id)
    }

    pub fn speaker_at(&self, token: u32) -> Option<&str> {
        self.turns[..self.turns.partition_point(|(first, _)| *first <= token)].last()?.1.as_deref()
    }

    /// How many tokens are said before this second of the Unix epoch. Without a date, all count as said when they were added.
    pub fn tokens_before(&self, second: i64) -> u32 {
        let words = match self.broadcast.aired_at {
            Some(aired_at) => self.words.partition_point(|word| word.start < 1000 * (second - aired_at.as_second())),
            None if second > self.broadcast.added.as_second() => self.words.len(),
            None => 0,
        };
        self.before_word(words).tokens as u32
    }

    /// The number of tokens before each quarter of an hour after the start, up to the first that has them all.
    pub fn clock_marks(&self) -> Vec<u32> {
        let start = self.broadcast.aired_at.unwrap_or(self.broadcast.added).as_second();
        let mut marks = Vec::new();
        for mark in start.div_euclid(MARK_SECONDS) + 1.. {
            marks.push(self.tokens_before(mark * MARK_SECONDS));
            if marks.last() == Some(&self.token_count()) {
                break;
            }
        }
        marks
    }
}
