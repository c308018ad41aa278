//! Makes a hit of a ranked document: its snippet, its evidence, and when and by whom its best match is spoken.

pub(super) mod interpretation;
pub(super) mod nearest_wording;
pub(super) mod positions;
pub(super) mod snippet;

use crate::search::error::Result;
use crate::search::index::document::{Origin, SearchDocument};
use crate::search::index::snapshot::{Doc, IndexSnapshot};
use crate::search::plan::QueryPlan;
use crate::search::ranking::ScoredDocument;
use crate::search::results::{Hit, Moment};
use nearest_wording::NearestWording;

pub fn present(
    snapshot: &IndexSnapshot,
    plan: Option<&QueryPlan>,
    hit: &ScoredDocument,
    wording: Option<&NearestWording>,
) -> Result<Hit> {
    let document = snapshot.document(hit.doc)?;
    let snippet = match wording {
        Some(wording) => snippet::of_tokens(&document.text, wording.tokens.clone()),
        None => snippet::of(snapshot, plan, hit.doc, &document),
    };
    Ok(Hit {
        moment: moment(snapshot, hit.doc, &document, snippet.token)?,
        snippet,
        heard: plan.map(|plan| snippet::phonetic_matches(plan, hit.doc, &document)).unwrap_or_default(),
        document,
        score: hit.score,
        strength: hit.strength,
        probability: hit.probability,
        features: hit.features.as_ref().map(|features| features.by_name()).unwrap_or_default(),
        is_exact: hit.is_exact,
        nearest_wording: wording.map(|wording| wording.pieces.clone()),
    })
}

/// Presents hits that all answer one plan.
pub fn present_all<'a>(
    snapshot: &IndexSnapshot,
    plan: &mut QueryPlan,
    hits: impl Iterator<Item = &'a ScoredDocument> + Clone,
) -> Result<Vec<Hit>> {
    plan.locate(snapshot, hits.clone().map(|hit| hit.doc))?;
    hits.map(|hit| present(snapshot, Some(plan), hit, None)).collect()
}

/// The moment of one of a document's literal tokens.
fn moment(snapshot: &IndexSnapshot, doc: Doc, document: &SearchDocument, token: u32) -> Result<Option<Moment>> {
    let (Origin::Story { tokens, span, .. }, Some(transcript)) = (&document.origin, snapshot.transcript_of(doc)) else {
        return Ok(None);
    };
    let transcript = snapshot.transcript(transcript)?;
    let token = Some(tokens.start + token).filter(|token| tokens.contains(token));
    let seek = token.map_or(span.start, |token| transcript.span_of(token..token + 1).start);
    let speaker = transcript.speaker_at(token.unwrap_or(tokens.start)).map(String::from);
    Ok(Some(Moment { seek, said_at: transcript.broadcast.clock_time(seek), speaker }))
}
