//! The inverted index on disk: opening, validating and updating it.

pub(super) mod columns;
pub(super) mod document;
pub(super) mod entries;
pub(super) mod passages;
pub(super) mod phonetic_keys;
pub(super) mod postings;
pub(super) mod schema;
pub(super) mod sections;
pub(super) mod snapshot;
pub(super) mod transcript;
pub(super) mod transcript_entries;
pub(super) mod vectors;
pub(super) mod vocabulary;

use std::fs;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use tantivy::{Index, IndexReader, IndexWriter, ReloadPolicy, TantivyError, Term};

use crate::faults;
use crate::search::error::{Result, SearchError};
use crate::search::literal::LiteralTokenizer;
use crate::text::rules::Languages;
use document::SearchDocument;
use entries::EntryBuilder;
use schema::IndexFields;
use snapshot::IndexSnapshot;
use transcript::IndexedTranscript;

/// Raise this with any change to the fields, the stored document or the analysis: the index then rebuilds itself.
const VERSION: u32 = 6;
const STAMP_FILE: &str = "stamp";
/// Checking so much takes a fraction of a second.
const LARGE_BYTES: u64 = 250_000_000;
const WRITER_BYTES: usize = 30_000_000;

/// All documents of one broadcast or article; none if it was deleted.
#[derive(Default)]
pub struct Update {
    pub owner: String,
    pub documents: Vec<SearchDocument>,
    /// A broadcast's words, which its documents divide among them.
    pub transcript: Option<IndexedTranscript>,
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
    /// Fails if the index is missing, of another version or of another archive. It may still be damaged.
    pub fn open(folder: &Path, archive: &str, languages: Arc<Languages>) -> Result<Self> {
        Self::with(Self::files_in(folder, archive, &languages)?, languages)
    }

    /// Reads the whole index against its checksums.
    pub fn verify(folder: &Path, archive: &str, languages: &Languages) -> Result<()> {
        // A check reports only a fault that it finds each time, so the same file must be named each time.
        match Self::files_in(folder, archive, languages)?.validate_checksum()?.iter().min() {
            Some(file) => Err(TantivyError::InternalError(format!("{} is damaged", file.display())).into()),
            None => Ok(()),
        }
    }

    /// Whether reading it whole would hold up a start.
    pub fn is_large(folder: &Path) -> bool {
        let files = fs::read_dir(folder).into_iter().flatten().flatten();
        files.filter_map(|file| Some(file.metadata().ok()?.len())).sum::<u64>() > LARGE_BYTES
    }

    fn files_in(folder: &Path, archive: &str, languages: &Languages) -> Result<Index> {
        if !Self::is_stamped(folder, archive, languages)? {
            return Err(TantivyError::SchemaError("it is unfinished, or of another version or archive".into()).into());
        }
        Ok(Index::open_in_dir(folder)?)
    }

    /// Whether the folder claims to hold this archive's index, in this version.
    pub fn is_stamped(folder: &Path, archive: &str, languages: &Languages) -> Result<bool> {
        match fs::read(folder.join(STAMP_FILE)).map_err(SearchError::from) {
            Err(error) if error.shows_damage() => Ok(false),
            found => Ok(found? == stamp(archive, languages).as_bytes()),
        }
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

    /// Visits every story and article.
    pub fn for_each_document(&self, mut visit: impl FnMut(SearchDocument)) -> Result<()> {
        let snapshot = self.snapshot();
        snapshot.items().try_for_each(|(doc, _)| snapshot.document(doc).map(&mut visit))
    }

    /// A broadcast's whole transcript as the index has it, which is empty if it has none.
    pub fn transcript_text(&self, owner: &str) -> Result<String> {
        let snapshot = self.snapshot();
        let docs = snapshot.docs_with(snapshot.fields.owner, owner, usize::MAX)?;
        let own = docs.into_iter().find(|doc| snapshot.transcripts.contains_key(doc));
        Ok(own.map(|doc| snapshot.transcript(doc)).transpose()?.map(|transcript| transcript.text).unwrap_or_default())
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
        index.tokenizers().register(LiteralTokenizer::NAME, LiteralTokenizer);
        let reader: IndexReader = index.reader_builder().reload_policy(ReloadPolicy::Manual).try_into()?;
        let fields = IndexFields::with_schema().0;
        let snapshot = Mutex::new(Arc::new(IndexSnapshot::new(reader.searcher(), fields, None)?));
        Ok(Self { fields, languages, reader, snapshot, index, writer: Mutex::new(None) })
    }

    pub fn snapshot(&self) -> Arc<IndexSnapshot> {
        self.snapshot.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The updates are durable and visible on return. Applying one twice does no harm.
    pub fn apply(&self, updates: &[Update]) -> Result<()> {
        let mut slot = self.writer.lock().unwrap_or_else(PoisonError::into_inner);
        let mut writer = slot.take().map_or_else(|| self.new_writer(), Ok)?;
        let entries = EntryBuilder { fields: self.fields, languages: &self.languages };
        for update in updates {
            writer.delete_term(Term::from_field_text(self.fields.owner, &update.owner));
            for document in &update.documents {
                writer.add_document(entries.of_document(&update.owner, document)?)?;
            }
            if let Some(transcript) = &update.transcript {
                writer.add_document(entries.of_transcript(&update.owner, transcript)?)?;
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
}

fn stamp(archive: &str, languages: &Languages) -> String {
    format!("{VERSION} {archive} {}\n", languages.fingerprint)
}
