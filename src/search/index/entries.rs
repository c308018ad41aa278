//! Turns documents and transcripts into the entries of the index.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use jiff::Timestamp;
use rustc_hash::FxBuildHasher;
use tantivy::TantivyDocument;
use tantivy::tokenizer::{PreTokenizedString, Token};

use super::document::{Origin, SearchDocument, text_start};
use super::schema::IndexFields;
use super::transcript::IndexedTranscript;
use super::vectors::{packed, signs};
use super::vocabulary::{ending_key, speaker_keys, stem_key, word_key};
use crate::neural::Embedding;
use crate::search::HitType;
use crate::search::error::Result;
use crate::search::plan::phonetic_matching;
use crate::text::rules::Languages;

pub struct EntryBuilder<'a> {
    pub fields: IndexFields,
    pub languages: &'a Languages,
}

impl EntryBuilder<'_> {
    fn filed_under(
        &self,
        owner: &str,
        date: Timestamp,
        channel: Option<&str>,
        programme: Option<&str>,
    ) -> TantivyDocument {
        let mut entry = TantivyDocument::new();
        entry.add_text(self.fields.owner, owner);
        entry.add_u64(self.fields.owner_key, FxBuildHasher.hash_one(owner));
        entry.add_i64(self.fields.date, date.as_second());
        channel.iter().for_each(|channel| entry.add_text(self.fields.channel, channel));
        programme.iter().for_each(|programme| entry.add_text(self.fields.programme, programme));
        entry
    }

    pub fn of_transcript(&self, owner: &str, transcript: &IndexedTranscript) -> Result<TantivyDocument> {
        let facts = &transcript.broadcast;
        let date = facts.aired_at.unwrap_or(facts.added);
        let mut entry = self.filed_under(owner, date, facts.channel.as_deref(), facts.programme.as_deref());
        entry.add_text(self.fields.literal, &transcript.text);
        entry.add_bytes(self.fields.transcript, &postcard::to_stdvec(transcript)?);
        transcript.clock_marks().into_iter().for_each(|mark| entry.add_u64(self.fields.tokens, mark.into()));
        Ok(entry)
    }

    pub fn of_document(&self, owner: &str, document: &SearchDocument) -> Result<TantivyDocument> {
        let fields = self.fields;
        let language = &document.language;
        let date = document.date.unwrap_or(document.added);
        let mut entry = self.filed_under(owner, date, document.channel.as_deref(), document.programme.as_deref());
        entry.add_text(fields.id, &document.id);
        entry.add_text(fields.language, language.as_str());
        entry.add_bool(fields.is_story, document.origin.hit_type() == HitType::Story);
        entry.add_bool(fields.is_outside, document.is_outside());
        entry.add_bool(fields.is_dated, document.date.is_some());
        entry.add_bytes(fields.document, &serde_json::to_vec(document)?);
        match &document.origin {
            // A story's own words are found through its transcript.
            Origin::Story { tokens, .. } => {
                [tokens.start, tokens.end].into_iter().for_each(|at| entry.add_u64(fields.tokens, at.into()))
            }
            Origin::Article { .. } => entry.add_text(fields.literal, &document.text),
        }
        entry.add_text(fields.literal, document.heading());

        let rules = self.languages.rules(language);
        let mut tokens = Vec::new();
        let mut stems = BTreeSet::new();
        let mut written = BTreeSet::new();
        for (text, start) in [(document.heading(), 0), (&document.text, text_start(document))] {
            for term in rules.analyser.terms(text) {
                let position = (start + term.position) as usize;
                tokens.push(Token { position, text: stem_key(language, &term.stem), ..Token::default() });
                stems.insert(term.stem);
                written.insert(&text[term.bytes]);
            }
        }
        entry.add_u64(fields.length, tokens.len() as u64);
        entry.add_u64(fields.distinct, stems.len() as u64);
        entry.add_pre_tokenized_text(fields.terms, PreTokenizedString { text: String::new(), tokens });
        let sounds = PreTokenizedString { text: String::new(), tokens: phonetic_matching::tokens(document) };
        entry.add_pre_tokenized_text(fields.sounds, sounds);
        document
            .speakers
            .iter()
            .flat_map(|name| speaker_keys(name))
            .for_each(|key| entry.add_text(fields.speakers, key));
        written.iter().for_each(|word| entry.add_text(fields.words, word_key(language, word)));
        if !rules.compound_links.is_empty() {
            stems.iter().for_each(|stem| entry.add_text(fields.endings, ending_key(language, stem)));
        }

        let embedding = Embedding::mean(&document.vectors);
        embedding.iter().flat_map(packed).for_each(|number| entry.add_u64(fields.embedding, number));
        embedding.iter().flat_map(signs).for_each(|number| entry.add_u64(fields.signs, number));
        document.vectors.iter().flat_map(packed).for_each(|number| entry.add_u64(fields.passages, number));
        Ok(entry)
    }
}
