//! Head lexicalisation: what a word, and not just its tag, takes as dependents. It rescores the plain grammar's parses.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::parse::{Parse, universal};
use crate::learners::em::{self, EmModel, softmax};
use crate::text::words::lower_case;

/// How many sightings the plain grammar's share is worth, beside a head word's own.
const TRUST_IN_TAGS: f32 = 15.0;
const FRAME: [&str; 6] = ["obj", "iobj", "ccomp", "xcomp", "nsubj:pass", "cop"];
/// A word's choices are far from independent, so their sum overstates them.
const WEIGHT: f32 = 0.3;
const ITERATIONS: usize = 2;
const LEAST_COUNT: f32 = 0.1;

/// A choice in a parse: the keys of its context and of the choice in that, with the head word and with its tag alone.
type HeadChoice = [[String; 2]; 2];
/// A sentence's parses, each with its log weight so far.
type WeightedParses = Vec<(f32, Vec<HeadChoice>)>;

#[derive(Default, Serialize, Deserialize)]
pub struct Heads(FxHashMap<String, f32>);

/// For each word its frame, and for each dependent its relation, its preposition and its head word.
fn choices(parse: &Parse<'_>) -> Vec<HeadChoice> {
    let mut all = Vec::new();
    let words = Vec::from_iter(parse.0.iter().map(|token| lower_case(token.word)));
    for (head, token) in parse.0.iter().enumerate() {
        let mut add = |kind: &str, choice: &str| {
            let contexts = [words[head].as_str(), ""].map(|word| format!("{kind} {} {word}", universal(token.tag)));
            all.push(contexts.map(|context| [format!("{context}\t{choice}"), context]));
        };
        let frame = parse.dependents(head).map(|at| parse.0[at].relation).filter(|relation| FRAME.contains(relation));
        add("frame", &frame.collect::<Vec<_>>().join(" "));
        for at in parse.dependents(head).filter(|&at| parse.0[at].relation != "punct") {
            let marker = parse.dependents(at).find(|&own| ["case", "mark"].contains(&parse.0[own].relation));
            add("role", &format!("{} {}", parse.0[at].relation, marker.map_or("", |own| &words[own])));
            add(parse.0[at].relation, &words[at]);
        }
    }
    all
}

impl Heads {
    /// A treebank's sentence has one parse. Others have the plain grammar's best, and EM shares them out.
    pub fn learn<'a>(sentences: impl Iterator<Item = &'a [(f32, Parse<'a>)]>) -> Self {
        let weighted = sentences.map(|parses| parses.iter().map(|(weight, parse)| (*weight, choices(parse))).collect());
        let mut heads = em::run(Self::default(), &weighted.collect::<Vec<WeightedParses>>(), ITERATIONS);
        heads.0.retain(|_, count| *count >= LEAST_COUNT);
        heads
    }

    fn gain(&self, choices: &[HeadChoice]) -> f32 {
        let of_choice = |choice: &HeadChoice| {
            let [[own, own_all], [plain, plain_all]] =
                choice.each_ref().map(|keys| keys.each_ref().map(|key| *self.0.get(key).unwrap_or(&0.0)));
            let by_tag = (plain + 1.0) / (plain_all + 2.0);
            ((own / by_tag + TRUST_IN_TAGS) / (own_all + TRUST_IN_TAGS)).ln()
        };
        choices.iter().map(of_choice).sum::<f32>() * WEIGHT
    }

    /// What the head words add to a parse's log weight.
    pub fn score(&self, parse: &Parse<'_>) -> f32 {
        self.gain(&choices(parse))
    }
}

impl EmModel for Heads {
    type Observation = WeightedParses;
    type Counts = Self;

    fn no_counts(&self) -> Self {
        Self::default()
    }

    fn expect(&self, weighted: &WeightedParses, counts: &mut Self) -> f64 {
        let mut shares: Vec<f32> = weighted.iter().map(|(weight, choices)| weight + self.gain(choices)).collect();
        let total = softmax(&mut shares);
        for ((_, choices), share) in weighted.iter().zip(shares) {
            choices.iter().flatten().flatten().for_each(|key| *counts.0.entry(key.clone()).or_default() += share);
        }
        total.into()
    }

    fn maximise(&self, counts: Self) -> Self {
        counts
    }
}
