//! Makes a hit of a ranked document: its snippet, its evidence, and when and by whom its best match is spoken.

use super::document::{Origin, SearchDocument};
use super::error::Result;
use super::nearest_wording::NearestWording;
use super::plan::QueryPlan;
use super::ranking::ScoredDocument;
use super::results::{Hit, Moment};
use super::snapshot::{Doc, IndexSnapshot};
use super::snippet;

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
    let mut features = hit.features.by_name();
    features.extend(hit.reranker_score.map(|odds| ("second_look", odds)));
    features.insert("needs", plan.map_or(0.0, |plan| plan.query_terms.len() as f32));
    Ok(Hit {
        moment: moment(snapshot, hit.doc, &document, snippet.token)?,
        snippet,
        heard: plan.map(|plan| snippet::phonetic_matches(plan, hit.doc, &document)).unwrap_or_default(),
        document,
        score: hit.score,
        strength: hit.strength,
        probability: hit.probability,
        features,
        is_exact: hit.is_exact,
        nearest_wording: wording.map(|wording| wording.pieces.clone()),
    })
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
