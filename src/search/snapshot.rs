//! A snapshot of the index as one commit left it, with the documents of all segments in one numbering.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use jiff::Timestamp;
use rustc_hash::FxHashMap;
use tantivy::columnar::Column;
use tantivy::postings::{Postings, SegmentPostings};
use tantivy::schema::{Field, IndexRecordOption, Value};
use tantivy::{DocAddress, DocSet, Searcher, SegmentReader, TERMINATED, TantivyDocument, Term};

use super::HitType;
use super::columns::{NameList, StringColumn, row};
use super::document::SearchDocument;
use super::error::Result;
pub use super::schema::Doc;
use super::schema::IndexFields;
use super::transcript::IndexedTranscript;
use super::transcript_entries::{BroadcastEntries, SectionInfo, TranscriptInfo};
use crate::neural::Embedding;
use crate::types::Language;

/// What filters and formulas need of a document.
#[derive(Clone, Copy)]
pub struct DocumentInfo {
    pub date: Timestamp,
    pub hit_type: HitType,
    pub is_outside: bool,
    /// The numbers of their names in the snapshot's lists.
    pub channel: Option<usize>,
    pub programme: Option<usize>,
    pub terms: u32,
    pub distinct_terms: u32,
}

struct IndexSegment {
    first: Doc,
    /// The embeddings stay in memory, since every question is compared with all of them. Snapshots share them.
    embeddings: Arc<[Option<Embedding>]>,
    passages: Option<Column<u64>>,
}

pub struct IndexSnapshot {
    pub searcher: Searcher,
    pub fields: IndexFields,
    segments: Vec<IndexSegment>,
    /// `None` for a transcript, and where a document is deleted.
    entries: Vec<Option<DocumentInfo>>,
    pub transcripts: FxHashMap<Doc, TranscriptInfo>,
    /// In the order of their documents.
    pub(super) sections: Vec<SectionInfo>,
    /// Each broadcast's entries by its owner key, which the first literal match computes.
    pub(super) broadcasts: OnceLock<FxHashMap<u64, BroadcastEntries>>,
    pub channels: NameList,
    pub programmes: NameList,
    /// Each language with its number of stories and articles.
    pub languages: BTreeMap<Language, usize>,
}

impl IndexSnapshot {
    pub fn new(searcher: Searcher, fields: IndexFields, earlier: Option<&Self>) -> Result<Self> {
        let mut snapshot = Self {
            searcher: searcher.clone(),
            fields,
            segments: Vec::new(),
            entries: Vec::new(),
            transcripts: FxHashMap::default(),
            sections: Vec::new(),
            broadcasts: OnceLock::new(),
            channels: NameList::default(),
            programmes: NameList::default(),
            languages: BTreeMap::new(),
        };
        for reader in searcher.segment_readers() {
            let embeddings = earlier.and_then(|earlier| earlier.embeddings_of(reader));
            snapshot.add_segment(reader, embeddings)?;
        }
        Ok(snapshot)
    }

    fn embeddings_of(&self, wanted: &SegmentReader) -> Option<Arc<[Option<Embedding>]>> {
        let at = self.segment_readers().position(|(_, reader)| reader.segment_id() == wanted.segment_id())?;
        Some(self.segments[at].embeddings.clone())
    }

