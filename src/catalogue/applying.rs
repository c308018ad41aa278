//! Finds each row's broadcast, applies its changes, and says what became of every row.

use std::collections::HashMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::reading::{Catalogue, CatalogueRow};
use crate::store::{Actor, Broadcast, Result, Store};
use crate::types::BroadcastId;

/// So many rows are committed together. Other changes wait for no more than that.
const ROWS_AT_ONCE: usize = 250;

#[derive(Serialize, ToSchema)]
pub struct FailedRow {
    /// Its line in a table, or else its place among the entries, from 1.
    row: usize,
    identifier: Option<String>,
    file_name: Option<String>,
    cause: String,
}

#[derive(Default, Serialize, ToSchema)]
pub struct CatalogueReport {
    /// The number of rows that were applied, or that would be in a dry run.
    updated: usize,
    /// How many of those change nothing.
    unchanged: usize,
    /// The rows for which the archive has no broadcast.
    unmatched: Vec<FailedRow>,
    /// The rows of which nothing was applied for another cause.
    errors: Vec<FailedRow>,
    /// What was assumed.
    notices: Vec<String>,
    dry_run: bool,
}

/// The broadcasts that a row may mean. Where an identifier leaves several, the file's name decides.
async fn candidates(store: &Store, row: &CatalogueRow) -> Result<Vec<Broadcast>> {
    if let Some(id) = &row.broadcast_id {
        return Ok(Vec::from_iter(store.broadcast(id).await?));
    }
    let mut found = Vec::new();
    if let Some(identifier) = &row.identifier {
        found = store.broadcasts_identified_as(identifier).await?;
    }
    let Some(path) = row.file_name.as_ref().filter(|_| found.len() != 1) else { return Ok(found) };
    let path = path.replace('\\', "/").to_lowercase();
    let (folder, name) = path.rsplit_once('/').unwrap_or(("", &path));
    let mut found = store.broadcasts_named(name).await?;
    let has_name = |one: &Broadcast| one.file_name.as_ref().is_some_and(|own| own.to_lowercase() == name);
    let last_folder = |path: &str| path.rsplit('/').next().map(str::to_lowercase);
    let is_in_folder = |one: &Broadcast| !folder.is_empty() && last_folder(&one.upload_folder) == last_folder(folder);
    for narrows in [&has_name as &dyn Fn(&Broadcast) -> bool, &is_in_folder] {
        if found.iter().any(narrows) {
            found.retain(narrows);
        }
    }
    Ok(found)
}

/// Without anyone to make the changes, it is a dry run.
pub async fn apply(
    store: &Store,
    Catalogue { rows, notices }: Catalogue,
    by: Option<&Actor>,
) -> Result<CatalogueReport> {
    let mut report = CatalogueReport { notices, dry_run: by.is_none(), ..CatalogueReport::default() };
    let mut taken = HashMap::<BroadcastId, usize>::new();
    let mut identifiers = HashMap::<String, usize>::new();
    let mut changes = Vec::new();
    // All rows are matched before any is applied, so that a dry run says what a real one does.
    for row in rows {
        let mut found = if row.fault.is_none() { candidates(store, &row).await? } else { Vec::new() };
        let failed = |cause| FailedRow {
            row: row.number,
            identifier: row.identifier.clone(),
            file_name: row.file_name.clone(),
            cause,
        };
        let has_key = row.broadcast_id.is_some() || row.identifier.is_some() || row.file_name.is_some();
        let identifier = row.identifier.as_ref().map(|own| own.to_lowercase());
        let same_identifier = identifier.as_ref().and_then(|own| identifiers.get(own));
        let cause = match (&row.fault, &mut found[..]) {
            (Some(fault), _) => fault.clone(),
            _ if !has_key => "it has neither an identifier nor a file_name".into(),
            (_, []) => {
                report.unmatched.push(failed("no broadcast has this identifier or this file name".into()));
                continue;
            }
            (_, [one]) if let Some(earlier) = taken.get(&one.id).or(same_identifier) => {
                format!("row {earlier} has the same broadcast or the same identifier")
            }
            (_, [one]) if one.live && row.changes.aired_at.is_some() => {
                "its broadcast is on air, and keeps its date until its end".into()
            }
            (_, [one]) => {
                taken.insert(one.id.clone(), row.number);
                identifiers.extend(identifier.map(|own| (own, row.number)));
                report.updated += 1;
                if row.changes.clone().apply_to(one).is_empty() {
                    report.unchanged += 1;
                } else {
                    changes.push((one.id.clone(), row.changes));
                }
                continue;
            }
            (_, several) => {
                format!("{} broadcasts fit it; give the file's folder too, or a column broadcast_id", several.len())
            }
        };
        report.errors.push(failed(cause));
    }
    let mut changes = changes.into_iter().peekable();
    while let Some(by) = by.filter(|_| changes.peek().is_some()) {
        store.change_broadcasts(changes.by_ref().take(ROWS_AT_ONCE).collect(), by).await?;
    }
    Ok(report)
}
