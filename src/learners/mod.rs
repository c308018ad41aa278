//! Statistical learners: word classes, phrases, collocations, associations, translation, parsing, G2P and speech acts.
//!
//! The service uses them through `learnt` alone. docs/language.md tells what each is for.

pub mod acts;
pub mod associations;
pub mod classes;
mod classifier;
pub mod collocations;
pub mod corpus;
pub mod em;
pub mod findings;
pub mod grammar;
mod information;
mod latent;
pub mod learnt;
pub mod phrase_book;
pub mod phrases;
pub mod syllables;
#[cfg(test)]
pub mod testing;
pub mod translation;
