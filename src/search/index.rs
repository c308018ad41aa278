//! The index on disk: its fields, opening it, and changing it.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use tantivy::schema::{FAST, Field, IndexRecordOption, STORED, STRING, Schema, TextFieldIndexing, TextOptions};
use tantivy::tokenizer::{PreTokenizedString, Token};
use tantivy::{Index, IndexReader, IndexWriter, ReloadPolicy, TantivyDocument, TantivyError, Term};

use super::view::View;
use super::vocabulary::{ending_key, speaker_keys, stem_key, word_key};
use super::{Document, HitType, Result, sound_alike};
use crate::faults;
use crate::neural::Vector;
use crate::text::rules::Languages;
use crate::text::terms::words;

/// Raise it with any change to the fields, the stored document or the analysis: the index then rebuilds itself.
const VERSION: u32 = 3;
const STAMP_FILE: &str = "stamp";
const WRITER_BYTES: usize = 30_000_000;

#[derive(Clone, Copy)]
pub(super) struct Fields {
    pub owner: Field,
    pub id: Field,
    /// Stems with their positions.
    pub terms: Field,
    /// Words as they are written, to complete and to mend a question.
    pub words: Field,
    /// Stems backwards, to find the compounds that end in a word.
    pub endings: Field,
    /// What doubtful words sound like, with their positions.
    pub sounds: Field,
    pub speakers: Field,
    pub document: Field,
    pub language: Field,
    pub channel: Field,
    pub is_story: Field,
    pub date: Field,
    pub length: Field,
    pub distinct: Field,
    /// The mean of the passages' vectors. Vectors are packed eight bytes to a number.
    pub meaning: Field,
    pub passages: Field,
}

impl Fields {
    fn with_schema() -> (Self, Schema) {
        let mut schema = Schema::builder();
        let positions = TextFieldIndexing::default().set_index_option(IndexRecordOption::WithFreqsAndPositions);
        let fields = Self {
            owner: schema.add_text_field("owner", STRING),
            id: schema.add_text_field("id", STRING),
            terms: schema.add_text_field("terms", TextOptions::default().set_indexing_options(positions.clone())),
            sounds: schema.add_text_field("sounds", TextOptions::default().set_indexing_options(positions)),
            speakers: schema.add_text_field("speakers", STRING),
            words: schema.add_text_field("words", STRING),
            endings: schema.add_text_field("endings", STRING),
            document: schema.add_bytes_field("document", STORED),
            language: schema.add_text_field("language", FAST),
            channel: schema.add_text_field("channel", FAST),
            is_story: schema.add_bool_field("is_story", FAST),
            date: schema.add_i64_field("date", FAST),
            length: schema.add_u64_field("length", FAST),
            distinct: schema.add_u64_field("distinct", FAST),
            meaning: schema.add_u64_field("meaning", FAST),
            passages: schema.add_u64_field("passages", FAST),
        };
        (fields, schema.build())
    }
}

/// All documents of one broadcast or article; none if it was deleted.
pub struct Update {
    pub owner: String,
    pub documents: Vec<Document>,
}

pub struct SearchIndex {
    fields: Fields,
    languages: Arc<Languages>,
    reader: IndexReader,
    view: Mutex<Arc<View>>,
    index: Index,
    /// Made when needed, and dropped after an error, which can leave a writer unusable.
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

    /// Whether it has been started anew since it was disowned.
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

    pub fn for_each_document(&self, mut visit: impl FnMut(Document)) -> Result<()> {
        let view = self.view();
        view.entries().try_for_each(|(doc, _)| view.document(doc).map(&mut visit))
    }

    /// An empty index in place of whatever `folder` held.
    pub fn create(folder: &Path, archive: &str, languages: Arc<Languages>) -> Result<Self> {
        if folder.exists() {
            fs::remove_dir_all(folder)?;
        }
        faults::point("index")?;
        fs::create_dir_all(folder)?;
        let index = Index::create_in_dir(folder, Fields::with_schema().1)?;
        faults::point("index")?;
        fs::write(folder.join(STAMP_FILE), stamp(archive, &languages))?;
        Self::with(index, languages)
    }

    fn with(index: Index, languages: Arc<Languages>) -> Result<Self> {
        let reader: IndexReader = index.reader_builder().reload_policy(ReloadPolicy::Manual).try_into()?;
        let fields = Fields::with_schema().0;
        let view = Mutex::new(Arc::new(View::new(reader.searcher(), fields, None)?));
        Ok(Self { fields, languages, reader, view, index, writer: Mutex::new(None) })
    }

    pub(super) fn view(&self) -> Arc<View> {
        self.view.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Durable and visible on return. Applying an update twice does no harm.
    pub fn apply(&self, updates: &[Update]) -> Result<()> {
        let mut slot = self.writer.lock().unwrap_or_else(PoisonError::into_inner);
        let mut writer = slot.take().map_or_else(|| self.new_writer(), Ok)?;
        for update in updates {
            writer.delete_term(Term::from_field_text(self.fields.owner, &update.owner));
            for document in &update.documents {
                writer.add_document(self.entry(&update.owner, document)?)?;
            }
        }
        faults::point("index")?;
        writer.commit()?;
        faults::point("index")?;
        *slot = Some(writer);
        self.reader.reload()?;
        let view = Arc::new(View::new(self.reader.searcher(), self.fields, Some(&self.view()))?);
        *self.view.lock().unwrap_or_else(PoisonError::into_inner) = view;
        Ok(())
    }

    fn new_writer(&self) -> Result<IndexWriter> {
        let writer = self.index.writer_with_num_threads(1, WRITER_BYTES)?;
        // A commit that was cut off leaves files under the very names that its repetition needs.
        writer.garbage_collect_files().wait()?;
        Ok(writer)
    }

    fn entry(&self, owner: &str, document: &Document) -> Result<TantivyDocument> {
        let (fields, language) = (self.fields, &document.language);
        let mut entry = TantivyDocument::new();
        entry.add_text(fields.owner, owner);
        entry.add_text(fields.id, &document.id);
        entry.add_text(fields.language, language.as_str());
        document.channel.iter().for_each(|channel| entry.add_text(fields.channel, channel));
        entry.add_bool(fields.is_story, document.origin.hit_type() == HitType::Story);
        entry.add_i64(fields.date, document.date.unwrap_or(document.added).as_second());
        entry.add_bytes(fields.document, &serde_json::to_vec(document)?);

        let rules = self.languages.rules(language);
        let (mut tokens, mut stems, mut written) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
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
        let sounds = PreTokenizedString { text: String::new(), tokens: sound_alike::tokens(document) };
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

        let meaning = Vector::mean(&document.vectors);
        meaning.iter().flat_map(packed).for_each(|number| entry.add_u64(fields.meaning, number));
        document.vectors.iter().flat_map(packed).for_each(|number| entry.add_u64(fields.passages, number));
        Ok(entry)
    }
}

/// The position of the text's first word. A gap keeps a phrase from running on from the heading.
pub(super) fn text_start(document: &Document) -> u32 {
    match words(document.heading()).len() as u32 {
        0 => 0,
        count => count + 3,
    }
}

fn packed(vector: &Vector) -> impl Iterator<Item = u64> {
    vector.bytes().chunks(8).map(|bytes| u64::from_le_bytes(std::array::from_fn(|at| *bytes.get(at).unwrap_or(&0))))
}

fn stamp(archive: &str, languages: &Languages) -> String {
    format!("{VERSION} {archive} {}\n", languages.fingerprint)
}
