//! Language-specific rules as data: stop words, cue phrases and dates. `config/languages/en.toml` explains each.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::dates::DateRules;
use super::terms::Analyser;
use super::words::{Patterns, fold, word_ranges};
use crate::text_file;
use crate::types::Language;

const BUILT_IN: [(&str, &str); 5] = [
    ("en", include_str!("../../config/languages/en.toml")),
    ("de", include_str!("../../config/languages/de.toml")),
    ("fr", include_str!("../../config/languages/fr.toml")),
    ("es", include_str!("../../config/languages/es.toml")),
    ("zh", include_str!("../../config/languages/zh.toml")),
];

/// Language identification needs this many stop words, since fewer may be chance.
const LEAST_STOP_WORDS: usize = 5;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LanguageOptions {
    pub folder: Option<PathBuf>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct RuleFile {
    stop_words: String,
    generic_words: String,
    capitalises_nouns: bool,
    compound_links: Vec<String>,
    inflections: Vec<String>,
    determiners: Vec<String>,
    question: QuestionRules,
    dates: Option<DateRules>,
    stories: StoryCues,
    titles: TitleRules,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct QuestionRules {
    pub formulas: Patterns,
    pub not: Patterns,
    pub not_after_a_comma: Patterns,
    pub without: Patterns,
    pub descriptions: Patterns,
    pub and: Vec<String>,
    pub or: Vec<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct StoryCues {
    pub opening: Patterns,
    pub continuation: Patterns,
    pub hand_over: Patterns,
    pub sign_off: Patterns,
    pub frame: Patterns,
    pub preview: Patterns,
    pub advert: Patterns,
    pub resumption: Patterns,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TitleRules {
    pub lead_in: Patterns,
    pub talk: Patterns,
    pub personal: Patterns,
    pub anaphora: Patterns,
    pub new_phrase: Patterns,
    pub new_clause: Patterns,
    pub verb: Patterns,
}

pub struct LanguageRules {
    pub language: Language,
    pub analyser: Analyser,
    generic_stems: FxHashSet<String>,
    pub capitalises_nouns: bool,
    pub compound_links: Vec<String>,
    /// The endings by which a word in quotation marks may differ, folded.
    pub inflections: Vec<String>,
    /// The words after which a stop word in a text in capitals is an acronym, folded.
    pub determiners: Vec<String>,
    pub question: QuestionRules,
    pub dates: Option<DateRules>,
    pub stories: StoryCues,
    pub titles: TitleRules,
}

impl LanguageRules {
    fn new(language: Language, file: RuleFile) -> Self {
        let analyser = Analyser::new(&language, file.stop_words.split_whitespace().map(fold));
        let generic_stems = analyser.terms(&file.generic_words).into_iter().map(|term| term.stem).collect();
        let RuleFile { capitalises_nouns, compound_links, question, dates, stories, titles, .. } = file;
        Self {
            language,
            analyser,
            generic_stems,
            capitalises_nouns,
            compound_links,
            inflections: file.inflections.iter().map(|ending| fold(ending)).collect(),
            determiners: file.determiners.iter().map(|word| fold(word)).collect(),
            question,
            dates,
            stories,
            titles,
        }
    }

    /// Whether the word could stand in any story.
    pub fn is_generic(&self, stem: &str) -> bool {
        self.generic_stems.contains(stem)
    }
}

pub struct Languages {
    known: BTreeMap<Language, Arc<LanguageRules>>,
    /// A hash of the rules that decide what the index holds.
    pub fingerprint: String,
}

impl Languages {
    /// A file in the folder replaces the built-in rules of its language.
    pub fn load(options: &LanguageOptions) -> io::Result<Self> {
        let mut files: Vec<(PathBuf, String)> = BUILT_IN.map(|(tag, text)| (tag.into(), text.into())).into();
        if let Some(folder) = &options.folder {
            let unreadable = |error: io::Error| io::Error::other(format!("cannot read {}: {error}", folder.display()));
            for entry in std::fs::read_dir(folder).map_err(unreadable)? {
                let path = entry?.path();
                if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
                    files.push((path.clone(), text_file::read(&path)?));
                }
            }
        }
        let parsed: BTreeMap<_, _> = files.iter().map(|(path, text)| parse(path, text)).collect::<io::Result<_>>()?;
        let mut hash = Sha256::new();
        for (language, file) in &parsed {
            hash.update(format!("{language} {} {:?} {:?}", file.stop_words, file.compound_links, file.determiners));
        }
        let known =
            parsed.into_iter().map(|(language, file)| (language.clone(), Arc::new(LanguageRules::new(language, file))));
        Ok(Self { known: known.collect(), fingerprint: hex::encode(&hash.finalize()[..8]) })
    }

    /// A language without a file gets tantivy's stop words and stems, if it has any.
    pub fn rules(&self, language: &Language) -> Arc<LanguageRules> {
        self.known
            .get(language)
            .cloned()
            .unwrap_or_else(|| Arc::new(LanguageRules::new(language.clone(), RuleFile::default())))
    }

    /// The language with a file whose stop words are as frequent in `text` as in running speech.
    pub fn guess(&self, text: &str) -> Option<Language> {
        let words = word_ranges(text).count();
        let stop_words = |rules: &LanguageRules| words.saturating_sub(rules.analyser.terms(text).len());
        let (count, rules) = self.known().map(|rules| (stop_words(rules), rules)).max_by_key(|(count, _)| *count)?;
        // "La la la" is no French.
        let mut own =
            word_ranges(text).map(|word| fold(&text[word])).filter(|word| rules.analyser.stem(word).is_none());
        let is_varied = own.next().is_some_and(|first| own.any(|other| other != first));
        (is_varied && count >= LEAST_STOP_WORDS.max(words * 3 / 10)).then(|| rules.language.clone())
    }

    pub fn known(&self) -> impl Iterator<Item = &Arc<LanguageRules>> {
        self.known.values()
    }
}

fn parse(path: &Path, text: &str) -> io::Result<(Language, RuleFile)> {
    let fault = |cause: &dyn std::fmt::Display| io::Error::other(format!("{}: {cause}", path.display()));
    let language = path.file_stem().unwrap_or_default().to_string_lossy().parse().map_err(|error| fault(&error))?;
    Ok((language, toml::from_str(text).map_err(|error| fault(&error))?))
}

#[cfg(test)]
pub fn built_in(tag: &str) -> Arc<LanguageRules> {
    static LANGUAGES: std::sync::LazyLock<Languages> =
        std::sync::LazyLock::new(|| Languages::load(&LanguageOptions::default()).unwrap());
    LANGUAGES.rules(&tag.parse().unwrap())
}
