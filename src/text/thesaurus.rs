//! The thesaurus: concepts with their synonyms, translations and narrower terms. docs/search.md gives the file format.

use std::io;
use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use super::rules::Languages;
use super::words::fold;
use crate::text_file;
use crate::types::Language;

const PLACES: &str = "places.txt";
/// The most words of a name that is looked for in a text.
pub const LONGEST_NAME: usize = 4;
const BUILT_IN: [(&str, &str); 3] = [
    (PLACES, include_str!("../../config/thesaurus/places.txt")),
    ("topics.txt", include_str!("../../config/thesaurus/topics.txt")),
    ("words.txt", include_str!("../../config/thesaurus/words.txt")),
];

#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub language: Language,
    pub text: String,
    pub stems: Vec<String>,
}

#[derive(Default)]
struct Concept {
    names: Vec<Name>,
    /// Terms that imply the concept without meaning it.
    indicators: Vec<Name>,
    narrower: Vec<usize>,
}

#[derive(Default)]
pub struct Thesaurus {
    concepts: Vec<Concept>,
    by_name: FxHashMap<(Language, Vec<String>), Vec<usize>>,
    /// All names and indicators.
    terms: FxHashSet<(Language, Vec<String>)>,
    /// The names and indicators of the built-in places.
    places: FxHashMap<(Language, Vec<String>), PlaceId>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlaceId(usize);

/// The names that a query term expands to.
#[derive(Default)]
pub struct RelatedNames<'a> {
    /// Synonyms and translations.
    pub same: Vec<&'a Name>,
    pub narrower: Vec<&'a Name>,
}

impl Thesaurus {
    /// The built-in lists, and then the user's files.
    pub fn load(files: &[PathBuf], languages: &Languages) -> io::Result<Self> {
        let mut texts: Vec<(String, String)> = BUILT_IN.map(|(name, text)| (name.into(), text.into())).into();
        for path in files {
            texts.push((path.display().to_string(), text_file::read(path)?));
        }
        Self::parse(&texts, languages).map_err(io::Error::other)
    }

    /// Builds the thesaurus from each file's name and text.
    fn parse(files: &[(String, String)], languages: &Languages) -> Result<Self, String> {
        let mut thesaurus = Self::default();
        let mut by_first_name = FxHashMap::default();
        let mut links = Vec::new();
        let lines = files.iter().flat_map(|(file, text)| (1..).zip(text.lines()).map(move |line| (file, line)));
        for (file, (number, line)) in
            lines.filter(|(_, (_, line))| !line.trim().is_empty() && !line.trim().starts_with('#'))
        {
            let place = || format!("{file}, line {number}");
            let mut concept = Concept::default();
            let id = thesaurus.concepts.len();
            for part in line.split(';').filter(|part| !part.trim().is_empty()) {
                let expected =
                    || format!("{}: expected a part such as \"en: Rwanda, Rwandan\" or \"in: Africa\"", place());
                let (key, list) = part.split_once(':').ok_or_else(expected)?;
                if key.trim().eq_ignore_ascii_case("in") {
                    links.extend(items(list).map(|broader| (id, broader, place())));
                    continue;
                }
                let rules = languages.rules(&key.parse().map_err(|error| format!("{}: {error}", place()))?);
                let name = |text: &str| {
                    let stems: Vec<_> =
                        rules.analyser.terms_of_excerpt(text).into_iter().map(|term| term.stem).collect();
                    (!stems.is_empty()).then(|| Name { language: rules.language.clone(), text: text.into(), stems })
                };
                let (names, indicators) = list.split_once('>').unwrap_or((list, ""));
                if concept.names.is_empty() {
                    by_first_name.entry(fold(items(names).next().ok_or_else(expected)?)).or_insert(id);
                }
                concept.names.extend(items(names).filter_map(name));
                concept.indicators.extend(items(indicators).filter_map(name));
            }
            for name in &concept.names {
                thesaurus.by_name.entry((name.language.clone(), name.stems.clone())).or_default().push(id);
            }
            for key in
                concept.names.iter().chain(&concept.indicators).map(|name| (name.language.clone(), name.stems.clone()))
            {
                if file == PLACES {
                    thesaurus.places.entry(key.clone()).or_insert(PlaceId(id));
                }
                thesaurus.terms.insert(key);
            }
            thesaurus.concepts.push(concept);
        }
        for (id, broader, place) in links {
            let found = by_first_name
                .get(&fold(broader))
                .ok_or_else(|| format!("{place}: no line starts with the name {broader:?}"))?;
            thesaurus.concepts[*found].narrower.push(id);
        }
        Ok(thesaurus)
    }

    /// The place whose name these stems start with.
    pub fn place_at(&self, language: &Language, stems: &[String]) -> Option<PlaceId> {
        (1..=LONGEST_NAME.min(stems.len()))
            .rev()
            .find_map(|count| self.places.get(&(language.clone(), stems[..count].to_vec())).copied())
    }

    /// Whether `inner` is `outer` or lies in it.
    pub fn contains(&self, outer: PlaceId, inner: PlaceId) -> bool {
        self.with_narrower(&[outer.0]).contains(&inner.0)
    }

    /// These concepts and all narrower ones, each once even if a user's file has a cycle.
    fn with_narrower(&self, concepts: &[usize]) -> Vec<usize> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::default();
        let mut waiting = concepts.to_vec();
        while let Some(id) = waiting.pop() {
            if seen.insert(id) {
                found.push(id);
                waiting.extend(&self.concepts[id].narrower);
            }
        }
        found
    }

    /// Whether these stems name a concept or imply one.
    pub fn knows(&self, language: &Language, stems: &[String]) -> bool {
        self.terms.contains(&(language.clone(), stems.to_vec()))
    }

    /// Whether these stems name a concept, and do not just imply one.
    pub fn is_name(&self, language: &Language, stems: &[String]) -> bool {
        self.by_name.contains_key(&(language.clone(), stems.to_vec()))
    }

    /// The names of all that is not a place, in each concept's first language. Embeddings bridge to the others.
    pub fn subjects(&self) -> impl Iterator<Item = &Name> {
        let names = self
            .concepts
            .iter()
            .flat_map(|concept| concept.names.iter().take_while(|name| name.language == concept.names[0].language));
        names.filter(|name| !self.places.contains_key(&(name.language.clone(), name.stems.clone())))
    }

    /// `None` if these stems name no concept.
    pub fn expand(&self, language: &Language, stems: &[String]) -> Option<RelatedNames<'_>> {
        let named = self.by_name.get(&(language.clone(), stems.to_vec()))?;
        let mut related = RelatedNames::default();
        for id in self.with_narrower(named) {
            let concept = &self.concepts[id];
            if named.contains(&id) { &mut related.same } else { &mut related.narrower }.extend(&concept.names);
            related.narrower.extend(&concept.indicators);
        }
        Some(related)
    }
}

fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim).filter(|item| !item.is_empty())
}
