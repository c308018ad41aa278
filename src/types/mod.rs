//! The values that every layer shares. Nothing here imports from the rest of the crate.

mod aired_date;
mod content;
mod ids;
pub mod instant;
mod language;
mod model_kind;
mod recogniser;
mod script;
mod texts;
mod time;

pub use aired_date::AiredDate;
pub use content::{Alternative, AudioTrackInfo, Chapter, ClipFormat, HitType, Segment, SoundKind, Story, Word};
pub use ids::{
    AlertId, ArticleId, BroadcastId, EntryId, HitId, KeyId, MailId, ModelId, ShareId, SourceId, SpeakerId, StoryId,
    random_bytes,
};
pub use language::{Language, is_automatic};
pub use model_kind::ModelKind;
pub use recogniser::{MainModel, Preset, RecogniserName};
pub use script::{is_unspaced, needs_space};
pub use texts::{one_line, split_list, text_list};
pub use time::{Seconds, Span};
