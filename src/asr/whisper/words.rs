//! From the tokens of a window to timed words, without hallucinations, and to the gaps that no word accounts for.

use std::ops::Range;

use super::repetition;
use super::search::TokenHypothesis;
use super::timing::{TokenTime, warp};
use super::windows::Window;
use crate::asr::confidence::{CandidateSource, ConfidenceFeatures, WordCandidate, around, log_odds};
use crate::asr::pieces::SpeechPiece;
use crate::neural::whisper::{HOP, WhisperVocabulary};
use crate::text::sentences::{ends_sentence, range_in};
use crate::text::spacing::{keep_apart, written_words};
use crate::text::words::is_word_character;
use crate::types::{Span, Word};

/// This many frames of speech without a word were skipped.
const LEAST_GAP: usize = 75;
/// A text is hallucinated if the model doubts both that anything is said and its own tokens.
const NO_SPEECH: f32 = 0.6;
const LEAST_MEAN_LOG_PROBABILITY: f32 = -1.0;
/// Words in a row are hallucinated if there are this many, with no more frames for each token than this.
const CRUSHED_WORDS: usize = 4;
const CRUSHED_FRAMES: usize = 2;
/// This is more words than in the phrases that Whisper hallucinates over noise, such as "Thanks for watching".
const LEAST_LIKELY_WORDS: usize = 4;
const FRAMES_PER_LETTER: usize = 3;
const MARGIN: f32 = 1e-3;

pub struct WindowHypothesis {
    pub words: Vec<WordCandidate>,
    pub gaps: Vec<Gap>,
    /// Whether the model doubts neither that something is said nor its tokens.
    pub is_confident: bool,
}

impl WindowHypothesis {
    /// The credible words in `span`. Noise elsewhere can put the window in doubt, so a sentence may vouch for itself.
    pub fn credible_words(&self, span: Span) -> Vec<WordCandidate> {
        let within = self.words.iter().filter(|one| (span.start..span.end).contains(&one.word.span.middle()));
        let words: Vec<WordCandidate> = within.cloned().collect();
        let likely =
            words.iter().filter(|word| word.features.iter().any(|&(name, odds)| name == "odds" && odds > 0.0)).count();
        if self.is_confident || likely >= LEAST_LIKELY_WORDS.max(words.len() / 2) { words } else { Vec::new() }
    }
}

pub struct Gap {
    pub piece: SpeechPiece,
    /// Whether text was dropped here.
    pub has_dropped_text: bool,
}

#[derive(Debug, PartialEq)]
struct TokenisedWord {
    text: String,
    /// The word's tokens, from the first to the last that is not punctuation.
    tokens: Range<usize>,
}

pub fn read(text: &TokenHypothesis, window: &Window, vocabulary: &WhisperVocabulary) -> WindowHypothesis {
    let frames = window.piece.samples().div_ceil(HOP);
    let mut bytes: Vec<&[u8]> = text.choices.iter().map(|choice| vocabulary.bytes(choice.token)).collect();
    if text.is_looping {
        bytes.truncate(bytes.len() - repetition::runaway_tail(&bytes).unwrap_or(0));
    }
    let mut times = warp(&(0..bytes.len()).map(|token| &text.attention(token)[..frames]).collect::<Vec<_>>());
    let mut words = spell(&bytes);

    let low_confidence = [text.no_speech > NO_SPEECH, text.mean_log_probability() < LEAST_MEAN_LOG_PROBABILITY];
    let is_hallucinated = low_confidence == [true; 2] && !words.is_empty();
    if is_hallucinated {
        words.clear();
    }
    drop_crushed(&mut words, &times);
    rejoin_stranded(&words, &mut times);
    let word_frames =
        |word: &TokenisedWord| times[word.tokens.start].frames.start..times[word.tokens.end - 1].frames.end;
    let word_frames: Vec<Range<usize>> = words.iter().map(word_frames).collect();

    let (starts, ends) = (word_frames.iter().map(|word| word.start), word_frames.iter().map(|word| word.end));
    let gap = |(start, end): (usize, usize)| {
        let has_dropped_text = end == frames && (text.is_looping || is_hallucinated);
        let is_gap = was_skipped(start..end) || has_dropped_text && end > start;
        let piece = is_gap.then(|| window.piece.within(window.piece.locate(start * HOP..end * HOP)))??;
        Some(Gap { piece, has_dropped_text })
    };
    let gaps = [0].into_iter().chain(ends).zip(starts.chain([frames])).filter_map(gap).collect();

    let odds: Vec<f32> = words.iter().map(|word| word_odds(word, text)).collect();
    let candidate = |(at, word): (usize, TokenisedWord)| {
        let samples = word_frames[at].start * HOP..word_frames[at].end * HOP;
        let features = features(&word, text, word_frames[at].len(), &odds, at);
        let span = window.piece.locate_around(samples, times[word.tokens.start].peak * HOP);
        WordCandidate {
            word: Word { text: word.text, span, confidence: None },
            source: CandidateSource::Whisper,
            features,
        }
    };
    WindowHypothesis {
        words: words.into_iter().enumerate().map(candidate).collect(),
        gaps,
        is_confident: low_confidence == [false; 2],
    }
}

