//! Reads a catalogue in any of its formats into rows, each with its keys and its changes.

use serde_json::Value;

use super::columns::fields_of;
use super::dates::DateColumn;
use super::{fields, pbcore, table};
use crate::store::BroadcastChanges;
use crate::text_file;
use crate::types::{BroadcastId, one_line};

pub struct RawRow {
    /// Its line in a table, or else its place among the entries, from 1.
    pub number: usize,
    pub cells: Vec<(String, Value)>,
    pub fault: Option<&'static str>,
}

#[derive(Default)]
pub struct CatalogueRow {
    pub number: usize,
    pub broadcast_id: Option<BroadcastId>,
    pub identifier: Option<String>,
    pub file_name: Option<String>,
    pub changes: BroadcastChanges,
    /// Why it cannot be applied.
    pub fault: Option<String>,
}

pub struct Catalogue {
    pub rows: Vec<CatalogueRow>,
    /// What was assumed.
    pub notices: Vec<String>,
}

fn json_rows(text: &str) -> Result<Vec<RawRow>, String> {
    let values: Result<Vec<Value>, _> = serde_json::Deserializer::from_str(text).into_iter().collect();
    let values = values.map_err(|error| format!("it is not JSON: {error}"))?;
    let entries = values.into_iter().flat_map(|value| if let Value::Array(many) = value { many } else { vec![value] });
    let row = |(number, entry)| match entry {
        Value::Object(cells) => RawRow { number, cells: cells.into_iter().collect(), fault: None },
        _ => RawRow { number, cells: Vec::new(), fault: Some("it is no JSON object") },
    };
    Ok((1..).zip(entries).map(row).collect())
}

/// The error says why none of it can be read.
pub fn read(bytes: &[u8]) -> Result<Catalogue, String> {
    let text = text_file::decode(bytes).map_err(|error| format!("{error}; save the table as CSV"))?;
    let start = text.trim_start();
    let raw = match start.chars().next() {
        None => Err("it is empty".into()),
        Some('<') => pbcore::rows(start),
        Some('{') => json_rows(start),
        Some('[') if start[1..].trim_start().starts_with(['{', ']']) => json_rows(start),
        Some(_) => table::rows(&text),
    }?;
    let mut known = (Vec::new(), Vec::new());
    let with_fields = |row: RawRow| {
        // The rows of a table all have the same headings.
        if !row.cells.iter().map(|(name, _)| name).eq(&known.0) {
            let headings = Vec::from_iter(row.cells.iter().map(|(name, _)| name.as_str()));
            known = (headings.iter().map(|&name| name.to_owned()).collect(), fields_of(&headings));
        }
        (known.1.clone(), row)
    };
    let raw = Vec::from_iter(raw.into_iter().map(with_fields));
    let dates = DateColumn::of(raw.iter().filter_map(|(fields, row)| cell(fields, row, "aired_at")?.as_str()));
    let notices =
        dates.has_short_years.then(|| "A year of two digits was taken for the latest such year that has begun.".into());
    Ok(Catalogue {
        rows: raw.iter().map(|(fields, row)| interpret(fields, row, &dates)).collect(),
        notices: Vec::from_iter(notices),
    })
}

fn cell<'a>(fields: &[Option<&str>], row: &'a RawRow, field: &str) -> Option<&'a Value> {
    Some(&row.cells[fields.iter().position(|own| *own == Some(field))?].1)
}

