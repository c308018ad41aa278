//! The kinds of trained model.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
pub enum ModelKind {
    #[default]
    Acoustic,
    Classes,
    Phrases,
    Acts,
    Associations,
    Collocations,
    Translations,
    Syllables,
    Grammar,
    /// Story segmentation, adapted to one programme, channel or language.
    Stories,
}

impl ModelKind {
    pub const OF_LANGUAGE: [Self; 8] = {
        use ModelKind::*;
        [Classes, Phrases, Acts, Associations, Collocations, Translations, Syllables, Grammar]
    };

    /// The training material that this kind needs and no archive has.
    pub fn material(self) -> Option<&'static str> {
        match self {
            Self::Translations => Some("a parallel text"),
            Self::Syllables => Some("a pronouncing dictionary"),
            Self::Grammar => Some("a treebank"),
            _ => None,
        }
    }
}
