//! Stores API keys with their roles. Only the keys' hashes are kept.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use super::{Instant, Result, Store};
use crate::types::KeyId;

/// The prefix lets scanners for leaked secrets recognise a key.
const PREFIX: &str = "aircheck_";

/// Each role may do all that the one before it may.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize, ToSchema, sqlx::Type, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[sqlx(rename_all = "snake_case")]
pub enum Role {
    /// Search, read and play
    Read,
    /// Also upload, describe, correct and share, but delete nothing
    Edit,
    /// Also delete, and manage sources, alerts and models
    Write,
    /// Also manage keys
    Admin,
}

impl std::fmt::Display for Role {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct Key {
    pub id: KeyId,
    pub name: String,
    pub role: Role,
    pub created_at: Instant,
    pub revoked_at: Option<Instant>,
    pub expires_at: Option<Instant>,
}

fn hash(secret: &str) -> String {
    hex::encode(Sha256::digest(secret))
}

impl Store {
    /// Gives the new key with its secret, which cannot be read again later.
    pub async fn add_key(&self, name: &str, role: Role, expires_at: Option<Timestamp>) -> Result<(Key, String)> {
        let secret = format!("{PREFIX}{}", hex::encode(crate::types::random_bytes()?));
        let key = Key {
            id: KeyId::generate(),
            name: name.into(),
            role,
            created_at: Instant::now(),
            revoked_at: None,
            expires_at: expires_at.map(Instant),
        };
        let add =
            sqlx::query("INSERT INTO keys (id, name, role, hash, created_at, expires_at) VALUES (?, ?, ?, ?, ?, ?)");
        let add = add.bind(&key.id).bind(name).bind(role).bind(hash(&secret)).bind(key.created_at.0.as_second());
        add.bind(expires_at.map(Timestamp::as_second)).execute(&self.writer).await?;
        Ok((key, secret))
    }

    /// Gives all keys, the oldest first, including revoked ones.
    pub async fn keys(&self) -> Result<Vec<Key>> {
        Ok(sqlx::query_as("SELECT * FROM keys ORDER BY rowid").fetch_all(&self.readers).await?)
    }

    pub async fn has_had_keys(&self) -> Result<bool> {
        Ok(sqlx::query_scalar("SELECT EXISTS (SELECT 1 FROM keys)").fetch_one(&self.readers).await?)
    }

    /// Gives the key that has this secret, unless it is revoked or has expired.
    pub async fn key_with_secret(&self, secret: &str) -> Result<Option<(KeyId, Role)>> {
        let find = sqlx::query_as(
            "SELECT id, role FROM keys WHERE hash = ? AND revoked_at IS NULL AND coalesce(expires_at > unixepoch(), 1)",
        );
        Ok(find.bind(hash(secret)).fetch_optional(&self.readers).await?)
    }

    /// Revokes a key, and tells whether there is such a key.
    pub async fn revoke_key(&self, id: &KeyId) -> Result<bool> {
        let revoke = sqlx::query("UPDATE keys SET revoked_at = coalesce(revoked_at, unixepoch()) WHERE id = ?");
        Ok(revoke.bind(id).execute(&self.writer).await?.rows_affected() > 0)
    }
}
