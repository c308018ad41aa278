//! Extractive summaries: the sentence of a story's title, and the one that adds most of its keywords to that.

use std::ops::Range;

use super::keywords::Keyword;
use super::programme::AnalysedProgramme;
use super::titles::{LEAD_SENTENCES, has_talk};
use crate::types::Word;

const KEYWORDS_THAT_COUNT: usize = 10;
/// What a sentence is worth beside the one before it, since a news item tells first what matters most.
const LATER: f32 = 0.85;

/// `lead` is the sentence that the title is made from.
pub fn choose(programme: &AnalysedProgramme, story: Range<usize>, lead: usize, keywords: &[Keyword]) -> String {
    let has = |at: usize, keyword: &Keyword| programme.sentences[at].terms.contains(&keyword.term);
    let gain = |at: usize| {
        let added = keywords.iter().take(KEYWORDS_THAT_COUNT).filter(|keyword| has(at, keyword) && !has(lead, keyword));
        (added.map(|keyword| keyword.weight).sum::<f32>() * LATER.powi((at - story.start) as i32), at)
    };
    let others = story.clone().take(LEAD_SENTENCES).filter(|&at| !has_talk(programme, at)).map(gain);
    let second = others.filter(|(gain, _)| *gain > 0.0).max_by(|a, b| a.0.total_cmp(&b.0));
    let mut chosen = Vec::from_iter(second.map(|(_, at)| at).into_iter().chain([lead]));
    chosen.sort_unstable();
    Word::join(&Vec::from_iter(chosen.into_iter().flat_map(|at| programme.words(at..at + 1)).cloned()))
}
