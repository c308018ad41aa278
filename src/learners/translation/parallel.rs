//! Reads a parallel text: on each line a sentence, a tab and its translation.

use crate::learners::findings::{Result, Unlearnable, require};
use crate::text::rules::Languages;
use crate::types::Language;

const LEAST_PAIRS: usize = 100;
const SNIFFED_LINES: usize = 200;

pub struct ParallelText<'a> {
    pub languages: [Language; 2],
    pub pairs: Vec<[&'a str; 2]>,
}

/// A spreadsheet puts quotes around a cell that has some.
fn unquoted(cell: &str) -> &str {
    cell.trim().trim_matches('"')
}

impl<'a> ParallelText<'a> {
    /// The first line may name the two languages. Otherwise their stop words tell.
    pub fn read(text: &'a str, known: &Languages) -> Result<Self> {
        let filled = |line: &'a str| {
            Vec::from_iter(line.split('\t').map(unquoted).enumerate().filter(|(_, cell)| !cell.is_empty()))
        };
        let lines = || (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
        // Further columns, such as a credit, are passed over. A line with more than the first has a tab in its text.
        let first = lines().next().map(|(_, line)| filled(line)).unwrap_or_default();
        let mut pairs = Vec::new();
        let columns = first.len().max(2);
        for (number, line) in lines() {
            let own = filled(line);
            if own.len() > columns || !line.contains('\t') {
                return Err(Unlearnable::Line(number, "expected a sentence, a tab and its translation"));
            }
            // With fewer cells, their places tell a missing credit from a missing translation.
            if let [a, b, ..] = own[..]
                && (own.len() == columns || first.iter().take(2).map(|cell| cell.0).eq([a.0, b.0]))
            {
                pairs.push([a.1, b.1]);
            }
        }
        require(pairs.len(), LEAST_PAIRS, "pairs of sentences")?;
        let guess = |side: usize| {
            known.guess(&pairs.iter().take(SNIFFED_LINES).map(|pair| pair[side]).collect::<Vec<_>>().join(" "))
        };
        let named = pairs[0].map(|cell| cell.parse::<Language>().ok());
        let has_header = named.iter().all(Option::is_some);
        match if has_header { named } else { [0, 1].map(guess) } {
            [Some(first), Some(second)] if first != second => {
                Ok(Self { languages: [first, second], pairs: pairs.split_off(has_header.into()) })
            }
            _ => Err(Unlearnable::Material(
                "its two languages are not clear; name them in the first line, as \"en\", a tab and \"de\"",
            )),
        }
    }
}
