//! Parsing of dates and times as people type them.

use std::time::Duration;

use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::rfc2822;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

const DATE_FORMATS: &[&str] =
    &["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d %B %Y", "%d %b %Y", "%d-%b-%Y", "%B %d %Y", "%b %d %Y"];
/// Countries disagree on these, so they count only where the readings agree or just one is a date.
const DISPUTED_FORMATS: &[&str] = &["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y"];
const TIME_FORMATS: &[&str] = &["%H:%M:%S", "%H:%M", "%I:%M %p", "%I:%M:%S %p"];
/// A two-digit year would otherwise be read as one in antiquity.
pub(super) const YEARS: std::ops::RangeInclusive<i16> = 1850..=2200;
const DATED_FOLDERS: usize = 3;
const WEEKDAYS: &str = "MONDAY TUESDAY WEDNESDAY THURSDAY FRIDAY SATURDAY SUNDAY";
/// Where several zones share a name, it stands for the one with the most broadcasters.
const ZONES: &str = "Z=+0 UT=+0 UTC=+0 GMT=+0 WET=+0 WEST=+1 BST=+1 CET=+1 MEZ=+1 WAT=+1 CEST=+2 MESZ=+2 EET=+2 SAST=+2 CAT=+2 \
    EEST=+3 MSK=+3 EAT=+3 PKT=+5 IST=+0530 WIB=+7 HKT=+8 SGT=+8 PHT=+8 AWST=+8 JST=+9 KST=+9 ACST=+0930 AEST=+10 ACDT=+1030 \
    AEDT=+11 NZST=+12 NZDT=+13 NDT=-0230 BRT=-3 ART=-3 ADT=-3 NST=-0330 AST=-4 EDT=-4 EST=-5 CDT=-5 CST=-6 MDT=-6 MST=-7 PDT=-7 \
    PST=-8 AKDT=-8 AKST=-9 HST=-10";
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
    read(text, &TimeZone::UTC).map(|(instant, _)| instant)
}

/// The last instant that `text` covers. A date alone means the end of that day.
pub fn parse_end(text: &str, zone: &TimeZone) -> Result<Timestamp, InstantError> {
    read(text, zone).map(|(_, last)| last)
}

/// The end of something that is to last: an instant in the future, or the last whole day in UTC.
pub fn parse_expiry(text: &str) -> Result<Timestamp, String> {
    let end = parse_end(text, &TimeZone::UTC).map_err(|error| error.to_string())?;
    if end > Timestamp::now() { Ok(end) } else { Err("it must lie in the future".into()) }
}

/// The last second of a day, which has 23 or 25 hours where the clocks change.
pub fn end_of_day(day: Date, zone: &TimeZone) -> Option<Timestamp> {
    zone.to_timestamp(day.tomorrow().ok()?.into()).ok()?.checked_sub(SignedDuration::from_secs(1)).ok()
}

/// The first date in a file's name, or else in its nearest folders, with the time of day that follows it.
///
/// A date is written as 2024-03-31, 2024_03_31, 20240331 or 31.03.2024, and a time as 1830, 183000 or 18-30.
pub fn find_in_name(folder: &str, stem: &str) -> Option<Timestamp> {
    let folders = Vec::from_iter(folder.rsplit('/').take(DATED_FOLDERS));
    let with_folders = |count: usize| Vec::from_iter(folders[..count].iter().rev().copied().chain([stem])).join("/");
    (0..=folders.len()).find_map(|count| in_zone(date_in(&with_folders(count))?, &TimeZone::UTC))
}

fn date_in(name: &str) -> Option<DateTime> {
    let numbers = Vec::from_iter(name.split(|c: char| !c.is_ascii_digit()).filter(|number| !number.is_empty()));
    (0..numbers.len()).find_map(|at| {
        let lengths = Vec::from_iter(numbers[at..].iter().take(3).map(|number| number.len()));
        let (date, after) = match (&lengths[..], &numbers[at..]) {
            ([4, 2, 2], [year, month, day, after @ ..]) => ([*year, month, day].concat(), after.to_vec()),
            ([8, ..], [date, after @ ..]) => ((*date).to_owned(), after.to_vec()),
            ([12 | 14, ..], [both, ..]) => (both[..8].to_owned(), vec![&both[8..]]),
            ([1 | 2, 1 | 2, 4], [first, second, year, after @ ..]) => {
                // Dots put the day first. With other marks the date must have only one reading.
                let mark = if name.contains(&format!("{first}.{second}.{year}")) { "." } else { "/" };
                let day = parse(&[*first, second, year].join(mark)).ok()?;
                (day.strftime("%Y%m%d").to_string(), after.to_vec())
            }
            _ => return None,
        };
        let date = date.parse::<Date>().ok().filter(|date| YEARS.contains(&date.year()))?;
        let clock = match after[..] {
            [compact, ..] if [4, 6].contains(&compact.len()) => compact.to_owned(),
            _ => String::from_iter(after.iter().take(3).copied().take_while(|number| number.len() == 2)),
        };
        let time = Time::strptime("%H%M%S", format!("{clock:0<6}")).ok().filter(|_| clock.len() >= 4);
        Some(date.to_datetime(time.unwrap_or_default()))
    })
}

