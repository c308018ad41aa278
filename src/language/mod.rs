//! Text and its models: reading text files, each language's rules, index terms, dates in words, n-grams.

pub mod edits;
pub mod ngram;
pub mod numbers;
pub mod periods;
pub mod rules;
pub mod sounds;
pub mod spoken;
pub mod terms;
pub mod text_file;
pub mod thesaurus;
pub mod words;
