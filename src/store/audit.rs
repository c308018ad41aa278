//! The audit log: who changed what.

use serde::Serialize;
use sqlx::SqliteConnection;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::{FieldChanges, Instant, Page, Result, Store};
use crate::types::{BroadcastId, KeyId};

/// Who makes a change, and by which request.
#[derive(Clone)]
pub struct Actor {
    pub key: Option<KeyId>,
    pub method: String,
    pub path: String,
}

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct AuditEntry {
    id: i64,
    at: Instant,
    /// The key and its name. Both are null for `AIRCHECK_API_KEY`, and where no key is needed.
    key_id: Option<KeyId>,
    key_name: Option<String>,
    method: String,
    path: String,
    broadcast_id: Option<BroadcastId>,
    /// The fields of the broadcast that changed, each with its value `before` and `after`.
    #[sqlx(json)]
    #[schema(value_type = Object)]
    changes: FieldChanges,
}

pub(super) async fn add(
    tx: &mut SqliteConnection,
    by: &Actor,
    about: Option<&BroadcastId>,
    changes: &FieldChanges,
) -> Result<()> {
    let add = sqlx::query(
        "INSERT INTO audit_log (at, key_id, method, path, broadcast_id, changes) VALUES (unixepoch(), ?, ?, ?, ?, ?)",
    );
    Ok(add.bind(&by.key).bind(&by.method).bind(&by.path).bind(about).bind(Json(changes)).execute(tx).await.map(drop)?)
}

impl Store {
    pub async fn add_audit_entry(&self, by: &Actor, about: Option<&BroadcastId>, changes: &FieldChanges) -> Result<()> {
        add(&mut *self.writer.acquire().await?, by, about, changes).await
    }

    /// Gives a page of the entries, the latest first, and how many match in all.
    pub async fn audit_log(
        &self,
        about: Option<&str>,
        key: Option<&str>,
        page: Page,
    ) -> Result<(Vec<AuditEntry>, i64)> {
        let mut tx = self.readers.begin().await?;
        let list = sqlx::query_as(
            "SELECT *, (SELECT name FROM keys WHERE keys.id = key_id) AS key_name FROM audit_log
            WHERE (?1 IS NULL OR broadcast_id = ?1) AND (?2 IS NULL OR key_id = ?2) ORDER BY id DESC LIMIT ?3 OFFSET ?4",
        );
        let list = list.bind(about).bind(key).bind(page.limit).bind(page.offset).fetch_all(&mut *tx).await?;
        let total =
            "SELECT count(*) FROM audit_log WHERE (?1 IS NULL OR broadcast_id = ?1) AND (?2 IS NULL OR key_id = ?2)";
        Ok((list, sqlx::query_scalar(total).bind(about).bind(key).fetch_one(&mut *tx).await?))
    }
}
