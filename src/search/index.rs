//! The inverted index on disk: opening, validating and updating it.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use tantivy::tokenizer::{PreTokenizedString, Token};
use tantivy::{Index, IndexReader, IndexWriter, ReloadPolicy, TantivyDocument, TantivyError, Term};

use super::document::{SearchDocument, text_start};
use super::error::Result;
use super::schema::IndexFields;
use super::snapshot::IndexSnapshot;
use super::vocabulary::{ending_key, speaker_keys, stem_key, word_key};
use super::{HitType, phonetic_matching};
use crate::faults;
use crate::neural::Embedding;
use crate::text::rules::Languages;

/// Raise this with any change to the fields, the stored document or the analysis: the index then rebuilds itself.
const VERSION: u32 = 3;
const STAMP_FILE: &str = "stamp";
const WRITER_BYTES: usize = 30_000_000;

/// All documents of one broadcast or article; none if it was deleted.
pub struct Update {
    pub owner: String,
    pub documents: Vec<SearchDocument>,
}

pub struct SearchIndex {
    fields: IndexFields,
    languages: Arc<Languages>,
    reader: IndexReader,
    snapshot: Mutex<Arc<IndexSnapshot>>,
    index: Index,
    /// The writer is made when needed, and dropped after an error, which can leave it unusable.
    writer: Mutex<Option<IndexWriter>>,
}

impl SearchIndex {
    /// Fails if the index is missing, damaged, of another version or of another archive.
    pub fn open(folder: &Path, archive: &str, languages: Arc<Languages>) -> Result<Self> {
        if !Self::is_stamped(folder, archive, &languages) {
            return Err(TantivyError::SchemaError("it is unfinished, or of another version or archive".into()).into());
        }
        let index = Index::open_in_dir(folder)?;
        if let Some(file) = index.validate_checksum()?.iter().next() {
            return Err(TantivyError::InternalError(format!("{} is damaged", file.display())).into());
        }
        Self::with(index, languages)
    }

    /// Whether the folder claims to hold this archive's index, in this version.
    pub fn is_stamped(folder: &Path, archive: &str, languages: &Languages) -> bool {
        fs::read_to_string(folder.join(STAMP_FILE)).is_ok_and(|found| found == stamp(archive, languages))
    }

    /// Whether the index has been started anew since it was disowned.
    pub fn is_owned(folder: &Path) -> bool {
        folder.join(STAMP_FILE).exists()
    }

    /// Has the index rebuilt: at once by a service that is running, or else at the next start.
    pub fn disown(folder: &Path) -> std::io::Result<()> {
        if folder.join(STAMP_FILE).try_exists()? { fs::remove_file(folder.join(STAMP_FILE)) } else { Ok(()) }
    }

    /// Waits for its merges, which would otherwise write into the folder of the index that replaces it.
    pub fn stop_writing(&self) {
        if let Some(writer) = self.writer.lock().unwrap_or_else(PoisonError::into_inner).take() {
            // Whatever went wrong, this index is about to go.
            let _ = writer.wait_merging_threads();
        }
    }

    pub fn for_each_document(&self, mut visit: impl FnMut(SearchDocument)) -> Result<()> {
        let snapshot = self.snapshot();
        snapshot.entries().try_for_each(|(doc, _)| snapshot.document(doc).map(&mut visit))
    }

    /// An empty index in place of whatever `folder` held.
    pub fn create(folder: &Path, archive: &str, languages: Arc<Languages>) -> Result<Self> {
        if folder.exists() {
            fs::remove_dir_all(folder)?;
        }
        faults::point("index")?;
        fs::create_dir_all(folder)?;
        let index = Index::create_in_dir(folder, IndexFields::with_schema().1)?;
        faults::point("index")?;
        fs::write(folder.join(STAMP_FILE), stamp(archive, &languages))?;
        Self::with(index, languages)
    }

