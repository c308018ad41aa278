//! Ranks the speech outside the stories, such as headlines and adverts, below the stories on the same subject.

use super::MatchStrength;
use super::plan::QueryPlan;
use super::ranking::ScoredDocument;
use super::snapshot::{Doc, IndexSnapshot};

/// A hit has all of the question's words from this value of its feature `complete` on.
const COMPLETE: f32 = 0.99;
/// The step by which the scores fall, which keeps the hits in their own order.
const STEP: f32 = 1e-4;

impl QueryPlan {
    /// The hits among `outside`, with scores that place them among the hits of the `stories` and articles.
    ///
    /// One that has all words follows the last story that is strong or has them too, and the others follow all stories.
    /// It is strong only if no story is, since a headline is not the report that it announces.
    pub fn rank_outside(
        &self,
        snapshot: &IndexSnapshot,
        outside: &[Doc],
        stories: &[ScoredDocument],
    ) -> Vec<ScoredDocument> {
        let mut hits = self.rank(snapshot, outside);
        let Some(&best) = hits.first() else { return hits };
        self.calibrate(&best, &mut hits);
        let is_complete = |hit: &ScoredDocument| hit.features.complete >= COMPLETE;
        let is_strong = |hit: &ScoredDocument| hit.strength == MatchStrength::Strong;
        let scores = || stories.iter().map(|hit| hit.score);
        let on_the_subject =
            stories.iter().filter(|hit| is_strong(hit) || is_complete(hit)).map(|hit| hit.score).reduce(f32::min);
        let above_all = scores().fold(0.0, f32::max) + STEP * (hits.len() + 1) as f32;
        let below_all = scores().fold(0.0, f32::min);
        let has_strong_story = stories.iter().any(is_strong);
        for (rank, hit) in hits.iter_mut().enumerate() {
            let ceiling = if is_complete(hit) { on_the_subject.unwrap_or(above_all) } else { below_all };
            hit.score = ceiling - STEP * (rank + 1) as f32;
            if has_strong_story || !is_complete(hit) {
                hit.weaken();
            }
        }
        hits
    }
}
