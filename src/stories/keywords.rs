//! The words that set a story apart from the others of its recording.

use std::collections::BTreeMap;
use std::ops::Range;

use super::programme::{Mention, Programme};

const KEYWORDS: usize = 6;
/// A story leads with its subject, so a word of its first sentences counts as if it were said once more.
const LEAD_SENTENCES: usize = 2;
const NAME_WEIGHT: f32 = 1.5;

pub struct Keyword {
    pub term: usize,
    /// As it was first spoken.
    text: String,
    pub weight: f32,
}

/// For each story, all its terms, the most telling first.
pub fn weigh(programme: &Programme, stories: &[Range<usize>]) -> Vec<Vec<Keyword>> {
    let tally = |story: &Range<usize>| {
        let mut terms = BTreeMap::<usize, (&Mention, f32, bool)>::new();
        for (at, sentence) in programme.sentences[story.clone()].iter().enumerate() {
            for (&term, mention) in sentence.terms.iter().zip(&sentence.mentions) {
                let (_, count, is_name) = terms.entry(term).or_insert((mention, f32::from(at < LEAD_SENTENCES), false));
                // A word that may be misheard counts for less.
                *count += programme.material.words[mention.word].confidence.unwrap_or(1.0);
                *is_name |= mention.word > sentence.words.start && mention.text.starts_with(char::is_uppercase);
            }
        }
        terms
    };
    let tallies: Vec<_> = stories.iter().map(tally).collect();
    let mut stories_with = vec![0.0_f32; programme.term_count];
    tallies.iter().flat_map(BTreeMap::keys).for_each(|&term| stories_with[term] += 1.0);

    let keyword = |(term, (mention, count, is_name)): (usize, (&Mention, f32, bool))| {
        // Short words are mostly common ones, even where the recording is too short to show it.
        let letters = mention.text.chars().filter(|letter| letter.is_alphabetic()).count().clamp(1, 9) as f32;
        let rarity = (1.0 + stories.len() as f32 / stories_with[term]).ln() * letters.ln();
        Keyword {
            term,
            text: mention.text.clone(),
            weight: count.ln_1p() * rarity * if is_name { NAME_WEIGHT } else { 1.0 },
        }
    };
    let ranked = |terms: BTreeMap<_, _>| {
        let mut keywords: Vec<Keyword> = terms.into_iter().map(keyword).collect();
        keywords.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        keywords
    };
    tallies.into_iter().map(ranked).collect()
}

pub fn best(keywords: Vec<Keyword>) -> Vec<String> {
    keywords.into_iter().filter(|keyword| keyword.weight > 0.0).take(KEYWORDS).map(|keyword| keyword.text).collect()
}
