//! What the boundary scorer sees of each sentence. Stored networks depend on the order of these features.

use std::ops::Range;

use ndarray::Array2;
use rustc_hash::FxHashMap;

use super::similarity::{self, GramBand, mean, standardised};
use super::topic_shifts;
use crate::neural::Embedding;
use crate::stories::cohesion::CohesionScorer;
use crate::stories::features::{FEATURES, Feature, FeatureVector};
use crate::stories::programme::AnalysedProgramme;
use crate::stories::sentence_features::{CLEAR_PAUSE, SentenceFeatures, voices};
use crate::types::Segment;

const BY_RULE: [Feature; 26] = {
    use Feature::*;
    [
        Pause,
        NoPause,
        MidSentence,
        Music,
        Silence,
        WordsAcross,
        SignOff,
        HandOver,
        Opening,
        Continuation,
        NewWords,
        NewPlace,
        LeadLength,
        FluentLead,
        MarkedGuest,
        MarkedReturn,
        HeardGuest,
        HeardReturn,
        OtherOpensWithCue,
        Frame,
        Preview,
        Advert,
        AfterPreview,
        BeforeResumption,
        Repeated,
        Story,
    ]
};
const BY_RULE_AND_EMBEDDER: [Feature; 3] = [Feature::MeaningAcross, Feature::MeaningCarriedOn, Feature::Foretells];
const SURFACE: usize = 15;
const STYLE: usize = 6;
const VOICE: usize = 4;
const CHAINS: usize = 3;
const RAW_COSINES: usize = 5;
/// The columns that need only words, those that need any embedder, and all.
const COLUMNS: [usize; 3] = {
    let words = BY_RULE.len() + SURFACE + 2 * VOICE + CHAINS + similarity::FEATURES + topic_shifts::FEATURES + STYLE;
    let similarities = words + BY_RULE_AND_EMBEDDER.len() + similarity::FEATURES + topic_shifts::FEATURES + 1;
    [words, similarities, similarities + RAW_COSINES + 1]
};
pub const WIDTH: usize = COLUMNS[2];
/// A term is new if none of so many sentences before has it.
const CHAIN_GAP: usize = 20;

/// How much of its input a network is shown. It is trained with each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evidence {
    Words,
    /// Also how alike the sentences are, by an embedder other than that of the fit.
    Similarities,
    Embeddings,
}

impl Evidence {
    pub fn columns(self) -> usize {
        COLUMNS[self as usize]
    }
}

pub struct NetworkInput {
    /// `[sentences, WIDTH]`
    pub(super) values: Array2<f32>,
    /// One embedding a sentence, or none.
    pub(super) embeddings: Vec<Embedding>,
}

impl NetworkInput {
    pub fn new(programme: &AnalysedProgramme, by_rule: &[SentenceFeatures]) -> Self {
        let count = programme.sentences.len();
        let scorer = CohesionScorer::new(programme);
        let embeddings = programme.embeddings.clone().unwrap_or_default();
        let unity = scorer.unity();
        let surface = surface(programme, unity.words);
        let [marked, heard] =
            [&programme.input.marked, &programme.input.heard].map(|segments| turns(programme, segments));
        let chains = lexical_chains(programme, &scorer);
        let lexical = lexical_band(programme, &scorer).features();
        let semantic = GramBand::new(count, |one, other| scorer.product(one, other)).features();
        let [by_words, by_meaning] = topic_shifts::of(&scorer, count);
        let style = style(programme, &marked, &heard);
        let mut values = Vec::with_capacity(count * WIDTH);
        for (at, SentenceFeatures { cut, start, other }) in by_rule.iter().enumerate() {
            let mut ruled: FeatureVector = [0.0; FEATURES];
            for &(feature, value) in [cut, &start[0], &start[1], other].into_iter().flatten() {
                ruled[feature as usize] = value.clamp(-4.0, 4.0);
            }
            values.extend(BY_RULE.map(|feature| ruled[feature as usize]));
            values.extend(
                [&surface[at][..], &marked[at], &heard[at], &chains[at], &lexical[at], &by_words[at], &style].concat(),
            );
            values.extend(BY_RULE_AND_EMBEDDER.map(|feature| ruled[feature as usize]));
            values.extend(semantic[at].into_iter().chain(by_meaning[at]).chain([1.0]));
            let raw = |size: usize| mean_cosine(&embeddings, at.saturating_sub(size)..at, at..count.min(at + size));
            values.extend([raw(1), raw(2), raw(4), raw(8), unity.semantic].map(|cosine| 5.0 * cosine - 1.0));
            values.push(1.0);
        }
        Self {
            values: Array2::from_shape_vec((count, WIDTH), values).expect("each sentence has all features"),
            embeddings,
        }
    }

    pub fn sentences(&self) -> usize {
        self.values.nrows()
    }
}

fn mean_cosine(embeddings: &[Embedding], one: Range<usize>, other: Range<usize>) -> f32 {
    let [one, other] = [one, other].map(|run| embeddings.get(run).unwrap_or_default());
    mean(one.iter().flat_map(|one| other.iter().map(|other| one.cosine(other))))
}

