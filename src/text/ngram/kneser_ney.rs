//! Interpolated, modified Kneser-Ney estimation.

use super::model::{END, NEVER, NgramModel, NgramTrie, START, UNKNOWN};

/// The discounts for counts of 1, 2 and more, where the text is too small to estimate them.
const FALLBACK_DISCOUNTS: [f64; 3] = [0.5, 1.0, 1.5];

/// N-gram counts on their way to a model.
pub struct NgramCounts {
    order: u8,
    trie: NgramTrie,
    /// One count a node: occurrences for the longest and the sentence-initial n-grams, else distinct predecessors.
    counts: Vec<u32>,
}

impl NgramCounts {
    pub fn new(order: u8) -> Self {
        assert!(order >= 1);
        Self { order, trie: NgramTrie::new(), counts: Vec::new() }
    }

    pub fn add<'a>(&mut self, sentence: impl Iterator<Item = &'a str>) {
        let mut words: Vec<_> = sentence.map(|word| self.trie.intern(word)).collect();
        words.push(END);
        // The n-grams that end at the last word, shortest first.
        let mut contexts = vec![0, self.trie.child_or_insert(0, START)];
        for word in words {
            contexts.truncate(self.order.into());
            let mut suffix = 0;
            for context in &mut contexts {
                let known = self.trie.nodes.len();
                let node = self.trie.child_or_insert(*context, word);
                self.counts.resize(self.trie.nodes.len(), 0);
                if node as usize == known {
                    self.trie.nodes[known].suffix = suffix;
                    self.counts[suffix as usize] += 1;
                }
                *context = std::mem::replace(&mut suffix, node);
            }
            self.counts[suffix as usize] += 1;
            contexts.push(suffix);
        }
    }

    /// All that discounting takes from the unigrams goes to `<unk>`: it is the chance of a new word.
    pub fn estimate(self) -> NgramModel {
        let Self { order, mut trie, mut counts } = self;
        counts.resize(trie.nodes.len(), 0);
        // By context: the counts of its continuations, and how much of them is discounted.
        let mut totals = vec![(0.0_f32, 0.0_f32); trie.nodes.len()];
        for order in 1..=order {
            let mut level = trie.of_order(order);
            level.retain(|&index| counts[index] > 0);
            let discounts = discounts(level.iter().map(|&index| counts[index]));
            let discount = |index: usize| discounts[counts[index].min(3) as usize - 1] as f32;
            for &index in &level {
                let (total, discounted) = &mut totals[trie.nodes[index].parent as usize];
                *total += counts[index] as f32;
                *discounted += discount(index);
            }
            for &index in &level {
                let node = trie.nodes[index];
                let (total, discounted) = totals[node.parent as usize];
                let shorter = if order == 1 { 0.0 } else { trie.nodes[node.suffix as usize].log_prob.exp() };
                trie.nodes[index].log_prob =
                    ((counts[index] as f32 - discount(index) + discounted * shorter) / total).ln();
                trie.nodes[node.parent as usize].backoff = (discounted / total).ln();
            }
        }
        let left_over = std::mem::take(&mut trie.nodes[0].backoff);
        for (word, log_prob) in [(UNKNOWN, left_over), (START, NEVER)] {
            let node = trie.child_or_insert(0, word);
            trie.nodes[node as usize].log_prob = log_prob;
        }
        NgramModel::from_trie(trie)
    }
}

impl NgramModel {
    /// Estimates a model from sentences that have single spaces between their words.
    pub fn of_sentences(sentences: &[impl AsRef<str>], order: u8) -> Self {
        let mut counts = NgramCounts::new(order);
        sentences.iter().for_each(|sentence| counts.add(sentence.as_ref().split(' ')));
        counts.estimate()
    }
}

/// Chen and Goodman's discounts, from how many n-grams were seen once to four times.
fn discounts(counts: impl Iterator<Item = u32>) -> [f64; 3] {
    let mut seen = [0.0; 4];
    counts.filter(|&count| count <= 4).for_each(|count| seen[count as usize - 1] += 1.0);
    let ratio = seen[0] / (seen[0] + 2.0 * seen[1]);
    let discounts: [f64; 3] = std::array::from_fn(|k| (k + 1) as f64 - (k + 2) as f64 * ratio * seen[k + 1] / seen[k]);
    let usable = discounts.iter().zip([1.0, 2.0, 3.0]).all(|(&discount, count)| discount > 0.0 && discount < count);
    if usable { discounts } else { FALLBACK_DISCOUNTS }
}

#[cfg(test)]
mod tests {
    use super::super::History;
    use super::*;

    #[test]
    fn a_bigram_matches_the_calculation_by_hand() {
        // Predecessors: a {<s>}, b {a, <s>}, c {a}, </s> {b, c}: 6 in all, of which 3 are discounted.
        let model = NgramModel::of_sentences(&["a b", "a b", "a c", "b"], 2);
        let chance = |history, word| model.step(history, model.id(word)).0.exp();
        let after_a = model.step(History::EMPTY, model.id("a")).1;
        assert!((chance(History::EMPTY, "b") - 1.0 / 6.0).abs() < 1e-6);
        assert!((chance(History::EMPTY, "new") - 0.5).abs() < 1e-6);
        assert!((chance(after_a, "b") - (1.0 / 3.0 + 0.5 / 6.0)).abs() < 1e-6);
        assert!((chance(after_a, "a") - 0.5 * 0.5 / 6.0).abs() < 1e-6);
    }

    #[test]
    fn a_frequent_word_with_one_predecessor_is_unlikely_elsewhere() {
        let mut text = vec!["san francisco"; 9];
        text.extend(["my glasses", "his glasses", "new glasses"]);
        let model = NgramModel::of_sentences(&text, 2);
        let alone = |word| model.step(History::EMPTY, model.id(word)).0;
        assert!(alone("glasses") > alone("francisco"));
    }

    #[test]
    fn probabilities_add_up_to_one_after_any_history() {
        let mut random = fastrand::Rng::with_seed(3);
        let names: Vec<String> = (0..40).map(|index| format!("w{index}")).collect();
        for (order, sentences) in [(1, 5), (2, 0), (2, 60), (3, 1), (3, 200), (5, 200)] {
            let mut counts = NgramCounts::new(order);
            for _ in 0..sentences {
                counts.add((0..random.usize(0..9)).map(|_| names[random.usize(..40).min(random.usize(..40))].as_str()));
            }
            let model = counts.estimate();
            let mut history = model.start();
            for _ in 0..50 {
                let total: f32 = (0..model.trie.words.len() as u32).map(|word| model.step(history, word).0.exp()).sum();
                assert!((total - 1.0).abs() < 1e-4, "order {order}, {sentences} sentences: {total}");
                history = model.step(history, model.id(&names[random.usize(..8)])).1;
            }
        }
    }
}
