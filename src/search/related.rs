//! More-like-this search: what else is on the subject of a story.

use std::collections::BTreeMap;

use jiff::tz::TimeZone;

use super::error::Result;
use super::index::document::{Origin, SearchDocument};
use super::index::snapshot::{Doc, IndexSnapshot};
use super::index::vocabulary::stem_key;
use super::plan::QueryPlan;
use super::presentation::present_all;
use super::question::{Operand, day_of};
use super::ranking::{ScoredDocument, rank_key, sort_by_score, sort_first};
use super::retrieval::matches::for_each_matching;
use super::{Encoders, Hit, HitType, MatchStrength, SearchEngine, SearchIndex};
use crate::neural::profiles::Comparison;

/// A story is asked for by this many of its words.
const KEY_TERMS: usize = 12;
/// The least score, which is the coverage of the key terms plus the similarity of the embeddings.
const RELATED_FROM: f32 = 0.95;
/// The similarity that is assumed where an embedding is missing.
const PRESUMED_SIMILARITY: f32 = 0.6;
/// The embeddings are compared of so many documents, which have the most of the key terms.
const MOST_COMPARED: usize = 10_000;

/// A story with the stories and articles that are like it, in no order. It is one of them.
pub(super) struct Neighbourhood {
    pub own: Doc,
    pub story: SearchDocument,
    pub plan: QueryPlan,
    pub neighbours: Vec<ScoredDocument>,
}

impl SearchEngine {
    /// The stories of other days and the articles, the closest first, and how many there are.
    pub fn related(
        &self,
        index: &SearchIndex,
        encoders: &Encoders,
        id: &str,
        (offset, limit): (usize, usize),
    ) -> Result<(Vec<Hit>, usize)> {
        let snapshot = &*index.snapshot();
        let Some(Neighbourhood { story, mut plan, mut neighbours, .. }) = self.neighbourhood(snapshot, encoders, id)?
        else {
            return Ok(Default::default());
        };
        let Origin::Story { broadcast_id, .. } = &story.origin else { return Ok(Default::default()) };
        let siblings = snapshot.docs_with(snapshot.fields.owner, &broadcast_id.0, usize::MAX)?;
        // Without a date, nothing says that two broadcasts are of one day.
        let day = story.date.map(|date| day_of(date, &TimeZone::UTC));
        neighbours.retain(|hit| {
            snapshot.entry(hit.doc).is_some_and(|entry| {
                entry.hit_type == HitType::Article
                    || !siblings.contains(&hit.doc) && day != Some(day_of(entry.date, &TimeZone::UTC))
            })
        });
        sort_by_score(&mut neighbours);
        Ok((present_all(snapshot, &mut plan, neighbours.iter().skip(offset).take(limit))?, neighbours.len()))
    }

    /// Gives `None` for a story that is not searchable yet.
    pub(super) fn neighbourhood(
        &self,
        snapshot: &IndexSnapshot,
        encoders: &Encoders,
        id: &str,
    ) -> Result<Option<Neighbourhood>> {
        let Some(&own) = snapshot.docs_with(snapshot.fields.id, id, 1)?.first() else { return Ok(None) };
        let story = snapshot.document(own)?;
        let expander = self.expander(snapshot, Some(encoders));
        let rules = self.resources.languages.rules(&story.language);
        let operand =
            Operand { text: self.key_terms(snapshot, &story)?.join(", "), is_phrase: false, is_required: false };
        let query_terms = expander.query_terms(&rules, std::slice::from_ref(&operand), false)?;
        let plan = QueryPlan::new(&expander, operand.text, query_terms)?;
        let embedding = snapshot.embedding(own);
        let is_item = |doc: Doc| doc != own && snapshot.entry(doc).is_some_and(|entry| !entry.is_outside);
        // One more than the terms weigh, so that a story of few and common words stays short of full marks.
        let all = plan.matches.iter().map(|term| term.weight).sum::<f32>() + 1.0;
        let mut covering = Vec::new();
        for_each_matching(&plan.matches, |doc, frequencies| {
            let met = frequencies.iter().zip(&plan.matches).map(|(frequency, term)| frequency.min(1.0) * term.weight);
            covering.extend(is_item(doc).then(|| (doc, met.sum::<f32>() / all)));
        });
        sort_first(&mut covering, MOST_COMPARED, |&(doc, coverage)| rank_key(coverage, doc));
        let scored = |(doc, coverage): (Doc, f32)| {
            let cosine = embedding.as_ref().and_then(|embedding| Some(snapshot.embedding(doc)?.cosine(embedding)));
            let similarity = cosine.map(|cosine| plan.scales.similarity(Comparison::TextWithText, cosine));
            ScoredDocument::new(doc, coverage + similarity.unwrap_or(PRESUMED_SIMILARITY), MatchStrength::Strong)
        };
        let others = covering.into_iter().take(MOST_COMPARED).map(scored).filter(|hit| hit.score >= RELATED_FROM);
        let neighbours = others.chain([scored((own, 1.0))]).collect();
        Ok(Some(Neighbourhood { own, story, plan, neighbours }))
    }

    /// The story's words with the highest TF-IDF.
    fn key_terms<'a>(&self, snapshot: &IndexSnapshot, story: &'a SearchDocument) -> Result<Vec<&'a str>> {
        let rules = self.resources.languages.rules(&story.language);
        let mut counts = BTreeMap::<String, (&str, f32)>::new();
        for term in rules
            .analyser
            .terms(&story.text)
            .into_iter()
            .filter(|term| term.stem.len() > 2 && !rules.is_generic(&term.stem))
        {
            counts.entry(term.stem).or_insert((&story.text[term.bytes], 0.0)).1 += 1.0;
        }
        let mut weighed = Vec::new();
        for (stem, (word, count)) in counts {
            let documents =
                snapshot.docs_with(snapshot.fields.terms, &stem_key(&story.language, &stem), usize::MAX)?.len();
            // A word that no other document has can link to none, but a repeated one shows what the others lack.
            if documents > 1 || count > 1.0 {
                weighed.push((count * (snapshot.size() as f32 / documents.max(2) as f32).ln_1p(), word));
            }
        }
        weighed.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(weighed.into_iter().take(KEY_TERMS).map(|(_, word)| word).collect())
    }
}
