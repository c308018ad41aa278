//! Rankings by the question's own words and their learnt translations alone, to compare with: tantivy's BM25, and the original Okapi formula.

use std::collections::BTreeMap;

use tantivy::Term;
use tantivy::query::{EnableScoring, Query, TermQuery};
use tantivy::schema::IndexRecordOption;

use super::evidence::Inquiry;
use super::options::Ranking;
use super::ranking::{Candidate, sort_by_score};
use super::view::{Doc, View};
use super::vocabulary::stem_key;
use super::{Match, Result};
use crate::text::rules::Languages;

/// A hit is strong if it has two thirds of the question's terms.
pub fn rank(
    ranking: Ranking,
    view: &View,
    languages: &Languages,
    inquiry: &Inquiry,
    allowed: &[Doc],
) -> Result<Vec<Candidate>> {
    let mut candidates = Vec::new();
    let is_eligible = |doc: Doc| allowed.binary_search(&doc).is_ok() && inquiry.admits(doc);
    for language in view.languages.keys() {
        let terms = languages.rules(language).analyser.terms_of_excerpt(&inquiry.text);
        let keys: std::collections::BTreeSet<String> =
            terms.iter().map(|term| stem_key(language, &term.stem)).collect();
        // Of a word's translations, a document has the one that scores best.
        let mut groups: Vec<Vec<(Vec<String>, f32)>> = keys.iter().map(|key| vec![(vec![key.clone()], 1.0)]).collect();
        for need in inquiry.needs.iter().flat_map(|need| [need].into_iter().chain(&need.parts)) {
            let forms = need.translations.iter().filter(|form| form.language == *language);
            let keyed =
                forms.map(|form| (Vec::from_iter(form.stems.iter().map(|stem| stem_key(language, stem))), form.weight));
            groups.push(keyed.filter(|(own, _)| own.iter().all(|key| !keys.contains(key))).collect());
        }
        let mut sums = BTreeMap::<Doc, (f32, usize)>::new();
        for group in groups {
            let mut best = BTreeMap::<Doc, f32>::new();
            for (key, weight) in group.iter().flat_map(|(keys, weight)| keys.iter().map(move |key| (key, weight))) {
                for (doc, score) in if ranking == Ranking::Okapi { okapi(view, key)? } else { bm25(view, key)? } {
                    let kept = best.entry(doc).or_insert(f32::MIN);
                    *kept = kept.max(weight * score);
                }
            }
            for (doc, score) in best {
                let (sum, count) = sums.entry(doc).or_default();
                (*sum, *count) = (*sum + score, *count + 1);
            }
        }
        let strength = |count: usize| if 3 * count >= 2 * keys.len() { Match::Strong } else { Match::Weak };
        let hits = sums.into_iter().filter(|(doc, _)| is_eligible(*doc));
        candidates.extend(hits.map(|(doc, (score, count))| Candidate::new(doc, score, strength(count))));
    }
    sort_by_score(&mut candidates);
    Ok(candidates)
}

fn bm25(view: &View, key: &str) -> Result<Vec<(Doc, f32)>> {
    let query = TermQuery::new(Term::from_field_text(view.fields.terms, key), IndexRecordOption::WithFreqs);
    let (weight, mut scores) = (query.weight(EnableScoring::enabled_from_searcher(&view.searcher))?, Vec::new());
    for (first, reader) in view.readers() {
        weight.for_each(reader, &mut |doc, score| scores.push((first + doc, score)))?;
    }
    Ok(scores)
}

/// ln((N − n) / n) · tf / (tf + √(length / mean length)), where a length counts different terms.
fn okapi(view: &View, key: &str) -> Result<Vec<(Doc, f32)>> {
    let (mut frequencies, all) = (Vec::new(), view.size() as f32);
    view.with_keys(view.fields.terms, &[key.into()], |doc, positions| {
        frequencies.push((doc, positions[0].len() as f32))
    })?;
    let with_term = frequencies.len() as f32;
    // The formula has no value for a term that every document has.
    let rarity = ((all - with_term).max(0.5) / with_term).ln();
    let mean = view.entries().map(|(_, entry)| f64::from(entry.distinct_terms)).sum::<f64>() as f32 / all;
    let score = |(doc, frequency): (Doc, f32)| {
        Some((doc, rarity * frequency / (frequency + (view.entry(doc)?.distinct_terms as f32 / mean).sqrt())))
    };
    Ok(frequencies.into_iter().filter_map(score).collect())
}