/// A sentence's length, punctuation and place, and what kind of recording it is in.
fn surface(programme: &AnalysedProgramme, unity: f32) -> Vec<[f32; SURFACE]> {
    let all = 0..programme.sentences.len();
    let whole = programme.span(all.clone());
    let pauses = standardised(&Vec::from_iter(all.clone().map(|at| programme.pause_before(at).clamp(0.0, 3.0))));
    let lengths = Vec::from_iter(programme.sentences.iter().map(|sentence| (sentence.words.len() as f32 / 12.0).ln()));
    let relative_lengths = standardised(&lengths);
    let row = |at: usize| {
        let (text, words, span) = (programme.text(at), programme.words(at..at + 1), programme.sentences[at].span);
        let nearness = |seconds: f64, scale: f64| (-seconds / scale).exp() as f32;
        let is_quote = |sign: char| "\"“”„«»「」".contains(sign);
        [
            pauses[at],
            lengths[at],
            relative_lengths[at],
            (span.length().0 as f32 / 3.0).ln_1p(),
            f32::from(text.contains(['?', '？', '؟'])),
            f32::from(text.contains(['!', '！'])),
            f32::from(text.starts_with(is_quote)),
            f32::from(text.contains(is_quote)),
            f32::from(text.contains(char::is_numeric)),
            2.0 * mean(words[1..].iter().map(|word| f32::from(word.text.starts_with(char::is_uppercase)))),
            f32::from(at == 0),
            nearness((span.start - whole.start).0, 30.0),
            nearness((whole.end - span.end).0, 30.0),
            2.0 * nearness(whole.length().0, 200.0),
            4.0 * unity.min(0.5),
        ]
    };
    all.map(row).collect()
}

/// How the programme as a whole is read and captioned, which decides what a pause or a new voice means in it.
fn style(programme: &AnalysedProgramme, marked: &[[f32; VOICE]], heard: &[[f32; VOICE]]) -> [f32; STYLE] {
    let share = |value: &dyn Fn(usize) -> f32| mean((0..programme.sentences.len()).map(value));
    [
        3.0 * share(&|at| f32::from(programme.pause_before(at) > CLEAR_PAUSE)),
        2.0 * share(&|at| f32::from(programme.pause_before(at) > 0.3)),
        3.0 * share(&|at| marked[at][1].max(heard[at][1])),
        share(&|at| (programme.sentences[at].span.length().0 as f32 / 5.0).clamp(0.1, 10.0).ln()),
        share(&|at| (programme.sentences[at].words.len() as f32 / 15.0).ln()),
        3.0 * share(&|at| programme.sentences[at].terms.len() as f32 / programme.sentences[at].words.len() as f32)
            - 1.5,
    ]
}

/// Whether voices are known, whether another speaks now, whether it is new, and how long its turn is.
fn turns(programme: &AnalysedProgramme, segments: &[Segment]) -> Vec<[f32; VOICE]> {
    let voices = voices(programme, segments);
    let mut rows = Vec::new();
    let mut last_heard = FxHashMap::default();
    for turn in voices.chunk_by(|a, b| a == b) {
        let first = rows.len();
        let is_known = f32::from(turn[0].is_some());
        let is_new = last_heard.insert(turn[0], first + turn.len()).is_none_or(|last| first - last > CHAIN_GAP);
        rows.resize(first + turn.len(), [is_known, 0.0, 0.0, 0.0]);
        rows[first] = [1.0, 1.0, f32::from(is_new), (turn.len().min(30) as f32).ln()].map(|value| is_known * value);
    }
    rows
}

/// The weight of a sentence's terms that start a chain of repetitions, that continue one, and that end one.
fn lexical_chains(programme: &AnalysedProgramme, scorer: &CohesionScorer<'_>) -> Vec<[f32; CHAINS]> {
    let mut places = vec![Vec::new(); programme.term_count];
    for (at, sentence) in programme.sentences.iter().enumerate() {
        sentence.terms.iter().for_each(|&term| places[term].push(at));
    }
    let mut rows = vec![[0.0_f32; CHAINS]; programme.sentences.len()];
    for (term, places) in places.iter_mut().enumerate() {
        places.dedup();
        for chain in places.chunk_by(|a, b| b - a <= CHAIN_GAP).filter(|chain| chain.len() > 1) {
            for (link, &at) in chain.iter().enumerate() {
                rows[at][usize::from(link > 0) + usize::from(link == chain.len() - 1)] += scorer.term_weight(term);
            }
        }
    }
    rows.into_iter().map(|row| row.map(|weight| (weight / 4.0).ln_1p())).collect()
}

fn lexical_band(programme: &AnalysedProgramme, scorer: &CohesionScorer<'_>) -> GramBand {
    let distinct = |terms: &Vec<usize>| Vec::from_iter(std::collections::BTreeSet::from_iter(terms.iter().copied()));
    let terms = Vec::from_iter(programme.sentences.iter().map(|sentence| distinct(&sentence.terms)));
    GramBand::new(terms.len(), |one, other| {
        let shared = terms[one].iter().filter(|term| terms[other].binary_search(term).is_ok());
        shared.map(|&term| scorer.term_weight(term).powi(2)).sum()
    })
}
