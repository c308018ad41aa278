//! Ranks the speech outside the stories, such as headlines and adverts, below the stories on the same subject.

use super::ScoredDocument;
use super::features::RankingFeature;
use crate::search::MatchStrength;

/// A hit has all of the question's words from this value of its feature `Complete` on.
const COMPLETE: f32 = 0.99;
/// The step by which the scores fall, which keeps the hits in their own order.
const STEP: f32 = 1e-4;

/// Gives the `hits` outside the stories, of which the best is first, scores that place them among the `stories`.
///
/// One that has all words follows the last story on the subject, and the others follow all stories. It is strong only
/// if no such story is, since a headline is not the report that it announces.
pub fn place(hits: &mut [ScoredDocument], stories: &[ScoredDocument]) {
    let Some(best) = hits.first() else { return };
    let is_complete = |hit: &ScoredDocument| hit.feature(RankingFeature::Complete) >= COMPLETE;
    let is_strong = |hit: &ScoredDocument| hit.strength == MatchStrength::Strong;
    // Beside "Burger King" in so many words, a story that has only "Larry King" is not on the subject.
    let outweighs_stories =
        is_complete(best) && best.feature(RankingFeature::IdfAdjacent) > 0.0 && !stories.iter().any(is_complete);
    let on_the_subject = || stories.iter().filter(|hit| is_complete(hit) || is_strong(hit) && !outweighs_stories);
    let scores = || stories.iter().map(|hit| hit.score);
    let above_all = scores().fold(0.0, f32::max) + STEP * (hits.len() + 1) as f32;
    let below_the_subject = on_the_subject().map(|hit| hit.score).fold(above_all, f32::min);
    let below_all = scores().fold(0.0, f32::min);
    let has_strong_story = on_the_subject().any(is_strong);
    for (rank, hit) in hits.iter_mut().enumerate() {
        hit.score = if is_complete(hit) { below_the_subject } else { below_all } - STEP * (rank + 1) as f32;
        if has_strong_story || !is_complete(hit) {
            hit.weaken();
        }
    }
}
