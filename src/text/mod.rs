//! Text analysis: tokenisation, stemming, normalisation, date expressions, the thesaurus and n-gram models.

pub mod dates;
pub mod edit_distance;
pub mod frequencies;
pub mod language_id;
pub mod literal;
pub mod ngram;
pub mod normalisation;
pub mod numbers;
pub mod phonetic;
pub mod pronunciations;
pub mod rules;
pub mod sentences;
pub mod spacing;
pub mod terms;
pub mod thesaurus;
pub mod truecasing;
pub mod words;
