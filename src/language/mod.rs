//! Text and its models: reading text files, words as they are spoken, index terms, n-grams.

pub mod ngram;
mod numbers;
pub mod spoken;
pub mod terms;
pub mod text_file;
