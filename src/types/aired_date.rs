//! When something was aired, as exactly as it is known: an instant, a day, a month, a year or a decade, or about then.

use std::sync::LazyLock;

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan};
use regex::Regex;

use super::instant::{self, InstantError, YEARS};

static APPROXIMATE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?i)^(?:circa|ca\.?|c\.?|about|around|approx\.?|um|vers|~)\s*(.+)$|^(.+?)\s*[?~%]$")
        .expect("the pattern is fixed")
});
const MONTH_FORMATS: [&str; 9] = ["%Y-%m", "%Y/%m", "%Y.%m", "%m/%Y", "%m.%Y", "%m-%Y", "%B %Y", "%b %Y", "%b-%Y"];

#[derive(Clone, Debug, PartialEq)]
pub struct AiredDate {
    /// The first and the last second that it covers.
    pub first: Timestamp,
    pub last: Timestamp,
    /// The date in the Extended Date/Time Format, such as `1999-03~`. It is `None` for an exact instant.
    pub edtf: Option<String>,
}

impl From<Timestamp> for AiredDate {
    fn from(instant: Timestamp) -> Self {
        Self { first: instant, last: instant, edtf: None }
    }
}

impl std::fmt::Display for AiredDate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.edtf.clone().unwrap_or_else(|| self.first.to_string()))
    }
}

impl std::str::FromStr for AiredDate {
    type Err = InstantError;

    fn from_str(text: &str) -> Result<Self, InstantError> {
        Self::read(text, &TimeZone::UTC)
    }
}

impl AiredDate {
    pub fn read(text: &str, zone: &TimeZone) -> Result<Self, InstantError> {
        // Cataloguers put a date that they have inferred in brackets.
        let bare = text.trim().trim_start_matches('[').trim_end_matches(']');
        let unmarked =
            APPROXIMATE.captures(bare).and_then(|found| found.get(1).or(found.get(2))).map(|part| part.as_str());
        let mark = if unmarked.is_some() { "~" } else { "" };
        if let Some((first, last, name)) = period(unmarked.unwrap_or(bare)) {
            let covered = zone.to_timestamp(first.into()).ok().zip(instant::end_of_day(last, zone));
            let (first, last) = covered.ok_or_else(|| InstantError::Unreadable(text.into()))?;
            return Ok(Self { first, last, edtf: Some(name + mark) });
        }
        let (first, last) = instant::read(unmarked.unwrap_or(text), zone)?;
        let day = (first < last || unmarked.is_some()).then(|| format!("{}{mark}", zone.to_datetime(first).date()));
        Ok(Self { first, last, edtf: day })
    }

    /// Whether a date in EDTF leaves the day open.
    pub fn is_vague(edtf: &str) -> bool {
        edtf.parse::<Date>().is_err()
    }
}

/// A decade, a year or a month: its first day, its last, and its name in EDTF.
fn period(text: &str) -> Option<(Date, Date, String)> {
    // Databases write the parts that are unknown as zeros.
    let text = text.trim_end_matches("-00");
    let year = |digits: &str| {
        digits.parse().ok().filter(|year| YEARS.contains(year)).and_then(|year| Date::new(year, 1, 1).ok())
    };
    let decade = ["0s", "0's", "X", "x"].iter().find_map(|end| text.strip_suffix(end));
    if let Some((digits, first)) = decade.and_then(|digits| Some((digits, year(&format!("{digits}0"))?))) {
        return Some((first, first.saturating_add(9.years()).last_of_year(), format!("{digits}X")));
    } else if let Some(first) = year(text) {
        return Some((first, first.last_of_year(), first.year().to_string()));
    }
    let months = MONTH_FORMATS
        .iter()
        .filter_map(|format| Date::strptime(format!("%d {format}"), format!("01 {}", text.replace(',', ""))).ok());
    let first = months.into_iter().find(|date| YEARS.contains(&date.year()))?;
    Some((first, first.last_of_month(), first.strftime("%Y-%m").to_string()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_keeps_its_precision_however_it_is_spelt() {
        for (edtf, spellings) in [
            ("1999", "1999|[1999]|1999-00-00"),
            ("1999~", "c. 1999|ca 1999|Circa 1999|1999?|[1999?]|~1999|1999~"),
            ("199X", "1990s|199X"),
            ("1999-03", "1999-03|03/1999|3.1999|March 1999|mar 1999|1999-03-00"),
            ("1999-03-02", "1999-03-02|2.3.1999|March 2, 1999|2-Mar-1999|19990302"),
            ("1999-03-02~", "about 2 March 1999|1999-03-02~"),
            ("1999-03-02T18:00:00Z", "1999-03-02 18:00"),
        ] {
            for text in spellings.split('|') {
                assert_eq!(text.parse::<AiredDate>().map(|date| date.to_string()), Ok(edtf.into()), "{text}");
            }
        }
        let year: AiredDate = "1999".parse().unwrap();
        assert_eq!([year.first, year.last].map(|at| at.to_string()), ["1999-01-01T00:00:00Z", "1999-12-31T23:59:59Z"]);
        assert!(["99", "1999-13", "c.", "soon", "01/03/1999"].iter().all(|text| text.parse::<AiredDate>().is_err()));
    }
}
