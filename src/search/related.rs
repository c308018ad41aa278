//! More-like-this search: what else is on the subject of a story.

use std::collections::BTreeMap;

use jiff::tz::TimeZone;

use super::document::{Origin, SearchDocument};
use super::error::Result;
use super::matches::TermMatches;
use super::plan::QueryPlan;
use super::presentation::present;
use super::question::{Operand, day_of};
use super::ranking::{ScoredDocument, sort_by_score};
use super::snapshot::{Doc, IndexSnapshot};
use super::vocabulary::stem_key;
use super::{Hit, HitType, MatchStrength, SearchEngine, SearchIndex};

/// A story is asked for by this many of its words.
const KEY_TERMS: usize = 12;
/// The least score, which is the coverage of the key terms plus the cosine of the embeddings.
const RELATED_FROM: f32 = 0.95;
/// The cosine that is assumed where an embedding is missing.
const PRESUMED_COSINE: f32 = 0.6;

/// A story with the stories and articles that are like it, in no order. It is one of them.
pub(super) struct Neighbourhood {
    pub own: Doc,
    pub story: SearchDocument,
    pub plan: QueryPlan,
    pub neighbours: Vec<ScoredDocument>,
}

impl SearchEngine {
    /// The stories of other days and the articles, the closest first, and how many there are.
    pub fn related(&self, index: &SearchIndex, id: &str, (offset, limit): (usize, usize)) -> Result<(Vec<Hit>, usize)> {
        let snapshot = &*index.snapshot();
        let Some(Neighbourhood { story, plan, mut neighbours, .. }) = self.neighbourhood(snapshot, id)? else {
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
        let page = neighbours.iter().skip(offset).take(limit).map(|hit| present(snapshot, Some(&plan), hit, None));
        Ok((page.collect::<Result<_>>()?, neighbours.len()))
    }

    /// Gives `None` for a story that is not searchable yet.
    pub(super) fn neighbourhood(&self, snapshot: &IndexSnapshot, id: &str) -> Result<Option<Neighbourhood>> {
        let Some(&own) = snapshot.docs_with(snapshot.fields.id, id, 1)?.first() else { return Ok(None) };
        let story = snapshot.document(own)?;
        let expander = self.expander(snapshot);
        let rules = self.resources.languages.rules(&story.language);
        let operand =
            Operand { text: self.key_terms(snapshot, &story)?.join(", "), is_phrase: false, is_required: false };
        let query_terms = expander.query_terms(&rules, std::slice::from_ref(&operand), false)?;
        let matches =
            query_terms.iter().map(|query_term| TermMatches::find(snapshot, query_term)).collect::<Result<_>>()?;
        let plan = QueryPlan {
            text: operand.text,
            query_terms,
            matches,
            embedding: snapshot.embedding(own).cloned(),
            term_embeddings: Vec::new(),
        };
        let mut by_words = plan.lexical_features(snapshot);
        let mut candidate = |doc: Doc| {
            let cosine = plan.embedding.as_ref().and_then(|embedding| Some(snapshot.embedding(doc)?.cosine(embedding)));
            let features = by_words(doc);
            ScoredDocument {
                features,
                ..ScoredDocument::new(doc, features.coverage + cosine.unwrap_or(PRESUMED_COSINE), MatchStrength::Strong)
            }
        };
        let all =
            snapshot.entries().filter(|(doc, entry)| *doc == own || !entry.is_outside).map(|(doc, _)| candidate(doc));
        let neighbours = all.filter(|hit| hit.doc == own || hit.score >= RELATED_FROM).collect();
        drop(by_words);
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
