//! Fits the weights to programmes whose stories are known, and scores them.

use std::fmt;
use std::ops::Range;

use rayon::prelude::*;

use super::chart::Chart;
use super::evidence::{Evidence, Kind, Part};
use super::features::{FEATURES, Feature, Features, PRIORS};
use super::programme::Programme;
use super::signs::CLEAR_PAUSE;
use crate::types::{Seconds, Span};

/// A start this near to a true one is right.
const TOLERANCE: Seconds = Seconds(5.0);
/// Labels often stand at the start of a caption, and not of the sentence in it.
const LABEL_SLACK: f64 = 4.0;
/// How firmly the weights are held to their priors.
const STIFFNESS: f32 = 1.0;
/// Added to the odds of every story: two stories in one hit cost a listener more than one story in two.
const READINESS: f32 = 0.5;
const ROUNDS: usize = 100;
/// Most parts are hopeless, and are looked at only in one round of so many.
const FULL_ROUND_EVERY: usize = 10;

pub struct Example {
    evidence: Evidence,
    spans: Vec<Span>,
    stories: Vec<Span>,
    /// The parts that agree with the true stories.
    agreeing: Vec<Part>,
    weight: f32,
}

impl Example {
    /// `stories` are in order, and do not overlap.
    pub fn new(programme: &Programme, structure: Option<&super::Structure>, stories: &[Span], weight: f32) -> Self {
        let spans: Vec<Span> = programme.sentences.iter().map(|sentence| sentence.span).collect();
        let owners = programme.owners(stories);
        let mut cuts: Vec<usize> = (0..spans.len()).filter(|&at| at == 0 || owners[at] != owners[at - 1]).collect();
        cuts.push(spans.len());
        let near = |cut: usize| -> Vec<usize> {
            if cut == 0 || cut == spans.len() {
                return vec![cut];
            }
            let time = owners[cut].map_or(spans[cut].start, |story| stories[story].start);
            let is_exact = (spans[cut].start - time).0.abs() < 0.05 && programme.pause_before(cut) > CLEAR_PAUSE;
            (1..spans.len())
                .filter(|&at| at == cut || !is_exact && (spans[at].start - time).0.abs() <= LABEL_SLACK)
                .collect()
        };
        let kind = |cut: usize| if owners[cut].is_some() { Kind::Story } else { Kind::Other };
        let stretches: Vec<_> = cuts.windows(2).map(|pair| (kind(pair[0]), near(pair[0]), near(pair[1]))).collect();
        // A story must match a true one at both ends. Other matter may be cut up in any way.
        let agrees = |Part { kind, sentences: Range { start, end } }: &Part| {
            stretches.iter().any(|(true_kind, starts, ends)| {
                let is_within = starts[0] <= *start && *end <= ends[ends.len() - 1];
                kind == true_kind && is_within && (*kind == Kind::Other || starts.contains(start) && ends.contains(end))
            })
        };
        let evidence = Evidence::gather(programme, structure);
        Self { agreeing: evidence.parts().filter(agrees).collect(), evidence, spans, stories: stories.to_vec(), weight }
    }

    /// The slope of the log probability of the true stories. `hopeful` keeps the parts that count between full rounds.
    fn slope(&self, weights: &Features, hopeful: &mut Vec<Part>, is_full: bool) -> Option<Features> {
        let (chart, mut slope) = (Chart::new(&self.evidence, weights), [0.0; FEATURES]);
        if is_full {
            let all: Vec<Part> = self.evidence.parts().collect();
            let kept = chart.shares(&all)?.into_iter().zip(all).filter(|(share, _)| *share > 0.0).map(|(_, part)| part);
            *hopeful = kept.chain(self.agreeing.iter().cloned()).collect();
            hopeful.sort_by_key(|part| (part.sentences.start, part.sentences.end, part.kind as usize));
            hopeful.dedup();
        }
        for (parts, sign) in [(&self.agreeing, 1.0), (hopeful, -1.0)] {
            for (part, share) in parts.iter().zip(chart.shares(parts)?).filter(|(_, share)| *share > 0.0) {
                self.evidence.add_features(part, sign * share * self.weight, &mut slope);
            }
        }
        Some(slope)
    }

    pub fn score(&self, weights: &Features) -> Score {
        let found: Vec<Seconds> =
            super::story_runs(&self.evidence, weights).iter().map(|run| self.spans[run.start].start).collect();
        let mut free = found.iter().peekable();
        let is_found = |story: &&Span| {
            while free.next_if(|&&start| start < story.start - TOLERANCE).is_some() {}
            free.next_if(|&&start| start <= story.start + TOLERANCE).is_some()
        };
        Score { right: self.stories.iter().filter(is_found).count(), found: found.len(), wanted: self.stories.len() }
    }
}

/// Counts of story starts.
#[derive(Clone, Copy, Default)]
pub struct Score {
    pub right: usize,
    pub found: usize,
    pub wanted: usize,
}

impl std::ops::AddAssign for Score {
    fn add_assign(&mut self, other: Self) {
        *self = Self {
            right: self.right + other.right,
            found: self.found + other.found,
            wanted: self.wanted + other.wanted,
        };
    }
}

impl fmt::Display for Score {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "F {:.3} ({} right, {} found, {} true)", self.f(), self.right, self.found, self.wanted)
    }
}

impl Score {
    pub fn f(self) -> f64 {
        2.0 * self.right as f64 / (self.found + self.wanted).max(1) as f64
    }
}

/// Maximises the probability of the true stories, by resilient backpropagation: each weight has a step of its own,
/// which grows while the slope keeps its sign.
pub fn fit(examples: &[&Example], left_out: &[usize]) -> Features {
    let priors: Features = std::array::from_fn(|at| if left_out.contains(&at) { 0.0 } else { PRIORS[at].1 });
    let (mut weights, mut steps, mut last) = (priors, [0.1_f32; FEATURES], [0.0_f32; FEATURES]);
    let mut hopeful = vec![Vec::new(); examples.len()];
    for round in 0..ROUNDS {
        let is_full = round < FULL_ROUND_EVERY || round % FULL_ROUND_EVERY == 0;
        let work = examples.par_iter().zip(&mut hopeful);
        let slopes: Vec<Features> =
            work.filter_map(|(example, hopeful)| example.slope(&weights, hopeful, is_full)).collect();
        for at in (0..FEATURES).filter(|at| !left_out.contains(at)) {
            let slope = slopes.iter().map(|slope| slope[at]).sum::<f32>() - STIFFNESS * (weights[at] - priors[at]);
            if slope * last[at] < 0.0 {
                (steps[at], last[at]) = (steps[at] * 0.5, 0.0);
            } else if slope != 0.0 {
                steps[at] = if last[at] == 0.0 { steps[at] } else { (steps[at] * 1.2).min(0.5) };
                (weights[at], last[at]) = (weights[at] + steps[at].copysign(slope), slope);
            }
        }
    }
    weights[Feature::Story as usize] += READINESS;
    weights
}
