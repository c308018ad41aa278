//! Checks the integrity of the database and the media files. It works beside a running service.

use std::fs::File;
use std::io;

use futures_util::TryStreamExt;

use super::media::{copy_hashing, files_in};
use super::{Result, Store};

/// Each query gives a line for each fault.
const RULES: [&str; 8] = [
    "SELECT 'database: ' || integrity_check FROM pragma_integrity_check WHERE integrity_check != 'ok'",
    "SELECT DISTINCT 'database: rows of ' || \"table\" || ' have lost their row of ' || parent FROM pragma_foreign_key_check",
    "SELECT 'broadcast ' || id || ' has no job' FROM broadcasts b
     WHERE NOT EXISTS (SELECT 1 FROM jobs WHERE id = b.job AND broadcast_id = b.id)",
    "SELECT 'broadcast ' || broadcast_id || ' is queued twice' FROM jobs WHERE status IN ('queued', 'processing')
     GROUP BY broadcast_id HAVING count(*) > 1",
    "SELECT 'broadcast ' || broadcast_id || ' has lost words' FROM jobs
     WHERE (SELECT count(*) != max(position) + 1 FROM words WHERE job = id)",
    "SELECT DISTINCT 'broadcast ' || broadcast_id || ' has a story twice' FROM stories
     GROUP BY broadcast_id, start, \"end\" HAVING count(*) > 1",
    "SELECT id || ' has no place for its vectors' FROM (
        SELECT id FROM stories UNION ALL SELECT id FROM articles EXCEPT SELECT id FROM vectors)",
    "SELECT id || ' is gone, but its vectors are not' FROM (
        SELECT id FROM vectors EXCEPT SELECT id FROM stories EXCEPT SELECT id FROM articles)",
];

/// What the index must hold of a story or an article.
#[derive(sqlx::FromRow)]
pub struct Searchable {
    pub id: String,
    pub owner: String,
    pub title: String,
    pub text: String,
}

impl Store {
    pub async fn database_faults(&self) -> Result<Vec<String>> {
        let mut faults = Vec::new();
        for rule in RULES {
            faults.extend(sqlx::query_scalar::<_, String>(rule).fetch_all(&self.readers).await?);
        }
        Ok(faults)
    }

    /// With `read`, every file is read and compared with its hash.
    pub async fn media_faults(&self, read: bool) -> Result<Vec<String>> {
        let mut faults = Vec::new();
        let named = sqlx::query_as("SELECT id, media_hash FROM broadcasts WHERE media_hash NOT NULL");
        let named: Vec<(String, String)> = named.fetch_all(&self.readers).await?;
        for (id, hash) in named {
            let path = self.media_path(&hash);
            let is_whole = |mut file| {
                Ok(!read || super::live::is_growing(&hash) || copy_hashing(&mut file, &mut io::sink())? == hash)
            };
            let cause = match File::open(&path).and_then(is_whole) {
                Ok(true) => continue,
                Ok(false) => "it is damaged".into(),
                Err(error) => error.to_string(),
            };
            // It may have been deleted meanwhile.
            if self.names_media(&hash, false).await? {
                faults.push(format!("broadcast {id}: {}: {cause}; upload the file again", path.display()));
            }
        }
        for path in files_in(&self.folder)? {
            if !self.names_media(&path.file_name().unwrap_or_default().to_string_lossy(), true).await? && path.exists()
            {
                faults.push(format!("{} belongs to no broadcast; upload it or remove it", path.display()));
            }
        }
        Ok(faults)
    }

    async fn names_media(&self, hash: &str, or_loose: bool) -> Result<bool> {
        let find = sqlx::query_scalar(
            "SELECT ?1 IN (SELECT media_hash FROM broadcasts WHERE media_hash = ?1) OR ?2 AND ?1 IN loose_media",
        );
        Ok(find.bind(hash).bind(or_loose).fetch_one(&self.readers).await?)
    }

    pub async fn for_each_searchable(&self, mut visit: impl FnMut(Searchable)) -> Result<()> {
        let all = sqlx::query_as(
            "SELECT id, broadcast_id AS owner, title, text FROM stories
            WHERE broadcast_id NOT IN (SELECT id FROM broadcasts WHERE trashed_at NOT NULL)
             UNION ALL SELECT id, id, coalesce(title, ''), text FROM articles",
        );
        let mut rows = all.fetch(&self.readers);
        while let Some(row) = rows.try_next().await? {
            visit(row);
        }
        Ok(())
    }
}
