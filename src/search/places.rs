//! A question about something in some place is not answered by half of that, however alike the meanings are.

use super::evidence::Inquiry;
use super::needs::Lexicon;
use super::ranking::Candidate;
use super::view::Doc;
use super::{Match, Result};
use crate::text::thesaurus::PlaceId;

/// A story says where it happens within this many terms.
const LEAD_TERMS: usize = 30;
const LEAD_BYTES: usize = 1000;
/// Below this, no passage even comes near a subject that is not named.
const HARDLY_IMPLIED: f32 = 0.07;

/// For "floods in Kenya": a marathon in Kenya, and floods in Rwanda.
pub fn weaken_halves(lexicon: &Lexicon<'_>, inquiry: &Inquiry, hits: &mut [Candidate]) -> Result<()> {
    let needs = || inquiry.needs.iter().zip(&inquiry.matches);
    let asked: Vec<PlaceId> = inquiry.needs.iter().filter_map(|need| need.place).collect();
    let subjects: Vec<_> = needs().filter(|(need, _)| !need.is_name && !need.is_generic).collect();
    for hit in hits.iter_mut().filter(|hit| hit.strength == Match::Strong && !asked.is_empty()) {
        let is_half = if needs().any(|(need, matches)| need.place.is_some() && matches.is_met(hit.doc)) {
            // Only the thesaurus knows a subject's other words well enough to say that it is absent.
            let is_absent = subjects.iter().all(|(need, matches)| need.is_listed && matches.frequency(hit.doc) == 0.0);
            !subjects.is_empty() && is_absent && hit.evidence.implied < HARDLY_IMPLIED
        } else {
            starts_elsewhere(lexicon, hit.doc, &asked)?
        };
        if is_half {
            hit.weaken();
        }
    }
    Ok(())
}

/// Home news often names no place, and a story from a province may name only its country.
fn starts_elsewhere(lexicon: &Lexicon<'_>, doc: Doc, asked: &[PlaceId]) -> Result<bool> {
    let document = lexicon.view.document(doc)?;
    let lead = format!("{} {}", document.heading(), &document.text[..document.text.floor_char_boundary(LEAD_BYTES)]);
    let terms = lexicon.languages.rules(&document.language).analyser.terms(&lead);
    let stems: Vec<String> = terms.into_iter().take(LEAD_TERMS).map(|term| term.stem).collect();
    let named: Vec<PlaceId> =
        (0..stems.len()).filter_map(|at| lexicon.thesaurus.place_at(&document.language, &stems[at..])).collect();
    let may_hold_it = |&outer: &PlaceId| asked.iter().any(|&asked| lexicon.thesaurus.contains(outer, asked));
    Ok(!named.is_empty() && !named.iter().any(may_hold_it))
}
