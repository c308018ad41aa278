//! Reads the index's fast fields.

use std::collections::BTreeMap;

use tantivy::SegmentReader;
use tantivy::columnar::Column;
use tantivy::schema::Field;

use crate::search::error::Result;

/// All numbers of one document.
pub fn row(column: &Option<Column<u64>>, doc: u32) -> Vec<u64> {
    let Some(column) = column else { return Vec::new() };
    let rows = column.index.value_row_ids(doc);
    let mut numbers = vec![0; rows.len()];
    column.values.get_range(rows.start.into(), &mut numbers);
    numbers.iter_mut().for_each(|number| *number = number.to_le());
    numbers
}

/// A column of few different texts, each read once.
pub struct StringColumn<T> {
    numbers: Option<Column<u64>>,
    values: Vec<Option<T>>,
}

impl<T> StringColumn<T> {
    pub fn read(reader: &SegmentReader, field: Field, mut parse: impl FnMut(&str) -> Option<T>) -> Result<Self> {
        let column = reader.fast_fields().str(reader.schema().get_field_name(field))?;
        let mut values = Vec::new();
        if let Some(column) = &column {
            let mut texts = column.dictionary().stream()?;
            while texts.advance() {
                values.push(parse(&String::from_utf8_lossy(texts.key())));
            }
        }
        Ok(Self { numbers: column.map(|column| column.ords().clone()), values })
    }

    pub fn of(&self, doc: u32) -> Option<&T> {
        self.values.get(self.numbers.as_ref()?.first(doc)? as usize)?.as_ref()
    }
}

/// The names in one column of all segments, by number. Spellings that differ in letter case are one name.
#[derive(Default)]
pub struct NameList {
    pub names: Vec<String>,
    numbers: BTreeMap<String, usize>,
}

impl NameList {
    pub fn read(&mut self, reader: &SegmentReader, field: Field) -> Result<StringColumn<usize>> {
        StringColumn::read(reader, field, |name| {
            Some(*self.numbers.entry(name.to_lowercase()).or_insert_with(|| {
                self.names.push(name.to_owned());
                self.names.len() - 1
            }))
        })
    }

    /// Gives a test for the number of the `wanted` name. Without one, everything passes.
    pub fn filter(&self, wanted: Option<&str>) -> impl Fn(Option<usize>) -> bool + use<> {
        let wanted = wanted.map(|name| self.numbers.get(&name.trim().to_lowercase()).copied());
        move |number| wanted.is_none_or(|wanted| wanted.is_some() && wanted == number)
    }
}
