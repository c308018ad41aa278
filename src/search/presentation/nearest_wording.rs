//! Approximate matching of a quotation that nobody said: the places whose wording comes nearest, and how they differ.

use std::ops::Range;

use tantivy::TERMINATED;

use crate::search::error::Result;
use crate::search::index::snapshot::{Doc, IndexSnapshot};
use crate::search::literal::{LiteralQuery, PostingCursors};
use crate::search::plan::query_terms::QueryExpander;
use crate::search::ranking::ScoredDocument;
use crate::search::results::{Difference, MatchStrength, WordingDiff};
use crate::search::retrieval::filters::DocumentFilter;
use crate::text::literal;

/// A longer quotation is not looked for approximately.
const MOST_TOKENS: usize = 200;
/// Candidates are found by so many of the quotation's rarest tokens.
const ANCHORS: usize = 8;
const CANDIDATES: usize = 30;
const MOST_HITS: usize = 5;
/// A wording must have this share of the quotation's tokens, in their order.
const LEAST_SHARE: f32 = 0.6;
/// So many tokens may have been left out of the quotation.
const SLACK: u32 = 4;

pub struct NearestWording {
    pub doc: Doc,
    /// Its tokens in the document's text.
    pub tokens: Range<u32>,
    /// From 0 to 1, where 1 would be the quotation itself.
    pub similarity: f32,
    pub pieces: WordingDiff,
}

impl QueryExpander<'_> {
    /// The nearest wordings in the allowed documents, the nearest first.
    pub fn nearest_wordings(&self, quotation: &str, filter: &DocumentFilter<'_>) -> Result<Vec<NearestWording>> {
        let snapshot = self.snapshot;
        let length = literal::tokens(quotation).len();
        if length > MOST_TOKENS {
            return Ok(Vec::new());
        }
        let is_allowed = |doc: &Doc| filter.admits(*doc);
        let query = LiteralQuery::new(snapshot, self.languages, quotation)?;
        let mut wordings = Vec::new();
        for (doc, start) in candidates(snapshot, &query, &is_allowed)? {
            let window = start.saturating_sub(SLACK)..start + length as u32 + SLACK;
            let text = snapshot.text_of(doc, window.clone())?;
            let Some((own, similarity, pieces)) = align(quotation, &text).filter(|found| found.1 < 1.0) else {
                continue;
            };
            let sections = snapshot.sections_with(doc, window.start + own.start..window.start + own.end);
            let largest = sections.filter(|(doc, _)| is_allowed(doc)).max_by_key(|(_, tokens)| tokens.len());
            wordings.extend(largest.map(|(doc, tokens)| NearestWording { doc, tokens, similarity, pieces }));
        }
        wordings.sort_by(|a, b| b.similarity.total_cmp(&a.similarity));
        let mut seen = rustc_hash::FxHashSet::default();
        Ok(wordings.into_iter().filter(|one| seen.insert(one.doc)).take(MOST_HITS).collect())
    }
}

/// Makes the wordings weak hits that score above all others.
pub fn put_first(wordings: &[NearestWording], hits: &mut Vec<ScoredDocument>) {
    let best = hits.iter().map(|hit| hit.score).fold(0.0, f32::max);
    hits.retain(|hit| wordings.iter().all(|wording| wording.doc != hit.doc));
    hits.extend(wordings.iter().map(|one| ScoredDocument::new(one.doc, best + one.similarity, MatchStrength::Weak)));
}

/// The entries and positions at which the quotation would start, by how many of its rare tokens agree on that.
fn candidates(
    snapshot: &IndexSnapshot,
    query: &LiteralQuery,
    is_allowed: &dyn Fn(&Doc) -> bool,
) -> Result<Vec<(Doc, u32)>> {
    let mut anchors = Vec::new();
    for edge in query.edges.iter().filter(|edge| edge.to == edge.from + 1 && !edge.keys.is_empty()) {
        anchors.push((edge.document_frequency(snapshot)?, edge));
    }
    anchors.sort_by_key(|(entries, _)| *entries);
    anchors.truncate(ANCHORS);
    let least_votes = (anchors.len() / 2).max(2);
    let mut best = Vec::new();
    for (first_doc, reader) in snapshot.segment_readers() {
        let inverted = reader.inverted_index(snapshot.fields.literal)?;
        let cursors = anchors.iter().map(|(_, edge)| PostingCursors::open(snapshot, &inverted, edge));
        let mut cursors = cursors.collect::<Result<Vec<_>>>()?;
        let mut from = 0;
        loop {
            // The first document that enough anchors may share.
            let mut next = Vec::from_iter(cursors.iter_mut().map(|one| one.seek(from)));
            next.sort_unstable();
            let Some(&doc) = next.get(least_votes - 1).filter(|&&doc| doc != TERMINATED) else { break };
            from = doc + 1;
            if reader.is_deleted(doc) {
                continue;
            }
            let mut votes = Vec::new();
            for (anchor, (cursors, (_, edge))) in cursors.iter_mut().zip(&anchors).enumerate() {
                cursors.seek(doc);
                votes.extend(cursors.matches(doc).iter().map(|one| (i64::from(one.first) - edge.from as i64, anchor)));
            }
            votes.sort_unstable();
            let support = |at: usize, reach: u32| {
                let near = votes[at..].iter().take_while(|(start, _)| *start <= votes[at].0 + i64::from(reach));
                near.fold(0_u32, |anchors, (_, anchor)| anchors | 1 << anchor).count_ones() as usize
            };
            let mut taken_until = i64::MIN;
            for (at, &(start, _)) in votes.iter().enumerate() {
                let count = support(at, SLACK);
                let first = start.max(0) as u32;
                let sections = || snapshot.sections_with(first_doc + doc, first..first + query.length as u32);
                if count >= least_votes && start > taken_until && sections().any(|(doc, _)| is_allowed(&doc)) {
                    best.push((std::cmp::Reverse((count, support(at, 1))), first_doc + doc, first));
                    taken_until = start;
                }
            }
        }
    }
    best.sort_unstable();
    Ok(best.into_iter().take(CANDIDATES).map(|(_, doc, start)| (doc, start)).collect())
}

