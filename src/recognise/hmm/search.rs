//! Time-synchronous Viterbi beam search.
//!
//! The HMM has the CTC topology: a letter may repeat, a blank may follow it and must part two equal letters, and the
//! boundary unit ends the word. Between words is one gap state that emits blanks and boundaries. A search state is
//! an n-gram history, the letters of the current word so far, and whether a blank came last.
//!
//! Every gap state is a lattice node at every frame. So words that end at different frames meet again before the
//! next one starts, and Viterbi's merging loses no alternative word.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::emissions::{Emissions, Unit};
use super::lattice::{Edge, Lattice, TimedWord};
use super::lexicon::{Beginning, Context, Lexicon};

/// What is pruned. More of either is slower, and gives richer lattices and fewer search errors.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Beam {
    /// Paths this far below the best, in natural logarithms, are dropped.
    pub width: f32,
    /// At most this many paths live on after a frame.
    pub paths: usize,
}

/// The index of the empty prefix, which is the gap state.
const GAP: usize = 0;

/// A node of the tree of all spellings tried in this piece, known words and others alike.
struct Prefix {
    parent: usize,
    unit: Unit,
    beginning: Beginning,
    look_ahead: f32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    history: Context,
    prefix: usize,
    after_blank: bool,
}

/// The best path into a state.
#[derive(Clone, Copy)]
struct Token {
    state: State,
    /// Without the look-ahead.
    score: f32,
    /// The last lattice node passed, and the score there.
    node: usize,
    node_score: f32,
    letters_start: usize,
    letters_end: usize,
}

pub fn search(emissions: &dyn Emissions, lexicon: &Lexicon, beam: Beam) -> Lattice {
    let mut search = Search::new(lexicon, beam);
    let state = State { history: lexicon.first_context(), prefix: GAP, after_blank: false };
    let mut active = vec![Token { state, score: 0.0, node: 0, node_score: 0.0, letters_start: 0, letters_end: 0 }];
    for frame in 0..emissions.frames() {
        active = search.advance(&active, frame, emissions.scores(frame));
    }
    search.close(&active)
}

struct Search<'a> {
    lexicon: &'a Lexicon,
    beam: Beam,
    prefixes: Vec<Prefix>,
    extensions: FxHashMap<(usize, Unit), usize>,
    lattice: Lattice,
    /// The tokens of the frame in the making, their places by state, and the best rank among them.
    next: Vec<Token>,
    places: FxHashMap<State, usize>,
    best: f32,
}

impl<'a> Search<'a> {
    fn new(lexicon: &'a Lexicon, beam: Beam) -> Self {
        let gap =
            Prefix { parent: GAP, unit: lexicon.alphabet.boundary, beginning: lexicon.no_letters(), look_ahead: 0.0 };
        Self {
            lexicon,
            beam,
            prefixes: vec![gap],
            extensions: FxHashMap::default(),
            lattice: Lattice { nodes: 1, edges: Vec::new() },
            next: Vec::new(),
            places: FxHashMap::default(),
            best: f32::MIN,
        }
    }

