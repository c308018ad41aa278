//! The fields of the tantivy index.

use tantivy::schema::{FAST, Field, IndexRecordOption, STORED, STRING, Schema, TextFieldIndexing, TextOptions};

use crate::search::literal::LiteralTokenizer;

/// A document's number. It holds within one snapshot only.
pub type Doc = u32;

#[derive(Clone, Copy)]
pub struct IndexFields {
    pub owner: Field,
    pub id: Field,
    /// Stems with their positions.
    pub terms: Field,
    /// Words as they are written, for autocompletion and spelling correction.
    pub words: Field,
    /// Stems backwards, to find the compounds that end in a word.
    pub endings: Field,
    /// The phonetic keys of low-confidence words, with their positions.
    pub sounds: Field,
    /// Every token of a transcript, an article or a title as it is written, with its positions.
    pub literal: Field,
    pub speakers: Field,
    pub document: Field,
    /// A whole transcript, which is an entry of its own.
    pub transcript: Field,
    /// A hash of the owner, which ties a transcript to its sections.
    pub owner_key: Field,
    /// A section's first token and its end, or a transcript's clock marks.
    pub tokens: Field,
    pub language: Field,
    pub channel: Field,
    pub programme: Field,
    pub is_story: Field,
    pub is_outside: Field,
    pub date: Field,
    /// Whether the date is that of airing or publication, and not that of its addition.
    pub is_dated: Field,
    pub length: Field,
    pub distinct: Field,
    /// The mean of the passages' vectors. Vectors are packed eight bytes to a number.
    pub embedding: Field,
    pub passages: Field,
    /// The signs of the mean, one bit for each dimension.
    pub signs: Field,
}

impl IndexFields {
    pub fn with_schema() -> (Self, Schema) {
        let mut schema = Schema::builder();
        let positions = TextFieldIndexing::default().set_index_option(IndexRecordOption::WithFreqsAndPositions);
        let literal = positions.clone().set_tokenizer(LiteralTokenizer::NAME).set_fieldnorms(false);
        let fields = Self {
            owner: schema.add_text_field("owner", STRING),
            id: schema.add_text_field("id", STRING),
            terms: schema.add_text_field("terms", TextOptions::default().set_indexing_options(positions.clone())),
            sounds: schema.add_text_field("sounds", TextOptions::default().set_indexing_options(positions)),
            literal: schema.add_text_field("literal", TextOptions::default().set_indexing_options(literal)),
            speakers: schema.add_text_field("speakers", STRING),
            words: schema.add_text_field("words", STRING),
            endings: schema.add_text_field("endings", STRING),
            document: schema.add_bytes_field("document", STORED),
            transcript: schema.add_bytes_field("transcript", STORED),
            owner_key: schema.add_u64_field("owner_key", FAST),
            tokens: schema.add_u64_field("tokens", FAST),
            language: schema.add_text_field("language", FAST),
            channel: schema.add_text_field("channel", FAST),
            programme: schema.add_text_field("programme", FAST),
            is_story: schema.add_bool_field("is_story", FAST),
            is_outside: schema.add_bool_field("is_outside", FAST),
            date: schema.add_i64_field("date", FAST),
            is_dated: schema.add_bool_field("is_dated", FAST),
            length: schema.add_u64_field("length", FAST),
            distinct: schema.add_u64_field("distinct", FAST),
            embedding: schema.add_u64_field("embedding", FAST),
            passages: schema.add_u64_field("passages", FAST),
            signs: schema.add_u64_field("signs", FAST),
        };
        (fields, schema.build())
    }
}
