//! Positional matching of a literal query against the postings.

use tantivy::postings::{Postings, SegmentPostings};
use tantivy::schema::IndexRecordOption;
use tantivy::{DocSet, InvertedIndexReader, TERMINATED, Term};

use super::query::{LiteralQuery, TokenEdge};
use crate::search::error::Result;
use crate::search::index::snapshot::{Doc, IndexSnapshot};

/// The positions from `first` up to `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LiteralMatch {
    pub first: u32,
    /// Whether a word is there in another form than the query has.
    pub is_inflected: bool,
    pub end: u32,
}

/// The postings of one edge's keys in one segment. The documents must be asked for in order.
pub struct PostingCursors(Vec<(SegmentPostings, u32, bool)>);

impl PostingCursors {
    pub fn open(snapshot: &IndexSnapshot, inverted: &InvertedIndexReader, edge: &TokenEdge) -> Result<Self> {
        let mut cursors = Vec::new();
        for key in &edge.keys {
            let term = Term::from_field_text(snapshot.fields.literal, &key.to_text());
            let postings = inverted.read_postings(&term, IndexRecordOption::WithFreqsAndPositions)?;
            cursors.extend(postings.map(|postings| (postings, key.positions, key.folded != edge.word)));
        }
        Ok(Self(cursors))
    }

    /// The first document from `doc` on that has any of the keys.
    pub fn seek(&mut self, doc: u32) -> u32 {
        let reach =
            |postings: &mut SegmentPostings| if postings.doc() < doc { postings.seek(doc) } else { postings.doc() };
        self.0.iter_mut().map(|(postings, ..)| reach(postings)).min().unwrap_or(TERMINATED)
    }

    /// The keys' places in the document that was sought last, in order.
    pub fn matches(&mut self, doc: u32) -> Vec<LiteralMatch> {
        let mut matches = Vec::new();
        let mut positions = Vec::new();
        for (postings, length, is_inflected) in self.0.iter_mut().filter(|(postings, ..)| postings.doc() == doc) {
            postings.positions(&mut positions);
            matches.extend(positions.iter().map(|&first| LiteralMatch {
                first,
                is_inflected: *is_inflected,
                end: first + *length,
            }));
        }
        matches.sort();
        matches
    }
}

impl TokenEdge {
    /// About how many entries of the index have the token.
    pub fn document_frequency(&self, snapshot: &IndexSnapshot) -> Result<u64> {
        let terms = self.keys.iter().map(|key| Term::from_field_text(snapshot.fields.literal, &key.to_text()));
        Ok(terms.map(|term| snapshot.searcher.doc_freq(&term)).sum::<tantivy::Result<u64>>()?)
    }
}

impl LiteralQuery {
    /// Visits each wanted entry of the index that has the query, with its matches in order. They do not overlap.
    pub fn for_each_match(
        &self,
        snapshot: &IndexSnapshot,
        is_wanted: &dyn Fn(Doc) -> bool,
        visit: &mut dyn FnMut(Doc, Vec<LiteralMatch>) -> Result<()>,
    ) -> Result<()> {
        for (first_doc, reader) in snapshot.segment_readers() {
            let inverted = reader.inverted_index(snapshot.fields.literal)?;
            let cursors = self.edges.iter().map(|edge| PostingCursors::open(snapshot, &inverted, edge));
            let mut cursors = cursors.collect::<Result<Vec<_>>>()?;
            let opening = self.edges.partition_point(|edge| edge.from == 0);
            let mut from = 0;
            while let Some(doc) =
                cursors[..opening].iter_mut().map(|one| one.seek(from)).min().filter(|&doc| doc != TERMINATED)
            {
                from = doc + 1;
                if !reader.is_deleted(doc) && is_wanted(first_doc + doc) && self.has_all_words(&mut cursors, doc) {
                    let matches = self.matches_in(&mut cursors, doc);
                    if !matches.is_empty() {
                        visit(first_doc + doc, matches)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// This spares reading the positions of "the" in a document that lacks the rarer words.
    fn has_all_words(&self, cursors: &mut [PostingCursors], doc: u32) -> bool {
        let mut is_reached = vec![false; self.length + 1];
        is_reached[0] = true;
        for (edge, cursors) in self.edges.iter().zip(cursors) {
            is_reached[edge.to] |= is_reached[edge.from] && cursors.seek(doc) == doc;
        }
        is_reached[self.length]
    }

    fn matches_in(&self, cursors: &mut [PostingCursors], doc: u32) -> Vec<LiteralMatch> {
        // The matches of the query's first tokens, for each number of them.
        let mut partial = vec![Vec::<LiteralMatch>::new(); self.length + 1];
        for (edge, cursors) in self.edges.iter().zip(cursors) {
            if edge.from > 0 && partial[edge.from].is_empty() {
                continue;
            }
            let mut next = cursors.matches(doc);
            if edge.from > 0 {
                let longer = partial[edge.from].iter().flat_map(|start| {
                    let later = next[next.partition_point(|one| one.first < start.end)..].iter();
                    later.take_while(|one| one.first == start.end).map(|one| LiteralMatch {
                        first: start.first,
                        is_inflected: start.is_inflected || one.is_inflected,
                        end: one.end,
                    })
                });
                next = longer.collect();
            }
            partial[edge.to].append(&mut next);
            // Two readings of each dotted name would otherwise double the matches again and again.
            partial[edge.to].sort();
            partial[edge.to].dedup();
        }
        let mut matches = partial.pop().unwrap_or_default();
        matches.dedup_by(|next, kept| next.first < kept.end);
        matches
    }
}
