//! Truecasing: restores the letter case of captions in capitals, by a linear classifier over hashed features.

use std::hash::Hasher;
use std::ops::Range;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::sentences::ends_sentence;
use crate::model_file::ModelFileFormat;
use crate::types::Language;

const FILE: ModelFileFormat =
    ModelFileFormat { magic: b"aircheck case", version: 1, maker: "aircheck learn truecasing" };
static BUILT_IN: LazyLock<Truecaser> =
    LazyLock::new(|| FILE.decode(include_bytes!("truecaser.bin")).expect("the built-in file is valid"));

const ROWS: usize = 1 << 17;
/// A stored weight counts in steps of this size.
const STEP: f32 = 1.0 / 16.0;
/// The learning rate of each pass over the texts.
const RATES: [f32; 3] = [0.3, 0.15, 0.05];
/// A word is in a passage in capitals if most words are, of so many on each side.
const NEIGHBOURS: usize = 8;
/// Fewer words in capitals may be acronyms.
const LEAST_WORDS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Case {
    Lower,
    Capitalised,
    Upper,
}

/// A run of letters in a word. "U.S." and "O'Brien" have two each.
struct Token {
    word: usize,
    bytes: Range<usize>,
    lower: String,
    /// The signs on each side of it within its word.
    signs: String,
    opens_sentence: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Truecaser {
    /// Other languages get capitals only where a sentence starts.
    languages: Vec<Language>,
    /// For each row, the evidence for a first capital, and for all capitals.
    weights: Vec<[i8; 2]>,
}

impl Truecaser {
    pub fn built_in() -> &'static Self {
        &BUILT_IN
    }

    /// Logistic regression by stochastic gradient descent, on texts that have their proper case.
    pub fn learn(texts: &[(Language, String)]) -> Self {
        let mut weights = vec![[0.0_f32; 2]; ROWS];
        let mut order = Vec::from_iter(texts);
        let mut random = fastrand::Rng::with_seed(1);
        for rate in RATES {
            random.shuffle(&mut order);
            for (language, text) in &order {
                let words = Vec::from_iter(text.split_whitespace());
                let tokens = tokens(&words, language);
                let mut last = Case::Lower;
                for (at, token) in tokens.iter().enumerate() {
                    let case = Case::of(&words[token.word][token.bytes.clone()]);
                    let rows = rows(&tokens, at, last, language);
                    let wanted = [case != Case::Lower, case == Case::Upper];
                    for which in usize::from(token.opens_sentence)..2 {
                        let odds: f32 = rows.iter().map(|&row| weights[row][which]).sum();
                        let error = f32::from(wanted[which]) - 1.0 / (1.0 + (-odds).exp());
                        rows.iter().for_each(|&row| weights[row][which] += rate * error);
                    }
                    last = if token.opens_sentence { Case::Lower } else { case };
                }
            }
        }
        let mut languages = Vec::from_iter(texts.iter().map(|(language, _)| language.clone()));
        languages.sort();
        languages.dedup();
        Self { languages, weights: weights.iter().map(|row| row.map(|weight| (weight / STEP).round() as i8)).collect() }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        FILE.encode(self)
    }

    /// The words with their case restored. It is `None` if no passage is in capitals.
    pub fn restore(&self, words: &[&str], language: &Language) -> Option<Vec<String>> {
        let in_capitals = passages_in_capitals(words);
        if !in_capitals.contains(&true) {
            return None;
        }
        let tokens = tokens(words, language);
        let is_known = self.languages.contains(language);
        let mut restored = vec![String::new(); words.len()];
        let mut copied = vec![0; words.len()];
        let (mut last, mut shown) = (Case::Lower, Case::Lower);
        for (at, token) in tokens.iter().enumerate() {
            let given = &words[token.word][token.bytes.clone()];
            let case = if is_known { self.likeliest(&rows(&tokens, at, last, language)) } else { Case::Lower };
            // The letters of "U.S." or "a.m." go together.
            let is_next_initial = token.signs == ".." && token.lower.chars().count() == 1;
            let case = if is_next_initial { shown } else { case };
            shown = if token.opens_sentence { Case::Capitalised } else { case };
            last = if token.opens_sentence { Case::Lower } else { case };
            if in_capitals[token.word] && case != Case::Upper {
                // A small letter was typed on purpose, as in "McDONALD", and so was the capital after it.
                let typed =
                    given.rfind(char::is_lowercase).map(|at| given[at..].char_indices().nth(2).map(|next| at + next.0));
                let first = given.chars().next().filter(|_| token.opens_sentence || case == Case::Capitalised);
                let kept = typed.map_or(first.map_or(0, char::len_utf8), |end| end.unwrap_or(given.len()));
                restored[token.word] += &words[token.word][copied[token.word]..token.bytes.start + kept];
                restored[token.word] += &lower_case(&given[kept..], language);
                copied[token.word] = token.bytes.end;
            }
        }
        Some(
            (restored.into_iter().zip(words).zip(copied))
                .map(|((head, word), copied)| head + &word[copied..])
                .collect(),
        )
    }

    /// As `restore`, for running text.
    pub fn restore_text(&self, text: &str, language: &Language) -> Option<String> {
        Some(self.restore(&Vec::from_iter(text.split(' ')), language)?.join(" "))
    }

    fn likeliest(&self, rows: &[usize]) -> Case {
        match [0, 1].map(|which| rows.iter().map(|&row| i32::from(self.weights[row][which])).sum::<i32>() > 0) {
            [_, true] => Case::Upper,
            [true, _] => Case::Capitalised,
            _ => Case::Lower,
        }
    }
}

