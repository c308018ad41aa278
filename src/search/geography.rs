//! The geographic veto: a hit that has only the place or only the subject of a question is weak, whatever its score.

use super::MatchStrength;
use super::error::Result;
use super::plan::QueryPlan;
use super::query_terms::QueryExpander;
use super::ranking::ScoredDocument;
use super::snapshot::Doc;
use crate::text::thesaurus::PlaceId;

/// A story says where it happens within this many terms.
const LEAD_TERMS: usize = 30;
const LEAD_BYTES: usize = 1000;
/// With a lower `implied` feature, no passage even comes near a subject that is not named.
const HARDLY_IMPLIED: f32 = 0.07;

/// For "floods in Kenya", weakens a marathon in Kenya and floods in Rwanda.
pub fn weaken_partial_answers(
    expander: &QueryExpander<'_>,
    plan: &QueryPlan,
    hits: &mut [ScoredDocument],
) -> Result<()> {
    let query_terms = || plan.query_terms.iter().zip(&plan.matches);
    let asked: Vec<PlaceId> = plan.query_terms.iter().filter_map(|query_term| query_term.place).collect();
    let subjects: Vec<_> =
        query_terms().filter(|(query_term, _)| !query_term.is_name && !query_term.is_generic).collect();
    for hit in hits.iter_mut().filter(|hit| hit.strength == MatchStrength::Strong && !asked.is_empty()) {
        let is_partial = if query_terms()
            .any(|(query_term, matches)| query_term.place.is_some() && matches.is_met(hit.doc))
        {
            // Only the thesaurus knows a subject's other words well enough to say that it is absent.
            let is_absent =
                subjects.iter().all(|(query_term, matches)| query_term.is_listed && matches.frequency(hit.doc) == 0.0);
            !subjects.is_empty() && is_absent && hit.features.implied < HARDLY_IMPLIED
        } else {
            starts_elsewhere(expander, hit.doc, &asked)?
        };
        if is_partial {
            hit.weaken();
        }
    }
    Ok(())
}

/// Home news often names no place, and a story from a province may name only its country.
fn starts_elsewhere(expander: &QueryExpander<'_>, doc: Doc, asked: &[PlaceId]) -> Result<bool> {
    let document = expander.snapshot.document(doc)?;
    let lead = format!("{} {}", document.heading(), &document.text[..document.text.floor_char_boundary(LEAD_BYTES)]);
    let terms = expander.languages.rules(&document.language).analyser.terms(&lead);
    let stems: Vec<String> = terms.into_iter().take(LEAD_TERMS).map(|term| term.stem).collect();
    let named: Vec<PlaceId> =
        (0..stems.len()).filter_map(|at| expander.thesaurus.place_at(&document.language, &stems[at..])).collect();
    let may_hold_it = |&outer: &PlaceId| asked.iter().any(|&asked| expander.thesaurus.contains(outer, asked));
    Ok(!named.is_empty() && !named.iter().any(may_hold_it))
}
