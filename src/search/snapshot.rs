//! A snapshot of the index as one commit left it, with the documents of all segments in one numbering.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use jiff::Timestamp;
use tantivy::columnar::Column;
use tantivy::postings::{Postings, SegmentPostings};
use tantivy::schema::{Field, IndexRecordOption, Value};
use tantivy::{DocAddress, DocSet, Searcher, SegmentReader, TERMINATED, TantivyDocument, Term};

use super::HitType;
use super::document::SearchDocument;
use super::error::Result;
use super::schema::IndexFields;
use crate::neural::Embedding;
use crate::types::Language;

/// A document's number. It holds within one snapshot only.
pub type Doc = u32;

/// What filters and formulas need of a document.
#[derive(Clone, Copy)]
pub struct DocumentInfo {
    pub date: Timestamp,
    pub hit_type: HitType,
    /// The channel's position in [`IndexSnapshot::channels`].
    pub channel: Option<usize>,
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
    /// `None` where a document is deleted.
    entries: Vec<Option<DocumentInfo>>,
    /// Spellings that differ in letter case are one channel.
    pub channels: Vec<String>,
    /// Each language with its number of documents.
    pub languages: BTreeMap<Language, usize>,
}

impl IndexSnapshot {
    pub fn new(searcher: Searcher, fields: IndexFields, earlier: Option<&Self>) -> Result<Self> {
        let mut snapshot = Self {
            searcher: searcher.clone(),
            fields,
            segments: Vec::new(),
            entries: Vec::new(),
            channels: Vec::new(),
            languages: BTreeMap::new(),
        };
        let mut channel_numbers = BTreeMap::new();
        for reader in searcher.segment_readers() {
            let embeddings = earlier.and_then(|earlier| earlier.embeddings_of(reader));
            snapshot.add_segment(reader, embeddings, &mut channel_numbers)?;
        }
        Ok(snapshot)
    }

    fn embeddings_of(&self, wanted: &SegmentReader) -> Option<Arc<[Option<Embedding>]>> {
        let at = self.segment_readers().position(|(_, reader)| reader.segment_id() == wanted.segment_id())?;
        Some(self.segments[at].embeddings.clone())
    }

    fn add_segment(
        &mut self,
        reader: &SegmentReader,
        embeddings: Option<Arc<[Option<Embedding>]>>,
        channel_numbers: &mut BTreeMap<String, usize>,
    ) -> Result<()> {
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
        let dates = columns.i64(name(fields.date))?;
        let are_stories = columns.bool(name(fields.is_story))?;
        let lengths = columns.u64(name(fields.length))?;
        let distinct = columns.u64(name(fields.distinct))?;
        let languages = StringColumn::read(reader, fields.language, |tag| tag.parse::<Language>().ok())?;
        let channels = StringColumn::read(reader, fields.channel, |channel| {
            Some(*channel_numbers.entry(channel.to_lowercase()).or_insert_with(|| {
                self.channels.push(channel.to_owned());
                self.channels.len() - 1
            }))
        })?;
        let mut in_language = BTreeMap::<&Language, usize>::new();
        self.entries.extend((0..reader.max_doc()).map(|doc| {
            *in_language.entry(languages.of(doc).filter(|_| !reader.is_deleted(doc))?).or_default() += 1;
            Some(DocumentInfo {
                date: Timestamp::from_second(dates.first(doc)?).ok()?,
                hit_type: if are_stories.first(doc)? { HitType::Story } else { HitType::Article },
                channel: channels.of(doc).copied(),
                terms: lengths.first(doc)? as u32,
                distinct_terms: distinct.first(doc)? as u32,
            })
        }));
        for (language, count) in in_language {
            *self.languages.entry(language.clone()).or_default() += count;
        }
        Ok(())
    }

    pub fn size(&self) -> usize {
        self.searcher.num_docs() as usize
    }

    /// All document numbers, including those of deleted documents.
    pub fn numbers(&self) -> Range<Doc> {
        0..self.entries.len() as Doc
    }

    pub fn entries(&self) -> impl Iterator<Item = (Doc, &DocumentInfo)> {
        (0..).zip(&self.entries).filter_map(|(doc, entry)| Some((doc, entry.as_ref()?)))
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

    pub fn document(&self, doc: Doc) -> Result<SearchDocument> {
        let stored: TantivyDocument = self.searcher.doc(self.address(doc))?;
        let bytes = stored.get_first(self.fields.document).and_then(|value| value.as_bytes());
        Ok(serde_json::from_slice(bytes.unwrap_or_default())?)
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

fn row(column: &Option<Column<u64>>, doc: u32) -> Vec<u64> {
    let Some(column) = column else { return Vec::new() };
    let rows = column.index.value_row_ids(doc);
    let mut numbers = vec![0; rows.len()];
    column.values.get_range(rows.start.into(), &mut numbers);
    numbers.iter_mut().for_each(|number| *number = number.to_le());
    numbers
}

/// A column of few different texts, each read once.
struct StringColumn<T> {
    numbers: Option<Column<u64>>,
    values: Vec<Option<T>>,
}

impl<T> StringColumn<T> {
    fn read(reader: &SegmentReader, field: Field, mut parse: impl FnMut(&str) -> Option<T>) -> Result<Self> {
        let column = reader.fast_fields().str(reader.schema().get_field_name(field))?;
        let mut values = Vec::new();
        if let Some(column) = &column {
            let mut texts = column.dictionary().stream()?;
            while texts.advance() {
                values.push(parse(&String::from_utf8_lossy(texts.key())));
            }
        }
        Ok(Self { numbers: column.map(|column| column.ords().clone()), values })
    }

    fn of(&self, doc: u32) -> Option<&T> {
        self.values.get(self.numbers.as_ref()?.first(doc)? as usize)?.as_ref()
    }
}
