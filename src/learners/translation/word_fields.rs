//! Word fields: bilingual word classes, found in a text where each word is followed by its counterpart.

use super::aligner::{WordPairTable, diagonal, mutual_informations, near_the_diagonal};
use crate::learners::corpus::{BOUNDARY, Symbol};
use crate::learners::em::argmax;
use crate::learners::phrases::contexts::{ContextClustering, WIDE};

const CONTEXTS: ContextClustering = ContextClustering { classes: 1000, windows: WIDE, least: 2, fuzzy: false };
/// A larger field is a subject or noise, and no translation.
const MOST_MEMBERS: usize = 4;

/// The words of the first language and of the second that share a small field. `sizes` are the vocabularies'.
pub fn counterparts(pairs: &[[&[Symbol]; 2]], sizes: [usize; 2]) -> Vec<[Symbol; 2]> {
    let quality: WordPairTable = mutual_informations(pairs.iter().flat_map(|&pair| near_the_diagonal(pair)));
    let offsets = [0, sizes[0] as Symbol];
    let interleaved = |pair: &[&[Symbol]; 2], side: usize| {
        let own = pair[side];
        let others = pair[1 - side];
        let with_counterpart = |(at, &word): (usize, &Symbol)| {
            let score = |(&other, share): (&Symbol, f32)| {
                share * quality[&if side == 0 { [word, other] } else { [other, word] }]
            };
            let best = argmax(others.iter().zip(diagonal(at, own.len(), others.len())).map(score));
            [word + offsets[side], others[best] + offsets[1 - side]]
        };
        own.iter().enumerate().flat_map(with_counterpart).collect()
    };
    let text: Vec<Vec<Symbol>> = pairs.iter().flat_map(|pair| [0, 1].map(|side| interleaved(pair, side))).collect();
    let mut members: Vec<(Symbol, Symbol)> =
        CONTEXTS.classify(&text, sizes[0] + sizes[1]).into_iter().zip(0..).collect();
    members.sort_unstable();
    let fields =
        members.chunk_by(|a, b| a.0 == b.0).filter(|field| field[0].0 != BOUNDARY && field.len() <= MOST_MEMBERS);
    let across = |field: &[(Symbol, Symbol)]| {
        let (first, second) = field.split_at(field.partition_point(|(_, word)| *word < offsets[1]));
        Vec::from_iter(first.iter().flat_map(|(_, word)| second.iter().map(|(_, other)| [*word, other - offsets[1]])))
    };
    fields.flat_map(across).collect()
}
