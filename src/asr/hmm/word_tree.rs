//! The lexical prefix tree: the words of an n-gram model by their spellings.

use rustc_hash::FxHashMap;

use super::emissions::{Alphabet, CtcUnit};
use crate::text::ngram::{History, NgramModel, UNKNOWN, WordId};

/// The node that some letters lead to, or `None` once they have left the tree.
pub type TreePosition = Option<u32>;
pub const ROOT: TreePosition = Some(0);

struct LetterNode {
    /// The word that ends here, or [`UNKNOWN`] if none does.
    word: WordId,
    /// The unigram log probability of the likeliest word from here on.
    best_below: f32,
}

pub struct WordTree {
    pub words: NgramModel,
    nodes: Vec<LetterNode>,
    branches: FxHashMap<(u32, CtcUnit), u32>,
}

impl WordTree {
    /// Words that the alphabet cannot spell are left out.
    pub fn new(alphabet: &Alphabet, words: NgramModel) -> Self {
        let mut nodes = vec![LetterNode { word: UNKNOWN, best_below: f32::MIN }];
        let mut branches = FxHashMap::default();
        for (id, word) in words.words() {
            let Some(units) = alphabet.spell(word) else { continue };
            let unigram = words.step(History::EMPTY, id).0;
            let mut at = 0;
            for unit in units {
                at = *branches.entry((at, unit)).or_insert_with(|| {
                    nodes.push(LetterNode { word: UNKNOWN, best_below: unigram });
                    nodes.len() as u32 - 1
                });
                let best = &mut nodes[at as usize].best_below;
                *best = best.max(unigram);
            }
            nodes[at as usize].word = id;
        }
        Self { words, nodes, branches }
    }

    pub fn size(&self) -> usize {
        self.nodes.iter().filter(|node| node.word != UNKNOWN).count()
    }

    pub fn follow(&self, place: TreePosition, unit: CtcUnit) -> TreePosition {
        self.branches.get(&(place?, unit)).copied()
    }

    pub fn best_below(&self, place: TreePosition) -> Option<f32> {
        Some(self.nodes[place? as usize].best_below)
    }

    pub fn word_at(&self, place: TreePosition) -> WordId {
        place.map_or(UNKNOWN, |node| self.nodes[node as usize].word)
    }
}
