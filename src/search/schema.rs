//! The fields of the tantivy index.

use tantivy::schema::{FAST, Field, IndexRecordOption, STORED, STRING, Schema, TextFieldIndexing, TextOptions};

#[derive(Clone, Copy)]
pub(super) struct IndexFields {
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
    pub speakers: Field,
    pub document: Field,
    pub language: Field,
    pub channel: Field,
    pub is_story: Field,
    pub date: Field,
    pub length: Field,
    pub distinct: Field,
    /// The mean of the passages' vectors. Vectors are packed eight bytes to a number.
    pub embedding: Field,
    pub passages: Field,
}

impl IndexFields {
    pub fn with_schema() -> (Self, Schema) {
        let mut schema = Schema::builder();
        let positions = TextFieldIndexing::default().set_index_option(IndexRecordOption::WithFreqsAndPositions);
        let fields = Self {
            owner: schema.add_text_field("owner", STRING),
            id: schema.add_text_field("id", STRING),
            terms: schema.add_text_field("terms", TextOptions::default().set_indexing_options(positions.clone())),
            sounds: schema.add_text_field("sounds", TextOptions::default().set_indexing_options(positions)),
            speakers: schema.add_text_field("speakers", STRING),
            words: schema.add_text_field("words", STRING),
            endings: schema.add_text_field("endings", STRING),
            document: schema.add_bytes_field("document", STORED),
            language: schema.add_text_field("language", FAST),
            channel: schema.add_text_field("channel", FAST),
            is_story: schema.add_bool_field("is_story", FAST),
            date: schema.add_i64_field("date", FAST),
            length: schema.add_u64_field("length", FAST),
            distinct: schema.add_u64_field("distinct", FAST),
            embedding: schema.add_u64_field("meaning", FAST),
            passages: schema.add_u64_field("passages", FAST),
        };
        (fields, schema.build())
    }
}
