//! The query plan of one clause: its terms with their expansions, and where they occur.

pub(super) mod expansion;
pub(super) mod learnt_expansion;
pub(super) mod phonetic_matching;
pub(super) mod query_terms;
pub(super) mod quotations;
pub(super) mod semantic_expansion;
pub(super) mod spelling;

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::error::Result;
use super::index::document::SearchDocument;
use super::index::passages;
use super::index::snapshot::{Doc, IndexSnapshot};
use super::presentation::positions::TextPositions;
use super::retrieval::matches::TermMatches;
use crate::neural::Embedding;
use crate::neural::profiles::{Comparison, CosineScales};
use expansion::Occurrence;
use query_terms::{QueryExpander, QueryTerm};

/// One clause of a question, with its query terms, their matches and their embeddings.
pub struct QueryPlan {
    pub text: String,
    pub query_terms: Vec<QueryTerm>,
    pub matches: Vec<TermMatches>,
    /// `None` without an embedding model.
    pub embedding: Option<Embedding>,
    pub term_embeddings: Vec<Embedding>,
    pub scales: CosineScales,
    /// The occurrences in the documents that were located.
    located: FxHashMap<Doc, Vec<(usize, Occurrence)>>,
}

impl QueryPlan {
    /// A plan by words alone.
    pub fn new(expander: &QueryExpander<'_>, text: String, query_terms: Vec<QueryTerm>) -> Result<Self> {
        let matches = query_terms.iter().map(|term| TermMatches::find(expander, term)).collect::<Result<_>>()?;
        Ok(Self {
            text,
            query_terms,
            matches,
            embedding: None,
            term_embeddings: Vec::new(),
            scales: expander.encoders.scales(),
            located: FxHashMap::default(),
        })
    }

    /// Adds the embeddings of the clause and of its terms, if there is an embedder.
    pub fn embed(&mut self, expander: &QueryExpander<'_>) -> Result<()> {
        let corrected = self.query_terms.iter().fold(self.text.clone(), |text, term| term.apply_correction(text));
        let texts = self.query_terms.iter().map(|term| term.text.as_str()).chain([corrected.as_str()]);
        self.term_embeddings = expander.encoders.embed(&Vec::from_iter(texts))?;
        self.embedding = self.term_embeddings.pop();
        Ok(())
    }

    pub fn terms(&self) -> impl Iterator<Item = (&QueryTerm, &TermMatches)> + Clone {
        self.query_terms.iter().zip(&self.matches)
    }

    /// Whether the document has all that is required.
    pub fn admits(&self, doc: Doc) -> bool {
        self.terms().all(|(query_term, matches)| !query_term.is_required || matches.is_met(doc))
    }

    /// Whether the clause is nothing but quotations.
    pub fn is_all_quotations(&self) -> bool {
        self.query_terms.iter().all(|query_term| query_term.is_quotation)
    }

    /// Whether the clause has quotations, and the document has them all verbatim.
    pub fn is_exact(&self, doc: Doc) -> bool {
        let mut quotations = self.terms().filter(|(term, _)| term.is_quotation).peekable();
        quotations.peek().is_some() && quotations.all(|(_, matches)| matches.is_verbatim(doc))
    }

    /// Reads the positions of the query terms in these documents, unless they were read before.
    pub fn locate(&mut self, snapshot: &IndexSnapshot, docs: impl IntoIterator<Item = Doc>) -> Result<()> {
        let mut docs = Vec::from_iter(docs.into_iter().filter(|doc| !self.located.contains_key(doc)));
        docs.sort_unstable();
        let mut found = Vec::new();
        for (at, (query_term, matches)) in self.terms().enumerate() {
            found.extend(matches.occurrences(snapshot, query_term, &docs)?.into_iter().map(|one| (at, one)));
        }
        found.sort_by_key(|(_, occurrence)| (occurrence.doc, occurrence.first));
        self.located.extend(docs.into_iter().map(|doc| (doc, Vec::new())));
        self.located.extend(found.chunk_by(|a, b| a.1.doc == b.1.doc).map(|own| (own[0].1.doc, own.to_vec())));
        Ok(())
    }

    /// All occurrences in a located document by position, each with the number of its query term.
    pub fn occurrences(&self, doc: Doc) -> &[(usize, Occurrence)] {
        self.located.get(&doc).map_or(&[], Vec::as_slice)
    }

    /// The share of the query terms that these occurrences cover, with each term at the weight that it is given.
    pub fn coverage<'a>(&self, occurrences: impl Iterator<Item = &'a (usize, Occurrence)>, shares: &[f32]) -> f32 {
        let mut met = vec![0.0_f32; self.query_terms.len()];
        occurrences.for_each(|(query_term, occurrence)| met[*query_term] = met[*query_term].max(occurrence.weight));
        met.iter().zip(shares).map(|(met, share)| met * share).sum()
    }

    /// Each term's share of the clause, by its importance and its IDF.
    pub fn shares_by_idf(&self) -> Vec<f32> {
        let all: f32 = self.matches.iter().map(|matches| matches.weight).sum();
        self.matches.iter().map(|matches| matches.weight / all).collect()
    }

    /// The similarity of the clause and a passage, which is 0 without an embedder.
    pub fn similarity(&self, passage: &Embedding) -> f32 {
        let similarity = |own| self.scales.similarity(Comparison::QuestionWithPassage, passage.cosine(own));
        self.embedding.as_ref().map_or(0.0, similarity)
    }

    /// The `count` passages in a row that answer best, as bytes of the text.
    pub fn best_passages(
        &self,
        snapshot: &IndexSnapshot,
        doc: Doc,
        document: &SearchDocument,
        count: usize,
    ) -> Range<usize> {
        let cuts = passages::cut(&document.text);
        let positions = TextPositions::of(document);
        let vectors = snapshot.passages(doc);
        let shares = self.shares_by_idf();
        let score = |run: &Range<usize>| {
            let bytes = cuts[run.start].start..cuts[run.end - 1].end;
            let inside = self.occurrences(doc).iter().filter(|(_, occurrence)| {
                positions.words_of(occurrence).first().is_some_and(|word| bytes.contains(&word.start))
            });
            let similarities = vectors.get(run.clone()).unwrap_or_default().iter().map(|one| self.similarity(one));
            self.coverage(inside, &shares) + similarities.fold(0.0, f32::max)
        };
        let count = count.min(cuts.len());
        let runs = (0..=cuts.len() - count).rev().map(|first| first..first + count).filter(|run| !run.is_empty());
        let best = runs.map(|run| (score(&run), run)).max_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or(0..0, |(_, run)| cuts[run.start].start..cuts[run.end - 1].end)
    }
}