    fn add_segment(&mut self, reader: &SegmentReader, embeddings: Option<Arc<[Option<Embedding>]>>) -> Result<()> {
        let fields = self.fields;
        let columns = reader.fast_fields();
        let name = |field| reader.schema().get_field_name(field);
        let column = columns.column_opt(name(fields.embedding))?;
        let read = |doc| Some(row(&column, doc)).filter(|row| !row.is_empty()).map(|row| vector(&row));
        self.segments.push(IndexSegment {
            first: self.entries.len() as Doc,
            embeddings: embeddings.unwrap_or_else(|| (0..reader.max_doc()).map(read).collect()),
            passages: columns.column_opt(name(fields.passages))?,
        });
        // A segment may hold a transcript alone, and so lack the columns of documents.
        let dates = columns.column_opt::<i64>(name(fields.date))?;
        let are_stories = columns.column_opt::<bool>(name(fields.is_story))?;
        let are_outside = columns.column_opt::<bool>(name(fields.is_outside))?;
        let lengths = columns.column_opt::<u64>(name(fields.length))?;
        let distinct = columns.column_opt::<u64>(name(fields.distinct))?;
        let owner_keys = columns.column_opt::<u64>(name(fields.owner_key))?;
        let tokens = columns.column_opt::<u64>(name(fields.tokens))?;
        let languages = StringColumn::read(reader, fields.language, |tag| tag.parse::<Language>().ok())?;
        let channels = self.channels.read(reader, fields.channel)?;
        let programmes = self.programmes.read(reader, fields.programme)?;
        let mut in_language = BTreeMap::<&Language, usize>::new();
        let first = self.entries.len() as Doc;
        self.entries.extend((0..reader.max_doc()).map(|doc| {
            let owner_key = owner_keys.as_ref()?.first(doc).filter(|_| !reader.is_deleted(doc))?;
            let date = Timestamp::from_second(dates.as_ref()?.first(doc)?).ok()?;
            let channel = channels.of(doc).copied();
            let programme = programmes.of(doc).copied();
            let mut tokens = tokens.iter().flat_map(|column| column.values_for_doc(doc)).map(|token| token as u32);
            let Some(language) = languages.of(doc) else {
                let clock_marks = tokens.collect();
                self.transcripts
                    .insert(first + doc, TranscriptInfo { owner_key, date, channel, programme, clock_marks });
                return None;
            };
            if let Some((start, end)) = tokens.next().zip(tokens.next()) {
                self.sections.push(SectionInfo { doc: first + doc, owner_key, tokens: start..end });
            }
            let is_outside = are_outside.as_ref()?.first(doc)?;
            *in_language.entry(language).or_default() += usize::from(!is_outside);
            Some(DocumentInfo {
                date,
                hit_type: if are_stories.as_ref()?.first(doc)? { HitType::Story } else { HitType::Article },
                is_outside,
                channel,
                programme,
                terms: lengths.as_ref()?.first(doc)? as u32,
                distinct_terms: distinct.as_ref()?.first(doc)? as u32,
            })
        }));
        for (language, count) in in_language {
            *self.languages.entry(language.clone()).or_default() += count;
        }
        Ok(())
    }

    /// The number of stories and articles.
    pub fn size(&self) -> usize {
        self.languages.values().sum()
    }

    /// All document numbers, including those of deleted documents.
    pub fn numbers(&self) -> Range<Doc> {
        0..self.entries.len() as Doc
    }

    pub fn entries(&self) -> impl Iterator<Item = (Doc, &DocumentInfo)> {
        (0..).zip(&self.entries).filter_map(|(doc, entry)| Some((doc, entry.as_ref()?)))
    }

    /// The stories and articles, without the speech outside the stories.
    pub fn items(&self) -> impl Iterator<Item = (Doc, &DocumentInfo)> {
        self.entries().filter(|(_, entry)| !entry.is_outside)
    }

    pub fn is_outside(&self, doc: Doc) -> bool {
        self.entry(doc).is_some_and(|entry| entry.is_outside)
    }

    pub fn entry(&self, doc: Doc) -> Option<&DocumentInfo> {
        self.entries[doc as usize].as_ref()
    }

    /// Each segment with the number of its first document.
    pub fn segment_readers(&self) -> impl Iterator<Item = (Doc, &SegmentReader)> {
        self.segments.iter().map(|segment| segment.first).zip(self.searcher.segment_readers())
    }

    fn address(&self, doc: Doc) -> DocAddress {
        let segment = self.segments.partition_point(|segment| segment.first <= doc) - 1;
        DocAddress::new(segment as u32, doc - self.segments[segment].first)
    }