/// An empty cell leaves its field as it is.
fn interpret(fields: &[Option<&str>], raw: &RawRow, dates: &DateColumn) -> CatalogueRow {
    let text = |field| {
        one_line(
            &cell(fields, raw, field)
                .filter(|value| !value.is_null())
                .map(|value| value.as_str().map_or_else(|| value.to_string(), String::from))?,
        )
    };
    let mut row = CatalogueRow {
        number: raw.number,
        broadcast_id: text("broadcast_id").map(BroadcastId),
        identifier: text("identifier"),
        file_name: text("file_name"),
        fault: raw.fault.map(String::from),
        ..CatalogueRow::default()
    };
    for (field, (heading, value)) in fields
        .iter()
        .zip(&raw.cells)
        .filter(|(_, (_, value))| value.as_str().is_none_or(|text| !text.trim().is_empty()))
    {
        let outcome = match *field {
            Some("broadcast_id" | "file_name" | "time") => Ok(()),
            Some("aired_at") if let Some(date) = text("aired_at") => {
                let whole = [dates.spell_out(&date), text("time").unwrap_or_default()].join(" ");
                fields::set(&mut row.changes, "aired_at", whole.into())
            }
            Some(field) => fields::set(&mut row.changes, field, value.clone()),
            None => fields::set_free(&mut row.changes, heading, value.clone()),
        };
        row.fault = row.fault.or(outcome.err().map(|cause| format!("{heading}: {cause}")));
    }
    row
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str =
        "identifier,title,date,tags,Shelf\n007,\"Köln, heute\",1999-03-02,a;b,0012\n8,Zwei,1999-03-25,,\n";

    fn changes(file: &[u8]) -> Vec<std::result::Result<BroadcastChanges, String>> {
        read(file).unwrap().rows.into_iter().map(|row| row.fault.map_or(Ok(row.changes), Err)).collect()
    }

    #[test]
    fn a_table_reads_alike_however_it_was_saved() {
        let clean = changes(CLEAN.as_bytes());
        let first = clean[0].as_ref().unwrap();
        assert_eq!(
            (first.identifier.clone(), &first.metadata["Shelf"]),
            (Some(Some("007".into())), &Value::from("0012"))
        );
        let utf16 = Vec::from_iter(format!("\u{feff}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes));
        let texts = [
            "sep=;\r\nOur tapes, 1999;;\r\n;;;;\r\nIDENTIFIER;Title;Air Date;Keywords;Shelf\r\n=\"007\";Köln, heute;02.03.1999;a, b;0012\r\n\r\n8;Zwei;25.03.99;;\r\n",
            "ID\tTitel\tDatum\tTags\tShelf\n007\tKöln, heute\t03/02/1999\ta|b\t'0012\n8\tZwei\t3/25/1999\n",
            "identifier|title|date|tags|Shelf\n007|Köln, heute|36221|a;b|0012\nidentifier|title|date|tags|Shelf\n8|Zwei|25-Mar-99||\n",
            r#"[{"identifier": "007", "title": "Köln, heute", "date": "2 March 1999", "tags": ["a", "b"], "Shelf": "0012"},
                {"identifier": 8, "title": "Zwei", "aired_at": "1999-03-25"}]"#,
        ];
        for file in texts.map(|text| text.as_bytes().to_vec()).into_iter().chain([utf16]) {
            assert!(changes(&file) == clean, "{}", String::from_utf8_lossy(&file));
        }
    }

    #[test]
    fn a_row_that_fails_is_named_with_its_line_and_its_cause() {
        let file = "identifier,title,date\n\n1,a,02/03/1999\n2,a,b,c\n3,ok,1999\n4,\"open,1999\n5,b,2000\n";
        let faults = Vec::from_iter(
            read(file.as_bytes()).unwrap().rows.into_iter().filter_map(|row| Some((row.number, row.fault?))),
        );
        let expected = [(3, "ambiguous"), (4, "more cells"), (6, "never closed")];
        assert!(
            faults.len() == 3
                && faults.iter().zip(expected).all(|(fault, (line, cause))| fault.0 == line && fault.1.contains(cause)),
            "{faults:?}"
        );
        assert!(read(b"name,size\na,1").err().unwrap().contains("file_name"));
    }

    #[test]
    fn damaged_catalogues_cause_no_panic() {
        let mut random = fastrand::Rng::with_seed(1);
        let damaged = |_| {
            let mut file = CLEAN.as_bytes().to_vec();
            (0..4).for_each(|_| file[random.usize(..CLEAN.len())] = b"\",;\n<{[9-\xff\0"[random.usize(..11)]);
            read(&file).is_ok()
        };
        assert!((1..3000).contains(&(0..3000).map(damaged).filter(|is_read| *is_read).count()));
    }
}
