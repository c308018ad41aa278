//! A snapshot of the index as one commit left it, with the documents of all segments in one numbering.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use jiff::Timestamp;
use rustc_hash::FxHashMap;
use tantivy::schema::{Field, Value};
use tantivy::{DocAddress, Searcher, SegmentReader, TantivyDocument};

use super::columns::{NameList, StringColumn};
use super::document::SearchDocument;
pub use super::schema::Doc;
use super::schema::IndexFields;
use super::transcript::IndexedTranscript;
use super::transcript_entries::{BroadcastEntries, SectionInfo, TranscriptInfo};
use super::vectors::SegmentVectors;
use crate::search::HitType;
use crate::search::error::Result;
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
    /// Snapshots share the vectors of a segment that they both have.
    vectors: Arc<SegmentVectors>,
    languages: StringColumn<Language>,
}

pub struct IndexSnapshot {
    pub searcher: Searcher,
    pub fields: IndexFields,
    segments: Vec<IndexSegment>,
    /// `None` for a transcript, and where a document is deleted.
    entries: Vec<Option<DocumentInfo>>,
    pub transcripts: FxHashMap<Doc, TranscriptInfo>,
    /// In the order of their documents.
    pub sections: Vec<SectionInfo>,
    /// Each broadcast's entries by its owner key, which the first literal match computes.
    pub broadcasts: OnceLock<FxHashMap<u64, BroadcastEntries>>,
    pub channels: NameList,
    pub programmes: NameList,
    /// Each language with its number of stories and articles.
    pub languages: BTreeMap<Language, usize>,
    pub oldest: Option<Timestamp>,
    /// The latest date of airing or publication. An undated document says nothing of the years that are covered.
    pub newest_dated: Option<Timestamp>,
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
            oldest: None,
            newest_dated: None,
        };
        for reader in searcher.segment_readers() {
            snapshot.add_segment(reader, earlier.and_then(|earlier| earlier.shared_vectors(reader)))?;
        }
        Ok(snapshot)
    }

    fn shared_vectors(&self, wanted: &SegmentReader) -> Option<Arc<SegmentVectors>> {
        let at = self.segment_readers().position(|(_, reader)| reader.segment_id() == wanted.segment_id())?;
        Some(self.segments[at].vectors.clone())
    }

    fn add_segment(&mut self, reader: &SegmentReader, vectors: Option<Arc<SegmentVectors>>) -> Result<()> {
        let fields = self.fields;
        let columns = reader.fast_fields();
        let name = |field| reader.schema().get_field_name(field);
        let vectors = vectors.map_or_else(|| SegmentVectors::read(reader, fields), Ok)?;
        // A segment may hold a transcript alone, and so lack the columns of documents.
        let dates = columns.column_opt::<i64>(name(fields.date))?;
        let are_stories = columns.column_opt::<bool>(name(fields.is_story))?;
        let are_outside = columns.column_opt::<bool>(name(fields.is_outside))?;
        let are_dated = columns.column_opt::<bool>(name(fields.is_dated))?;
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
            self.oldest = Some(self.oldest.map_or(date, |oldest| oldest.min(date)));
            self.newest_dated = self.newest_dated.max(are_dated.as_ref()?.first(doc)?.then_some(date));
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
        self.segments.push(IndexSegment { first, vectors, languages });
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

    pub fn language_of(&self, doc: Doc) -> Option<&Language> {
        let at = self.address(doc);
        self.segments[at.segment_ord as usize].languages.of(at.doc_id)
    }

    /// The vectors of a document's segment, and its number there.
    pub(super) fn vectors_of(&self, doc: Doc) -> (&SegmentVectors, Doc) {
        let at = self.address(doc);
        (&self.segments[at.segment_ord as usize].vectors, at.doc_id)
    }

    /// Each segment's vectors with the number of its first document.
    pub(super) fn segment_vectors(&self) -> impl Iterator<Item = (Doc, &SegmentVectors)> {
        self.segments.iter().map(|segment| (segment.first, &*segment.vectors))
    }
}
