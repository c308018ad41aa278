//! A question's interpretation as the API shows it.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;

use crate::search::{Interpretation, PartKind, QuestionPart};
use crate::types::Language;

/// How the question was understood.
#[derive(Serialize, ToSchema)]
#[schema(as = Interpretation)]
pub struct InterpretationView {
    /// The language whose rules read the question.
    #[schema(value_type = Option<String>)]
    language: Option<Language>,
    /// The words that were searched for, in any of their forms.
    terms: Vec<String>,
    /// The same as the index has them: without endings and accents.
    stems: Vec<String>,
    /// Formulas such as "are there reports on".
    dropped: Vec<String>,
    /// What stood in quotes. A hit has these words in this order.
    phrases: Vec<String>,
    /// What AND joined.
    required: Vec<String>,
    /// With OR, the questions of which a hit answers at least one.
    any_of: Vec<String>,
    excluded: Vec<String>,
    #[schema(value_type = Option<String>, format = DateTime)]
    from: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime)]
    to: Option<Timestamp>,
    /// The year that was taken for a date that names none, such as "in March".
    assumed_year: Option<i16>,
    /// A hit is from one of these.
    channels: Vec<String>,
    /// One of these speaks in a hit.
    speakers: Vec<String>,
    /// Each word that seems mistyped, with the archive's word that was taken for it.
    corrected: BTreeMap<String, String>,
    /// Each compound with its parts.
    compounds: BTreeMap<String, Vec<String>>,
    /// Each word that a learnt dictionary has, with those of its translations that the archive has, the likeliest first.
    translations: BTreeMap<String, Vec<String>>,
    /// The noun phrase that the question is about, if a grammar reads questions.
    subject: Option<String>,
    /// Other words that count: corrections, parts, synonyms, translations and narrower terms that the archive has.
    expanded: Vec<String>,
    /// In the order of the question, each with what is left without it.
    parts: Vec<QuestionPartView>,
    /// Set when the question could not be used, or only in part.
    notice: Option<String>,
}

impl From<Interpretation> for InterpretationView {
    fn from(understood: Interpretation) -> Self {
        Self {
            language: understood.language,
            terms: understood.terms,
            stems: understood.stems,
            dropped: understood.dropped,
            phrases: understood.phrases,
            required: understood.required,
            any_of: understood.any_of,
            excluded: understood.excluded,
            from: understood.from,
            to: understood.to,
            assumed_year: understood.assumed_year,
            channels: understood.channels,
            speakers: understood.speakers,
            corrected: understood.corrected,
            compounds: understood.compounds,
            translations: understood.translations,
            subject: understood.subject,
            expanded: understood.expanded,
            parts: understood.parts.into_iter().map(Into::into).collect(),
            notice: understood.notice,
        }
    }
}

#[derive(Serialize, ToSchema)]
#[schema(as = QuestionPart)]
pub struct QuestionPartView {
    kind: PartKindView,
    /// As it was typed.
    text: String,
    /// The question without it.
    without: String,
}

impl From<QuestionPart> for QuestionPartView {
    fn from(part: QuestionPart) -> Self {
        Self { kind: part.kind.into(), text: part.text, without: part.without }
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = PartKind)]
pub enum PartKindView {
    Term,
    Phrase,
    Period,
    Channel,
    Speaker,
    Excluded,
}

impl From<PartKind> for PartKindView {
    fn from(kind: PartKind) -> Self {
        match kind {
            PartKind::Term => Self::Term,
            PartKind::Phrase => Self::Phrase,
            PartKind::Period => Self::Period,
            PartKind::Channel => Self::Channel,
            PartKind::Speaker => Self::Speaker,
            PartKind::Excluded => Self::Excluded,
        }
    }
}
