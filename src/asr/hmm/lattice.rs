//! The word lattice that the search writes, its best path, and word posteriors.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::arithmetic::log_add;

/// One spelling with the frames from its first to its last letter.
#[derive(Clone, Debug, PartialEq)]
pub struct LatticeWord {
    pub text: String,
    pub frames: Range<usize>,
}

impl LatticeWord {
    pub fn middle(&self) -> usize {
        (self.frames.start + self.frames.end - 1) / 2
    }
}

pub struct LatticeEdge {
    pub from: usize,
    pub to: usize,
    /// Acoustic and weighted language score.
    pub score: f32,
    /// A step through the gap between words has no word.
    pub word: Option<LatticeWord>,
}

/// Node 0 is the start and the last node the end. All edges into a node come before any edge out of it.
pub struct Lattice {
    pub nodes: usize,
    pub edges: Vec<LatticeEdge>,
}

impl Lattice {
    /// The words of the best path, and its score.
    pub fn best_path(&self) -> (Vec<&LatticeWord>, f32) {
        let mut best: Vec<(f32, Option<&LatticeEdge>)> = vec![(f32::NEG_INFINITY, None); self.nodes];
        best[0].0 = 0.0;
        for edge in &self.edges {
            let score = best[edge.from].0 + edge.score;
            if score > best[edge.to].0 {
                best[edge.to] = (score, Some(edge));
            }
        }
        let (score, last) = best[self.nodes - 1];
        let path = std::iter::successors(last, |edge| best[edge.from].1);
        let mut words: Vec<&LatticeWord> = path.filter_map(|edge| edge.word.as_ref()).collect();
        words.reverse();
        (words, score)
    }

    /// How many different words span a frame.
    pub fn spellings_at(&self, frame: usize) -> usize {
        let words = self.edges.iter().filter_map(|edge| edge.word.as_ref()).filter(|word| word.frames.contains(&frame));
        words.map(|word| word.text.as_str()).collect::<FxHashSet<_>>().len()
    }

    /// Gamma for each of `words`: the summed posteriors of all edges with its spelling that span its middle.
    ///
    /// Scores are multiplied by `scale` first. Unscaled, the best path takes nearly all the weight.
    pub fn gammas(&self, words: &[&LatticeWord], scale: f32) -> Vec<f32> {
        let mut gammas = vec![0.0; words.len()];
        self.visit_competitors(words, scale, |index, word, posterior| {
            gammas[index] += if words[index].text == word.text { posterior } else { 0.0 };
        });
        gammas
    }

    /// The other spellings that span the middle of each of `words`, with their gammas, the likeliest first.
    pub fn alternatives(&self, words: &[&LatticeWord], scale: f32) -> Vec<Vec<(&str, f32)>> {
        let mut sums = vec![FxHashMap::<&str, f32>::default(); words.len()];
        self.visit_competitors(words, scale, |index, word, posterior| {
            if words[index].text != word.text {
                *sums[index].entry(&word.text).or_default() += posterior;
            }
        });
        let mut lists: Vec<Vec<_>> = sums.into_iter().map(Vec::from_iter).collect();
        lists.iter_mut().for_each(|list| list.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(b.0))));
        lists
    }

    /// Visits each edge with its posterior, once for each of `words` whose middle it spans.
    fn visit_competitors<'a>(
        &'a self,
        words: &[&LatticeWord],
        scale: f32,
        mut visit: impl FnMut(usize, &'a LatticeWord, f32),
    ) {
        let weight = |edge: &LatticeEdge| f64::from(scale * edge.score);
        let mut forward = vec![f64::NEG_INFINITY; self.nodes];
        let mut backward = forward.clone();
        (forward[0], backward[self.nodes - 1]) = (0.0, 0.0);
        for edge in &self.edges {
            forward[edge.to] = log_add(forward[edge.to], forward[edge.from] + weight(edge));
        }
        for edge in self.edges.iter().rev() {
            backward[edge.from] = log_add(backward[edge.from], backward[edge.to] + weight(edge));
        }
        let middles: Vec<usize> = words.iter().map(|word| word.middle()).collect();
        for (edge, word) in self.edges.iter().filter_map(|edge| Some((edge, edge.word.as_ref()?))) {
            let [first, end] =
                [word.frames.start, word.frames.end].map(|frame| middles.partition_point(|&middle| middle < frame));
            let posterior = (forward[edge.from] + weight(edge) + backward[edge.to] - backward[0]).exp() as f32;
            (first..end).for_each(|index| visit(index, word, posterior));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edge(from: usize, to: usize, chance: f32, text: &str, frames: Range<usize>) -> LatticeEdge {
        LatticeEdge { from, to, score: chance.ln(), word: Some(LatticeWord { text: text.into(), frames }) }
    }

    /// "the" or "a", then "news" on both paths, starting at different times.
    fn two_paths() -> Lattice {
        let edges = vec![
            edge(0, 1, 0.1, "a", 0..8),
            edge(0, 2, 0.4, "the", 0..10),
            edge(1, 3, 0.5, "news", 8..30),
            edge(2, 3, 0.5, "news", 10..30),
        ];
        Lattice { nodes: 4, edges }
    }

    #[test]
    fn a_word_on_every_path_has_gamma_one() {
        let lattice = two_paths();
        let (words, score) = lattice.best_path();
        assert_eq!(words.iter().map(|word| word.text.as_str()).collect::<Vec<_>>(), ["the", "news"]);
        assert!((score.exp() - 0.2).abs() < 1e-6);
        let gammas = lattice.gammas(&words, 1.0);
        assert!((gammas[0] - 0.8).abs() < 1e-6 && (gammas[1] - 1.0).abs() < 1e-6, "{gammas:?}");
    }

    #[test]
    fn a_word_off_the_best_path_is_an_alternative_with_its_posterior() {
        let lattice = two_paths();
        let alternatives = lattice.alternatives(&lattice.best_path().0, 1.0);
        assert!(matches!(alternatives[0][..], [("a", gamma)] if (gamma - 0.2).abs() < 1e-6));
        assert_eq!(alternatives[1], []);
    }

    #[test]
    fn three_rainy_days_have_the_published_chances() {
        // Node 1 is High on day one; nodes 2 and 3 are High and Low on day two.
        let steps = [(0, 1, 0.2, "high", 0), (1, 2, 0.75 * 0.2, "high", 1), (1, 3, 0.25 * 0.7, "low", 1)];
        let last = [
            (2, 4, 0.75 * 0.2, "high", 2),
            (2, 4, 0.25 * 0.7, "low", 2),
            (3, 4, 0.5 * 0.2, "high", 2),
            (3, 4, 0.5 * 0.7, "low", 2),
        ];
        let edges = steps
            .into_iter()
            .chain(last)
            .map(|(from, to, chance, text, day)| edge(from, to, chance, text, day..day + 1));
        let lattice = Lattice { nodes: 5, edges: edges.collect() };
        let (words, score) = lattice.best_path();
        assert!((score.exp() - 0.01225).abs() < 1e-7);
        let expected = [1.0, (0.0035 + 0.01225) / 0.0255, (0.00525 + 0.01225) / 0.0255];
        assert!(
            lattice.gammas(&words, 1.0).iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-5)
        );
    }

    #[test]
    fn scaling_flattens_the_posteriors() {
        let lattice = two_paths();
        let gammas = lattice.gammas(&lattice.best_path().0, 0.5);
        assert!((gammas[0] - 2.0 / 3.0).abs() < 1e-6 && (gammas[1] - 1.0).abs() < 1e-6, "{gammas:?}");
    }
}