impl Case {
    fn of(token: &str) -> Self {
        match (token.starts_with(char::is_uppercase), token.contains(char::is_lowercase)) {
            (false, _) => Self::Lower,
            (true, false) if token.chars().nth(1).is_some() => Self::Upper,
            (true, _) => Self::Capitalised,
        }
    }
}

fn lower_case(letters: &str, language: &Language) -> String {
    let dotless = if ["tr", "az"].contains(&language.as_str()) { "ı" } else { "i" };
    letters.replace('I', dotless).replace('İ', "i").to_lowercase()
}

fn passages_in_capitals(words: &[&str]) -> Vec<bool> {
    let mostly_capitals = |word: &&str| {
        let letters = word.chars().filter(|letter| letter.is_alphabetic()).count();
        (letters > 0).then(|| 2 * word.chars().filter(|letter| letter.is_uppercase()).count() > letters)
    };
    let kinds = Vec::from_iter(words.iter().map(mostly_capitals));
    let is_in_passage = |at: usize| {
        let is_in_capitals = |side: &[Option<bool>]| {
            let count = |kind: bool| side.iter().filter(|&&one| one == Some(kind)).count();
            count(true) >= LEAST_WORDS.max(4 * count(false))
        };
        let (first, end) = (at.saturating_sub(NEIGHBOURS), kinds.len().min(at + NEIGHBOURS + 1));
        kinds[at] == Some(true)
            && [first..end, first..at + 1, at..end].into_iter().any(|side| is_in_capitals(&kinds[side]))
    };
    (0..words.len()).map(is_in_passage).collect()
}

fn tokens(words: &[&str], language: &Language) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut opens_sentence = true;
    for (word, text) in words.iter().enumerate() {
        for letters in text.split(|sign: char| !sign.is_alphabetic()).filter(|letters| !letters.is_empty()) {
            let bytes = super::sentences::range_in(text, letters);
            let sign = |sign: Option<char>| sign.map_or(' ', |sign| if sign == '’' { '\'' } else { sign });
            let signs = [text[..bytes.start].chars().next_back(), text[bytes.end..].chars().next()].map(sign);
            let lower = lower_case(letters, language);
            tokens.push(Token { word, bytes, lower, signs: String::from_iter(signs), opens_sentence });
            opens_sentence = false;
        }
        opens_sentence |= ends_sentence(text, None);
    }
    tokens
}

fn rows(tokens: &[Token], at: usize, last: Case, language: &Language) -> [usize; 11] {
    let Token { lower, signs, opens_sentence, .. } = &tokens[at];
    let before = at.checked_sub(1).filter(|_| !opens_sentence).map(|last| &tokens[last]);
    let signs_before = before.map_or("", |token| &token.signs);
    let before = before.map_or("", |token| &token.lower);
    let after = tokens.get(at + 1).filter(|next| !next.opens_sentence).map_or("", |next| &next.lower);
    let ending = |letters: usize| &lower[lower.char_indices().nth_back(letters - 1).map_or(0, |(at, _)| at)..];
    let length = lower.chars().count().min(9).to_string();
    let last = ["lower", "capitalised", "upper"][last as usize];
    let features: [[&str; 3]; 11] = [
        // The word has two rows, since a rare one must make up for whatever shares either.
        ["word", lower, ""],
        ["word again", lower, ""],
        ["word and signs", lower, signs],
        ["pair", before, lower],
        ["pair", lower, after],
        ["before", before, ""],
        ["after", after, ""],
        ["ending", ending(2), ""],
        ["ending", ending(3), "3"],
        ["shape", &length, signs],
        ["follows", last, signs_before],
    ];
    features.map(|[kind, first, second]| row_of(&[language.as_str(), kind, first, second]))
}

/// Feature hashing, by which the model has weights for words without holding any.
fn row_of(feature: &[&str]) -> usize {
    let mut hasher = fnv::FnvHasher::default();
    for part in feature {
        hasher.write(part.as_bytes());
        hasher.write_u8(0xff);
    }
    // The low bits of FNV depend on the low bits of each byte alone.
    (hasher.finish() >> 24) as usize % ROWS
}

#[cfg(test)]
mod tests {
    use super::*;

    fn restored(text: &str, language: &str) -> Option<String> {
        Truecaser::built_in().restore_text(text, &language.parse().unwrap())
    }

    #[test]
    fn names_acronyms_and_first_words_keep_their_capitals() {
        for (language, text) in [
            ("en", "U.S. troops left. The BBC says that Mr. Brown left London on Monday. \"I don't know,\" he said."),
            ("de", "Die Regierung in Berlin will die Steuern senken."),
            ("tr", "Irmak bu sabah taştı. İki köy sular altında kaldı."),
        ] {
            let capitals = if language == "tr" { text.replace('i', "İ") } else { text.into() }.to_uppercase();
            assert_eq!(restored(&capitals, language).unwrap(), text);
        }
        assert_eq!(restored("THEY SPOKE TO McDONALD ABOUT IT.", "en").unwrap(), "They spoke to McDonald about it.");
    }

    #[test]
    fn acronyms_in_ordinary_text_are_left_alone() {
        for text in ["The WHO and NATO met the EU and the UN today.", "NATO EU", "中国 GDP 增长 APEC 会议", ""] {
            assert_eq!(restored(text, "en"), None, "{text}");
        }
    }
}
