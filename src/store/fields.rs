//! The fields of a broadcast that people fill in, and changes to them.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use sqlx::SqliteConnection;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::{Broadcast, Instant, Priority, Result, Store, TaskKind, broadcasts, listing, tasks};
use crate::types::{AiredDate, BroadcastId, Language};

/// The fields that the search index holds.
const INDEXED: [&str; 6] = ["title", "channel", "programme", "aired_at", "aired_date", "language"];

/// What a catalogue says about a broadcast.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema, sqlx::FromRow)]
pub struct CatalogueFields {
    /// The archive's own mark for it, such as a shelf mark.
    pub identifier: Option<String>,
    #[serde(rename = "description")]
    #[sqlx(rename = "description")]
    pub text: Option<String>,
    pub rights: Option<String>,
    #[sqlx(json)]
    pub tags: Vec<String>,
    /// Free fields, by their names.
    #[sqlx(json)]
    #[schema(value_type = Object)]
    pub metadata: Map<String, Value>,
}

/// `None` leaves a field as it is, and `Some(None)` clears it.
#[derive(Clone, Default, PartialEq)]
pub struct BroadcastChanges {
    pub title: Option<String>,
    pub channel: Option<Option<String>>,
    pub programme: Option<Option<String>>,
    pub aired_at: Option<Option<AiredDate>>,
    pub language: Option<Language>,
    pub identifier: Option<Option<String>>,
    pub description: Option<Option<String>>,
    pub rights: Option<Option<String>>,
    pub tags: Option<Vec<String>>,
    pub added_tags: Vec<String>,
    pub clears_metadata: bool,
    /// The free fields to set. Null removes one.
    pub metadata: Map<String, Value>,
}

/// Each field that has changed, with its value `before` and `after`.
pub type FieldChanges = Map<String, Value>;

impl BroadcastChanges {
    pub fn apply_to(self, broadcast: &mut Broadcast) -> FieldChanges {
        fn set<T>(field: &mut T, value: Option<T>) {
            value.into_iter().for_each(|value| *field = value);
        }
        let before = broadcast.fields();
        broadcast.language_given |= self.language.is_some();
        set(&mut broadcast.title, self.title);
        set(&mut broadcast.channel, self.channel);
        set(&mut broadcast.programme, self.programme);
        set(&mut broadcast.language, self.language);
        if let Some(date) = self.aired_at {
            broadcast.aired_at = date.as_ref().map(|date| Instant(date.first));
            broadcast.aired_date = date.and_then(|date| date.edtf);
        }
        let own = &mut broadcast.description;
        set(&mut own.identifier, self.identifier);
        set(&mut own.text, self.description);
        set(&mut own.rights, self.rights);
        set(&mut own.tags, self.tags);
        own.tags.extend(self.added_tags);
        let mut seen = std::collections::HashSet::new();
        own.tags.retain(|tag| seen.insert(tag.to_lowercase()));
        own.metadata.retain(|_, _| !self.clears_metadata);
        own.metadata.extend(self.metadata);
        own.metadata.retain(|_, value| !value.is_null());
        let changed = broadcast.fields().into_iter().filter(|(name, after)| before[name] != *after);
        changed.map(|(name, after)| (name.clone(), json!({"before": before[&name], "after": after}))).collect()
    }
}

impl Broadcast {
    /// What people can change of it, by the API's names.
    pub fn fields(&self) -> Map<String, Value> {
        let Self { title, channel, programme, aired_at, aired_date, language, description, .. } = self;
        let own = json!({"title": title, "channel": channel, "programme": programme, "aired_at": aired_at,
            "aired_date": aired_date, "language": language});
        [own, json!(description)]
            .iter()
            .filter_map(Value::as_object)
            .flatten()
            .map(|(name, value)| (name.clone(), value.clone()))
            .collect()
    }

    pub fn has_vague_date(&self) -> bool {
        self.aired_date.as_deref().is_some_and(AiredDate::is_vague)
    }
}

pub(super) async fn change(
    tx: &mut SqliteConnection,
    id: &BroadcastId,
    changes: BroadcastChanges,
    priority: Priority,
) -> Result<FieldChanges> {
    let Some(mut new) = broadcasts::find(&mut *tx, id).await? else { return Ok(Map::new()) };
    let changed = changes.apply_to(&mut new);
    let own = &new.description;
    let save = sqlx::query(
        "UPDATE broadcasts SET title = ?, channel = ?, programme = ?, aired_at = ?, aired_date = ?, language = ?,
            language_given = ?, identifier = ?, description = ?, rights = ?, tags = ?, metadata = ? WHERE id = ?",
    );
    let save =
        save.bind(&new.title).bind(&new.channel).bind(&new.programme).bind(new.aired_at.map(|at| at.0.as_second()));
    let save =
        save.bind(&new.aired_date).bind(&new.language).bind(new.language_given).bind(&own.identifier).bind(&own.text);
    save.bind(&own.rights).bind(Json(&own.tags)).bind(Json(&own.metadata)).bind(id).execute(&mut *tx).await?;
    listing::put(tx, &new).await?;
    if changed.contains_key("programme") {
        // With its fingerprint made anew, the other episodes learn from it too.
        sqlx::query("DELETE FROM fingerprints WHERE broadcast_id = ?").bind(id).execute(&mut *tx).await?;
        if new.revision > 0 {
            tasks::post(tx, TaskKind::Trim, priority, &id.0).await?;
        }
    }
    if INDEXED.iter().any(|name| changed.contains_key(*name)) {
        tasks::post(tx, TaskKind::Index, priority, &id.0).await?;
    }
    Ok(changed)
}

impl Store {
    pub async fn change_broadcast(&self, id: &BroadcastId, changes: BroadcastChanges) -> Result<FieldChanges> {
        let mut tx = self.writer.begin().await?;
        let changed = change(&mut tx, id, changes, Priority::Interactive).await?;
        tx.commit().await?;
        Ok(changed)
    }

    /// Makes all these changes at once, with an entry in the audit log for each that has an effect.
    pub async fn change_broadcasts(&self, all: Vec<(BroadcastId, BroadcastChanges)>, by: &super::Actor) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        for (id, changes) in all {
            let changed = change(&mut tx, &id, changes, Priority::Backfill).await?;
            if !changed.is_empty() {
                super::audit::add(&mut tx, by, Some(&id), &changed).await?;
            }
        }
        Ok(tx.commit().await?)
    }

    /// Puts a broadcast into the trash, or takes it out.
    pub async fn set_trashed(&self, id: &BroadcastId, is_trashed: bool) -> Result<()> {
        let mut tx = self.writer.begin().await?;
        set_trashed(&mut tx, id, is_trashed).await?;
        Ok(tx.commit().await?)
    }
}

pub(super) async fn set_trashed(tx: &mut SqliteConnection, id: &BroadcastId, is_trashed: bool) -> Result<()> {
    let set = sqlx::query(
        "UPDATE broadcasts SET trashed_at = iif(?2, coalesce(trashed_at, unixepoch()), NULL) WHERE id = ?1;
        UPDATE listing SET is_trashed = ?2 WHERE broadcast_id = ?1",
    );
    set.bind(id).bind(is_trashed).execute(&mut *tx).await?;
    tasks::post_change(tx, &id.0).await
}
