//! Part-of-speech tagging and noun chunking, whose probabilities are the parser's input.

use serde::{Deserialize, Serialize};

use super::chart::ParserInput;
use super::parse::Parse;
use crate::learners::classes::WordClasses;
use crate::learners::classifier::{AdaGradOptions, LabelledFeatures, MaxEntClassifier};
use crate::learners::corpus::{SymbolCorpus, SymbolTable};
use crate::learners::em::argmax;
use crate::text::words::lower_case;

const ADAGRAD: AdaGradOptions = AdaGradOptions { epochs: 4, rate: 0.15, dropout: 0.25 };
/// A tag this much less likely than the best is not tried.
const LEAST_PROBABILITY: f32 = 0.01;
/// The grammar knows how frequent each tag is, so that is taken out of its probability, in part.
const FREQUENCY_WEIGHT: f64 = 0.7;
const SHARPNESS: f64 = 1.5;
/// With a higher weight, finished chunks push the parts of longer ones out of the beam.
const CHUNK_WEIGHT: f64 = 0.75;
const OUTSIDE: usize = 0;
const STARTS: usize = 1;
const GOES_ON: usize = 2;

#[derive(Serialize, Deserialize)]
pub struct Tagger {
    tags: SymbolTable,
    counts: Vec<u32>,
    /// This classifier sees the words alone. The other two also see its tags for the neighbours.
    first: MaxEntClassifier,
    second: MaxEntClassifier,
    chunks: MaxEntClassifier,
}

fn shape(word: &str) -> String {
    let kind = |letter: char| match letter {
        _ if letter.is_uppercase() => 'A',
        _ if letter.is_alphabetic() => 'a',
        _ if letter.is_numeric() => '1',
        sign => sign,
    };
    let mut kinds: Vec<char> = word.chars().map(kind).collect();
    kinds.dedup();
    kinds.into_iter().take(5).collect()
}

/// For each word, the values of a row at each of these runs of offsets.
fn add_around(features: &mut [Vec<String>], name: &str, row: &[String], runs: &[&[isize]]) {
    for (at, own) in features.iter_mut().enumerate() {
        for (number, run) in runs.iter().enumerate() {
            let value =
                |offset: &isize| at.checked_add_signed(*offset).and_then(|at| row.get(at)).map_or("", String::as_str);
            own.push(run.iter().map(value).fold(format!("{name}{number}"), |feature, value| feature + " " + value));
        }
    }
}

fn features(words: &[&str], classes: &[WordClasses]) -> Vec<Vec<String>> {
    let lower = Vec::from_iter(words.iter().map(|word| lower_case(word)));
    let mut features = vec![vec!["any".to_owned()]; words.len()];
    let row = |of_word: &dyn Fn(&str) -> String| Vec::from_iter(lower.iter().map(|word| of_word(word)));
    add_around(&mut features, "word", &lower, &[&[0], &[-1], &[1], &[-2], &[2], &[-1, 0], &[0, 1]]);
    add_around(
        &mut features,
        "shape",
        &Vec::from_iter(words.iter().map(|word| shape(word))),
        &[&[0], &[-1, 0], &[0, 1]],
    );
    for count in 1..=4 {
        let ends = row(&|word| word.chars().rev().take(count).collect());
        add_around(
            &mut features,
            &format!("end{count}"),
            &ends,
            if count == 2 { &[&[0], &[-1], &[1]] } else { &[&[0]] },
        );
    }
    add_around(&mut features, "start", &row(&|word| word.chars().take(3).collect()), &[&[0]]);
    for (at, classes) in classes.iter().enumerate() {
        let labels = row(&|word| {
            if word.starts_with(char::is_alphabetic) { classes.class_of(word).to_string() } else { shape(word) }
        });
        add_around(&mut features, &format!("class{at}"), &labels, &[&[0], &[-1], &[1], &[-1, 0], &[0, 1]]);
    }
    features
}

fn add_tags(features: &mut [Vec<String>], first: &MaxEntClassifier) {
    let tags: Vec<String> = features.iter().map(|own| argmax(first.probabilities(own)).to_string()).collect();
    add_around(features, "tag", &tags, &[&[0], &[-1], &[1], &[-2, -1], &[1, 2], &[-1, 1], &[-1, 0], &[0, 1]]);
}

