//! Parsing of dates and times as people type them.

use std::time::Duration;

use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::rfc2822;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

const DATE_FORMATS: &[&str] =
    &["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d %B %Y", "%d %b %Y", "%B %d %Y", "%b %d %Y"];
/// Countries disagree on these, so they count only where the readings agree or just one is a date.
const DISPUTED_FORMATS: &[&str] = &["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y"];
const TIME_FORMATS: &[&str] = &["%H:%M:%S", "%H:%M", "%I:%M %p", "%I:%M:%S %p"];
/// A two-digit year would otherwise be read as one in antiquity.
const YEARS: std::ops::RangeInclusive<i16> = 1850..=2200;
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(24 * 3600);

/// Parses a `Retry-After` value, which is a number of seconds or a date.
pub fn retry_after(text: &str, now: Timestamp) -> Option<Duration> {
    let until = || now.duration_until(rfc2822::parse(text).ok()?.timestamp()).try_into().ok();
    Some(text.trim().parse().map(Duration::from_secs).ok().or_else(until)?.min(LONGEST_RETRY_AFTER))
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum InstantError {
    #[error("{0:?} is not a date; write it as 2024-03-31 or 2024-03-31T18:00:00Z")]
    Unreadable(String),
    #[error("{0:?} is ambiguous, as either number could be the month; write it as year-month-day")]
    Ambiguous(String),
}

/// The instant that `text` names, in UTC unless it names a zone. A date alone means the start of that day.
pub fn parse(text: &str) -> Result<Timestamp, InstantError> {
    parse_in(text, &TimeZone::UTC)
}

/// The instant that `text` names, in `zone` unless it names its own.
pub fn parse_in(text: &str, zone: &TimeZone) -> Result<Timestamp, InstantError> {
    read(text, zone).map(|(instant, _)| instant)
}

/// The last instant that `text` covers. A date alone means the end of that day.
pub fn parse_end(text: &str, zone: &TimeZone) -> Result<Timestamp, InstantError> {
    read(text, zone).map(|(_, last)| last)
}

/// The last second of a day, which has 23 or 25 hours where the clocks change.
pub fn end_of_day(day: Date, zone: &TimeZone) -> Option<Timestamp> {
    zone.to_timestamp(day.tomorrow().ok()?.into()).ok()?.checked_sub(SignedDuration::from_secs(1)).ok()
}

/// The first date in a file name, written as 2024-03-31, 2024_03_31, 2024.03.31 or 20240331.
pub fn find_in_name(name: &str) -> Option<Timestamp> {
    let numbers: Vec<&str> = name.split(|c: char| !c.is_ascii_digit()).collect();
    (0..numbers.len()).find_map(|at| {
        let digits = match numbers[at..] {
            [year, month, day, ..] if (year.len(), month.len(), day.len()) == (4, 2, 2) => [year, month, day].concat(),
            [compact, ..] if [8, 12, 14].contains(&compact.len()) => compact[..8].to_owned(),
            _ => return None,
        };
        in_zone(digits.parse::<Date>().ok()?.into(), &TimeZone::UTC)
    })
}

/// The first and the last instant that the text covers.
fn read(text: &str, zone: &TimeZone) -> Result<(Timestamp, Timestamp), InstantError> {
    let text = text.trim();
    let unreadable = || InstantError::Unreadable(text.to_owned());
    let covered = |moment: DateTime, zone: &TimeZone, has_time: bool| {
        let first = in_zone(moment, zone).ok_or_else(unreadable)?;
        Ok((first, end_of_day(moment.date(), zone).filter(|_| !has_time).unwrap_or(first)))
    };
    if let Some(instant) = with_zone(text) {
        return covered(TimeZone::UTC.to_datetime(instant), &TimeZone::UTC, true);
    }
    let plain = text.trim_end_matches(" UTC").trim_end_matches(" GMT");
    let zone = if plain == text { zone.clone() } else { TimeZone::UTC };
    if let Ok(moment) = plain.parse::<DateTime>() {
        return covered(moment, &zone, plain.len() > 10);
    }
    let parts: Vec<&str> = plain.split([' ', ',']).filter(|part| !part.is_empty()).map(without_ordinal).collect();
    let (date, time) = parts.split_at(parts.iter().position(|part| part.contains(':')).unwrap_or(parts.len()));
    let date = date.join(" ");
    let time = time.join(" ");
    let readings = |formats: &[&str]| -> Vec<Date> {
        let dates = formats.iter().filter_map(|format| Date::strptime(format, &date).ok());
        dates.filter(|date| YEARS.contains(&date.year())).collect()
    };
    let day = match (readings(DATE_FORMATS).as_slice(), readings(DISPUTED_FORMATS).as_slice()) {
        ([], [one, other]) if one != other => return Err(InstantError::Ambiguous(text.to_owned())),
        ([day, ..], _) | (_, [day, ..]) => *day,
        _ => return Err(unreadable()),
    };
    let clock = if time.is_empty() {
        Time::midnight()
    } else {
        TIME_FORMATS.iter().find_map(|format| Time::strptime(format, &time).ok()).ok_or_else(unreadable)?
    };
    covered(day.to_datetime(clock), &zone, !time.is_empty())
}

fn with_zone(text: &str) -> Option<Timestamp> {
    // An unescaped "+01:00" in a query string arrives as " 01:00".
    let plus_restored = || text.rsplit_once(' ').and_then(|(time, offset)| format!("{time}+{offset}").parse().ok());
    text.parse().ok().or_else(plus_restored).or_else(|| rfc2822::parse(text).ok().map(|zoned| zoned.timestamp()))
}

/// "3rd" and "3." as "3".
fn without_ordinal(part: &str) -> &str {
    let number = ["st", "nd", "rd", "th", "."].iter().find_map(|ending| part.strip_suffix(ending));
    number.filter(|number| number.parse::<u8>().is_ok()).unwrap_or(part)
}

/// Whole seconds, as they are stored.
fn in_zone(moment: DateTime, zone: &TimeZone) -> Option<Timestamp> {
    let instant = YEARS.contains(&moment.year()).then(|| zone.to_timestamp(moment).ok())??;
    Timestamp::from_second(instant.as_second()).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_day_agree() {
        for text in [
            "2023-10-23",
            " 20231023 ",
            "2023/10/23",
            "23.10.2023",
            "23/10/2023",
            "10/23/2023",
            "23 October 2023",
            "23rd oct 2023",
            "October 23, 2023",
        ] {
            assert_eq!(parse(text).unwrap().to_string(), "2023-10-23T00:00:00Z", "{text}");
            assert_eq!(parse_end(text, &TimeZone::UTC).unwrap().to_string(), "2023-10-23T23:59:59Z", "{text}");
        }
    }

    #[test]
    fn spellings_of_one_instant_agree() {
        for text in [
            "2023-10-23T18:00:00Z",
            "2023-10-23T20:00:00.25+02:00",
            "2023-10-23T20:00:00 02:00",
            "2023-10-23 18:00",
            "2023-10-23 18:00 UTC",
            "23.10.2023, 18:00",
            "Oct 23 2023 6:00 PM",
            "Mon, 23 Oct 2023 19:00:00 +0100",
        ] {
            assert_eq!(parse_end(text, &TimeZone::UTC).unwrap().to_string(), "2023-10-23T18:00:00Z", "{text}");
        }
    }

    #[test]
    fn a_day_is_as_long_as_its_zone_makes_it_and_a_named_zone_wins() {
        let zone = TimeZone::get("America/Los_Angeles").unwrap();
        assert_eq!(parse_in("2024-03-10", &zone).unwrap().to_string(), "2024-03-10T08:00:00Z");
        assert_eq!(parse_end("10.03.2024", &zone).unwrap().to_string(), "2024-03-11T06:59:59Z");
        for text in ["2024-03-10 11:00", "2024-03-10 18:00 UTC", "2024-03-10T19:00:00+01:00"] {
            assert_eq!(parse_in(text, &zone).unwrap().to_string(), "2024-03-10T18:00:00Z", "{text}");
        }
    }

    #[test]
    fn doubtful_dates_are_refused() {
        assert_eq!(parse("03/10/2023"), Err(InstantError::Ambiguous("03/10/2023".into())));
        for text in ["", "soon", "2023-02-30", "23.10.23", "2023", "2023-10-23 25:00", "9999-12-30T00:00:00Z"] {
            assert_eq!(parse(text), Err(InstantError::Unreadable(text.into())));
        }
    }

    #[test]
    fn dates_are_found_in_file_names() {
        for name in ["2023-10-23", "r4_news_2023_10_23_1800", "TV-20231023-2000", "202310231800"] {
            assert_eq!(find_in_name(name).unwrap().to_string(), "2023-10-23T00:00:00Z", "{name}");
        }
        assert_eq!(find_in_name("episode 12345678"), None);
    }
}
