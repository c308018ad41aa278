//! What words cost: a tree of the known spellings, their n-grams, and the price of spelling any other word.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::emissions::{Alphabet, Unit};
use crate::language::ngram::{Counts, History, NgramModel, UNKNOWN, WordId};
use crate::language::spoken;
use crate::types::Language;

const TEXT_ORDER: u8 = 3;
const WORDS_FOR_FULL_WEIGHT: f32 = 100_000.0;
const SPELLING_ORDER: u8 = 5;
/// ARPA files of a closed vocabulary give `<unk>` next to nothing, which would shut the open path.
const LEAST_UNKNOWN_SHARE: f32 = 0.02;

/// How text is weighed against sound. Scores are natural logarithms.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Weights {
    /// Multiplies the n-gram log probability. More trusts the text over the sound.
    pub ngram: f32,
    /// Multiplies the log probability of an unknown word's letters.
    pub spelling: f32,
    /// Added for every word. More gives more and shorter words.
    pub word_bonus: f32,
    /// Subtracted for every unknown word. More prefers known words.
    pub unknown_penalty: f32,
}

impl Weights {
    fn scaled(self, by: f32) -> Self {
        Self {
            ngram: self.ngram * by,
            spelling: self.spelling * by,
            word_bonus: self.word_bonus * by,
            unknown_penalty: self.unknown_penalty * by,
        }
    }
}

struct TreeNode {
    /// [`UNKNOWN`] where no word ends.
    word: WordId,
    /// The unigram log probability of the likeliest word from here on.
    best_below: f32,
}

/// The first letters of a word.
#[derive(Clone, Copy)]
pub struct Beginning {
    /// `None` once the letters have left the tree.
    node: Option<u32>,
    letters: History,
    /// The log probability of the letters under the spelling model.
    spelling: f32,
}

pub struct Lexicon {
    pub alphabet: Alphabet,
    weights: Weights,
    words: NgramModel,
    /// Letter n-grams over the word list, each word counted once, since new words resemble rare ones.
    letters: NgramModel,
    letter_ids: FxHashMap<Unit, WordId>,
    nodes: Vec<TreeNode>,
    branches: FxHashMap<(u32, Unit), u32>,
    /// Brings the unigram of `<unk>` up to [`LEAST_UNKNOWN_SHARE`].
    unknown_lift: f32,
}

impl Lexicon {
    /// Little text gets little weight, and with none this is [`Lexicon::free`].
    pub fn of_texts(alphabet: Alphabet, texts: &[String], language: &Language, weights: Weights) -> Self {
        let (mut counts, mut words) = (Counts::new(TEXT_ORDER), 0.0);
        for sentence in texts.iter().flat_map(|text| spoken::sentences(text, language)) {
            counts.add(sentence.split(' ').inspect(|_| words += 1.0));
        }
        Self::new(alphabet, counts.estimate(), weights.scaled((words / WORDS_FOR_FULL_WEIGHT).powf(0.25).min(1.0)))
    }

    /// No spelling costs anything, so the search follows the sound alone.
    pub fn free(alphabet: Alphabet) -> Self {
        Self::new(alphabet, Counts::new(1).estimate(), Weights::default())
    }

    pub fn new(alphabet: Alphabet, words: NgramModel, weights: Weights) -> Self {
        let mut nodes = vec![TreeNode { word: UNKNOWN, best_below: f32::MIN }];
        let mut branches = FxHashMap::default();
        let mut letter_counts = Counts::new(SPELLING_ORDER);
        for (id, word) in words.words() {
            let Some(units) = alphabet.spell(word) else { continue };
            letter_counts.add(word.split_inclusive(|_| true));
            let unigram = words.step(History::EMPTY, id).0;
            let mut at = 0;
            for unit in units {
                at = *branches.entry((at, unit)).or_insert_with(|| {
                    nodes.push(TreeNode { word: UNKNOWN, best_below: unigram });
                    nodes.len() as u32 - 1
                });
                let best = &mut nodes[at as usize].best_below;
                *best = best.max(unigram);
            }
            nodes[at as usize].word = id;
        }
        let letters = letter_counts.estimate();
        let letter_ids =
            alphabet.letters.iter().map(|&(unit, letter)| (unit, letters.id(&letter.to_string()))).collect();
        let unknown_lift = (LEAST_UNKNOWN_SHARE.ln() - words.step(History::EMPTY, UNKNOWN).0).max(0.0);
        Self { alphabet, weights, words, letters, letter_ids, nodes, branches, unknown_lift }
    }

    /// How many words the tree holds.
    pub fn size(&self) -> usize {
        self.nodes.iter().filter(|node| node.word != UNKNOWN).count()
    }

    pub fn first_history(&self) -> History {
        self.words.start()
    }

    pub fn no_letters(&self) -> Beginning {
        Beginning { node: Some(0), letters: self.letters.start(), spelling: 0.0 }
    }

    pub fn extend(&self, beginning: Beginning, unit: Unit) -> Beginning {
        let (log_prob, letters) = self.letters.step(beginning.letters, self.letter_ids[&unit]);
        let node = beginning.node.and_then(|node| self.branches.get(&(node, unit)).copied());
        Beginning { node, letters, spelling: beginning.spelling + log_prob }
    }

    /// A guess at the best score of a word that begins so. It lets half-spelt words compete with whole ones.
    pub fn look_ahead(&self, beginning: Beginning) -> f32 {
        let unknown = self.unknown_score(self.words.step(History::EMPTY, UNKNOWN).0, beginning.spelling);
        let known = beginning.node.map(|node| self.weights.ngram * self.nodes[node as usize].best_below);
        known.map_or(unknown, |known| known.max(unknown)) + self.weights.word_bonus
    }

    /// The score of the word that ends with these letters, and the history after it.
    pub fn finish(&self, beginning: Beginning, history: History) -> (f32, History) {
        let word = beginning.node.map_or(UNKNOWN, |node| self.nodes[node as usize].word);
        let (log_prob, next) = self.words.step(history, word);
        let score = match word {
            UNKNOWN => self.unknown_score(log_prob, beginning.spelling + self.letters.end(beginning.letters)),
            _ => self.weights.ngram * log_prob,
        };
        (score + self.weights.word_bonus, next)
    }

    fn unknown_score(&self, log_prob: f32, spelling: f32) -> f32 {
        let weights = &self.weights;
        weights.ngram * (log_prob + self.unknown_lift) + weights.spelling * spelling - weights.unknown_penalty
    }
}
