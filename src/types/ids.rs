//! Opaque ids, one type for each resource so that they cannot be mixed up.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Seconds, Span};

macro_rules! id_type {
    ($name:ident) => {
        /// An opaque id.
        #[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema, sqlx::Type)]
        #[sqlx(transparent)]
        pub struct $name(pub String);

        impl $name {
            pub fn generate() -> Self {
                Self(uuid::Uuid::now_v7().simple().to_string())
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0)
            }
        }
    };
}

id_type!(ArticleId);
id_type!(BroadcastId);
id_type!(AlertId);
id_type!(EntryId);
id_type!(HitId);
id_type!(KeyId);
id_type!(MailId);
id_type!(ModelId);
id_type!(ShareId);
id_type!(SourceId);
id_type!(SpeakerId);
id_type!(StoryId);

/// This bounds the size of the clip that a made-up id can ask for.
const LONGEST_EXCERPT_MILLISECONDS: u64 = 900_000;

impl StoryId {
    /// The id of a stretch of a broadcast that is no story. It holds all that resolving it takes, so nothing is stored.
    pub fn of_excerpt(broadcast: &BroadcastId, span: Span) -> Self {
        let start = (1000.0 * span.start.0).floor() as u64;
        let end = ((1000.0 * span.end.0).ceil() as u64).clamp(start + 1, start + LONGEST_EXCERPT_MILLISECONDS);
        Self(format!("{broadcast}_{start}_{end}"))
    }

    pub fn excerpt(&self) -> Option<(BroadcastId, Span)> {
        let [end, start, broadcast] = Vec::from_iter(self.0.rsplitn(3, '_'))[..] else { return None };
        let start: u64 = start.parse().ok()?;
        let end: u64 = end.parse().ok()?;
        let span = Span { start: Seconds(start as f64 / 1000.0), end: Seconds(end as f64 / 1000.0) };
        let is_valid = (1..=LONGEST_EXCERPT_MILLISECONDS).contains(&end.checked_sub(start)?);
        is_valid.then(|| (BroadcastId(broadcast.into()), span))
    }
}

/// Random bytes for keys, tokens and secrets.
pub fn random_bytes() -> std::io::Result<[u8; 32]> {
    let mut random = [0; 32];
    getrandom::fill(&mut random).map_err(std::io::Error::other)?;
    Ok(random)
}
