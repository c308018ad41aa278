//! The CTC topology: a letter may repeat, a blank may follow it and must part two equal letters, and the boundary
//! unit ends the word. The gap emits blanks and boundaries. Any spelling is a word, at its price.

use rustc_hash::FxHashMap;

use super::emissions::{CtcUnit, Emissions};
use super::lattice::Lattice;
use super::lexicon::{Context, CtcLexicon, WordPrefix};
use super::search::{self, Beam, BeamSearch, GAP, SearchState, SearchToken, Topology};

/// A node of the tree of all spellings tried in this piece, known words and others alike.
struct PrefixNode {
    parent: usize,
    unit: CtcUnit,
    beginning: WordPrefix,
    look_ahead: f32,
}

struct CtcTopology<'a> {
    lexicon: &'a CtcLexicon,
    prefixes: Vec<PrefixNode>,
    extensions: FxHashMap<(usize, CtcUnit), usize>,
}

pub fn search(emissions: &dyn Emissions, lexicon: &CtcLexicon, beam: Beam) -> Lattice {
    let gap =
        PrefixNode { parent: GAP, unit: lexicon.alphabet.boundary, beginning: lexicon.no_letters(), look_ahead: 0.0 };
    search::search(emissions, CtcTopology { lexicon, prefixes: vec![gap], extensions: FxHashMap::default() }, beam)
}

impl Topology for CtcTopology<'_> {
    fn first_context(&self) -> Context {
        self.lexicon.first_context()
    }

    fn advance(&mut self, search: &mut BeamSearch, active: &[SearchToken], frame: usize, scores: &[f32]) {
        let alphabet = &self.lexicon.alphabet;
        let (blank, boundary) = (scores[usize::from(alphabet.blank)], scores[usize::from(alphabet.boundary)]);
        let mut letters: Vec<(CtcUnit, f32)> =
            alphabet.letters.iter().map(|&(unit, _)| (unit, scores[usize::from(unit)])).collect();
        letters.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
        for token in active {
            let state = token.state;
            let (language, context) = self.finish_word(token);
            if state.prefix != GAP {
                search.offer(SearchToken {
                    state: SearchState { after_blank: true, ..state },
                    score: token.score + blank,
                    ..*token
                });
            }
            let emission = if state.prefix == GAP { blank.max(boundary) } else { boundary };
            search.enter_gap(token, token.score + emission + language, context, || self.spelling(state.prefix));
            for &(unit, score) in &letters {
                if !search.in_beam(token.rank() + score) {
                    break;
                }
                let repeats = !state.after_blank && self.prefixes[state.prefix].unit == unit;
                let prefix = if repeats { state.prefix } else { self.extend(state.prefix, unit) };
                search.offer(SearchToken {
                    state: SearchState { prefix, after_blank: false, ..state },
                    score: token.score + score,
                    look_ahead: self.prefixes[prefix].look_ahead,
                    start: if state.prefix == GAP { frame } else { token.start },
                    end: frame + 1,
                    ..*token
                });
            }
        }
    }

    fn close(&self, token: &SearchToken) -> (f32, Option<String>) {
        (self.finish_word(token).0, self.spelling(token.state.prefix))
    }
}

impl CtcTopology<'_> {
    fn extend(&mut self, parent: usize, unit: CtcUnit) -> usize {
        *self.extensions.entry((parent, unit)).or_insert_with(|| {
            let beginning = self.lexicon.extend(self.prefixes[parent].beginning, unit);
            self.prefixes.push(PrefixNode { parent, unit, beginning, look_ahead: self.lexicon.look_ahead(beginning) });
            self.prefixes.len() - 1
        })
    }

    fn finish_word(&self, token: &SearchToken) -> (f32, Context) {
        match token.state.prefix {
            GAP => (0.0, token.state.context),
            prefix => self.lexicon.finish(self.prefixes[prefix].beginning, token.state.context),
        }
    }

    fn spelling(&self, prefix: usize) -> Option<String> {
        let path =
            std::iter::successors(Some(prefix), |&at| Some(self.prefixes[at].parent)).take_while(|&at| at != GAP);
        let backwards: Vec<char> = path.filter_map(|at| self.lexicon.alphabet.letter(self.prefixes[at].unit)).collect();
        (prefix != GAP).then(|| backwards.into_iter().rev().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::super::emissions::ScoreTable;
    use super::super::emissions::testing::{UNITS, alphabet, clear_scores};
    use super::super::greedy::{collapse, greedy};
    use super::super::lattice::LatticeWord;
    use super::super::lexicon::LanguageModelWeights;
    use super::*;
    use crate::text::ngram::NgramModel;

    const NO_PRUNING: Beam = Beam { width: 1e6, paths: usize::MAX };
    const WEIGHTS: LanguageModelWeights =
        LanguageModelWeights { ngram: 0.8, spelling: 0.5, word_bonus: 0.7, unknown_penalty: 0.3 };

    fn lexicon() -> CtcLexicon {
        CtcLexicon::new(alphabet(), NgramModel::of_sentences(&["a ab b", "ab b ab", "b aa a", "ab b"], 3), WEIGHTS)
    }

    fn random_scores(random: &mut fastrand::Rng, frames: usize) -> ScoreTable {
        ScoreTable { units: UNITS, scores: (0..frames * UNITS).map(|_| -6.0 * random.f32()).collect() }
    }

    fn best_words(scores: &ScoreTable, lexicon: &CtcLexicon, beam: Beam) -> Vec<LatticeWord> {
        search(scores, lexicon, beam).best_path().0.into_iter().cloned().collect()
    }

    /// Scores every sequence of units.
    fn exhaustive(scores: &ScoreTable, lexicon: &CtcLexicon) -> (Vec<LatticeWord>, f32) {
        let frames = scores.frames();
        let scored = (0..UNITS.pow(frames as u32)).map(|number| {
            let path: Vec<CtcUnit> =
                (0..frames).map(|frame| (number / UNITS.pow(frame as u32) % UNITS) as CtcUnit).collect();
            let mut total: f32 =
                path.iter().enumerate().map(|(frame, &unit)| scores.scores(frame)[usize::from(unit)]).sum();
            let words = collapse(&path, &lexicon.alphabet);
            let mut history = lexicon.first_context();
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
        let mut random = fastrand::Rng::with_seed(7);
        let lexicon = lexicon();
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
        let mut random = fastrand::Rng::with_seed(8);
        let empty = CtcLexicon::of_texts(alphabet(), &[], &"en".parse().unwrap(), WEIGHTS, None);
        for paths in [1, 5, 100] {
            let scores = random_scores(&mut random, 200);
            assert_eq!(best_words(&scores, &empty, Beam { width: 5.0, paths }), greedy(&scores, &alphabet()));
        }
    }

    #[test]
    fn a_clearly_spoken_unknown_word_is_spelt_out_with_its_times() {
        let word = |text: &str, frames| LatticeWord { text: text.into(), frames };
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
