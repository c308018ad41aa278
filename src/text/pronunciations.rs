//! Reads a pronouncing dictionary with lines such as `READ(2)  R IY1 D`.

use super::words::lower_case;

#[derive(Debug, thiserror::Error)]
pub enum PronunciationsError {
    #[error("line {0}: it has a word but no phones")]
    NoPhones(usize),
    #[error("it has no words; each line needs a word and its phones, as in CMUdict")]
    Empty,
}

/// Each pronunciation with its word, which is in lower case.
pub fn entries(text: &str) -> Result<Vec<(String, Vec<&str>)>, PronunciationsError> {
    let mut entries = Vec::new();
    for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim_start().starts_with(";;")) {
        let mut fields = line.split_whitespace().take_while(|field| !field.starts_with('#'));
        let Some(word) = fields.next() else { continue };
        let word = word.strip_suffix(')').and_then(|rest| rest.rsplit_once('(')).map_or(word, |(word, _)| word);
        let phones: Vec<&str> = fields.collect();
        if phones.is_empty() {
            return Err(PronunciationsError::NoPhones(number));
        }
        entries.push((lower_case(word), phones));
    }
    if entries.is_empty() {
        return Err(PronunciationsError::Empty);
    }
    Ok(entries)
}

pub fn unstressed(phone: &str) -> &str {
    phone.strip_suffix(['0', '1', '2']).filter(|rest| !rest.is_empty()).unwrap_or(phone)
}
