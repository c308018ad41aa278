//! The topology of a trained model: a tree of its words' tied states. Each may repeat, and the gap emits silence.

use std::sync::Arc;

use super::lexicon::Context;
use super::search::{BeamSearch, GAP, SearchState, SearchToken, Topology};
use crate::acoustic::dictionary::PronunciationDictionary;
use crate::acoustic::tree::{SILENT_STATE, TriphoneState, TyingTree};
use crate::text::ngram::{History, NgramModel, WordId};

/// The score of a path that the end of the piece cuts off within a word. It counts only if all paths are cut off.
const UNFINISHED: f32 = -1000.0;

#[derive(Default)]
struct PhoneNode {
    state: usize,
    /// The unigram log probability of the likeliest word from here on.
    look_ahead: f32,
    children: Vec<usize>,
    /// The words that end at this node.
    words: Vec<(WordId, String)>,
}

pub struct PhoneTree {
    words: Arc<NgramModel>,
    nodes: Vec<PhoneNode>,
}

impl PhoneTree {
    /// Words without a pronunciation are left out.
    pub fn new(words: Arc<NgramModel>, dictionary: &PronunciationDictionary, tree: &TyingTree) -> Self {
        let mut nodes = vec![PhoneNode::default()];
        for (id, word) in words.words() {
            let look_ahead = words.step(History::EMPTY, id).0;
            for phones in dictionary.pronunciations(word) {
                let mut at = GAP;
                for state in TriphoneState::of_word(&phones).into_iter().map(|label| tree.state(label)) {
                    let child = nodes[at].children.iter().copied().find(|&child| nodes[child].state == state);
                    at = child.unwrap_or_else(|| {
                        let new = nodes.len();
                        nodes[at].children.push(new);
                        nodes.push(PhoneNode { state, look_ahead, ..PhoneNode::default() });
                        new
                    });
                    nodes[at].look_ahead = nodes[at].look_ahead.max(look_ahead);
                }
                nodes[at].words.push((id, word.into()));
            }
        }
        Self { words, nodes }
    }
}

pub struct PhoneTopology<'a> {
    pub tree: &'a PhoneTree,
    pub word_bonus: f32,
}

impl Topology for PhoneTopology<'_> {
    fn first_context(&self) -> Context {
        Context::of(self.tree.words.start())
    }

    fn advance(&mut self, search: &mut BeamSearch, active: &[SearchToken], frame: usize, scores: &[f32]) {
        let PhoneTree { words, nodes } = self.tree;
        for token in active {
            let own = token.state.prefix;
            let is_gap = token.state.prefix == GAP;
            if is_gap {
                search.enter_gap(token, token.score + scores[SILENT_STATE], token.state.context, || None);
            }
            for prefix in (!is_gap).then_some(own).into_iter().chain(nodes[own].children.iter().copied()) {
                search.offer(SearchToken {
                    state: SearchState { prefix, ..token.state },
                    score: token.score + scores[nodes[prefix].state],
                    look_ahead: nodes[prefix].look_ahead + self.word_bonus,
                    start: if is_gap { frame } else { token.start },
                    end: frame + 1,
                    ..*token
                });
            }
        }
        // A word ends without a frame of its own, so that the next can follow at once.
        for place in 0..search.next.len() {
            let token = search.next[place];
            for (word, text) in &nodes[token.state.prefix].words {
                let (log_prob, history) = words.step(token.state.context.words, *word);
                let score = token.score + log_prob + self.word_bonus;
                search.enter_gap(&token, score, Context::of(history), || Some(text.clone()));
            }
        }
    }

    fn close(&self, token: &SearchToken) -> (f32, Option<String>) {
        (if token.state.prefix == GAP { 0.0 } else { UNFINISHED }, None)
    }
}

#[cfg(test)]
mod tests {
    use super::super::emissions::ScoreTable;
    use super::super::search::{Beam, search};
    use super::*;

    #[test]
    fn words_follow_with_or_without_a_pause_and_the_n_grams_choose_between_homophones() {
        let dictionary = PronunciationDictionary::parse("a A\nab A B\nb B\nbee B").unwrap();
        let words = Arc::new(NgramModel::of_sentences(&["ab bee", "ab bee", "b a", "b a"], 2));
        let tree = PhoneTree::new(words, &dictionary, &TyingTree::monophones(3));
        let spoken = [4, 5, 6, 1, 2, 2, 3, 0, 0, 1, 2, 3, 4, 5, 6, 4, 5, 6, 0];
        let scores = spoken.iter().flat_map(|&said| (0..7).map(move |state| if state == said { 0.0 } else { -20.0 }));
        let table = ScoreTable { units: 7, scores: scores.collect() };
        let beam = Beam { width: 15.0, paths: 100 };
        let lattice = search(&table, PhoneTopology { tree: &tree, word_bonus: 0.0 }, beam);
        let found =
            Vec::from_iter(lattice.best_path().0.into_iter().map(|word| (word.text.as_str(), word.frames.clone())));
        assert_eq!(found, [("b", 0..3), ("a", 3..7), ("ab", 9..15), ("bee", 15..18)]);
    }
}