    /// `active` and the result are sorted best first, which tightens the beam early.
    fn advance(&mut self, active: &[Token], frame: usize, scores: &[f32]) -> Vec<Token> {
        let alphabet = &self.lexicon.alphabet;
        let (blank, boundary) = (scores[usize::from(alphabet.blank)], scores[usize::from(alphabet.boundary)]);
        let mut letters: Vec<(Unit, f32)> =
            alphabet.letters.iter().map(|&(unit, _)| (unit, scores[usize::from(unit)])).collect();
        letters.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));

        for token in active {
            let state = token.state;
            if state.prefix == GAP {
                self.enter_gap(token, blank.max(boundary));
            } else {
                self.offer(Token { state: State { after_blank: true, ..state }, score: token.score + blank, ..*token });
                self.enter_gap(token, boundary);
            }
            for &(unit, score) in &letters {
                if !self.in_beam(self.rank(token) + score) {
                    break;
                }
                let repeats = !state.after_blank && self.prefixes[state.prefix].unit == unit;
                let prefix = if repeats { state.prefix } else { self.extend(state.prefix, unit) };
                self.offer(Token {
                    state: State { prefix, after_blank: false, ..state },
                    score: token.score + score,
                    letters_start: if state.prefix == GAP { frame } else { token.letters_start },
                    letters_end: frame + 1,
                    ..*token
                });
            }
        }
        self.prune()
    }

    fn rank(&self, token: &Token) -> f32 {
        token.score + self.prefixes[token.state.prefix].look_ahead
    }

    fn in_beam(&self, rank: f32) -> bool {
        rank >= self.best - self.beam.width
    }

    fn extend(&mut self, parent: usize, unit: Unit) -> usize {
        *self.extensions.entry((parent, unit)).or_insert_with(|| {
            let beginning = self.lexicon.extend(self.prefixes[parent].beginning, unit);
            self.prefixes.push(Prefix { parent, unit, beginning, look_ahead: self.lexicon.look_ahead(beginning) });
            self.prefixes.len() - 1
        })
    }

    /// Keeps the token if it is in the beam and the best of its state. False if it is outside the beam.
    fn offer(&mut self, token: Token) -> bool {
        let rank = self.rank(&token);
        if !self.in_beam(rank) {
            return false;
        }
        self.best = self.best.max(rank);
        let place = *self.places.entry(token.state).or_insert(self.next.len());
        match self.next.get_mut(place) {
            None => self.next.push(token),
            Some(rival) if token.score > rival.score => *rival = token,
            Some(_) => {}
        }
        true
    }

    /// Ends the token's word, if it has one, and records the step whether or not it wins its state.
    fn enter_gap(&mut self, token: &Token, emission: f32) {
        let (language, history) = self.finish_word(token);
        let (state, score) = (State { history, prefix: GAP, after_blank: false }, token.score + emission + language);
        let node = self.places.get(&state).map_or(self.lattice.nodes, |&place| self.next[place].node);
        if self.offer(Token { state, score, node, node_score: score, ..*token }) {
            self.add_edge(token, node, score);
        }
    }

    fn finish_word(&self, token: &Token) -> (f32, Context) {
        match token.state.prefix {
            GAP => (0.0, token.state.history),
            prefix => self.lexicon.finish(self.prefixes[prefix].beginning, token.state.history),
        }
    }

    fn add_edge(&mut self, token: &Token, to: usize, score: f32) {
        let frames = token.letters_start..token.letters_end;
        let word = (token.state.prefix != GAP).then(|| TimedWord { text: self.spelling(token.state.prefix), frames });
        self.lattice.nodes = self.lattice.nodes.max(to + 1);
        self.lattice.edges.push(Edge { from: token.node, to, score: score - token.node_score, word });
    }

    fn spelling(&self, prefix: usize) -> String {
        let path =
            std::iter::successors(Some(prefix), |&at| Some(self.prefixes[at].parent)).take_while(|&at| at != GAP);
        let backwards: Vec<char> = path.filter_map(|at| self.lexicon.alphabet.letter(self.prefixes[at].unit)).collect();
        backwards.into_iter().rev().collect()
    }

    fn prune(&mut self) -> Vec<Token> {
        let mut tokens = std::mem::take(&mut self.next);
        tokens.retain(|token| self.in_beam(self.rank(token)));
        tokens.sort_unstable_by(|a, b| self.rank(b).total_cmp(&self.rank(a)));
        tokens.truncate(self.beam.paths);
        self.places.clear();
        self.best = f32::MIN;
        tokens
    }

    /// The end of the piece ends every open word.
    fn close(mut self, active: &[Token]) -> Lattice {
        let end = self.lattice.nodes;
        for token in active {
            self.add_edge(token, end, token.score + self.finish_word(token).0);
        }
        self.lattice
    }
}

#[cfg(test)]
mod tests {
    use super::super::emissions::ScoreTable;
    use super::super::emissions::testing::{UNITS, alphabet, clear_scores};
    use super::super::greedy::{collapse, greedy};
    use super::super::lexicon::Weights;
    use super::*;
    use crate::language::ngram::NgramModel;

