//! Forced alignment: the best path through the states of some words, with any of their pronunciations and any pauses.

use super::dictionary::PronunciationDictionary;
use super::states::{Scorer, TiedState};
use super::tree::{TriphoneState, TyingTree};
use super::{Frames, each_frame};

pub struct Alignment {
    /// One label for each frame.
    pub labels: Vec<TriphoneState>,
    pub log_likelihood: f32,
}

/// The nodes, each with its predecessors other than itself, and the nodes at which a path may end.
fn graph(words: &[String], dictionary: &PronunciationDictionary) -> (Vec<(TriphoneState, Vec<usize>)>, Vec<usize>) {
    let mut nodes = vec![(TriphoneState::PAUSE, Vec::new())];
    let mut ends = vec![0];
    for word in words {
        let before = std::mem::take(&mut ends);
        for phones in dictionary.pronunciations(word) {
            for (at, label) in TriphoneState::of_word(&phones).into_iter().enumerate() {
                nodes.push((label, if at == 0 { before.clone() } else { vec![nodes.len() - 1] }));
            }
            ends.push(nodes.len() - 1);
        }
        nodes.push((TriphoneState::PAUSE, ends.clone()));
        ends.push(nodes.len() - 1);
    }
    (nodes, ends)
}

/// Returns `None` if there are too few frames for the words.
pub fn align(
    frames: &Frames,
    words: &[String],
    dictionary: &PronunciationDictionary,
    tree: &TyingTree,
    states: &[TiedState],
) -> Option<Alignment> {
    let (nodes, ends) = graph(words, dictionary);
    let mut used: Vec<usize> = nodes.iter().map(|(label, _)| tree.state(*label)).collect();
    let of_nodes = used.clone();
    used.sort_unstable();
    used.dedup();
    let rows: Vec<usize> = of_nodes.iter().map(|state| used.partition_point(|other| other < state)).collect();
    let scores = Scorer::new(used.iter().map(|&state| &states[state])).score(frames);

    let mut best = vec![f32::NEG_INFINITY; nodes.len()];
    let mut next = vec![0.0; nodes.len()];
    best[0] = 0.0;
    let mut came_from = Vec::<u32>::with_capacity(nodes.len() * frames.ncols());
    for scores in each_frame(&scores) {
        for (node, (_, before)) in nodes.iter().enumerate() {
            let from = before.iter().fold(node, |from, &other| if best[other] > best[from] { other } else { from });
            next[node] = best[from] + scores[rows[node]];
            came_from.push(from as u32);
        }
        std::mem::swap(&mut best, &mut next);
    }
    let mut node =
        ends.into_iter().filter(|&end| best[end].is_finite()).max_by(|&a, &b| best[a].total_cmp(&best[b]))?;
    let log_likelihood = best[node];
    let mut labels = Vec::new();
    for step in came_from.chunks_exact(nodes.len()).rev() {
        labels.push(nodes[node].0);
        node = step[node] as usize;
    }
    labels.reverse();
    Some(Alignment { labels, log_likelihood })
}

/// The alignment for a flat start: the quiet ends are a pause, and the words' states share the rest evenly.
pub fn align_evenly(levels: &[f32], words: &[String], dictionary: &PronunciationDictionary) -> Vec<TriphoneState> {
    let states: Vec<TriphoneState> = words
        .iter()
        .filter_map(|word| Some(TriphoneState::of_word(dictionary.pronunciations(word).first()?)))
        .flatten()
        .collect();
    let (low, high) = levels.iter().fold((f32::MAX, f32::MIN), |(low, high), &level| (low.min(level), high.max(level)));
    let is_loud = |level: &f32| *level >= 0.6 * low + 0.4 * high;
    let loud =
        levels.iter().position(is_loud).unwrap_or(0)..levels.iter().rposition(is_loud).map_or(0, |last| last + 1);
    let label =
        |frame| loud.contains(&frame).then(|| states.get((frame - loud.start) * states.len() / loud.len())).flatten();
    (0..levels.len()).map(|frame| label(frame).copied().unwrap_or(TriphoneState::PAUSE)).collect()
}

#[cfg(test)]
mod tests {
    use super::super::states::Gaussian;
    use super::*;

    #[test]
    fn it_picks_the_pronunciation_and_the_pauses_that_were_spoken() {
        let dictionary = PronunciationDictionary::parse("a A\nb A\nb(2) B").unwrap();
        let tree = TyingTree::monophones(3);
        let states = Vec::from_iter(
            (0..7).map(|state| TiedState(vec![Gaussian::new(1.0, vec![state as f32], [0.1].into_iter())])),
        );
        let path = |spoken: &[usize]| {
            let frames = Frames::from_iterator(1, spoken.len(), spoken.iter().map(|&state| state as f32));
            let labels = align(&frames, &["a", "b", "a"].map(String::from), &dictionary, &tree, &states)?.labels;
            Some(Vec::from_iter(labels.into_iter().map(|label| tree.state(label))))
        };
        for spoken in [&[1, 2, 3, 1, 2, 3, 1, 2, 3][..], &[0, 0, 1, 2, 2, 3, 0, 4, 5, 6, 1, 1, 2, 3, 0]] {
            assert_eq!(path(spoken).unwrap(), spoken);
        }
        assert_eq!(path(&[1; 8]), None);
    }
}
