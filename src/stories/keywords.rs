//! Keyword extraction by TF-IDF over the stories of one recording.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::programme::{AnalysedProgramme, TermMention};
use crate::text::frequencies::tally;
use crate::text::words::{fold, word_ranges};

const KEYWORDS: usize = 6;
/// A story leads with its subject, so a word of its first sentences counts as if it were said once more.
const LEAD_SENTENCES: usize = 2;
const NAME_WEIGHT: f32 = 1.5;

pub struct Keyword {
    pub term: usize,
    /// The word as it was first spoken, or the phrase that it is mostly part of.
    pub text: String,
    /// Whether it has a capital within a sentence.
    pub is_name: bool,
    pub mentions: usize,
    /// Where it is first spoken, among the programme's words.
    pub first_word: usize,
    pub weight: f32,
}

/// For each story, all its terms, the weightiest first.
pub fn weigh(programme: &AnalysedProgramme, stories: &[Range<usize>]) -> Vec<Vec<Keyword>> {
    let tally = |story: &Range<usize>| {
        let mut terms = BTreeMap::<usize, (Vec<&TermMention>, f32, bool)>::new();
        for (at, sentence) in programme.sentences[story.clone()].iter().enumerate() {
            for (&term, mention) in sentence.terms.iter().zip(&sentence.mentions) {
                let (mentions, count, is_name) =
                    terms.entry(term).or_insert((Vec::new(), f32::from(at < LEAD_SENTENCES), false));
                mentions.push(mention);
                // A word that may be misheard counts for less.
                *count += programme.input.words[mention.word].confidence.unwrap_or(1.0);
                *is_name |= mention.word > sentence.words.start && mention.text.starts_with(char::is_uppercase);
            }
        }
        terms
    };
    let tallies: Vec<_> = stories.iter().map(tally).collect();
    let mut stories_with = vec![0.0_f32; programme.term_count];
    tallies.iter().flat_map(BTreeMap::keys).for_each(|&term| stories_with[term] += 1.0);

    let keyword = |(term, (mentions, count, is_name)): (usize, (Vec<&TermMention>, f32, bool))| {
        // Short words are mostly common ones, even where the recording is too short to show it.
        let letters = mentions[0].text.chars().filter(|&letter| is_telling(letter)).count().clamp(1, 9) as f32;
        let idf = (1.0 + stories.len() as f32 / stories_with[term]).ln() * letters.ln();
        Keyword {
            term,
            text: wording(&mentions).into(),
            is_name,
            mentions: mentions.len(),
            first_word: mentions[0].word,
            weight: count.ln_1p() * idf * if is_name { NAME_WEIGHT } else { 1.0 },
        }
    };
    let ranked = |terms: BTreeMap<_, _>| {
        let mut keywords: Vec<Keyword> = terms.into_iter().map(keyword).collect();
        keywords.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        keywords
    };
    tallies.into_iter().map(ranked).collect()
}

/// Japanese writes its particles and endings in hiragana.
fn is_telling(letter: char) -> bool {
    letter.is_alphabetic() && !('ぁ'..='ゟ').contains(&letter)
}

/// A name is given in full only once, so a phrase also stands if it is the first mention.
fn wording<'a>(mentions: &[&'a TermMention]) -> &'a str {
    let phrases = tally(mentions.iter().filter_map(|mention| mention.phrase.as_deref()));
    let usual = phrases.first().filter(|(_, count)| 2 * *count as usize >= mentions.len()).map(|(phrase, _)| *phrase);
    usual.or(mentions[0].phrase.as_deref()).unwrap_or(&mentions[0].text)
}

/// The keywords to show. None repeats a word of a better one.
pub fn best(keywords: Vec<Keyword>) -> Vec<String> {
    let mut said = BTreeSet::new();
    let is_new = |text: &String| {
        let words = Vec::from_iter(word_ranges(text).map(|word| fold(&text[word])).filter(|word| word.len() > 3));
        let is_new = words.iter().all(|word| !said.contains(word)) && said.insert(format!(" {}", fold(text)));
        said.extend(words.into_iter().filter(|_| is_new));
        is_new
    };
    let weighted = keywords.into_iter().filter(|keyword| keyword.weight > 0.0).map(|keyword| keyword.text);
    weighted.filter(is_new).take(KEYWORDS).collect()
}
