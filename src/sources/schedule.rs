//! The schedule by which a stream is recorded.

use jiff::civil::Time;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp, ToSpan};

const DAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

pub struct Schedule {
    pub zone: TimeZone,
    /// The days start with Monday.
    pub weekdays: [bool; 7],
    pub start: Time,
    pub length: SignedDuration,
    pub before: SignedDuration,
    pub after: SignedDuration,
}

/// One airing, and the recording of it with its margins.
#[derive(Clone, Copy, Debug)]
pub struct Airing {
    pub at: Timestamp,
    pub from: Timestamp,
    pub until: Timestamp,
}

impl Schedule {
    /// Gives the first airing whose recording ends after `now`. A time that the clocks skip counts as an hour later.
    pub fn next(&self, now: Timestamp) -> Option<Airing> {
        let first = self.zone.to_datetime(now).date().checked_sub(2.days()).ok()?;
        let days =
            first.series(1.day()).take(11).filter(|day| self.weekdays[day.weekday().to_monday_zero_offset() as usize]);
        let starts = days.filter_map(|day| self.zone.to_timestamp(day.to_datetime(self.start)).ok());
        let mut airings = starts.map(|at| Airing { at, from: at - self.before, until: at + self.length + self.after });
        airings.find(|airing| airing.until > now)
    }
}

/// Parses a time such as 18:00, 18.00, 18:00:30, 6:30 pm or 6pm.
pub fn parse_time(text: &str) -> Option<Time> {
    let text = text.to_lowercase().replace(' ', "");
    let half_day =
        [("am", 0), ("pm", 12)].into_iter().find_map(|(mark, hours)| Some((text.strip_suffix(mark)?, hours)));
    let clock = half_day.map_or(&text[..], |(clock, _)| clock);
    let parts: Vec<i8> = clock.split([':', '.']).map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let hour = match half_day {
        Some((_, hours)) => (1..=12).contains(&parts[0]).then(|| parts[0] % 12 + hours)?,
        None => parts[0],
    };
    let part = |at: usize| parts.get(at).copied().unwrap_or(0);
    Time::new(hour, part(1), part(2), 0).ok().filter(|_| parts.len() <= 3)
}

/// An empty list stands for every day.
pub fn parse_weekdays(names: &[String]) -> Option<[bool; 7]> {
    let day =
        |name: &str| DAYS.iter().position(|day| name.trim().len() >= 2 && day.starts_with(&name.trim().to_lowercase()));
    let mut days = [names.is_empty(); 7];
    for name in names {
        let (first, last) = name.split_once(['-', '–']).unwrap_or((name, name));
        let (first, last) = (day(first)?, day(last)?);
        (0..=(last + 7 - first) % 7).for_each(|later| days[(first + later) % 7] = true);
    }
    Some(days)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn next(zone: &str, days: &str, start: &str, now: &str) -> String {
        let schedule = Schedule {
            zone: TimeZone::get(zone).unwrap(),
            weekdays: parse_weekdays(&crate::types::split_list(days)).unwrap(),
            start: parse_time(start).unwrap(),
            length: SignedDuration::from_mins(30),
            before: SignedDuration::from_mins(1),
            after: SignedDuration::from_mins(2),
        };
        schedule.next(now.parse().unwrap()).unwrap().from.to_string()
    }

    #[test]
    fn airings_follow_the_local_clock_and_the_weekdays() {
        for (zone, days, start, now, expected) in [
            ("Europe/London", "", "18:00", "2024-03-30T18:31:59Z", "2024-03-30T17:59:00Z"),
            ("Europe/London", "", "6 PM", "2024-03-30T18:32:00Z", "2024-03-31T16:59:00Z"),
            ("europe/berlin", "", "2.30", "2024-03-30T12:00:00Z", "2024-03-31T01:29:00Z"),
            ("Europe/Berlin", "", "02:30", "2024-10-27T01:05:00Z", "2024-10-28T01:29:00Z"),
            ("UTC", "Mon-Fri", "12am", "2024-03-01T12:00:00Z", "2024-03-03T23:59:00Z"),
            ("UTC", "friday", "23:50", "2024-03-02T00:10:00Z", "2024-03-01T23:49:00Z"),
            ("Pacific/Auckland", "sat-mo", "07:00", "2024-03-05T00:00:00Z", "2024-03-08T17:59:00Z"),
        ] {
            assert_eq!(next(zone, days, start, now), expected, "{zone} {days} {start}");
        }
        assert!(["24:00", "13pm", "", "1:2:3:4", "noon"].iter().all(|text| parse_time(text).is_none()));
        assert_eq!(parse_weekdays(&["s".into()]), None);
    }
}
