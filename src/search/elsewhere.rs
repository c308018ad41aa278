//! Floods in Rwanda are very like floods in Kenya, and no answer to a question about those.

use super::evidence::Inquiry;
use super::needs::Lexicon;
use super::ranking::Candidate;
use super::{Match, Result};
use crate::language::thesaurus::PlaceId;

/// A story says where it happens within this many terms.
const LEAD_TERMS: usize = 30;
const LEAD_BYTES: usize = 1000;

/// Weakens the hits that have none of the question's places and start in another. Home news often names none.
pub fn weaken(lexicon: &Lexicon<'_>, inquiry: &Inquiry, hits: &mut [Candidate]) -> Result<()> {
    let places = || inquiry.needs.iter().zip(&inquiry.matches).filter_map(|(need, met)| Some((need.place?, met)));
    for hit in hits.iter_mut().filter(|hit| hit.strength == Match::Strong && places().next().is_some()) {
        if places().any(|(_, matches)| matches.is_met(hit.doc)) {
            continue;
        }
        let document = lexicon.view.document(hit.doc)?;
        let lead =
            format!("{} {}", document.heading(), &document.text[..document.text.floor_char_boundary(LEAD_BYTES)]);
        let terms = lexicon.languages.rules(&document.language).analyser.terms(&lead);
        let stems: Vec<String> = terms.into_iter().take(LEAD_TERMS).map(|term| term.stem).collect();
        let named: Vec<PlaceId> =
            (0..stems.len()).filter_map(|at| lexicon.thesaurus.place_at(&document.language, &stems[at..])).collect();
        let may_hold_it = |&outer: &PlaceId| places().any(|(asked, _)| lexicon.thesaurus.contains(outer, asked));
        if !named.is_empty() && !named.iter().any(may_hold_it) {
            hit.weaken();
        }
    }
    Ok(())
}