    fn read_stored<T>(&self, doc: Doc, field: Field, read: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
        let stored: TantivyDocument = self.searcher.doc(self.address(doc))?;
        read(stored.get_first(field).and_then(|value| value.as_bytes()).unwrap_or_default())
    }

    pub fn document(&self, doc: Doc) -> Result<SearchDocument> {
        self.read_stored(doc, self.fields.document, |bytes| Ok(serde_json::from_slice(bytes)?))
    }

    pub fn transcript(&self, doc: Doc) -> Result<IndexedTranscript> {
        self.read_stored(doc, self.fields.transcript, |bytes| Ok(postcard::from_bytes(bytes)?))
    }

    /// The documents that have `key`, in order, and no more than `most`.
    pub fn docs_with(&self, field: Field, key: &str, most: usize) -> Result<Vec<Doc>> {
        let term = Term::from_field_text(field, key);
        let mut docs = Vec::new();
        for (first, reader) in self.segment_readers() {
            let postings = reader.inverted_index(field)?.read_postings(&term, IndexRecordOption::Basic)?;
            let Some(mut postings) = postings else { continue };
            while postings.doc() != TERMINATED {
                docs.extend((!reader.is_deleted(postings.doc())).then(|| first + postings.doc()));
                if docs.len() == most {
                    return Ok(docs);
                }
                postings.advance();
            }
        }
        Ok(docs)
    }

    /// The documents that have any of the keys, in order.
    pub fn docs_with_any(&self, field: Field, keys: &[String]) -> Result<Vec<Doc>> {
        let mut docs =
            keys.iter().map(|key| self.docs_with(field, key, usize::MAX)).collect::<Result<Vec<_>>>()?.concat();
        docs.sort_unstable();
        Ok(docs)
    }

    /// Visits the documents that have all these keys, in order, with the positions of each.
    pub fn with_keys(&self, field: Field, keys: &[String], mut visit: impl FnMut(Doc, &[Vec<u32>])) -> Result<()> {
        let terms: Vec<Term> = keys.iter().map(|key| Term::from_field_text(field, key)).collect();
        let mut positions = vec![Vec::new(); terms.len()];
        for (first, reader) in self.segment_readers() {
            let inverted = reader.inverted_index(field)?;
            let lists = terms.iter().map(|term| inverted.read_postings(term, IndexRecordOption::WithFreqsAndPositions));
            let Some(mut lists) = lists.collect::<std::io::Result<Option<Vec<_>>>>()? else { continue };
            let mut doc = lists.first().map_or(TERMINATED, |list| list.doc());
            while doc != TERMINATED {
                let reach = |list: &mut SegmentPostings| if list.doc() < doc { list.seek(doc) } else { list.doc() };
                if let Some(later) = lists.iter_mut().map(reach).find(|&reached| reached > doc) {
                    doc = later;
                    continue;
                }
                if !reader.is_deleted(doc) {
                    lists.iter_mut().zip(&mut positions).for_each(|(list, positions)| list.positions(positions));
                    visit(first + doc, &positions);
                }
                doc = lists[0].advance();
            }
        }
        Ok(())
    }

    /// The embedding of the whole document.
    pub fn embedding(&self, doc: Doc) -> Option<&Embedding> {
        let at = self.address(doc);
        self.segments[at.segment_ord as usize].embeddings[at.doc_id as usize].as_ref()
    }

    pub fn passages(&self, doc: Doc) -> Vec<Embedding> {
        let at = self.address(doc);
        let Some(embedding) = self.embedding(doc) else { return Vec::new() };
        let numbers = row(&self.segments[at.segment_ord as usize].passages, at.doc_id);
        numbers.chunks(embedding.bytes().len() / size_of::<u64>()).map(vector).collect()
    }
}

fn vector(numbers: &[u64]) -> Embedding {
    Embedding::from_bytes(bytemuck::cast_slice(numbers))
}
