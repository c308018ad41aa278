//! Time-synchronous Viterbi beam search, over any tree of words: `ctc` or `phones`.
//!
//! A search state is an n-gram context and a node of the tree. Between words is one gap state.
//!
//! Every gap state is a lattice node at every frame. So words that end at different frames meet again before the
//! next one starts, and Viterbi's merging loses no alternative word.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::emissions::Emissions;
use super::lattice::{Lattice, LatticeEdge, LatticeWord};
use super::lexicon::Context;

/// The pruning limits. More of either is slower, and gives richer lattices and fewer search errors.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Beam {
    /// Paths this far below the best, in natural logarithms, are dropped.
    pub width: f32,
    /// At most this many paths live on after a frame.
    pub paths: usize,
}

/// The root of the tree.
pub const GAP: usize = 0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct SearchState {
    pub context: Context,
    pub prefix: usize,
    pub after_blank: bool,
}

/// The best path into a state.
#[derive(Clone, Copy)]
pub struct SearchToken {
    pub state: SearchState,
    pub score: f32,
    /// An estimate of what the language model will add when the word ends.
    pub look_ahead: f32,
    /// The last lattice node passed, and the score there.
    pub node: usize,
    pub node_score: f32,
    /// The frames of the word so far.
    pub start: usize,
    pub end: usize,
}

impl SearchToken {
    pub fn rank(&self) -> f32 {
        self.score + self.look_ahead
    }
}

/// How paths move through the words.
pub trait Topology {
    fn first_context(&self) -> Context;
    /// Takes the paths through one frame. They come best first, which tightens the beam early.
    fn advance(&mut self, search: &mut BeamSearch, active: &[SearchToken], frame: usize, scores: &[f32]);
    /// What the end of the piece adds to a path, and the word that it ends.
    fn close(&self, token: &SearchToken) -> (f32, Option<String>);
}

pub fn search(emissions: &dyn Emissions, mut topology: impl Topology, beam: Beam) -> Lattice {
    let lattice = Lattice { nodes: 1, edges: Vec::new() };
    let mut search = BeamSearch { beam, lattice, next: Vec::new(), places: FxHashMap::default(), best: f32::MIN };
    let state = SearchState { context: topology.first_context(), prefix: GAP, after_blank: false };
    let mut active =
        vec![SearchToken { state, score: 0.0, look_ahead: 0.0, node: 0, node_score: 0.0, start: 0, end: 0 }];
    for frame in 0..emissions.frames() {
        topology.advance(&mut search, &active, frame, emissions.scores(frame));
        active = search.prune();
    }
    let end = search.lattice.nodes;
    for token in &active {
        let (added, word) = topology.close(token);
        search.add_edge(token, end, token.score + added, word);
    }
    search.lattice
}

pub struct BeamSearch {
    beam: Beam,
    lattice: Lattice,
    /// The tokens of the frame in the making, their places by state, and the best rank among them.
    pub next: Vec<SearchToken>,
    places: FxHashMap<SearchState, usize>,
    best: f32,
}

impl BeamSearch {
    pub fn in_beam(&self, rank: f32) -> bool {
        rank >= self.best - self.beam.width
    }

    /// Keeps the token if it is in the beam and the best of its state. Returns false if it is outside the beam.
    pub fn offer(&mut self, token: SearchToken) -> bool {
        if !self.in_beam(token.rank()) {
            return false;
        }
        self.best = self.best.max(token.rank());
        let place = *self.places.entry(token.state).or_insert(self.next.len());
        match self.next.get_mut(place) {
            None => self.next.push(token),
            Some(competitor) if token.score > competitor.score => *competitor = token,
            Some(_) => {}
        }
        true
    }

    /// Ends the token's word, if it has one, at `score`, and records the step whether or not it wins its state.
    pub fn enter_gap(
        &mut self,
        token: &SearchToken,
        score: f32,
        context: Context,
        word: impl FnOnce() -> Option<String>,
    ) {
        let state = SearchState { context, prefix: GAP, after_blank: false };
        let node = self.places.get(&state).map_or(self.lattice.nodes, |&place| self.next[place].node);
        if self.offer(SearchToken { state, score, look_ahead: 0.0, node, node_score: score, ..*token }) {
            self.add_edge(token, node, score, word());
        }
    }

    fn add_edge(&mut self, token: &SearchToken, to: usize, score: f32, word: Option<String>) {
        let word = word.map(|text| LatticeWord { text, frames: token.start..token.end });
        self.lattice.nodes = self.lattice.nodes.max(to + 1);
        self.lattice.edges.push(LatticeEdge { from: token.node, to, score: score - token.node_score, word });
    }

    fn prune(&mut self) -> Vec<SearchToken> {
        let mut tokens = std::mem::take(&mut self.next);
        tokens.retain(|token| self.in_beam(token.rank()));
        tokens.sort_unstable_by(|a, b| b.rank().total_cmp(&a.rank()));
        tokens.truncate(self.beam.paths);
        self.places.clear();
        self.best = f32::MIN;
        tokens
    }
}
