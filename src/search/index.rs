//! The index on disk: its fields, opening it, and changing it.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use tantivy::schema::{FAST, Field, IndexRecordOption, STORED, STRING, Schema, TextFieldIndexing, TextOptions};
use tantivy::tokenizer::{PreTokenizedString, Token};
use tantivy::{Index, IndexReader, IndexWriter, ReloadPolicy, Result, Searcher, TantivyDocument, TantivyError, Term};

use super::{Document, HitType, Origin};
use crate::language::terms::Analyser;
use crate::types::Language;

/// Raise it with any change to the fields, the stored document or the analysis: the index then rebuilds itself.
const VERSION: u32 = 1;
const STAMP_FILE: &str = "stamp";
const WRITER_BYTES: usize = 30_000_000;
pub(super) const DATE: &str = "date";

#[derive(Clone, Copy)]
pub(super) struct Fields {
    owner: Field,
    language: Field,
    hit_type: Field,
    channel: Field,
    terms: Field,
    pub date: Field,
    pub document: Field,
}

impl Fields {
    fn with_schema() -> (Self, Schema) {
        let mut schema = Schema::builder();
        let positions = TextFieldIndexing::default().set_index_option(IndexRecordOption::WithFreqsAndPositions);
        let fields = Self {
            owner: schema.add_text_field("owner", STRING),
            language: schema.add_text_field("language", STRING),
            hit_type: schema.add_text_field("type", STRING),
            channel: schema.add_text_field("channel", STRING),
            terms: schema.add_text_field("terms", TextOptions::default().set_indexing_options(positions)),
            date: schema.add_i64_field(DATE, FAST),
            document: schema.add_bytes_field("document", STORED),
        };
        (fields, schema.build())
    }

    pub fn stem(self, language: &Language, stem: &str) -> Term {
        Term::from_field_text(self.terms, &stem_text(language, stem))
    }

    pub fn channel(self, channel: &str) -> Term {
        Term::from_field_text(self.channel, &channel.trim().to_lowercase())
    }

    pub fn hit_type(self, hit_type: HitType) -> Term {
        Term::from_field_text(self.hit_type, &format!("{hit_type:?}"))
    }
}

/// Stems carry their language, so that English "die" is not German "die".
fn stem_text(language: &Language, stem: &str) -> String {
    format!("{language}:{stem}")
}

/// All documents of one broadcast or article; none if it was deleted.
pub struct Update {
    pub owner: String,
    pub documents: Vec<Document>,
}

pub struct SearchIndex {
    pub(super) fields: Fields,
    pub(super) reader: IndexReader,
    index: Index,
    /// Made when needed, and dropped after an error, which can leave a writer unusable.
    writer: Mutex<Option<IndexWriter>>,
}

impl SearchIndex {
    /// Fails if the index is missing, damaged, of another version or of another archive.
    pub fn open(folder: &Path, archive: &str) -> Result<Self> {
        if fs::read_to_string(folder.join(STAMP_FILE))? != stamp(archive) {
            return Err(TantivyError::SchemaError("it is of another version or archive".into()));
        }
        let index = Index::open_in_dir(folder)?;
        if let Some(file) = index.validate_checksum()?.iter().next() {
            return Err(TantivyError::InternalError(format!("{} is damaged", file.display())));
        }
        Self::with(index)
    }

    /// An empty index in place of whatever `folder` held.
    pub fn create(folder: &Path, archive: &str) -> Result<Self> {
        if folder.exists() {
            fs::remove_dir_all(folder)?;
        }
        fs::create_dir_all(folder)?;
        let index = Index::create_in_dir(folder, Fields::with_schema().1)?;
        fs::write(folder.join(STAMP_FILE), stamp(archive))?;
        Self::with(index)
    }

    fn with(index: Index) -> Result<Self> {
        let reader = index.reader_builder().reload_policy(ReloadPolicy::Manual).try_into()?;
        Ok(Self { fields: Fields::with_schema().0, reader, index, writer: Mutex::new(None) })
    }

    /// Durable and visible on return. Applying an update twice does no harm.
    pub fn apply(&self, updates: &[Update]) -> Result<()> {
        let mut slot = self.writer.lock().unwrap_or_else(PoisonError::into_inner);
        let mut writer = slot.take().map_or_else(|| self.index.writer_with_num_threads(1, WRITER_BYTES), Ok)?;
        for update in updates {
            writer.delete_term(Term::from_field_text(self.fields.owner, &update.owner));
            for document in &update.documents {
                writer.add_document(self.entry(&update.owner, document)?)?;
            }
        }
        writer.commit()?;
        *slot = Some(writer);
        self.reader.reload()
    }

    fn entry(&self, owner: &str, document: &Document) -> Result<TantivyDocument> {
        let (fields, language) = (self.fields, &document.language);
        let mut entry = TantivyDocument::new();
        entry.add_text(fields.owner, owner);
        entry.add_text(fields.language, language.as_str());
        for term in document
            .channel
            .iter()
            .map(|channel| fields.channel(channel))
            .chain([fields.hit_type(document.origin.hit_type())])
        {
            entry.add_text(term.field(), term.value().as_str().unwrap_or_default());
        }
        entry.add_i64(fields.date, document.date.unwrap_or(document.added).as_second());

        // A story's title is made of its own words, which should not count twice.
        let title = matches!(document.origin, Origin::Article { .. }).then_some(&document.title);
        let mut analyser = Analyser::new(language);
        let terms = title.into_iter().chain([&document.text]).flat_map(|text| analyser.terms(text));
        let tokens = terms.enumerate().map(|(position, term)| Token {
            position,
            text: stem_text(language, &term.stem),
            ..Token::default()
        });
        entry
            .add_pre_tokenized_text(fields.terms, PreTokenizedString { text: String::new(), tokens: tokens.collect() });
        entry.add_bytes(fields.document, &serde_json::to_vec(document)?);
        Ok(entry)
    }

    /// The languages that the index has documents in.
    pub(super) fn languages(&self, searcher: &Searcher) -> Result<BTreeSet<Language>> {
        let mut languages = BTreeSet::new();
        for segment in searcher.segment_readers() {
            let inverted = segment.inverted_index(self.fields.language)?;
            let mut tags = inverted.terms().stream()?;
            while tags.advance() {
                languages.extend(String::from_utf8_lossy(tags.key()).parse::<Language>());
            }
        }
        Ok(languages)
    }
}

fn stamp(archive: &str) -> String {
    format!("{VERSION} {archive}\n")
}
