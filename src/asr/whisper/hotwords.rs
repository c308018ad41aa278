//! Hotwords: biases Whisper's search towards the spellings of listed names.
//!
//! A prompt would do that too, but holds only some dozens of names, slows the decoder and invites invention.

use rustc_hash::FxHashMap;

use crate::neural::whisper::{WhisperToken, WhisperVocabulary};
use crate::text::words::word_ranges;

/// The first token of a name could come anywhere, so it gets only this share of the bonus.
const OPENING_SHARE: f32 = 0.5;
const MOST_TOKENS: usize = 16;

#[derive(Default)]
pub struct Hotwords {
    /// For each prefix of a hotword, the empty one included, the tokens that may follow.
    next: FxHashMap<Vec<WhisperToken>, Vec<WhisperToken>>,
    bonus: f32,
}

impl Hotwords {
    /// A name counts as a whole, and by each of its words that has a capital.
    pub fn new(names: &[String], vocabulary: &WhisperVocabulary, bonus: f32) -> Self {
        let spellings = names.iter().flat_map(|name| {
            let words = word_ranges(name).map(|word| &name[word]);
            words.filter(|word| word.starts_with(char::is_uppercase) && word.len() > 3).chain([name.as_str()])
        });
        Self::of_tokens(spellings.map(|text| vocabulary.encode(&format!(" {text}"))), bonus)
    }

    fn of_tokens(names: impl Iterator<Item = Vec<WhisperToken>>, bonus: f32) -> Self {
        let mut next = FxHashMap::<Vec<WhisperToken>, Vec<WhisperToken>>::default();
        for tokens in names {
            for (at, &token) in tokens.iter().enumerate().take(MOST_TOKENS) {
                next.entry(tokens[..at].to_vec()).or_default().push(token);
            }
        }
        for tokens in next.values_mut() {
            tokens.sort_unstable();
            tokens.dedup();
        }
        Self { next, bonus }
    }

    /// Raises the logits of the tokens that begin a name, or go on with one that `text` ends in.
    pub fn favour(&self, text: &[WhisperToken], logits: &mut [f32]) {
        let following = |start: usize| self.next.get(&text[start..]);
        let mut raise = |tokens: Option<&Vec<WhisperToken>>, by: f32| {
            tokens.into_iter().flatten().for_each(|&token| logits[token as usize] += by);
        };
        raise(following(text.len()), OPENING_SHARE * self.bonus);
        raise((text.len().saturating_sub(MOST_TOKENS)..text.len()).find_map(following), self.bonus);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_favoured_more_once_it_has_begun() {
        let names = Hotwords::of_tokens([vec![1, 2, 3], vec![1, 4]].into_iter(), 4.0);
        for (text, expected) in [
            (&[0][..], [0.0, 2.0, 0.0, 0.0, 0.0]),
            (&[0, 1], [0.0, 2.0, 4.0, 0.0, 4.0]),
            (&[1, 2], [0.0, 2.0, 0.0, 4.0, 0.0]),
            (&[1, 2, 3], [0.0, 2.0, 0.0, 0.0, 0.0]),
        ] {
            let mut logits = [0.0; 5];
            names.favour(text, &mut logits);
            assert_eq!(logits, expected, "{text:?}");
        }
    }
}
