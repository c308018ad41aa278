//! Places the publisher's chapters and story marks at the starts of sentences.

use std::collections::BTreeMap;

use super::programme::AnalysedProgramme;
use crate::types::Chapter;

/// The sentences at which the publisher starts an item, each with its title if it has one.
///
/// A chapter in which nothing is said gives way to the next.
pub fn by_sentence(programme: &AnalysedProgramme) -> BTreeMap<usize, Option<&str>> {
    let sentences = &programme.sentences;
    let place = |chapter: &'_ Chapter| sentences.partition_point(|sentence| sentence.span.middle() < chapter.start);
    let placed = programme.input.chapters.iter().map(|chapter| (place(chapter), chapter.title.as_deref()));
    placed.filter(|(at, _)| *at < sentences.len()).collect()
}