fn was_skipped(wordless_frames: Range<usize>) -> bool {
    wordless_frames.len() >= LEAST_GAP
}

/// The log odds that the word has these letters and no more.
fn word_odds(word: &TokenisedWord, text: &TokenHypothesis) -> f32 {
    let ends = 1.0 - text.choices.get(word.tokens.end).map_or(0.0, |next| next.continuation);
    log_odds(text.choices[word.tokens.clone()].iter().map(|choice| choice.share).product::<f32>() * ends, MARGIN)
}

/// `odds` has the log odds of each word, and this word is the one `at`.
fn features(
    word: &TokenisedWord,
    text: &TokenHypothesis,
    frames: usize,
    odds: &[f32],
    at: usize,
) -> ConfidenceFeatures {
    let choices = &text.choices[word.tokens.clone()];
    let next = text.choices.get(word.tokens.end).map_or(0.5, |next| next.probability);
    let letters = word.text.chars().filter(|letter| letter.is_alphanumeric()).count().max(1) as f32;
    vec![
        ("odds", odds[at]),
        ("tokens", choices.iter().map(|choice| choice.share).product()),
        ("entropy", choices.iter().map(|choice| choice.entropy).sum()),
        ("next_token", log_odds(next, MARGIN)),
        ("neighbours", around(odds, at, 1)),
        ("surroundings", around(odds, at, 6)),
        ("letters", letters.ln()),
        ("pace", (frames.max(1) as f32 / letters).ln()),
    ]
}

/// The bytes at which the words of the tokens' text start.
fn word_starts(tokens: &[&[u8]]) -> Vec<usize> {
    let mut starts = Vec::new();
    let mut done = 0;
    for chunk in tokens.concat().utf8_chunks() {
        let text = chunk.valid();
        starts.extend(written_words(text).skip(1).map(|word| done + range_in(text, word).start));
        done += text.len() + chunk.invalid().len();
    }
    starts
}

/// A space starts a word, and so does a dictionary's word in a script without spaces. Only tokens have times, so two
/// words that share a token stay one.
fn spell(tokens: &[&[u8]]) -> Vec<TokenisedWord> {
    let is_spoken = |bytes: &[u8]| str::from_utf8(bytes).map_or(true, |text| text.contains(is_word_character));
    let starts = word_starts(tokens);
    let mut done = 0;
    let mut words = Vec::new();
    let mut open = (Vec::<u8>::new(), None::<Range<usize>>);
    for (at, &bytes) in tokens.iter().enumerate() {
        let starts_word = starts.binary_search(&done).is_ok() && !open.0.last().is_some_and(u8::is_ascii_whitespace);
        done += bytes.len();
        if bytes.first().is_some_and(u8::is_ascii_whitespace) || starts_word {
            words.push(std::mem::take(&mut open));
        }
        open.0.extend_from_slice(bytes);
        if is_spoken(bytes) {
            open.1.get_or_insert(at..at).end = at + 1;
        }
    }
    let mut spelt: Vec<TokenisedWord> = Vec::new();
    for (bytes, tokens) in words.into_iter().chain([open]) {
        let mut text = String::from_utf8_lossy(&bytes).into_owned();
        text.retain(|letter| !letter.is_whitespace() && !letter.is_control() && letter != char::REPLACEMENT_CHARACTER);
        match (tokens.filter(|_| text.contains(char::is_alphanumeric)), spelt.last_mut()) {
            (Some(tokens), last) => {
                if let Some(last) = last.filter(|_| bytes.first().is_some_and(u8::is_ascii_whitespace)) {
                    keep_apart(&mut last.text, &text);
                }
                spelt.push(TokenisedWord { text, tokens });
            }
            (None, Some(last)) if text.starts_with(['%', '?', '!', '.', ',', ':', ';', '€', '$']) => {
                last.text += &text
            }
            (None, _) => {}
        }
    }
    spelt
}

