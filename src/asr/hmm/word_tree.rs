//! The words of an n-gram model as a tree of their spellings.

use rustc_hash::FxHashMap;

use super::emissions::{Alphabet, Unit};
use crate::text::ngram::{History, NgramModel, UNKNOWN, WordId};

/// Where some letters lead. `None` once they have left the tree.
pub type Place = Option<u32>;
pub const ROOT: Place = Some(0);

struct Node {
    /// [`UNKNOWN`] where no word ends.
    word: WordId,
    /// The unigram log probability of the likeliest word from here on.
    best_below: f32,
}

pub struct WordTree {
    pub words: NgramModel,
    nodes: Vec<Node>,
    branches: FxHashMap<(u32, Unit), u32>,
}

impl WordTree {
    /// Words that the alphabet cannot spell are left out.
    pub fn new(alphabet: &Alphabet, words: NgramModel) -> Self {
        let mut nodes = vec![Node { word: UNKNOWN, best_below: f32::MIN }];
        let mut branches = FxHashMap::default();
        for (id, word) in words.words() {
            let Some(units) = alphabet.spell(word) else { continue };
            let unigram = words.step(History::EMPTY, id).0;
            let mut at = 0;
            for unit in units {
                at = *branches.entry((at, unit)).or_insert_with(|| {
                    nodes.push(Node { word: UNKNOWN, best_below: unigram });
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

    pub fn follow(&self, place: Place, unit: Unit) -> Place {
        self.branches.get(&(place?, unit)).copied()
    }

    pub fn best_below(&self, place: Place) -> Option<f32> {
        Some(self.nodes[place? as usize].best_below)
    }

    pub fn word_at(&self, place: Place) -> WordId {
        place.map_or(UNKNOWN, |node| self.nodes[node as usize].word)
    }
}
