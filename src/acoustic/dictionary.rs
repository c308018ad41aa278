//! The pronunciation dictionary, of phones or of graphemes.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::text::pronunciations::{self, PronunciationsError, unstressed};

pub type Phone = u16;
/// Silence also stands for a word's edge, as the neighbour of its first and its last phone.
pub const SILENCE: Phone = 0;
const MOST_PHONES: usize = 250;

#[derive(Debug, thiserror::Error)]
pub enum DictionaryError {
    #[error(transparent)]
    Unreadable(#[from] PronunciationsError),
    #[error("there are more than {MOST_PHONES} different phones or letters; give a dictionary with fewer")]
    TooManyPhones,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct PronunciationDictionary {
    /// The name of each phone, by its number.
    phones: Vec<String>,
    /// The pronunciations of each word, or `None` if letters stand for phones.
    entries: Option<BTreeMap<String, Vec<Vec<Phone>>>>,
}

fn number_of(phones: &mut Vec<String>, name: &str) -> Result<Phone, DictionaryError> {
    let number = phones.iter().position(|known| known == name).unwrap_or_else(|| {
        phones.push(name.into());
        phones.len() - 1
    });
    if number <= MOST_PHONES { Ok(number as Phone) } else { Err(DictionaryError::TooManyPhones) }
}

fn is_spoken(letter: &char) -> bool {
    !matches!(letter, '\'' | '-')
}

impl PronunciationDictionary {
    /// Parses lines such as `READ(2)  R IY1 D`. Stress marks and the words' letter case are dropped.
    pub fn parse(text: &str) -> Result<Self, DictionaryError> {
        let mut phones = vec![String::new()];
        let mut entries = BTreeMap::<String, Vec<Vec<Phone>>>::new();
        for (word, said) in pronunciations::entries(text)? {
            let said = said
                .into_iter()
                .map(|phone| number_of(&mut phones, unstressed(phone)))
                .collect::<Result<Vec<_>, _>>()?;
            let ways = entries.entry(word).or_default();
            if !ways.contains(&said) {
                ways.push(said);
            }
        }
        Ok(Self { phones, entries: Some(entries) })
    }

    /// Adds the missing words by grapheme-to-phoneme conversion, as far as the result keeps to the dictionary's phones.
    pub fn extend_by_g2p<'a>(&mut self, words: impl Iterator<Item = String>, pronounce: impl Fn(&str) -> Vec<&'a str>) {
        let Some(entries) = &mut self.entries else { return };
        for word in words {
            let number = |phone: &&str| self.phones.iter().position(|known| known == phone).map(|at| at as Phone);
            let said: Option<Vec<Phone>> = pronounce(&word).iter().map(number).collect();
            if let Some(said) = said.filter(|said| !said.is_empty()) {
                entries.entry(word).or_insert(vec![said]);
            }
        }
    }

    /// A graphemic dictionary, whose phones are the letters of these words.
    pub fn of_letters<'a>(words: impl Iterator<Item = &'a String>) -> Result<Self, DictionaryError> {
        let mut phones = vec![String::new()];
        for letter in words.flat_map(|word| word.chars()).filter(|letter| is_spoken(letter) && !letter.is_numeric()) {
            number_of(&mut phones, letter.encode_utf8(&mut [0; 4]))?;
        }
        Ok(Self { phones, entries: None })
    }

    /// The number of phones, silence included.
    pub fn phones(&self) -> usize {
        self.phones.len()
    }

    /// An unknown word has no pronunciations.
    pub fn pronunciations(&self, word: &str) -> Vec<Vec<Phone>> {
        if let Some(entries) = &self.entries {
            return entries.get(word).cloned().unwrap_or_default();
        }
        let phone =
            |letter: char| self.phones.iter().position(|known| known.chars().eq([letter])).map(|at| at as Phone);
        let spelt: Option<Vec<Phone>> = word.chars().filter(is_spoken).map(phone).collect();
        spelt.into_iter().filter(|phones| !phones.is_empty()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variants_comments_and_stress_are_read_as_cmudict_writes_them() {
        let dictionary =
            PronunciationDictionary::parse(";;; about\nREAD  R EH1 D\n\nread(2)\tR IY1 D # verb\nRead(3) R IY0 D\n")
                .unwrap();
        assert_eq!(dictionary.pronunciations("read"), [[1, 2, 3], [1, 4, 3]]);
        assert!(dictionary.pronunciations("red").is_empty());
        assert!(matches!(
            PronunciationDictionary::parse("A AH\nB"),
            Err(DictionaryError::Unreadable(PronunciationsError::NoPhones(2)))
        ));
    }

    #[test]
    fn a_name_is_guessed_and_a_known_word_stays() {
        let mut dictionary = PronunciationDictionary::parse("fosa F OW1 S AA0\nsofa S AA1").unwrap();
        let pronouncer = crate::learners::syllables::tests::pronouncer().0;
        dictionary
            .extend_by_g2p(["phaso", "sofa", "kiko"].map(String::from).into_iter(), |word| pronouncer.pronounce(word));
        let said = ["phaso", "sofa", "kiko"].map(|word| dictionary.pronunciations(word).concat());
        assert_eq!(said, [vec![1, 4, 3, 2], vec![3, 4], vec![]]);
    }

    #[test]
    fn letters_spell_any_word_of_their_alphabet() {
        let dictionary =
            PronunciationDictionary::of_letters(["мир".into(), "it's".into(), "42".into()].iter()).unwrap();
        assert_eq!(dictionary.pronunciations("рим"), [[3, 2, 1]]);
        assert_eq!(["sit'", "42", "x", "'"].map(|word| dictionary.pronunciations(word).len()), [1, 0, 0, 0]);
    }
}
