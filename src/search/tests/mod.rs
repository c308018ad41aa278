//! Questions to a real index, by words alone and with the real models.

mod cascade;
mod learnt;
mod questions;
mod quotations;
mod semantic;
mod sounds;
mod words;

use std::sync::Arc;

use jiff::Timestamp;

use super::results::SearchResults;
use super::*;
use crate::resources::LanguageResources;
use crate::settings::Settings;
use crate::types::instant;

/// Id, language, date, text. The channel is "Radio" and the id.
type TestArticle = (&'static str, &'static str, &'static str, &'static str);

const TEXTS: [TestArticle; 10] = [
    ("bank", "en", "2024-03-01", "The bank raised interest rates, and rates will rise again this year"),
    ("art", "en", "2024-03-02", "There is great interest in the new museum, where people queue for a café"),
    ("homes", "en", "2024-03-03", "House prices fell after a high interest rate, and storms kept buyers away"),
    ("fish", "en", "2024-03-04", "Fish die in the river because a factory let out poison"),
    ("wahl", "de", "2024-03-05", "Die Wahlen in Köln sind vorbei, und die Wahl hat einen klaren Sieger"),
    ("rwanda", "en", "2024-02-10", "Floods in Rwanda have destroyed bridges, and the floods are rising in Kigali"),
    ("greece", "en", "2023-09-20", "Floods in Greece have drowned cattle, and Greece asks for help with the floods"),
    ("bahn", "de", "2020-03-12", "Der Lokführerstreik legt die Züge lahm, und der Streik dauert drei Tage"),
    ("miete", "de", "2020-04-01", "Die Preise für Wohnungen steigen, denn Wohnungen sind knapp und die Preise hoch"),
    ("comet", "en", "2024-01-05", "A comet with a bright tail passes the earth tonight and can be seen at dusk"),
];

pub struct Archive {
    folder: tempfile::TempDir,
    index: SearchIndex,
    engine: SearchEngine,
    encoders: Encoders,
}

impl Archive {
    fn new(settings: &str, encoders: Encoders) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let settings = Settings::with(settings).unwrap();
        let resources =
            Arc::new(LanguageResources::load(&settings.languages, &settings.search.thesaurus_files).unwrap());
        let index = SearchIndex::create(folder.path(), "one", resources.languages.clone()).unwrap();
        let archive = Self { folder, index, engine: SearchEngine::new(settings.search, resources).unwrap(), encoders };
        for _twice in 0..2 {
            archive.add(TEXTS.map(|(id, language, date, text)| (id.into(), language, date, text.into())));
        }
        archive
    }

    fn by_words() -> Self {
        Self::new("", Encoders::default())
    }

    fn add(&self, texts: impl IntoIterator<Item = (String, &'static str, &'static str, String)>) {
        let update = |(id, language, date, text): (String, &str, &str, String)| {
            let language = language.parse().unwrap();
            let embedded =
                self.encoders.embedder.as_ref().map(|model| embed_passages(model, &[("", &text, &language)]).unwrap());
            let document = SearchDocument {
                id: id.clone(),
                title: String::new(),
                text,
                language,
                channel: Some(format!("Radio {id}")),
                programme: None,
                date: instant::parse(date).ok(),
                added: Timestamp::UNIX_EPOCH,
                origin: Origin::Article { url: None },
                vectors: embedded.unwrap_or_default().concat(),
                speakers: Vec::new(),
                low_confidence: LowConfidenceWords::default(),
            };
            Update { owner: id, documents: vec![document], transcript: None }
        };
        self.index.apply(&texts.into_iter().map(update).collect::<Vec<_>>()).unwrap();
    }

    fn answer(&self, question: Question) -> SearchResults {
        self.engine.search(&self.index, &self.encoders, &question).unwrap()
    }

    fn understood(&self, text: &str) -> Interpretation {
        self.answer(question(text)).interpretation
    }

    /// The hits' ids, weak ones in brackets.
    fn ids(&self, question: Question) -> String {
        let name = |hit: Hit| {
            if hit.strength == MatchStrength::Strong { hit.document.id } else { format!("({})", hit.document.id) }
        };
        self.answer(question).hits.into_iter().map(name).collect::<Vec<_>>().join(" ")
    }

    /// The strong hits' ids, in the order of the alphabet.
    fn strong(&self, text: &str) -> String {
        let hits = self.answer(question(text)).hits.into_iter().filter(|hit| hit.strength == MatchStrength::Strong);
        let mut ids: Vec<_> = hits.map(|hit| hit.document.id).collect();
        ids.sort();
        ids.join(" ")
    }
}

/// Asked on Wednesday, 6 March 2024.
fn question(text: &str) -> Question {
    let now = instant::parse("2024-03-06 12:00").unwrap();
    Question { now, limit: 10, ..Question::new(text.into(), "en".parse().unwrap()) }
}
