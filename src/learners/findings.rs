//! A learner's evaluation on held-out data, or the reason why it could not learn.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::text::pronunciations::PronunciationsError;

#[derive(Debug, thiserror::Error)]
pub enum Unlearnable {
    #[error("there is too little to learn from: {found} {unit}, and at least {least} are needed")]
    TooLittle { found: usize, least: usize, unit: &'static str },
    #[error("line {0}: {1}")]
    Line(usize, &'static str),
    #[error("{0}")]
    Material(&'static str),
    #[error(transparent)]
    Pronunciations(#[from] PronunciationsError),
}

pub type Result<T> = std::result::Result<T, Unlearnable>;

pub fn require(found: usize, least: usize, unit: &'static str) -> Result<()> {
    if found < least { Err(Unlearnable::TooLittle { found, least, unit }) } else { Ok(()) }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Measurement {
    pub name: String,
    pub value: f64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Findings {
    pub figures: Vec<Measurement>,
    /// Some of what the model has learnt, for people to read.
    pub examples: Vec<String>,
    /// Whether the model beats its baseline on held-out data.
    pub is_better: bool,
}

impl Findings {
    /// Adds a figure, unless it could not be measured.
    pub fn add(&mut self, name: impl Into<String>, value: f64) {
        if value.is_finite() {
            self.figures.push(Measurement { name: name.into(), value: (value * 100.0).round() / 100.0 });
        }
    }

    #[cfg(test)]
    pub fn figure(&self, start: &str) -> f64 {
        self.figures.iter().find(|figure| figure.name.starts_with(start)).expect(start).value
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.figures.iter().try_for_each(|Measurement { name, value }| writeln!(f, "{name}: {value}"))?;
        self.examples.iter().try_for_each(|example| writeln!(f, "  {example}"))?;
        if self.is_better { Ok(()) } else { writeln!(f, "It does not beat its baseline on what was held out.") }
    }
}

pub fn percent(part: usize, all: usize) -> f64 {
    100.0 * part as f64 / all as f64
}

/// The percentage of these that are true.
pub fn percent_true(outcomes: impl Iterator<Item = bool>) -> f64 {
    let (right, all) = outcomes.fold((0, 0), |(right, all), is_right| (right + usize::from(is_right), all + 1));
    percent(right, all)
}
