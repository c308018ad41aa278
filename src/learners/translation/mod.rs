//! Bilingual dictionary induction from a parallel text.

mod aligner;
mod dictionary;
mod evaluation;
mod links;
mod parallel;
mod word_fields;

use super::associations::Associations;
use super::corpus::split;
use super::findings::Findings;
use crate::text::rules::Languages;
pub use dictionary::{BilingualDictionary, Gloss, Translation};
pub use links::InductionMethod;
pub use parallel::ParallelText;

/// The dictionary is evaluated without a tenth of the pairs, and then learnt from all, since parallel text is scarce.
pub fn learn(
    text: &ParallelText<'_>,
    known: &Languages,
    method: InductionMethod,
    associations: Option<&Associations>,
) -> (BilingualDictionary, Findings) {
    let (kept, held_out) = split(&text.pairs);
    let findings = evaluation::evaluate(
        &BilingualDictionary::of(&kept, &text.languages, known, method),
        &held_out,
        known,
        associations,
    );
    (BilingualDictionary::of(&Vec::from_iter(&text.pairs), &text.languages, known, method), findings)
}

#[cfg(test)]
mod tests;
