//! Finds a literal query in stories and articles: quotations, words in unspaced scripts, dotted names and acronyms.

use std::collections::BTreeSet;

use super::QueryPlan;
use super::expansion::Occurrence;
use super::query_terms::{QueryExpander, QueryTerm, letters, stems_of};
use crate::search::error::Result;
use crate::search::index::snapshot::Doc;
use crate::search::literal::LiteralQuery;
use crate::search::question::Clause;
use crate::search::ranking::ScoredDocument;
use crate::search::retrieval::filters::DocumentFilter;
use crate::text::literal::{self, LetterCase, stands_alone};
use crate::text::rules::LanguageRules;
use crate::types::is_unspaced;

/// The weights of these matches, relative to the word as it was typed.
const INFLECTED: f32 = 0.9;
const WITHIN_OTHER_WORDS: f32 = 0.8;
const PERHAPS_AN_ACRONYM: f32 = 0.3;
const ACRONYM_LETTERS: std::ops::RangeInclusive<usize> = 2..=5;

impl QueryPlan {
    /// Marks the verbatim hits. If the clause asks for nothing but quotations, whatever has them is what was asked for.
    pub fn judge_by_quotations(&self, hits: &mut [ScoredDocument]) {
        let is_all_quotations = self.is_all_quotations();
        for hit in hits {
            hit.is_exact = self.is_exact(hit.doc);
            if is_all_quotations {
                hit.strengthen();
            }
        }
    }
}

impl QueryExpander<'_> {
    /// A match that runs across a boundary occurs in each section that has a part of it.
    fn literal_occurrences(&self, query: &LiteralQuery, weight: f32) -> Result<Vec<Occurrence>> {
        let snapshot = self.snapshot;
        let in_scope = |doc: Doc| self.scope.is_none_or(|scope| scope.binary_search(&doc).is_ok());
        let mut found = Vec::new();
        query.for_each_match(snapshot, &in_scope, &mut |doc, matches| {
            for one in matches {
                let weight = if one.is_inflected { INFLECTED * weight } else { weight };
                let parts = snapshot.sections_with(doc, one.first..one.end);
                found.extend(parts.map(|(doc, own)| Occurrence {
                    doc,
                    first: own.start,
                    last: own.end - 1,
                    weight,
                    is_literal: true,
                }));
            }
            Ok(())
        })?;
        found.sort_by_key(|occurrence| (occurrence.doc, occurrence.first));
        Ok(found)
    }

    fn literal_query(&self, text: &str) -> Result<LiteralQuery> {
        LiteralQuery::new(self.snapshot, self.languages, text)
    }

    /// Every word of a quotation counts. Only its inflection may differ, by the rules of the question's language.
    pub fn quotation(&self, rules: &LanguageRules, text: &str) -> Result<QueryTerm> {
        let terms = rules.analyser.terms_of_excerpt(text);
        let query = self.literal_query(text)?.with_inflections(self.snapshot, rules)?;
        Ok(QueryTerm {
            text: text.into(),
            stems: stems_of(&terms),
            literal: self.literal_occurrences(&query, 1.0)?,
            is_quotation: true,
            is_generic: matches!(&terms[..], [only] if rules.is_generic(&only.stem)),
            is_required: true,
            ..QueryTerm::default()
        })
    }

    /// The clause's quotations that no admitted document has.
    pub fn absent_quotations(
        &self,
        rules: &LanguageRules,
        clause: &Clause,
        filter: &DocumentFilter<'_>,
    ) -> Result<Vec<String>> {
        let mut absent = Vec::new();
        for text in BTreeSet::from_iter(clause.iter().filter(|operand| operand.is_phrase).map(|operand| &operand.text))
        {
            if self.quotation(rules, text)?.literal.iter().all(|one| !filter.admits(one.doc)) {
                absent.push(text.clone());
            }
        }
        Ok(absent)
    }

    /// Adds the places where the stems miss a word that is there to the eye.
    pub fn add_literal_matches(&self, query_term: &mut QueryTerm) -> Result<()> {
        let text = query_term.text.clone();
        let bare = text.replace('.', "");
        if text.contains(stands_alone) {
            // A dictionary may have cut the text elsewhere than the question, and Korean adds particles.
            let weight = if text.contains(is_unspaced) { WITHIN_OTHER_WORDS } else { 1.0 };
            query_term.literal = self.literal_occurrences(&self.literal_query(&text)?, weight)?;
        } else if ACRONYM_LETTERS.contains(&letters(&bare)) && bare.chars().all(char::is_uppercase) {
            self.add_acronym_matches(query_term, &bare)?;
        } else if literal::tokens(&text).len() == 1 {
            let dotted = self.literal_query(&text)?.ending_in(|_, is_dotted| is_dotted);
            query_term.literal = self.literal_occurrences(&dotted, 1.0)?;
        }
        Ok(())
    }

    fn add_acronym_matches(&self, query_term: &mut QueryTerm, acronym: &str) -> Result<()> {
        let written = |text: &str, weight: f32, is_wanted: &dyn Fn(&LetterCase) -> bool| {
            self.literal_occurrences(&self.literal_query(text)?.ending_in(|case, _| is_wanted(case)), weight)
        };
        let mut sure = written(acronym, 1.0, &|case| *case == LetterCase::Acronym)?;
        if self.languages.is_stop_word(&literal::folded(acronym)) {
            // Captions in capitals do not tell "WHO" from "who", but only the acronym follows "the".
            for determiner in self.languages.known().flat_map(|rules| &rules.determiners) {
                let found = written(&format!("{determiner} {acronym}"), 1.0, &|case| *case == LetterCase::Unknown)?;
                sure.extend(found.into_iter().map(|one| Occurrence { first: one.last, ..one }));
            }
            if sure.is_empty() {
                sure = written(acronym, PERHAPS_AN_ACRONYM, &|case| *case == LetterCase::Unknown)?;
                sure.dedup_by_key(|one| one.doc);
            }
        } else if !sure.is_empty() {
            let with_capitals = written(acronym, 1.0, &|case| *case != LetterCase::Lower)?;
            let mut others =
                Vec::from_iter(written(acronym, 1.0, &|case| *case == LetterCase::Lower)?.iter().map(|one| one.doc));
            others.retain(|doc| with_capitals.binary_search_by_key(doc, |one| one.doc).is_err());
            query_term.homographs = others;
        }
        query_term.literal = sure;
        Ok(())
    }
}