/// Text that has no sound of its own is squeezed together by the timing.
fn drop_crushed(words: &mut Vec<TokenisedWord>, times: &[TokenTime]) {
    let is_crushed =
        |word: &TokenisedWord| times[word.tokens.clone()].iter().all(|token| token.frames.len() <= CRUSHED_FRAMES);
    let runs = words.chunk_by(|a, b| is_crushed(a) && is_crushed(b));
    let keep: Vec<bool> = runs.flat_map(|run| vec![run.len() < CRUSHED_WORDS; run.len()]).collect();
    let mut keep = keep.into_iter();
    words.retain(|_| keep.next() == Some(true));
}

/// When the decoder skips a sentence, it still attends to its start while it writes the first word of the next. That
/// word is moved across the gap, so that the skipped sentence is whole when it is decoded again.
fn rejoin_stranded(words: &[TokenisedWord], times: &mut [TokenTime]) {
    for (at, pair) in words.windows(2).enumerate() {
        let word = &pair[0];
        let TokenTime { frames: next, peak } = times[pair[1].tokens.start].clone();
        let opens = at == 0 || ends_sentence(&words[at - 1].text, Some(&word.text));
        let is_stranded = was_skipped(times[word.tokens.end - 1].frames.end..next.start);
        if opens && is_stranded && word.text.ends_with(char::is_alphanumeric) {
            let end = next.start.midpoint(peak);
            let length = (FRAMES_PER_LETTER * word.text.chars().count()).min(LEAST_GAP / 2);
            times[word.tokens.clone()].fill(TokenTime { frames: end - length..end, peak });
            times[pair[1].tokens.start].frames.start = end;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelt(tokens: &[&[u8]]) -> Vec<String> {
        spell(tokens).iter().map(|word| format!("{} {:?}", word.text, word.tokens)).collect()
    }

    #[test]
    fn tokens_make_words_whose_punctuation_takes_no_time() {
        let tokens: [&[u8]; 11] = [b" \"", b"Gr", b"\xc3", b"\xbcn", b",", b" -", b" 3", b".", b"5", b" %", b""];
        assert_eq!(spelt(&tokens), ["\"Grün, 1..4", "3.5% 6..9"]);
    }

    #[test]
    fn tokens_without_spaces_make_a_dictionarys_words() {
        let tokens: [&[u8]; 5] = ["新聞".as_bytes(), b"\xe5\xa0", b"\xb1", "道".as_bytes(), "。".as_bytes()];
        assert_eq!(spelt(&tokens), ["新聞 0..1", "報道。 1..4"]);
        let tokens = ["银", "行", "20", "24", "年", " 学校", "“", "放", "假", "”"].map(str::as_bytes);
        assert_eq!(spelt(&tokens), ["银行 0..2", "2024 2..4", "年  4..5", "学校 5..6", "“放假” 7..9"]);
    }

    #[test]
    fn the_first_word_of_a_sentence_is_not_left_behind_a_gap() {
        let frames_of = |tokens: [&str; 4]| {
            let mut times = [0, 20, 300, 320].map(|start| TokenTime { frames: start..start + 20, peak: start + 10 });
            rejoin_stranded(&spell(&tokens.map(str::as_bytes)), &mut times);
            [1, 2].map(|at| times[at].frames.clone())
        };
        assert_eq!(frames_of([" Good.", " She", " left", " early."]), [296..305, 305..320]);
        for kept in [[" Good.", " Yes.", " She", " left."], [" Then", " she", " left", " early."]] {
            assert_eq!(frames_of(kept), [20..40, 300..320]);
        }
    }

    #[test]
    fn a_run_of_words_without_time_is_dropped_and_one_quick_word_is_not() {
        let times = [9, 1, 9, 1, 2, 1, 1].map(|frames| TokenTime { frames: 0..frames, peak: 0 });
        let mut words = spell(&[b" see", b" a", b" cat", b" thanks", b" for", b" watching", b" us"]);
        drop_crushed(&mut words, &times);
        assert_eq!(words.iter().map(|word| word.text.as_str()).collect::<Vec<_>>(), ["see", "a", "cat"]);
    }
}
