//! Dates as a spreadsheet writes them. Whether the day or the month comes first is told by the whole column.

use std::sync::LazyLock;

use jiff::civil::date;
use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan};
use regex::Regex;

/// Two numbers, or a number and a month's name, before a year. A time may follow.
static YEAR_LAST: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"^([0-9]{1,2})([/.-])([0-9]{1,2}|[A-Za-z]{3})[/.-]([0-9]{4}|[0-9]{2})(\s.*)?$")
        .expect("the pattern is fixed")
});
/// The days since 1899 that a cell without a date format shows for the years 1927 to 2173.
const SERIAL_DAYS: std::ops::Range<f64> = 10_000.0..100_000.0;

pub struct DateColumn {
    /// It is `None` if no date tells, or if some tell each way.
    day_first: Option<bool>,
    pub has_short_years: bool,
}

impl DateColumn {
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let mut shown = [false; 2];
        let mut has_short_years = false;
        for found in cells.filter_map(|cell| YEAR_LAST.captures(cell)) {
            has_short_years |= found[4].len() == 2;
            if let (Ok(first), Ok(second), false) = (found[1].parse::<u8>(), found[3].parse::<u8>(), &found[2] == ".") {
                shown = [shown[0] || first > 12, shown[1] || second > 12];
            }
        }
        Self { day_first: (shown[0] != shown[1]).then_some(shown[0]), has_short_years }
    }

    /// The cell in a spelling that has only one reading, as far as the column tells it.
    pub fn spell_out(&self, cell: &str) -> String {
        if let Some(days) = cell.replace(',', ".").parse::<f64>().ok().filter(|days| SERIAL_DAYS.contains(days)) {
            let moment = date(1899, 12, 30).at(0, 0, 0, 0).saturating_add(((86_400.0 * days).round() as i64).seconds());
            return if days.fract() == 0.0 { moment.date().to_string() } else { moment.to_string() };
        }
        let Some(found) = YEAR_LAST.captures(cell) else { return cell.into() };
        let year = match found[4].parse::<i16>().unwrap_or_default() {
            short @ ..100 if 2000 + short > TimeZone::UTC.to_datetime(Timestamp::now()).year() => 1900 + short,
            short @ ..100 => 2000 + short,
            whole => whole,
        };
        let [first, mark, second, time] = [1, 2, 3, 5].map(|at| found.get(at).map_or("", |part| part.as_str()));
        match self.day_first {
            _ if second.starts_with(char::is_alphabetic) => format!("{first} {second} {year}{time}"),
            Some(false) if mark != "." => format!("{second}.{first}.{year}{time}"),
            Some(true) => format!("{first}.{second}.{year}{time}"),
            _ => format!("{first}{mark}{second}{mark}{year}{time}"),
        }
    }
}