/// The run of `text`'s tokens with the fewest edits from the quotation, with its similarity and the differences.
fn align(quotation: &str, text: &str) -> Option<(Range<u32>, f32, WordingDiff)> {
    let asked = literal::tokens(quotation);
    let said = literal::tokens(text);
    let asked_words = literal::folded_tokens(quotation);
    let said_words = literal::folded_tokens(text);
    // Leaving out the text before and after the wording is free.
    let mut edits = vec![vec![0; said.len() + 1]; asked.len() + 1];
    for row in 1..=asked.len() {
        edits[row][0] = row;
        for column in 1..=said.len() {
            let diagonal = edits[row - 1][column - 1] + usize::from(asked_words[row - 1] != said_words[column - 1]);
            edits[row][column] = diagonal.min(edits[row - 1][column] + 1).min(edits[row][column - 1] + 1);
        }
    }
    // Of equals the longest is taken, which shows the word that was said in place of the quotation's last.
    let end = (0..=said.len()).rev().min_by_key(|&column| edits[asked.len()][column])?;
    let mut row = asked.len();
    let mut column = end;
    let mut steps = Vec::new();
    while row > 0 {
        let is_same = column > 0 && asked_words[row - 1] == said_words[column - 1];
        if column > 0 && edits[row][column] == edits[row - 1][column - 1] + usize::from(!is_same) {
            row -= 1;
            column -= 1;
            steps.push((if is_same { Difference::Same } else { Difference::Said }, said[column].clone()));
            steps.extend((!is_same).then(|| (Difference::Asked, asked[row].clone())));
        } else if edits[row][column] == edits[row - 1][column] + 1 {
            row -= 1;
            steps.push((Difference::Asked, asked[row].clone()));
        } else {
            column -= 1;
            steps.push((Difference::Said, said[column].clone()));
        }
    }
    steps.reverse();
    let same = steps.iter().filter(|(kind, _)| *kind == Difference::Same).count();
    let mut pieces = Vec::new();
    for run in steps.chunk_by(|a, b| (a.0 == Difference::Same) == (b.0 == Difference::Same)) {
        for (kind, source) in [(Difference::Same, text), (Difference::Asked, quotation), (Difference::Said, text)] {
            let mut own = run.iter().filter(|step| step.0 == kind).map(|(_, bytes)| bytes);
            let bytes = own.next().map(|first| first.start..own.next_back().unwrap_or(first).end);
            pieces.extend(bytes.map(|bytes| (kind, source[bytes].to_owned())));
        }
    }
    let similarity = same as f32 / asked.len().max(end - column) as f32;
    (same >= 2 && same as f32 >= LEAST_SHARE * asked.len() as f32).then_some((
        column as u32..end as u32,
        similarity,
        pieces,
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_difference_is_marked_wherever_it_lies() {
        let text = "He said that the risk has not gone up, and left";
        let marked = |quotation| {
            let mark = |(kind, words): &(Difference, String)| match kind {
                Difference::Same => words.clone(),
                Difference::Said => format!("+{words}"),
                Difference::Asked => format!("-{words}"),
            };
            align(quotation, text).map(|(_, _, pieces)| Vec::from_iter(pieces.iter().map(mark)).join("|"))
        };
        assert_eq!(marked("the risk has not gone down").unwrap(), "the risk has not gone|-down|+up");
        assert_eq!(marked("the risk has gone up").unwrap(), "the risk has|+not|gone up");
        assert_eq!(marked("the very great risk has not gone").unwrap(), "the|-very great|risk has not gone");
        assert_eq!(marked("a risk has not").unwrap(), "-a|+the|risk has not");
        assert_eq!(marked("up gone"), None);
    }
}
