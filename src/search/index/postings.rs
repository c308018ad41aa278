//! Reads the postings of keys: their documents, frequencies and positions.

use tantivy::postings::{Postings, SegmentPostings};
use tantivy::schema::{Field, IndexRecordOption};
use tantivy::{DocSet, TERMINATED, Term};

use super::snapshot::{Doc, IndexSnapshot};
use crate::search::error::Result;

/// The documents that a look-up is confined to, in order, or `None` for all. Its cost follows their number.
pub type DocScope<'a> = Option<&'a [Doc]>;

impl IndexSnapshot {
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
        docs.dedup();
        Ok(docs)
    }

    /// Visits the documents that have this stem key, in order, with its frequency in each. It reads no positions.
    pub fn with_frequencies(&self, key: &str, scope: DocScope<'_>, mut visit: impl FnMut(Doc, u32)) -> Result<()> {
        let terms = [Term::from_field_text(self.fields.terms, key)];
        self.intersect(&terms, IndexRecordOption::WithFreqs, scope, |doc, lists| visit(doc, lists[0].term_freq()))
    }

    /// Visits the documents that have all these keys, in order, with the positions of each.
    pub fn with_positions(
        &self,
        field: Field,
        keys: &[String],
        scope: DocScope<'_>,
        mut visit: impl FnMut(Doc, &[Vec<u32>]),
    ) -> Result<()> {
        let terms: Vec<Term> = keys.iter().map(|key| Term::from_field_text(field, key)).collect();
        let mut positions = vec![Vec::new(); terms.len()];
        self.intersect(&terms, IndexRecordOption::WithFreqsAndPositions, scope, |doc, lists| {
            lists.iter_mut().zip(&mut positions).for_each(|(list, positions)| list.positions(positions));
            visit(doc, &positions);
        })
    }

    fn intersect(
        &self,
        terms: &[Term],
        detail: IndexRecordOption,
        scope: DocScope<'_>,
        mut visit: impl FnMut(Doc, &mut [SegmentPostings]),
    ) -> Result<()> {
        let Some(field) = terms.first().map(Term::field) else { return Ok(()) };
        for (first, reader) in self.segment_readers() {
            // The first document of the scope from this one on, in the segment's own numbers.
            let in_scope = |doc: u32| {
                let Some(scope) = scope.filter(|_| doc != TERMINATED) else { return doc };
                let next = scope.get(scope.partition_point(|&wanted| wanted < first + doc));
                next.map(|next| next - first).filter(|&next| next < reader.max_doc()).unwrap_or(TERMINATED)
            };
            let mut doc = in_scope(0);
            if doc == TERMINATED {
                continue;
            }
            let inverted = reader.inverted_index(field)?;
            let lists = terms.iter().map(|term| inverted.read_postings(term, detail));
            let Some(mut lists) = lists.collect::<std::io::Result<Option<Vec<_>>>>()? else { continue };
            while doc != TERMINATED {
                let reach = |list: &mut SegmentPostings| if list.doc() < doc { list.seek(doc) } else { list.doc() };
                if let Some(later) = lists.iter_mut().map(reach).find(|&reached| reached > doc) {
                    doc = in_scope(later);
                    continue;
                }
                if !reader.is_deleted(doc) {
                    visit(first + doc, &mut lists);
                }
                doc = in_scope(lists[0].advance());
            }
        }
        Ok(())
    }
}
