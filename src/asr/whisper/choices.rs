//! The likeliest next tokens of Whisper's decoder, with the probabilities that word confidence is built from.
//!
//! Much of a token's doubt is about case and punctuation, which make no word wrong. That part is taken out.

use crate::neural::ops::exponentiate_rows;
use crate::neural::whisper::{WhisperToken, WhisperVocabulary};

/// Tokens with less than this share of the best one's odds are passed over.
const LEAST_ODDS: f32 = 3e-4;
/// Bounds the work where the model has no idea.
const MOST_COMPARED: usize = 40;

#[derive(Clone, Copy)]
pub struct TokenChoice {
    pub token: WhisperToken,
    pub probability: f32,
    /// The probability of the token's letters in any case, given that no punctuation comes first.
    pub share: f32,
    /// The probability that this token goes on with the word before it.
    pub continuation: f32,
    pub entropy: f32,
}

/// From the logits to at most `count` pieces of text or the end mark, best first.
pub fn likeliest(vocabulary: &WhisperVocabulary, logits: &mut [f32], count: usize) -> Vec<TokenChoice> {
    let odds = &mut logits[..=vocabulary.end as usize];
    vocabulary.suppressed.iter().for_each(|&token| odds[token as usize] = f32::MIN);
    let total = exponentiate_rows(odds, odds.len())[0];
    let mut found = Vec::new();
    for (first, run) in (0..).step_by(64).zip(odds.chunks(64)) {
        if run.iter().fold(false, |any, &odds| any | (odds > LEAST_ODDS)) {
            let likely = (first..).zip(run).filter(|(_, odds)| **odds > LEAST_ODDS);
            found.extend(likely.map(|(token, odds)| (token, vocabulary.bytes(token), odds / total)));
        }
    }
    found.sort_by(|a, b| b.2.total_cmp(&a.2));
    found.truncate(MOST_COMPARED.max(count));
    compare(&found, count)
}

fn is_punctuation(bytes: &[u8]) -> bool {
    !bytes.is_empty() && bytes.trim_ascii().iter().all(u8::is_ascii_punctuation)
}

/// `found` has each token with its bytes and its probability.
fn compare(found: &[(WhisperToken, &[u8], f32)], count: usize) -> Vec<TokenChoice> {
    let mass = |counts: &dyn Fn(&[u8]) -> bool| found.iter().filter(|one| counts(one.1)).map(|one| one.2).sum::<f32>();
    let spoken = (1.0 - mass(&is_punctuation)).max(LEAST_ODDS);
    let continuation = mass(&|bytes| !is_punctuation(bytes) && bytes.first().is_some_and(|first| *first != b' '));
    let entropy = found.iter().filter(|one| !is_punctuation(one.1)).map(|one| one.2 / spoken);
    let entropy = entropy.map(|share| -share * share.min(1.0).ln()).sum();
    let choice = |&(token, own, probability): &(WhisperToken, &[u8], f32)| {
        let share =
            if is_punctuation(own) { 1.0 } else { (mass(&|bytes| bytes.eq_ignore_ascii_case(own)) / spoken).min(1.0) };
        TokenChoice { token, probability, share, continuation, entropy }
    };
    found.iter().take(count).map(choice).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_and_punctuation_cast_no_doubt_on_a_word() {
        let found: [(WhisperToken, &[u8], f32); 5] =
            [(0, b",", 0.5), (1, b" bank", 0.25), (2, b" Bank", 0.125), (3, b" tank", 0.0625), (4, b"s", 0.0625)];
        let TokenChoice { share, continuation, .. } = compare(&found, 2)[1];
        assert_eq!([share, continuation], [0.75, 0.0625]);
    }
}