/// A date as feeds have it, which may name its zone, leave parts out or get the weekday wrong.
pub fn parse_published(text: &str) -> Option<Timestamp> {
    if let Ok(instant) = parse(text) {
        return Some(instant);
    }
    let without_comment = text.split('(').next()?.replace(',', " ");
    let mut offset = 0;
    let mut rest = Vec::new();
    for part in without_comment.split_whitespace() {
        let upper = part.to_uppercase();
        let is_short_for =
            |name: &str| name.len() >= upper.len() && upper.len() >= 3 && name.starts_with(upper.trim_end_matches('.'));
        if let Some(minutes) = zone_minutes(&upper) {
            offset = minutes;
        } else if !WEEKDAYS.split(' ').any(is_short_for) {
            rest.push(if is_short_for("SEPTEMBER") { "Sep" } else { part.trim_end_matches('.') });
        }
    }
    // Some put the year after the time.
    rest.sort_by_key(|part| part.contains(':') || ["AM", "PM"].contains(&part.to_uppercase().as_str()));
    parse(&rest.join(" ")).ok()?.checked_sub(SignedDuration::from_mins(offset)).ok()
}

/// How far a zone such as `CEST`, `+0200` or `GMT-04:00` is ahead of UTC.
fn zone_minutes(zone: &str) -> Option<i64> {
    let number = ["GMT", "UTC"].iter().find_map(|name| zone.strip_prefix(name)).filter(|rest| !rest.is_empty());
    let named = || ZONES.split(' ').find_map(|entry| entry.strip_prefix(zone)?.strip_prefix('='));
    let offset = named().or(number).unwrap_or(zone).replace(':', "");
    let value =
        offset.parse::<i64>().ok().filter(|value| offset.starts_with(['+', '-']) && value.unsigned_abs() < 1500)?;
    Some(if offset.len() <= 3 { 60 * value } else { value / 100 * 60 + value % 100 })
}

/// The first and the last instant that the text covers.
pub(super) fn read(text: &str, zone: &TimeZone) -> Result<(Timestamp, Timestamp), InstantError> {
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
    // RFC 2822 takes every zone outside North America for UTC.
    let as_in_mail = || {
        let named = text
            .rsplit_once(' ')
            .and_then(|(rest, zone)| Some((format!("{rest} +0000"), zone_minutes(&zone.to_uppercase())?)));
        let (text, minutes) = named.unwrap_or((text.into(), 0));
        rfc2822::parse(&text).ok()?.timestamp().checked_sub(SignedDuration::from_mins(minutes)).ok()
    };
    text.parse().ok().or_else(plus_restored).or_else(as_in_mail)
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
        assert_eq!(read("2024-03-10", &zone).unwrap().0.to_string(), "2024-03-10T08:00:00Z");
        assert_eq!(parse_end("10.03.2024", &zone).unwrap().to_string(), "2024-03-11T06:59:59Z");
        for text in ["2024-03-10 11:00", "2024-03-10 18:00 UTC", "2024-03-10T19:00:00+01:00"] {
            assert_eq!(read(text, &zone).unwrap().0.to_string(), "2024-03-10T18:00:00Z", "{text}");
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
        let found = |path: &str| {
            let (folder, stem) = path.rsplit_once('/').unwrap_or(("", path));
            find_in_name(folder, stem).map(|instant| instant.to_string())
        };
        for name in
            ["2023-10-23", "news_23.10.2023", "10-23-2023 part 2", "2020-01-01/r4_20231023_9999", "2023-10-23/news/07"]
        {
            assert_eq!(found(name).unwrap(), "2023-10-23T00:00:00Z", "{name}");
        }
        for name in
            ["r4_2023_10_23_1830", "TV-20231023T183000", "202310231830", "2023-10-23 18.30", "a/2023/10/23/news_1830"]
        {
            assert_eq!(found(name).unwrap(), "2023-10-23T18:30:00Z", "{name}");
        }
        assert_eq!(["episode 12345678", "03-10-2023"].map(found), [None, None]);
    }

    #[test]
    fn feeds_spell_one_instant_in_many_ways() {
        for text in [
            "Fri, 15 Sep 2023 18:00:00 CEST",
            "Mon, 15 Sept. 2023 17:00 CET",
            "Friday, 15 September 2023 21:30:00 +05:30",
            "Fri Sep 15 2023 12:00:00 GMT-0400 (EDT)",
            "Fri Sep 15 16:00:00 UTC 2023",
            "2023-09-15 16:00:00 Z",
            "September 15, 2023 9:00 AM PDT",
        ] {
            assert_eq!(
                parse_published(text).map(|instant| instant.to_string()).as_deref(),
                Some("2023-09-15T16:00:00Z"),
                "{text}"
            );
        }
        assert_eq!(parse_published("Fri, soon"), None);
    }
}
