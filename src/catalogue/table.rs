//! Reads a table as spreadsheets save it: with any separator, and with titles and empty rows around its header.

use serde_json::Value;

use super::columns::{KEYS, fields_of};
use super::reading::RawRow;

const SEPARATORS: [u8; 4] = *b",;\t|";
/// The header must be among this many first rows.
const LATEST_HEADER: usize = 50;

fn records(text: &str, separator: u8) -> impl Iterator<Item = csv::StringRecord> {
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(separator).has_headers(false).flexible(true).trim(csv::Trim::All);
    // Text is valid UTF-8 and rows may have any length, so nothing can fail.
    reader.from_reader(text.as_bytes()).into_records().flatten()
}

/// Excel keeps `007` a text if it is written as `="007"`, and an apostrophe keeps a cell from being a formula.
fn plain(cell: &str) -> &str {
    let quoted = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    quoted.or(cell.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@', '0']))).unwrap_or(cell)
}

pub fn rows(text: &str) -> Result<Vec<RawRow>, String> {
    let candidates = SEPARATORS.into_iter().flat_map(|separator| {
        records(text, separator).take(LATEST_HEADER).enumerate().filter_map(move |(at, record)| {
            let known = Vec::from_iter(fields_of(&Vec::from_iter(&record)).into_iter().flatten());
            let rank = (known.len().min(2), std::cmp::Reverse(at), known.len(), record.len());
            known.iter().any(|field| KEYS.contains(field)).then_some((rank, separator, at, record))
        })
    });
    let none = "it has no header with a column such as identifier or file_name, by which a row finds its broadcast";
    let (_, separator, at, header) = candidates.max_by_key(|(rank, ..)| *rank).ok_or(none)?;
    let mut names = Vec::<String>::new();
    for (number, heading) in (1..).zip(&header) {
        let name = if heading.is_empty() { format!("Column {number}") } else { heading.into() };
        names.push(if names.contains(&name) { format!("{name} {number}") } else { name });
    }
    let row = |record: csv::StringRecord| {
        let is_torn = record.iter().skip(names.len()).any(|cell| !cell.is_empty());
        let runs_on = record.iter().any(|cell| {
            cell.lines()
                .skip(1)
                .any(|line| line.bytes().filter(|&byte| byte == separator).count() + 1 >= names.len().max(3))
        }) && record.len() < names.len();
        // A position is that of the end of the row before, which empty lines may follow.
        let line = record.position().map_or(0, |at| {
            at.line() as usize + text[at.byte() as usize..].bytes().take_while(|&byte| byte == b'\n').count()
        });
        RawRow {
            number: line,
            cells: names.iter().cloned().zip(record.iter().map(|cell| Value::from(plain(cell)))).collect(),
            fault: match (is_torn, runs_on) {
                (true, _) => Some(
                    "it has more cells than the header; put quotation marks around a cell that holds the separator",
                ),
                (_, true) => {
                    Some("a quotation mark is never closed, so the rows after it were read as a part of this one")
                }
                _ => None,
            },
        }
    };
    let is_content =
        |record: &csv::StringRecord| record.iter().any(|cell| !cell.is_empty()) && !record.iter().eq(&header);
    Ok(records(text, separator).skip(at + 1).filter(is_content).map(row).collect())
}
