//! The geographic veto: a hit that has the question's subject in another place is weak, whatever its probability.

use super::{CandidateRanker, ScoredDocument};
use crate::search::MatchStrength;
use crate::search::error::Result;
use crate::search::index::snapshot::Doc;
use crate::search::plan::query_terms::QueryExpander;
use crate::text::thesaurus::PlaceId;

/// A story says where it happens within this many terms.
const LEAD_TERMS: usize = 30;
const LEAD_BYTES: usize = 1000;

impl CandidateRanker<'_> {
    /// For "floods in Kenya", weakens floods in Rwanda.
    pub(super) fn weaken_other_places(&self, hits: &mut [ScoredDocument]) -> Result<()> {
        let Self { expander, plan, language, .. } = self;
        let places = || plan.terms().filter(|(term, _)| term.is_place && expander.options.thesaurus);
        let asked = Vec::from_iter(places().filter_map(|(term, _)| expander.thesaurus.place_at(language, &term.stems)));
        for hit in hits.iter_mut().filter(|hit| hit.strength == MatchStrength::Strong && !asked.is_empty()) {
            if !places().any(|(_, matches)| matches.is_met(hit.doc)) && starts_elsewhere(expander, hit.doc, &asked)? {
                hit.weaken();
            }
        }
        Ok(())
    }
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
