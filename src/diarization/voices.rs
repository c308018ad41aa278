//! Gives each turn the number of its voice, and remembers voices from block to block.

use super::cluster::{Gaussian, SameVoice, cluster};

/// Beyond this many, the voices heard longest ago are forgotten, so that a block's cost is bounded.
const REMEMBERED: usize = 200;

#[derive(Default)]
pub struct Voices {
    /// With their numbers, the most recently heard last.
    known: Vec<(usize, Gaussian)>,
    count: usize,
}

impl Voices {
    pub fn into_known(self) -> impl Iterator<Item = (usize, Gaussian)> {
        self.known.into_iter()
    }

    /// Numbers run from 1 in order of first appearance.
    pub fn identify(&mut self, turns: Vec<Gaussian>) -> Vec<usize> {
        let all = self.known.iter().map(|(_, voice)| voice).chain(&turns).cloned().collect();
        let owners = cluster(all, self.known.len(), SameVoice::TURNS).split_off(self.known.len());
        let mut numbers: Vec<usize> = self.known.iter().map(|&(number, _)| number).collect();
        let earlier = numbers.len();
        for (turn, owner) in turns.into_iter().zip(owners) {
            if owner == numbers.len() {
                self.count += 1;
            }
            let number = numbers.get(owner).copied().unwrap_or(self.count);
            numbers.push(number);
            let heard = self.known.iter().position(|&(known, _)| known == number).map(|at| self.known.remove(at).1);
            self.known.push((number, heard.map_or(turn.clone(), |heard| heard.merged(&turn))));
        }
        self.known.drain(..self.known.len().saturating_sub(REMEMBERED));
        numbers.split_off(earlier)
    }
}
