//! Opaque ids, one type for each resource so that they cannot be mixed up.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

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
id_type!(ModelId);
id_type!(SourceId);
id_type!(SpeakerId);
id_type!(StoryId);

/// Random bytes for keys, tokens and secrets.
pub fn random_bytes() -> std::io::Result<[u8; 32]> {
    let mut random = [0; 32];
    getrandom::fill(&mut random).map_err(std::io::Error::other)?;
    Ok(random)
}
