//! The stories of other days, and the articles, on the subject of a story.

use std::collections::BTreeMap;

use super::engine::present;
use super::evidence::Inquiry;
use super::matches::Matches;
use super::question::{Piece, day_of};
use super::ranking::{Candidate, sort_by_score};
use super::view::{Doc, View};
use super::vocabulary::stem_key;
use super::{Document, Hit, HitType, Match, Origin, Result, SearchEngine, SearchIndex};

/// A story is asked for by this many of its words.
const TELLING_WORDS: usize = 12;
/// The least score, which is the share of those words plus the cosine of the meanings.
const RELATED_FROM: f32 = 0.95;
/// Stands in for a cosine that is not known.
const PRESUMED_COSINE: f32 = 0.6;

impl SearchEngine {
    /// The closest first, and how many there are. None for a story that is not searchable yet.
    pub fn related(&self, index: &SearchIndex, id: &str, (offset, limit): (usize, usize)) -> Result<(Vec<Hit>, usize)> {
        let view = &*index.view();
        let Some(&own) = view.docs_with(view.fields.id, id, 1)?.first() else { return Ok(Default::default()) };
        let story = view.document(own)?;
        let Origin::Story { broadcast_id, .. } = &story.origin else { return Ok(Default::default()) };
        let (lexicon, rules) = (self.lexicon(view), self.resources.languages.rules(&story.language));
        let piece = Piece { text: self.telling_words(view, &story)?.join(", "), is_phrase: false, is_required: false };
        let needs = lexicon.needs(&rules, std::slice::from_ref(&piece), false)?;
        let matches = needs.iter().map(|need| Matches::find(view, need)).collect::<Result<_>>()?;
        let inquiry = Inquiry {
            text: piece.text,
            needs,
            matches,
            meaning: view.meaning(own).cloned(),
            need_meanings: Vec::new(),
        };

        let siblings = view.docs_with(view.fields.owner, &broadcast_id.0, usize::MAX)?;
        // Without a date, nothing says that two broadcasts are of one day.
        let day = story.date.map(day_of);
        let elsewhere = view.entries().filter(|(doc, entry)| {
            entry.hit_type == HitType::Article || !siblings.contains(doc) && day != Some(day_of(entry.date))
        });
        let mut by_words = inquiry.by_words(view);
        let mut candidate = |doc: Doc| {
            let cosine = inquiry.meaning.as_ref().and_then(|meaning| Some(view.meaning(doc)?.cosine(meaning)));
            let evidence = by_words(doc);
            Candidate {
                evidence,
                ..Candidate::new(doc, evidence.coverage + cosine.unwrap_or(PRESUMED_COSINE), Match::Strong)
            }
        };
        let mut related: Vec<_> =
            elsewhere.map(|(doc, _)| candidate(doc)).filter(|hit| hit.score >= RELATED_FROM).collect();
        sort_by_score(&mut related);
        let page = related.iter().skip(offset).take(limit).map(|hit| present(view, Some(&inquiry), hit));
        Ok((page.collect::<Result<_>>()?, related.len()))
    }

    /// Those that it uses often and the archive seldom.
    fn telling_words<'a>(&self, view: &View, story: &'a Document) -> Result<Vec<&'a str>> {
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
            let documents = view.docs_with(view.fields.terms, &stem_key(&story.language, &stem), usize::MAX)?.len();
            // A word that no other document has can link to none, but a repeated one shows what the others lack.
            if documents > 1 || count > 1.0 {
                weighed.push((count * (view.size() as f32 / documents.max(2) as f32).ln_1p(), word));
            }
        }
        weighed.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(weighed.into_iter().take(TELLING_WORDS).map(|(_, word)| word).collect())
    }
}
