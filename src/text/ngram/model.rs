//! A back-off n-gram language model as a trie, and look-up in it.

use rustc_hash::FxHashMap;

pub type WordId = u32;

pub const UNKNOWN: WordId = 0;
pub(super) const START: WordId = 1;
pub(super) const END: WordId = 2;
pub(super) const MARKERS: [&str; 3] = ["<unk>", "<s>", "</s>"];
/// How ARPA files write "never": 10 to the power of -99.
pub(super) const NEVER: f32 = -99.0 * std::f32::consts::LN_10;

/// The last words, as far back as they matter to the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct History(u32);

impl History {
    pub const EMPTY: Self = Self(0);
}

/// The words, and a tree of their sequences. Node 0 is the empty sequence, and parents come before children.
pub(super) struct NgramTrie {
    pub words: Vec<String>,
    ids: FxHashMap<String, WordId>,
    pub nodes: Vec<NgramNode>,
    children: FxHashMap<(u32, WordId), u32>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct NgramNode {
    pub parent: u32,
    pub word: WordId,
    /// The longest proper suffix in the tree.
    pub suffix: u32,
    pub order: u8,
    is_context: bool,
    /// The log probability is NaN until it is known.
    pub log_prob: f32,
    pub backoff: f32,
}

impl NgramTrie {
    pub fn new() -> Self {
        let mut trie = Self {
            words: Vec::new(),
            ids: FxHashMap::default(),
            nodes: vec![NgramNode::default()],
            children: FxHashMap::default(),
        };
        for marker in MARKERS {
            trie.intern(marker);
        }
        trie
    }

    /// Gives a word's id, and adds it as a unigram if it is new.
    pub fn intern(&mut self, word: &str) -> WordId {
        if let Some(&id) = self.ids.get(word) {
            return id;
        }
        let id = self.words.len() as WordId;
        self.words.push(word.to_owned());
        self.ids.insert(word.to_owned(), id);
        self.child_or_insert(0, id);
        id
    }

    fn child(&self, parent: u32, word: WordId) -> Option<u32> {
        self.children.get(&(parent, word)).copied()
    }

    pub fn child_or_insert(&mut self, parent: u32, word: WordId) -> u32 {
        *self.children.entry((parent, word)).or_insert_with(|| {
            let context = &mut self.nodes[parent as usize];
            context.is_context = true;
            let order = context.order + 1;
            self.nodes.push(NgramNode { parent, word, order, log_prob: f32::NAN, ..NgramNode::default() });
            self.nodes.len() as u32 - 1
        })
    }

    pub fn order(&self) -> u8 {
        self.nodes.iter().map(|node| node.order).max().unwrap_or(0)
    }

    pub fn of_order(&self, order: u8) -> Vec<usize> {
        (0..self.nodes.len()).filter(|&index| self.nodes[index].order == order).collect()
    }

    /// The n-gram that gives `word` its probability after `context`, and the back-off weights on the way.
    fn back_off(&self, mut context: u32, word: WordId) -> (u32, f32) {
        let mut weights = 0.0;
        loop {
            if let Some(found) = self.child(context, word) {
                return (found, weights);
            }
            assert_ne!(context, 0, "word {word} is not of this model");
            weights += self.nodes[context as usize].backoff;
            context = self.nodes[context as usize].suffix;
        }
    }
}

pub struct NgramModel {
    pub(super) trie: NgramTrie,
}

impl NgramModel {
    /// Links suffixes, and gives n-grams that are there only as contexts their backed-off probability.
    pub(super) fn from_trie(mut trie: NgramTrie) -> Self {
        for order in 1..=trie.order() {
            for index in trie.of_order(order) {
                let NgramNode { parent, word, .. } = trie.nodes[index];
                let context = trie.nodes[parent as usize];
                let (suffix, weights) = if order == 1 { (0, NEVER) } else { trie.back_off(context.suffix, word) };
                let backed_off = context.backoff + weights + trie.nodes[suffix as usize].log_prob;
                let node = &mut trie.nodes[index];
                node.suffix = suffix;
                if node.log_prob.is_nan() {
                    node.log_prob = backed_off;
                }
            }
        }
        trie.nodes.shrink_to_fit();
        Self { trie }
    }

    /// The real words, without the sentence markers and `<unk>`.
    pub fn words(&self) -> impl Iterator<Item = (WordId, &str)> {
        (0..).zip(self.trie.words.iter().map(String::as_str)).skip(MARKERS.len())
    }

    /// [`UNKNOWN`] for a word that the model lacks.
    pub fn id(&self, word: &str) -> WordId {
        self.trie.ids.get(word).copied().unwrap_or(UNKNOWN)
    }

    /// The history at the start of a sentence.
    pub fn start(&self) -> History {
        self.step(History::EMPTY, START).1
    }

    /// The log probability of `word`, and the history after it.
    pub fn step(&self, history: History, word: WordId) -> (f32, History) {
        let nodes = &self.trie.nodes;
        let (mut node, weights) = self.trie.back_off(history.0, word);
        let log_prob = weights + nodes[node as usize].log_prob;
        // Histories that predict alike become one, so that the search can merge their paths.
        while !nodes[node as usize].is_context && nodes[node as usize].backoff == 0.0 {
            node = nodes[node as usize].suffix;
        }
        (log_prob, History(node))
    }

    /// The log probability that the sentence ends here.
    pub fn end(&self, history: History) -> f32 {
        self.step(history, END).0
    }

    /// The perplexity over the known words and sentence ends, and the share of unknown words.
    pub fn perplexity(&self, sentences: &[String]) -> (f64, f64) {
        let mut total = 0.0;
        let mut known = 0;
        let mut unknown = 0;
        for sentence in sentences {
            let mut history = self.start();
            for word in sentence.split(' ').map(|word| self.id(word)) {
                let (log_prob, next) = self.step(history, word);
                history = next;
                if word == UNKNOWN {
                    unknown += 1;
                } else {
                    total += f64::from(log_prob);
                    known += 1;
                }
            }
            total += f64::from(self.end(history));
        }
        ((-total / (known + sentences.len()) as f64).exp(), unknown as f64 / (known + unknown) as f64)
    }

    /// The code length of these sentences in bits, including their ends.
    pub fn bits(&self, sentences: &[String]) -> f64 {
        let of_sentence = |sentence: &String| {
            let (total, history) = sentence.split(' ').fold((0.0, self.start()), |(total, history), word| {
                let (log_prob, next) = self.step(history, self.id(word));
                (total + log_prob, next)
            });
            f64::from(total + self.end(history))
        };
        -sentences.iter().map(of_sentence).sum::<f64>() / std::f64::consts::LN_2
    }
}
