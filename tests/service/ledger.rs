//! A client that uploads, edits and deletes, writes down what the service has acknowledged, and holds it to that.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use reqwest::Method;
use reqwest::blocking::RequestBuilder;
use serde_json::{Value, json};

use crate::harness::*;
use crate::process::PATIENCE;

/// An upload's number of edits, or `None` if it is not in the archive.
type State = Option<u32>;

struct Entry {
    is_article: bool,
    /// More than one after a call that was not acknowledged.
    possible: BTreeSet<State>,
    path: String,
}

pub struct Ledger {
    /// Keeps its uploads apart from other ledgers'.
    owner: u32,
    entries: BTreeMap<u32, Entry>,
    uploads: u32,
    pub acknowledged: usize,
}

fn media(word: &str) -> Vec<u8> {
    [fixture("tone.mp4"), 40_u32.to_be_bytes().into(), format!("free{word:32}").into()].concat()
}

impl Ledger {
    pub fn new(owner: u32) -> Self {
        Self { owner, entries: BTreeMap::new(), uploads: 0, acknowledged: 0 }
    }

    /// No stemmer takes two of these for one.
    fn word(&self, number: u32, edits: u32) -> String {
        let letter = |c: char| c.to_digit(10).map_or(c, |digit| b"bcdfghjkmn"[digit as usize].into());
        format!("z{}x{number}x{edits}q", self.owner).chars().map(letter).collect()
    }

    /// `None` if it was not acknowledged.
    fn change(&mut self, number: u32, to: State, request: RequestBuilder) -> Option<Value> {
        let entry = self.entries.get_mut(&number).unwrap();
        entry.possible.insert(to);
        let response = request.send().ok()?;
        assert!(!response.status().is_client_error(), "{}", response.text().unwrap_or_default());
        let body = response.error_for_status().ok()?.bytes().ok()?;
        entry.possible = [to].into();
        self.acknowledged += 1;
        Some(serde_json::from_slice(&body).unwrap_or_default())
    }

    pub fn upload(&mut self, service: &Service, is_article: bool) -> Option<u32> {
        self.uploads += 1;
        let (number, word) = (self.uploads, self.word(self.uploads, 0));
        self.entries.insert(number, Entry { is_article, possible: [None].into(), path: String::new() });
        let text = format!("{word} opens the news from the harbour tonight.");
        let path = if is_article {
            let request = service.request(Method::POST, "/v1/articles").json(&json!({"title": word, "text": text}));
            format!("/v1/articles/{}", self.change(number, Some(0), request)?["ids"][0].as_str()?)
        } else {
            let captions = format!("1\n00:00:00,000 --> 00:00:02,000\n{text}\n");
            let request = service.captions(captions, Some(media(&word)), &format!("title={word}"));
            format!("/v1/broadcasts/{}", self.change(number, Some(0), request)?["id"].as_str()?)
        };
        self.entries.get_mut(&number)?.path = path;
        Some(number)
    }

    /// Corrects the first word, once the broadcast is ready.
    pub fn edit(&mut self, service: &Service, number: u32) -> Option<()> {
        let (entry, started) = (&self.entries[&number], Instant::now());
        let get = |path: &str| service.request(Method::GET, path).send().ok()?.json::<Value>().ok();
        let (edits, transcript) = (entry.possible.first()?.unwrap() + 1, format!("{}/transcript", entry.path));
        while get(&entry.path)?["status"] != "ready" {
            assert!(started.elapsed() < PATIENCE, "{}", get(&entry.path)?);
            pause_since(started);
        }
        let (revision, first) = (&get(&entry.path)?["revision"], &get(&transcript)?["words"][0]);
        let correction = json!({"start": first["start"], "end": first["end"], "text": self.word(number, edits)});
        let body = json!({"revision": revision, "corrections": [correction]});
        self.change(number, Some(edits), service.request(Method::PATCH, &transcript).json(&body)).map(drop)
    }

    pub fn delete(&mut self, service: &Service, number: u32) -> Option<()> {
        self.change(number, None, service.request(Method::DELETE, &self.entries[&number].path)).map(drop)
    }

    pub fn do_anything(&mut self, service: &Service, random: &mut fastrand::Rng) -> Option<()> {
        let is_there = |entry: &Entry| entry.possible.len() == 1 && !entry.possible.contains(&None);
        let there: Vec<u32> = self.entries.iter().filter(|(_, entry)| is_there(entry)).map(|(&at, _)| at).collect();
        // The more there are, the fewer are added.
        match there.get(random.usize(..there.len() + 3)) {
            None => self.upload(service, random.u8(..4) == 0).map(drop),
            Some(&number) if random.bool() => self.delete(service, number),
            Some(&number) if self.entries[&number].is_article => Some(()),
            Some(&number) => self.edit(service, number),
        }
    }

    /// Also settles what was in doubt.
    pub fn audit(&mut self, service: &Service) {
        service.wait_for("/v1/status", |status| status["pending"] == 0);
        let lists =
            ["broadcasts", "articles"].map(|kind| (kind, service.list(&format!("/v1/{kind}?limit=1000"), kind)));
        let hits = |word: &str| service.get(&format!("/v1/search?q=%22{word}%22"))["total"].clone();
        for (number, mut entry) in std::mem::take(&mut self.entries) {
            let (title, (kind, listed)) = (self.word(number, 0), &lists[usize::from(entry.is_article)]);
            let found: Vec<&Value> = listed.iter().filter(|one| one["title"] == title).collect();
            assert!(found.len() <= 1, "{title} is doubled");
            let state = found.first().map(|found| {
                entry.path = format!("/v1/{kind}/{}", found["id"].as_str().unwrap());
                if entry.is_article {
                    return 0;
                }
                let stored = service.request(Method::GET, &format!("{}/media", entry.path)).send().unwrap();
                assert!(found["status"] == "ready" && stored.bytes().unwrap() == media(&title), "{found}");
                let words = service.list(&format!("{}/transcript", entry.path), "words");
                assert_eq!(words.len(), 8);
                (0..1000).find(|&edits| words[0]["text"] == self.word(number, edits)).unwrap()
            });
            assert!(entry.possible.contains(&state), "{title} is {state:?}, and not one of {:?}", entry.possible);
            for edits in 0..=entry.possible.last().unwrap().unwrap_or(0) {
                assert_eq!(hits(&self.word(number, edits)), u8::from(state == Some(edits)), "{title} after {edits}");
            }
            entry.possible = [state].into();
            self.entries.extend(state.map(|_| (number, entry)));
        }
    }
}
