//! Text normalisation to the recogniser's spelling: lower case, no punctuation, numerals in words.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::numbers;
use crate::types::Language;

const ENGLISH_ABBREVIATIONS: [(&str, &str); 4] = [("mr", "mister"), ("mrs", "missus"), ("dr", "doctor"), ("&", "and")];

/// Each sentence as words with single spaces between them.
///
/// A token that cannot be said ends the sentence, so that no n-gram bridges the hole.
pub fn sentences(text: &str, language: &Language) -> Vec<String> {
    let english = language.as_str() == "en";
    let mut text = text.nfkc().collect::<String>().to_lowercase().replace(['’', '‘'], "'");
    if english {
        text = text.nfd().filter(|&c| !is_combining_mark(c)).collect();
    }
    let mut sentences = Vec::new();
    for line in text.lines() {
        let mut words: Vec<String> = Vec::new();
        for raw in line.split(|c: char| c.is_whitespace() || matches!(c, '-' | '–' | '—' | '/')) {
            let token = raw.trim_matches(|c: char| !c.is_alphanumeric() && !"$£€%&".contains(c));
            let said = if english { say_english(token) } else { say_plain(token) };
            let after = &raw[raw.rfind(char::is_alphanumeric).unwrap_or(0)..];
            let abbreviated = token.contains('.') && !token.contains(char::is_numeric)
                || english && ENGLISH_ABBREVIATIONS.iter().any(|(short, _)| *short == token);
            let ends = said.is_none() || after.contains(['.', '?', '!']) && !abbreviated;
            words.extend(said.filter(|said| !said.is_empty()));
            if ends {
                sentences.push(std::mem::take(&mut words).join(" "));
            }
        }
        sentences.push(words.join(" "));
    }
    sentences.retain(|sentence| !sentence.is_empty());
    sentences
}

/// The spoken words of one written word. What cannot be said stays as its letters and digits.
pub fn words(written: &str, language: &Language) -> Vec<String> {
    let said = |part: &str| match sentences(part, language).join(" ") {
        said if said.is_empty() => part.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), ""),
        said => said,
    };
    written
        .split(['-', '–', '—', '/'])
        .map(said)
        .collect::<Vec<_>>()
        .join(" ")
        .split_whitespace()
        .map(String::from)
        .collect()
}

fn say_english(token: &str) -> Option<String> {
    match ENGLISH_ABBREVIATIONS.iter().find(|(short, _)| *short == token) {
        Some((_, long)) => Some((*long).to_owned()),
        None => numbers::say(token).or_else(|| say_plain(token)),
    }
}

fn say_plain(token: &str) -> Option<String> {
    let sayable = token.chars().all(|c| c.is_alphabetic() || c == '\'' || c == '.');
    sayable.then(|| token.split('.').filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn english_is_written_as_it_is_said() {
        let text = "Mr. Blair’s café rose 2% in the U.S. market. \"Why?\" A well-known MP3 player\nNext";
        let expected =
            ["mister blair's cafe rose two percent in the u s market", "why", "a well known", "player", "next"];
        assert_eq!(sentences(text, &"en".parse().unwrap()), expected);
    }

    #[test]
    fn no_part_of_a_written_word_is_lost() {
        assert_eq!(words("COVID-19/Q4,", &"en".parse().unwrap()), ["covid", "nineteen", "q4"]);
    }

    #[test]
    fn other_languages_keep_their_letters() {
        assert_eq!(sentences("Über 20 Züge fahren.", &"de".parse().unwrap()), ["über", "züge fahren"]);
    }
}
