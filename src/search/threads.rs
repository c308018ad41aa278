//! Event threading: the stories on one event, from all channels and days.

use jiff::SignedDuration;

use super::error::Result;
use super::index::document::Origin;
use super::presentation::present_all;
use super::ranking::sort_by_score;
use super::related::Neighbourhood;
use super::{Encoders, Hit, HitType, SearchEngine, SearchIndex};

/// An event is over when nothing has been reported of it for this long. What is like it later is another one.
const LONGEST_GAP: SignedDuration = SignedDuration::from_hours(14 * 24);
/// Of an event that has more stories, a thread has those that are most like the one asked for.
const MOST_STORIES: usize = 1000;

impl SearchEngine {
    /// One page of the thread in order of time, with the story itself, and how many it has.
    pub fn thread(
        &self,
        index: &SearchIndex,
        encoders: &Encoders,
        id: &str,
        (offset, limit): (usize, usize),
    ) -> Result<(Vec<Hit>, usize)> {
        let snapshot = &*index.snapshot();
        let Some(Neighbourhood { own, mut plan, neighbours, .. }) = self.neighbourhood(snapshot, encoders, id)? else {
            return Ok(Default::default());
        };
        let dated = neighbours.into_iter().filter_map(|hit| {
            let entry = snapshot.entry(hit.doc).filter(|entry| entry.hit_type == HitType::Story)?;
            Some((entry.date, hit))
        });
        let mut dated = Vec::from_iter(dated);
        dated.sort_by_key(|(date, _)| *date);
        let mut events = dated.chunk_by(|a, b| b.0.duration_since(a.0) <= LONGEST_GAP);
        let event = events.find(|event| event.iter().any(|(_, hit)| hit.doc == own)).unwrap_or_default();
        let (mut members, mut others): (Vec<_>, Vec<_>) =
            event.iter().map(|(_, hit)| hit.clone()).partition(|hit| hit.doc == own);
        sort_by_score(&mut others);
        members.extend(others.into_iter().take(MOST_STORIES - 1));

        let mut timed = Vec::new();
        for hit in members {
            let story = snapshot.document(hit.doc)?;
            let Origin::Story { span, .. } = story.origin else { continue };
            timed.push((story.date.unwrap_or(story.added).as_second() as f64 + span.start.0, story.id, hit));
        }
        timed.sort_by(|a, b| a.0.total_cmp(&b.0).then_with(|| a.1.cmp(&b.1)));
        let page = timed.iter().skip(offset).take(limit).map(|(.., hit)| hit);
        Ok((present_all(snapshot, &mut plan, page)?, timed.len()))
    }
}