    const NO_PRUNING: Beam = Beam { width: 1e6, paths: usize::MAX };
    const WEIGHTS: Weights = Weights { ngram: 0.8, spelling: 0.5, word_bonus: 0.7, unknown_penalty: 0.3 };

    fn lexicon() -> Lexicon {
        Lexicon::new(alphabet(), NgramModel::of_sentences(&["a ab b", "ab b ab", "b aa a", "ab b"], 3), WEIGHTS)
    }

    fn random_scores(random: &mut fastrand::Rng, frames: usize) -> ScoreTable {
        ScoreTable { units: UNITS, scores: (0..frames * UNITS).map(|_| -6.0 * random.f32()).collect() }
    }

    fn best_words(scores: &ScoreTable, lexicon: &Lexicon, beam: Beam) -> Vec<TimedWord> {
        search(scores, lexicon, beam).best_path().0.into_iter().cloned().collect()
    }

    /// Scores every sequence of units.
    fn exhaustive(scores: &ScoreTable, lexicon: &Lexicon) -> (Vec<TimedWord>, f32) {
        let frames = scores.frames();
        let scored = (0..UNITS.pow(frames as u32)).map(|number| {
            let path: Vec<Unit> = (0..frames).map(|frame| (number / UNITS.pow(frame as u32) % UNITS) as Unit).collect();
            let mut total: f32 =
                path.iter().enumerate().map(|(frame, &unit)| scores.scores(frame)[usize::from(unit)]).sum();
            let (words, mut history) = (collapse(&path, &lexicon.alphabet), lexicon.first_context());
            for word in &words {
                let units = lexicon.alphabet.spell(&word.text).unwrap();
                let letters = units.into_iter().fold(lexicon.no_letters(), |so_far, unit| lexicon.extend(so_far, unit));
                let (score, next) = lexicon.finish(letters, history);
                (total, history) = (total + score, next);
            }
            (words, total)
        });
        scored.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
    }

    #[test]
    fn the_search_finds_what_exhaustive_search_finds() {
        let (mut random, lexicon) = (fastrand::Rng::with_seed(7), lexicon());
        for round in 0..80 {
            let scores = random_scores(&mut random, round % 8);
            let (words, score) = exhaustive(&scores, &lexicon);
            assert!((search(&scores, &lexicon, NO_PRUNING).best_path().1 - score).abs() < 1e-3, "round {round}");
            assert_eq!(best_words(&scores, &lexicon, NO_PRUNING), words, "round {round}");
            assert_eq!(best_words(&scores, &lexicon, Beam { width: 12.0, paths: 40 }), words, "round {round}");
        }
    }

    #[test]
    fn without_a_word_list_any_beam_gives_the_greedy_result() {
        let (mut random, empty) =
            (fastrand::Rng::with_seed(8), Lexicon::of_texts(alphabet(), &[], &"en".parse().unwrap(), WEIGHTS));
        for paths in [1, 5, 100] {
            let scores = random_scores(&mut random, 200);
            assert_eq!(best_words(&scores, &empty, Beam { width: 5.0, paths }), greedy(&scores, &alphabet()));
        }
    }

    #[test]
    fn a_clearly_spoken_unknown_word_is_spelt_out_with_its_times() {
        let word = |text: &str, frames| TimedWord { text: text.into(), frames };
        let words = best_words(&clear_scores("_ab _bb_b_aa__"), &lexicon(), NO_PRUNING);
        assert_eq!(words, [word("ab", 1..3), word("bba", 5..12)]);
    }

    #[test]
    fn context_settles_a_doubtful_word_and_gamma_shows_the_doubt() {
        let mut scores = clear_scores("ab a ab");
        scores.scores[3 * UNITS + 3] = -0.3;
        assert_eq!(greedy(&scores, &alphabet())[1].text, "a");
        let lattice = search(&scores, &lexicon(), NO_PRUNING);
        let words = lattice.best_path().0;
        assert_eq!(words[1].text, "b");
        let gammas = lattice.gammas(&words, 1.0);
        assert!(gammas[0] > 0.999 && (0.5..0.99).contains(&gammas[1]) && gammas[2] > 0.999, "{gammas:?}");
    }
}
