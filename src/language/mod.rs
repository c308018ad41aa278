//! Text and its models: reading it, each language's rules, index terms and n-grams, and what can be learnt from it.
//!
//! The learners share `corpus`, `em` and `findings`. docs/language.md tells what each is for.

pub mod acts;
pub mod associations;
pub mod classes;
mod classifier;
pub mod collocations;
pub mod corpus;
pub mod edits;
pub mod em;
pub mod findings;
pub mod grammar;
mod information;
mod latent;
pub mod learnt;
pub mod ngram;
pub mod numbers;
pub mod periods;
pub mod phrase_book;
pub mod phrases;
pub mod pronunciations;
pub mod rules;
pub mod sealed;
pub mod sentences;
pub mod sounds;
pub mod spoken;
pub mod syllables;
pub mod terms;
#[cfg(test)]
pub mod testing;
pub mod text_file;
pub mod thesaurus;
pub mod translation;
pub mod words;
