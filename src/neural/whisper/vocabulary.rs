//! Whisper's vocabulary: the tokens of text, and then the special tokens (marks) that steer it.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::Path;

use kitoken::{Definition, Kitoken};
use serde_json::{Value, json};

use crate::neural::model_files::SLOW_TOKENIZER;
use crate::neural::read_json;
use crate::types::Language;

pub type WhisperToken = u32;

/// A model with fewer tokens knows English only, and is told neither language nor task.
const MULTILINGUAL_TOKENS: usize = 51_865;

pub struct WhisperVocabulary {
    tokenizer: Kitoken,
    /// The bytes of each token before `end`.
    texts: Vec<Box<[u8]>>,
    pub end: WhisperToken,
    pub start: WhisperToken,
    pub before_prompt: WhisperToken,
    pub no_speech: WhisperToken,
    pub no_times: WhisperToken,
    transcribe: Option<WhisperToken>,
    /// Each language with its token. A model of English alone has no such token.
    pub languages: Vec<(Language, Option<WhisperToken>)>,
    /// Brackets, notes and the like, which describe sounds.
    pub suppressed: Vec<WhisperToken>,
}

impl WhisperVocabulary {
    pub fn load(path: &Path, size: usize, mut suppressed: Vec<WhisperToken>) -> Result<Self, Box<dyn Error>> {
        let mut definition =
            match path.parent().filter(|folder| !path.exists() && folder.join(SLOW_TOKENIZER[0]).exists()) {
                Some(folder) => Definition::from_tokenizers_slice(as_one_file(folder)?.to_string().as_bytes())?,
                None => Definition::from_tokenizers_file(path)?,
            };
        // Without the special tokens, a prompt that spells one stays text.
        let marks = std::mem::take(&mut definition.specials);
        definition.config.templates.clear();
        let mark = |name: &str| {
            let found = marks.iter().find(|mark| mark.bytes == format!("<|{name}|>").as_bytes());
            found.map(|mark| mark.id).filter(|&id| (id as usize) < size).ok_or(format!("it has no token <|{name}|>"))
        };
        let end = mark("endoftext")?;
        let start = mark("startoftranscript")?;
        let translate = mark("translate")?;
        let mut texts = vec![Box::default(); end as usize];
        for token in definition.model.vocab().iter().filter(|token| token.id < end) {
            texts[token.id as usize] = token.bytes.as_slice().into();
        }
        let is_multilingual = size >= MULTILINGUAL_TOKENS;
        let mut languages = Vec::new();
        for mark in marks.iter().filter(|mark| is_multilingual && start < mark.id && mark.id < translate) {
            languages
                .push((String::from_utf8_lossy(&mark.bytes).trim_matches(['<', '|', '>']).parse()?, Some(mark.id)));
        }
        languages.sort_by_key(|(_, token)| *token);
        if languages.is_empty() {
            languages.push(("en".parse()?, None));
        }
        suppressed.retain(|&token| token < end);
        Ok(Self {
            tokenizer: Kitoken::from_definition(definition)?,
            texts,
            end,
            start,
            before_prompt: mark("startofprev")?,
            no_speech: mark("nospeech").or_else(|_| mark("nocaptions"))?,
            no_times: mark("notimestamps")?,
            transcribe: is_multilingual.then(|| mark("transcribe")).transpose()?,
            languages,
            suppressed,
        })
    }

    pub fn encode(&self, text: &str) -> Vec<WhisperToken> {
        let mut tokens = self.tokenizer.encode(text, false).unwrap_or_default();
        tokens.retain(|&token| token < self.end);
        tokens
    }

    /// A token may hold part of a character. A mark has no bytes.
    pub fn bytes(&self, token: WhisperToken) -> &[u8] {
        self.texts.get(token as usize).map_or(&[], |bytes| bytes)
    }

    /// What follows [`Vocabulary::start`] to ask for a transcript in `languages[language]`.
    pub fn task(&self, language: usize) -> Vec<WhisperToken> {
        [self.languages[language].1, self.transcribe, Some(self.no_times)].into_iter().flatten().collect()
    }
}

/// What `tokenizer.json` would hold for a tokenizer that was saved in parts.
fn as_one_file(folder: &Path) -> Result<Value, Box<dyn Error>> {
    let [tokens, merges, added] = SLOW_TOKENIZER.map(|name| folder.join(name));
    let tokens: BTreeMap<String, WhisperToken> = read_json(&tokens)?;
    let mut marks: BTreeMap<String, WhisperToken> = read_json(&added)?;
    marks.extend(tokens.get_key_value("<|endoftext|>").map(|(text, id)| (text.clone(), *id)));
    let mark = |(content, id)| json!({"id": id, "content": content, "special": true, "normalized": false, "single_word": false, "lstrip": false, "rstrip": false});
    let merges = std::fs::read_to_string(&merges)?;
    let merges = Vec::from_iter(merges.lines().filter(|line| !line.is_empty() && !line.starts_with("#version")));
    let bytes = json!({"type": "ByteLevel", "add_prefix_space": false, "trim_offsets": true, "use_regex": true});
    Ok(json!({
        "added_tokens": Vec::from_iter(marks.into_iter().map(mark)),
        "pre_tokenizer": bytes,
        "decoder": bytes,
        "model": {"type": "BPE", "vocab": tokens, "merges": merges},
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::neural::hub::Hub;

    #[test]
    fn a_tokenizer_in_parts_reads_as_the_whole_one() {
        let files = [&SLOW_TOKENIZER[..], &["tokenizer.json"]].concat();
        let published = Hub::from_env().fetch("openai/whisper-base", &files, &|_, _, _| {}).unwrap();
        let parts = tempfile::tempdir().unwrap();
        for name in SLOW_TOKENIZER {
            std::fs::copy(published.join(name), parts.path().join(name)).unwrap();
        }
        let [whole, joined] = [&published, parts.path()].map(|folder| {
            WhisperVocabulary::load(&folder.join("tokenizer.json"), MULTILINGUAL_TOKENS, Vec::new()).unwrap()
        });
        let text = " Grüße from Ohrid, 新闻 2024!";
        assert_eq!((joined.encode(text), joined.task(0), joined.end), (whole.encode(text), whole.task(0), whole.end));
        assert!(joined.texts == whole.texts && joined.languages.len() == whole.languages.len());
    }
}
