//! Lexical baselines, BM25 and the original Okapi formula, over the question's words and their learnt translations.

use rustc_hash::FxHashSet;
use tantivy::Term;
use tantivy::query::{EnableScoring, Query, TermQuery};
use tantivy::schema::IndexRecordOption;

use super::ScoredDocument;
use crate::search::MatchStrength;
use crate::search::error::Result;
use crate::search::index::snapshot::{Doc, IndexSnapshot};
use crate::search::index::vocabulary::stem_key;
use crate::search::options::RankingMethod;
use crate::search::plan::QueryPlan;
use crate::search::retrieval::filters::DocumentFilter;
use crate::search::retrieval::matches::merge;
use crate::text::rules::Languages;

/// A hit is strong if it has two thirds of the question's terms.
pub fn rank(
    ranking: RankingMethod,
    snapshot: &IndexSnapshot,
    languages: &Languages,
    plan: &QueryPlan,
    filter: &DocumentFilter<'_>,
) -> Result<Vec<ScoredDocument>> {
    let mut candidates = Vec::new();
    let is_eligible = |doc: Doc| filter.admits(doc) && !snapshot.is_outside(doc) && plan.admits(doc);
    for language in snapshot.languages.keys() {
        let terms = languages.rules(language).analyser.terms_of_excerpt(&plan.text);
        let keys: std::collections::BTreeSet<String> =
            terms.iter().map(|term| stem_key(language, &term.stem)).collect();
        // Of a word's translations, a document has the one that scores best.
        let mut groups: Vec<Vec<(Vec<String>, f32)>> = keys.iter().map(|key| vec![(vec![key.clone()], 1.0)]).collect();
        for query_term in
            plan.query_terms.iter().flat_map(|query_term| [query_term].into_iter().chain(&query_term.parts))
        {
            let expansions = query_term.translations.iter().filter(|expansion| expansion.language == *language);
            let keyed = expansions.map(|expansion| {
                (Vec::from_iter(expansion.stems.iter().map(|stem| stem_key(language, stem))), expansion.weight)
            });
            groups.push(keyed.filter(|(own, _)| own.iter().all(|key| !keys.contains(key))).collect());
        }
        let mut of_groups = Vec::new();
        for group in groups {
            let mut lists = Vec::new();
            for (key, weight) in group.iter().flat_map(|(keys, weight)| keys.iter().map(move |key| (key, weight))) {
                let scores = if ranking == RankingMethod::Okapi { okapi(snapshot, key)? } else { bm25(snapshot, key)? };
                lists.push(Vec::from_iter(scores.into_iter().map(|(doc, score)| (doc, (weight * score, 1)))));
            }
            of_groups.push(merge(lists, |one| one.0, |a, b| if a.1.0 < b.1.0 { b } else { a }));
        }
        let sums = merge(of_groups, |one| one.0, |(doc, a), (_, b)| (doc, (a.0 + b.0, a.1 + b.1)));
        let strength =
            |count: usize| if 3 * count >= 2 * keys.len() { MatchStrength::Strong } else { MatchStrength::Weak };
        let hits = sums.into_iter().filter(|(doc, _)| is_eligible(*doc));
        candidates.extend(hits.map(|(doc, (score, count))| ScoredDocument::new(doc, score, strength(count))));
    }
    // A quotation of stop words has no score, but is found all the same.
    if let Some(matches) = plan.matches.first().filter(|_| plan.is_all_quotations()) {
        let scored = FxHashSet::from_iter(candidates.iter().map(|hit| hit.doc));
        let others = matches.postings.iter().filter(|one| is_eligible(one.doc) && !scored.contains(&one.doc));
        candidates.extend(others.map(|one| ScoredDocument::new(one.doc, 0.0, MatchStrength::Strong)));
    }
    Ok(candidates)
}

fn bm25(snapshot: &IndexSnapshot, key: &str) -> Result<Vec<(Doc, f32)>> {
    let query = TermQuery::new(Term::from_field_text(snapshot.fields.terms, key), IndexRecordOption::WithFreqs);
    let weight = query.weight(EnableScoring::enabled_from_searcher(&snapshot.searcher))?;
    let mut scores = Vec::new();
    for (first, reader) in snapshot.segment_readers() {
        weight.for_each(reader, &mut |doc, score| scores.push((first + doc, score)))?;
    }
    Ok(scores)
}

/// ln((N − n) / n) · tf / (tf + √(length / mean length)), where a length counts different terms.
fn okapi(snapshot: &IndexSnapshot, key: &str) -> Result<Vec<(Doc, f32)>> {
    let mut frequencies = Vec::new();
    let all = snapshot.size() as f32;
    snapshot.with_frequencies(key, None, |doc, count| {
        frequencies.extend((!snapshot.is_outside(doc)).then_some((doc, count as f32)))
    })?;
    let with_term = frequencies.len() as f32;
    // The formula has no value for a term that every document has.
    let idf = ((all - with_term).max(0.5) / with_term).ln();
    let mean = snapshot.items().map(|(_, entry)| f64::from(entry.distinct_terms)).sum::<f64>() as f32 / all;
    let score = |(doc, frequency): (Doc, f32)| {
        Some((doc, idf * frequency / (frequency + (snapshot.entry(doc)?.distinct_terms as f32 / mean).sqrt())))
    };
    Ok(frequencies.into_iter().filter_map(score).collect())
}
