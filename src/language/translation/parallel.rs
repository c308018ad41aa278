//! Reads a parallel text: on each line a sentence, a tab and its translation.

use crate::language::findings::{Result, Unlearnable, require};
use crate::language::rules::Languages;
use crate::types::Language;

const LEAST_PAIRS: usize = 100;
const SNIFFED_LINES: usize = 200;

pub struct Parallel<'a> {
    pub languages: [Language; 2],
    pub pairs: Vec<[&'a str; 2]>,
}

/// A spreadsheet puts quotes around a cell that has some.
fn unquoted(cell: &str) -> &str {
    cell.trim().trim_matches('"')
}

impl<'a> Parallel<'a> {
    /// The first line may name the two languages. Otherwise their stop words tell.
    pub fn read(text: &'a str, known: &Languages) -> Result<Self> {
        let cells = |line: &'a str| Vec::from_iter(line.split('\t').map(unquoted).filter(|cell| !cell.is_empty()));
        let lines = || (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
        // Further columns, such as a credit, are passed over. A line with more than the first has a tab in its text.
        let (columns, mut pairs) = (lines().next().map_or(0, |(_, line)| cells(line).len()).max(2), Vec::new());
        for (number, line) in lines() {
            let own = cells(line);
            if own.len() > columns || !line.contains('\t') {
                return Err(Unlearnable::Line(number, "expected a sentence, a tab and its translation"));
            }
            pairs.extend((own.len() == columns).then(|| [own[0], own[1]]));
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
