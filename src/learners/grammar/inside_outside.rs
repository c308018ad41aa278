//! The inside-outside algorithm: EM training of a PCFG on plain text.

use super::chart::{ParseChart, ParserInput, sum};
use super::pcfg::{Pcfg, Rule};
use crate::learners::em::EmModel;

impl EmModel for Pcfg {
    type Observation = ParserInput;
    type Counts = Vec<f64>;

    fn no_counts(&self) -> Vec<f64> {
        self.rules.iter().map(|rule| rule.count).collect()
    }

    fn expect(&self, input: &ParserInput, counts: &mut Vec<f64>) -> f64 {
        let chart = ParseChart::fill(self, input, sum);
        chart.add_expected_counts(counts);
        chart.total().max(f64::MIN_POSITIVE).ln()
    }

    fn maximise(&self, counts: Vec<f64>) -> Self {
        let rules = self.rules.iter().zip(counts).map(|(&rule, probability)| Rule { probability, ..rule }).collect();
        Self::new(rules, self.start, self.is_favoured.clone(), self.beam)
    }
}

#[cfg(test)]
mod tests {
    use super::super::chart::max;
    use super::*;
    use crate::learners::corpus::{Symbol, SymbolTable};
    use crate::learners::em;
    use crate::learners::testing::assert_near;

    /// The first rule's parent is the start.
    fn grammar(rules: &[(&str, f64)]) -> (Pcfg, SymbolTable) {
        let mut names = SymbolTable::default();
        let rule = |&(text, probability): &(&str, f64)| {
            let symbols: Vec<Symbol> = text.split(' ').map(|name| names.intern(name)).collect();
            Rule { parent: symbols[0], left: symbols[1], right: symbols.get(2).copied(), count: 0.0, probability }
        };
        let rules = rules.iter().map(rule).collect();
        (Pcfg::new(rules, 1, vec![false; names.size()], 0.0), names)
    }

    #[test]
    fn inside_outside_gives_the_worked_counts() {
        let rules =
            [("S NP VP", 1.0), ("VP v NP", 0.6), ("VP VP PP", 0.4), ("NP NP PP", 0.2), ("NP n", 0.8), ("PP p NP", 1.0)];
        let (pcfg, names) = grammar(&rules);
        let input = |text: &str| ParserInput {
            leaves: text.split(' ').map(|name| vec![(names.symbol(name).unwrap(), 1.0)]).collect(),
            ..ParserInput::default()
        };
        let sentence = input("n v n p n");
        let mut counts = pcfg.no_counts();
        assert_near([pcfg.expect(&sentence, &mut counts).exp()], [0.18432]);
        assert_near(counts, [1.0, 1.0, 2.0 / 3.0, 1.0 / 3.0, 3.0, 1.0]);
        let trees = |input: &ParserInput| {
            Vec::from_iter(
                ParseChart::fill(&pcfg, input, max).best_trees(99).into_iter().map(|(weight, _)| weight.exp()),
            )
        };
        assert_near(trees(&sentence), [0.12288, 0.06144]);
        assert!(trees(&input("v v")).is_empty());
        // With three attachments there are fourteen trees.
        let long = input("n v n p n p n p n");
        assert!(trees(&long).len() == 14 && trees(&long).is_sorted_by(|a, b| a + 1e-12 >= *b));
        assert_near([trees(&long).iter().sum::<f64>()], [ParseChart::fill(&pcfg, &long, sum).total()]);
        let next = em::step(&pcfg, std::slice::from_ref(&sentence)).0;
        assert_near(
            [next.rules[3].probability, next.rules[2].probability, ParseChart::fill(&next, &sentence, sum).total()],
            [0.1, 0.4, 0.2187],
        );
    }

    #[test]
    fn an_hmm_is_a_grammar() {
        // A state makes an arc and the next state, or its last arc. An arc is named after where it leads.
        let arcs = [
            ("0 a 0", 0.6),
            ("0 b 1", 0.4),
            ("1 a 0", 0.3),
            ("1 b 1", 0.7),
            ("0 a", 0.6),
            ("0 b", 0.4),
            ("1 a", 0.3),
            ("1 b", 0.7),
        ];
        let (pcfg, names) = grammar(&arcs);
        // Twice the outputs' probabilities, since each arc has two rules.
        let leaves = [[1.6, 0.2], [0.4, 1.8]]
            .map(|weights| ["a", "b"].map(|arc| names.symbol(arc).unwrap()).into_iter().zip(weights).collect());
        let input = ParserInput { leaves: leaves.into(), ..ParserInput::default() };
        assert_near(
            [ParseChart::fill(&pcfg, &input, sum).total(), ParseChart::fill(&pcfg, &input, max).total()],
            [0.258, 0.1728],
        );
        let rules = em::step(&pcfg, &[input]).0.rules;
        assert_near([0, 3].map(|arc| rules[arc].probability + rules[arc + 4].probability), [0.589681, 0.913043]);
    }

    #[test]
    fn a_grammar_that_branches_too_readily_never_ends() {
        assert_near(
            [0.3, 0.6].map(|share| grammar(&[("S S S", share), ("S a", 1.0 - share)]).0.spectral_radius()),
            [0.6, 1.2],
        );
    }
}