fn places(parse: &Parse<'_>) -> Vec<usize> {
    let mut places = vec![OUTSIDE; parse.0.len()];
    for (_, span) in parse.chunks() {
        places[span.clone()].fill(GOES_ON);
        places[span.start] = STARTS;
    }
    places
}

impl Tagger {
    pub fn learn(treebank: &[&Parse<'_>], classes: &[WordClasses]) -> Self {
        // Each sentence also in lower case, as questions and some transcripts are.
        let both = |parse: &&Parse<'_>| {
            let lower: Vec<String> = parse.0.iter().map(|token| lower_case(token.word)).collect();
            [parse.0.iter().map(|token| token.word).collect(), Vec::from_iter(lower.iter().map(String::as_str))]
                .map(|words| features(&words, classes))
        };
        let mut described: Vec<Vec<Vec<String>>> = treebank.iter().flat_map(both).collect();
        let twice = || treebank.iter().flat_map(|parse| [parse, parse]);
        let corpus = SymbolCorpus::of(twice().map(|parse| parse.0.iter().map(|token| token.tag)));
        let tags: Vec<Vec<usize>> =
            corpus.sentences.iter().map(|tags| tags.iter().map(|&tag| tag as usize).collect()).collect();
        let learn = |described: &[Vec<Vec<String>>], labels: &[Vec<usize>], count: usize| {
            let examples: Vec<LabelledFeatures> = described.iter().flatten().cloned().zip(labels.concat()).collect();
            MaxEntClassifier::learn(&examples, count, ADAGRAD)
        };
        // The later classifiers must see the first one's mistakes, so each half is tagged by the other.
        let count = corpus.vocabulary.size();
        let middle = described.len() / 4 * 2;
        let first = learn(&described, &tags, count);
        let halves =
            [middle..described.len(), 0..middle].map(|half| learn(&described[half.clone()], &tags[half], count));
        described.iter_mut().enumerate().for_each(|(at, own)| add_tags(own, &halves[usize::from(at >= middle)]));
        let second = learn(&described, &tags, count);
        let chunks = learn(&described, &Vec::from_iter(twice().map(|parse| places(parse))), 3);
        Self { counts: corpus.counts(), tags: corpus.vocabulary, first, second, chunks }
    }

    /// `symbols` are the grammar's.
    pub fn input(&self, words: &[&str], classes: &[WordClasses], symbols: &SymbolTable) -> ParserInput {
        let mut features = features(words, classes);
        add_tags(&mut features, &self.first);
        let leaves = |own: &Vec<String>| {
            let probabilities = self.second.probabilities(own);
            let best = argmax(&probabilities);
            let weight = |tag: usize| {
                f64::from(probabilities[tag]).powf(SHARPNESS) / f64::from(self.counts[tag]).powf(FREQUENCY_WEIGHT)
            };
            let likely =
                (1..probabilities.len()).filter(|&tag| probabilities[tag] >= LEAST_PROBABILITY * probabilities[best]);
            likely
                .filter_map(|tag| Some((symbols.symbol(self.tags.word(tag as u32))?, weight(tag) / weight(best))))
                .collect()
        };
        let odds = |own: &Vec<String>| {
            let probabilities = self.chunks.probabilities(own);
            [OUTSIDE, STARTS, GOES_ON].map(|place| {
                f64::from((probabilities[place] + 0.001) / (probabilities[OUTSIDE] + 0.001)).powf(CHUNK_WEIGHT)
            })
        };
        let odds: Vec<[f64; 3]> = features.iter().map(odds).collect();
        let from = |start: usize| {
            let grow = |product: &mut f64, at: usize| {
                *product *= odds[at][if at == start { STARTS } else { GOES_ON }];
                Some(*product)
            };
            (start..words.len()).scan(1.0, grow).collect()
        };
        ParserInput { leaves: features.iter().map(leaves).collect(), favours: (0..words.len()).map(from).collect() }
    }
}
