//! Text and its models: reading it, each language's rules, index terms and n-grams, and what can be learnt from it.
//!
//! The learners share `corpus`, `em` and `findings`. docs/language.md tells what each is for.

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
pub mod pronunciations;
pub mod syllables;
#[cfg(test)]
pub mod testing;
pub mod translation;
