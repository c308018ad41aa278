//! Vector search by binary quantisation: a scan over the embeddings' signs finds a pool, which their cosines then order.

use std::sync::Arc;

use tantivy::SegmentReader;
use tantivy::columnar::Column;

use super::columns::row;
use super::postings::DocScope;
use super::schema::{Doc, IndexFields};
use super::snapshot::IndexSnapshot;
use crate::neural::Embedding;
use crate::search::error::Result;

/// The pool has so many documents for each one that is wanted.
const OVERSAMPLING: usize = 10;

/// The embeddings of one segment. Only their signs are in memory, and the rest stays in the mapped file.
pub struct SegmentVectors {
    /// The documents that have an embedding, in order.
    docs: Vec<Doc>,
    /// `[docs, dimensions / 64]`.
    signs: Vec<u64>,
    means: Option<Column<u64>>,
    passages: Option<Column<u64>>,
}

impl SegmentVectors {
    pub fn read(reader: &SegmentReader, fields: IndexFields) -> Result<Arc<Self>> {
        let column = |field| reader.fast_fields().column_opt::<u64>(reader.schema().get_field_name(field));
        let mut docs = Vec::new();
        let mut signs = Vec::new();
        if let Some(column) = column(fields.signs)? {
            docs.extend((0..reader.max_doc()).filter(|&doc| column.index.has_value(doc)));
            signs.resize(column.values.num_vals() as usize, 0);
            column.values.get_range(0, &mut signs);
        }
        Ok(Arc::new(Self { docs, signs, means: column(fields.embedding)?, passages: column(fields.passages)? }))
    }

    /// The Hamming distance of each of `docs` from these signs.
    fn distances(&self, query: &[u64]) -> Vec<u16> {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("popcnt") {
            #[target_feature(enable = "popcnt")]
            fn with_popcnt(rows: &[u64], query: &[u64]) -> Vec<u16> {
                hamming_distances(rows, query)
            }
            // SAFETY: the CPU has the instruction.
            return unsafe { with_popcnt(&self.signs, query) };
        }
        hamming_distances(&self.signs, query)
    }
}

#[inline(always)]
fn hamming_distances(rows: &[u64], query: &[u64]) -> Vec<u16> {
    let mut distances = vec![0; rows.len() / query.len()];
    for (distance, row) in distances.iter_mut().zip(rows.chunks_exact(query.len())) {
        for (a, b) in row.iter().zip(query) {
            *distance += (a ^ b).count_ones() as u16;
        }
    }
    distances
}

impl IndexSnapshot {
    /// The embedding of the whole document.
    pub fn embedding(&self, doc: Doc) -> Option<Embedding> {
        let (vectors, doc) = self.vectors_of(doc);
        Some(row(&vectors.means, doc)).filter(|row| !row.is_empty()).map(|row| unpacked(&row))
    }

    pub fn passages(&self, doc: Doc) -> Vec<Embedding> {
        let (vectors, doc) = self.vectors_of(doc);
        let width = vectors.means.as_ref().map_or(0, |means| means.index.value_row_ids(doc).len());
        row(&vectors.passages, doc).chunks(width.max(1)).map(unpacked).collect()
    }

    /// About the `count` admitted documents whose embeddings are nearest, with their cosines, the nearest first.
    pub fn nearest(
        &self,
        query: &Embedding,
        count: usize,
        scope: DocScope<'_>,
        admits: impl Fn(Doc) -> bool,
    ) -> Vec<(Doc, f32)> {
        let pool = match scope {
            Some(docs) => docs.iter().copied().filter(|&doc| admits(doc)).collect(),
            None => self.nearest_by_signs(query, count.saturating_mul(OVERSAMPLING).max(1), admits),
        };
        let mut nearest =
            Vec::from_iter(pool.into_iter().filter_map(|doc| Some((doc, self.embedding(doc)?.cosine(query)))));
        nearest.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        nearest.truncate(count);
        nearest
    }

    fn nearest_by_signs(&self, query: &Embedding, size: usize, admits: impl Fn(Doc) -> bool) -> Vec<Doc> {
        let query_signs = Vec::from_iter(signs(query));
        let mut pool = Vec::new();
        let mut limit = u16::MAX;
        let shrink = |pool: &mut Vec<(u16, Doc)>| {
            let (farthest, _) = *pool.select_nth_unstable(size - 1).1;
            pool.truncate(size);
            farthest
        };
        for (first, vectors) in self.segment_vectors() {
            for (distance, doc) in vectors.distances(&query_signs).into_iter().zip(&vectors.docs) {
                if distance < limit && admits(first + doc) {
                    pool.push((distance, first + doc));
                    if pool.len() / 2 >= size {
                        limit = shrink(&mut pool);
                    }
                }
            }
        }
        if pool.len() > size {
            shrink(&mut pool);
        }
        pool.into_iter().map(|(_, doc)| doc).collect()
    }
}

pub fn signs(vector: &Embedding) -> impl Iterator<Item = u64> {
    vector.bytes().chunks(64).map(|bytes| bytes.iter().fold(0, |bits, byte| bits << 1 | u64::from(byte >> 7)))
}

/// A vector's bytes, eight to a number.
pub fn packed(vector: &Embedding) -> impl Iterator<Item = u64> {
    vector.bytes().chunks(8).map(|bytes| u64::from_le_bytes(std::array::from_fn(|at| *bytes.get(at).unwrap_or(&0))))
}

fn unpacked(numbers: &[u64]) -> Embedding {
    Embedding::from_bytes(bytemuck::cast_slice(numbers))
}