    fn with(index: Index, languages: Arc<Languages>) -> Result<Self> {
        let reader: IndexReader = index.reader_builder().reload_policy(ReloadPolicy::Manual).try_into()?;
        let fields = IndexFields::with_schema().0;
        let snapshot = Mutex::new(Arc::new(IndexSnapshot::new(reader.searcher(), fields, None)?));
        Ok(Self { fields, languages, reader, snapshot, index, writer: Mutex::new(None) })
    }

    pub(super) fn snapshot(&self) -> Arc<IndexSnapshot> {
        self.snapshot.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The updates are durable and visible on return. Applying one twice does no harm.
    pub fn apply(&self, updates: &[Update]) -> Result<()> {
        let mut slot = self.writer.lock().unwrap_or_else(PoisonError::into_inner);
        let mut writer = slot.take().map_or_else(|| self.new_writer(), Ok)?;
        for update in updates {
            writer.delete_term(Term::from_field_text(self.fields.owner, &update.owner));
            for document in &update.documents {
                writer.add_document(self.tantivy_document(&update.owner, document)?)?;
            }
        }
        faults::point("index")?;
        writer.commit()?;
        faults::point("index")?;
        *slot = Some(writer);
        self.reader.reload()?;
        let snapshot = Arc::new(IndexSnapshot::new(self.reader.searcher(), self.fields, Some(&self.snapshot()))?);
        *self.snapshot.lock().unwrap_or_else(PoisonError::into_inner) = snapshot;
        Ok(())
    }

    fn new_writer(&self) -> Result<IndexWriter> {
        let writer = self.index.writer_with_num_threads(1, WRITER_BYTES)?;
        // A commit that was cut off leaves files under the very names that its repetition needs.
        writer.garbage_collect_files().wait()?;
        Ok(writer)
    }

    fn tantivy_document(&self, owner: &str, document: &SearchDocument) -> Result<TantivyDocument> {
        let fields = self.fields;
        let language = &document.language;
        let mut tantivy_document = TantivyDocument::new();
        tantivy_document.add_text(fields.owner, owner);
        tantivy_document.add_text(fields.id, &document.id);
        tantivy_document.add_text(fields.language, language.as_str());
        document.channel.iter().for_each(|channel| tantivy_document.add_text(fields.channel, channel));
        tantivy_document.add_bool(fields.is_story, document.origin.hit_type() == HitType::Story);
        tantivy_document.add_i64(fields.date, document.date.unwrap_or(document.added).as_second());
        tantivy_document.add_bytes(fields.document, &serde_json::to_vec(document)?);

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
        tantivy_document.add_u64(fields.length, tokens.len() as u64);
        tantivy_document.add_u64(fields.distinct, stems.len() as u64);
        tantivy_document.add_pre_tokenized_text(fields.terms, PreTokenizedString { text: String::new(), tokens });
        let sounds = PreTokenizedString { text: String::new(), tokens: phonetic_matching::tokens(document) };
        tantivy_document.add_pre_tokenized_text(fields.sounds, sounds);
        document
            .speakers
            .iter()
            .flat_map(|name| speaker_keys(name))
            .for_each(|key| tantivy_document.add_text(fields.speakers, key));
        written.iter().for_each(|word| tantivy_document.add_text(fields.words, word_key(language, word)));
        if !rules.compound_links.is_empty() {
            stems.iter().for_each(|stem| tantivy_document.add_text(fields.endings, ending_key(language, stem)));
        }

        let embedding = Embedding::mean(&document.vectors);
        embedding.iter().flat_map(packed).for_each(|number| tantivy_document.add_u64(fields.embedding, number));
        document.vectors.iter().flat_map(packed).for_each(|number| tantivy_document.add_u64(fields.passages, number));
        Ok(tantivy_document)
    }
}

fn packed(vector: &Embedding) -> impl Iterator<Item = u64> {
    vector.bytes().chunks(8).map(|bytes| u64::from_le_bytes(std::array::from_fn(|at| *bytes.get(at).unwrap_or(&0))))
}

fn stamp(archive: &str, languages: &Languages) -> String {
    format!("{VERSION} {archive} {}\n", languages.fingerprint)
}
