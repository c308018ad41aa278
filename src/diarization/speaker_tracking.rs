//! Speaker tracking: gives each turn the number of its speaker, and remembers speakers from block to block.

use super::cluster::cluster;
use super::voiceprint::Voiceprint;

/// Beyond this many speakers, those who spoke longest ago are forgotten, so that a block's cost is bounded.
const REMEMBERED: usize = 200;

#[derive(Default)]
pub struct SpeakerTracker {
    /// Each speaker's number and voiceprint, the most recent speaker last.
    known: Vec<(usize, Voiceprint)>,
    count: usize,
}

impl SpeakerTracker {
    /// Goes on from what `into_known` gave.
    pub fn knowing(known: Vec<(usize, Voiceprint)>) -> Self {
        Self { count: known.iter().map(|(number, _)| *number).max().unwrap_or(0), known }
    }

    pub fn into_known(self) -> impl Iterator<Item = (usize, Voiceprint)> {
        self.known.into_iter()
    }

    /// Numbers run from 1 in order of first appearance.
    pub fn identify(&mut self, turns: Vec<Voiceprint>) -> Vec<usize> {
        let all = self.known.iter().map(|(_, speaker)| speaker).chain(&turns).map(|one| one.embedding).collect();
        let owners = cluster(all, self.known.len()).split_off(self.known.len());
        let mut numbers: Vec<usize> = self.known.iter().map(|&(number, _)| number).collect();
        let earlier = numbers.len();
        for (turn, owner) in turns.into_iter().zip(owners) {
            if owner == numbers.len() {
                self.count += 1;
            }
            let number = numbers.get(owner).copied().unwrap_or(self.count);
            numbers.push(number);
            let earlier_turns =
                self.known.iter().position(|&(known, _)| known == number).map(|at| self.known.remove(at).1);
            self.known.push((number, earlier_turns.map_or(turn.clone(), |earlier_turns| earlier_turns.merged(&turn))));
        }
        self.known.drain(..self.known.len().saturating_sub(REMEMBERED));
        numbers.split_off(earlier)
    }
}
