//! One expansion of a query term (the word itself, a synonym, a compound, a translation) and its occurrences.

use crate::search::error::Result;
use crate::search::index::postings::DocScope;
use crate::search::index::snapshot::{Doc, IndexSnapshot};
use crate::search::index::vocabulary::stem_key;
use crate::text::words::lower_case;
use crate::types::Language;

/// How far the next word of a name may be, so that "Horn of Africa" is found.
const REACH: u32 = 3;

#[derive(Clone, Debug)]
pub struct Expansion {
    pub language: Language,
    pub stems: Vec<String>,
    /// For words in a row, each stem's distance from the first. Otherwise a stop word or two may come between them.
    pub offsets: Option<Vec<u32>>,
    pub weight: f32,
    /// How the interpretation lists it, unless it is the question's own word.
    pub shown_as: Option<String>,
}

impl Expansion {
    pub fn new(language: &Language, stems: Vec<String>, weight: f32, shown_as: Option<&str>) -> Self {
        Self { language: language.clone(), stems, offsets: None, weight, shown_as: shown_as.map(lower_case) }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub doc: Doc,
    /// The positions of the first and the last word.
    pub first: u32,
    pub last: u32,
    pub weight: f32,
    /// Whether the positions count literal tokens in place of words.
    pub is_literal: bool,
}

pub fn occurrences_of(snapshot: &IndexSnapshot, expansion: &Expansion, scope: DocScope<'_>) -> Result<Vec<Occurrence>> {
    let keys: Vec<String> = expansion.stems.iter().map(|stem| stem_key(&expansion.language, stem)).collect();
    let mut occurrences = Vec::new();
    snapshot.with_positions(snapshot.fields.terms, &keys, scope, |doc, positions| {
        let occurrence_from = |&first: &u32| {
            let last = (1..positions.len()).try_fold(first, |last, at| {
                let exact = expansion.offsets.as_ref().map(|offsets| first + offsets[at]);
                let wanted = exact.map_or(last + 1..=last + REACH, |exact| exact..=exact);
                let found = &positions[at];
                found
                    .get(found.partition_point(|next| next < wanted.start()))
                    .copied()
                    .filter(|next| wanted.contains(next))
            });
            Some(Occurrence { doc, first, last: last?, weight: expansion.weight, is_literal: false })
        };
        occurrences.extend(positions[0].iter().filter_map(occurrence_from));
    })?;
    Ok(occurrences)
}

/// Visits the documents that have the expansion, in order, with its frequency in each.
pub fn frequencies_of(
    snapshot: &IndexSnapshot,
    expansion: &Expansion,
    scope: DocScope<'_>,
    mut visit: impl FnMut(Doc, u32),
) -> Result<()> {
    if let [stem] = &expansion.stems[..] {
        return snapshot.with_frequencies(&stem_key(&expansion.language, stem), scope, visit);
    }
    let occurrences = occurrences_of(snapshot, expansion, scope)?;
    occurrences.chunk_by(|a, b| a.doc == b.doc).for_each(|own| visit(own[0].doc, own.len() as u32));
    Ok(())
}
