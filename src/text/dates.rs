//! Date expressions: finds the days that a question names, as in "last week", "im März 2020" or "before 3 October".

use std::ops::Range;

use jiff::civil::Date;
use jiff::{Span, ToSpan};
use regex::{Captures, Regex};
use serde::Deserialize;

use super::words::{FoldedText, whole_words};

/// How far back "the last days" go, in their unit.
const A_FEW: i32 = 3;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct DateWords {
    months: Vec<String>,
    weekdays: Vec<String>,
    counts: Vec<String>,
    units: Vec<String>,
    days_back: Vec<String>,
    dates: Vec<String>,
    dates_after_a_word: Vec<String>,
    current: Vec<String>,
    previous: Vec<String>,
    recent: Vec<String>,
    ago: Vec<String>,
    during: String,
    before: String,
    until: String,
    after: String,
    since: String,
    day_alone: String,
    between: [String; 2],
}

#[derive(Clone, Copy, PartialEq)]
enum DateForm {
    Date,
    DateAfterAWord,
    DaysBack(i32),
    Current,
    Previous,
    Recent,
    Ago,
}

#[derive(Clone, Copy)]
enum Relation {
    During,
    Before,
    Until,
    After,
    Since,
}

#[derive(Deserialize)]
#[serde(try_from = "DateWords")]
pub struct DateRules {
    forms: Vec<(DateForm, Regex)>,
    /// Each pattern matches at the end of the text before a date.
    relations: Vec<(Relation, Regex)>,
    between: [Regex; 2],
    /// A day alone as the start of a period, before a date, and as its end, after one.
    day_before: Regex,
    day_after: Regex,
    months: Vec<Regex>,
    weekdays: Vec<Regex>,
    counts: Vec<Regex>,
    units: Vec<Regex>,
}

impl TryFrom<DateWords> for DateRules {
    type Error = regex::Error;

    fn try_from(words: DateWords) -> Result<Self, regex::Error> {
        let slots = [
            ("day", "[0-3]?[0-9]".to_owned()),
            ("year", "(?:1[0-9]|20)[0-9]{2}".to_owned()),
            ("month", words.months.join("|")),
            ("weekday", words.weekdays.join("|")),
            ("count", format!("[0-9]{{1,3}}|{}", words.counts.join("|"))),
            ("unit", words.units.join("|")),
        ];
        let filled = |pattern: &str| {
            let fill = |pattern: String, (name, words): &(&str, String)| {
                pattern.replace(&format!("{{{name}}}"), &format!("(?<{name}>{words})"))
            };
            slots.iter().fold(pattern.to_owned(), fill)
        };
        let day = if words.day_alone.is_empty() { "{day}" } else { &words.day_alone };
        let [opening, joint] = &words.between;
        let in_digits = ["{year} (?<month>[01][0-9]) {day}", "{day} (?<month>[01]?[0-9]) {year}"].map(String::from);
        let lists = [
            (DateForm::Date, &in_digits[..]),
            (DateForm::Date, &words.dates),
            (DateForm::DateAfterAWord, &words.dates_after_a_word),
            (DateForm::Current, &words.current),
            (DateForm::Previous, &words.previous),
            (DateForm::Recent, &words.recent),
            (DateForm::Ago, &words.ago),
        ];
        let forms = lists.into_iter().flat_map(|(form, patterns)| patterns.iter().map(move |pattern| (form, pattern)));
        let forms = forms.chain((0..).map(DateForm::DaysBack).zip(&words.days_back));
        let ending = |pattern: &str| Regex::new(&format!(r"\b(?:{pattern}) $"));
        let relations = [
            (Relation::Before, &words.before),
            (Relation::Until, &words.until),
            (Relation::After, &words.after),
            (Relation::Since, &words.since),
            (Relation::During, &words.during),
        ];
        let relations = relations.into_iter().filter(|(_, pattern)| !pattern.is_empty());
        let exact = |list: &[String]| {
            list.iter().map(|pattern| Regex::new(&format!("^(?:{pattern})$"))).collect::<Result<_, _>>()
        };
        Ok(Self {
            forms: forms.map(|(form, pattern)| Ok((form, whole_words(&filled(pattern))?))).collect::<Result<_, _>>()?,
            relations: relations
                .map(|(relation, pattern)| Ok((relation, ending(pattern)?)))
                .collect::<Result<_, _>>()?,
            between: [ending(opening)?, Regex::new(&format!("^ (?:{joint}) $"))?],
            day_before: ending(&filled(&format!("(?<opening>(?:{opening}) )?(?:{day})(?<joint> (?:{joint}))?")))?,
            day_after: Regex::new(&filled(&format!(r"^(?<joint> (?:{joint}))? (?:{day})(?: {{year}})?\b")))?,
            months: exact(&words.months)?,
            weekdays: exact(&words.weekdays)?,
            counts: exact(&words.counts)?,
            units: exact(&words.units)?,
        })
    }
}

#[derive(Clone, Copy)]
pub struct Calendar {
    pub today: Date,
    /// A date without a year is the last one that starts by this day.
    pub latest: Date,
}

/// Whole days. An end that is missing is open.
#[derive(Debug, PartialEq)]
pub struct Period {
    pub first: Option<Date>,
    pub last: Option<Date>,
    /// The words that name the period.
    pub bytes: Range<usize>,
    pub year: Option<NamedYear>,
    /// The year that was taken for a date that names none.
    pub assumed_year: Option<i16>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NamedYear {
    pub year: i16,
    pub stands_alone: bool,
}

struct DateMention {
    form: DateForm,
    first: Date,
    last: Date,
    /// The offsets are in the folded text.
    bytes: Range<usize>,
    year: Option<NamedYear>,
    /// Whether it names a month but no year.
    lacks_year: bool,
}

impl DateRules {
    pub fn find(&self, text: &str, calendar: Calendar) -> Vec<Period> {
        let plain = FoldedText::new(text);
        let mut mentions = self.mentions(&plain.text, calendar).into_iter().peekable();
        let mut periods = Vec::new();
        let mut previous_end = 0;
        while let Some(mut mention) = mentions.next() {
            let free = previous_end
                ..mentions
                    .peek()
                    .filter(|next| next.form == DateForm::Date)
                    .map_or(plain.text.len(), |next| next.bytes.start);
            let before = &plain.text[..mention.bytes.start];
            let opening = self.between[0].find(before);
            let closes =
                |next: &DateMention| self.between[1].is_match(&plain.text[mention.bytes.end..next.bytes.start]);
            let (first, last, start) = if let Some(opening) = opening
                && let Some(end) = mentions.next_if(closes)
            {
                // "From 28 December to 3 January 2021": the start takes its year from the end.
                let again =
                    self.mentions(&plain.text[mention.bytes.clone()], Calendar { latest: end.last, ..calendar });
                mention.bytes.end = end.bytes.end;
                mention.lacks_year &= end.lacks_year;
                (Some(again.first().map_or(mention.first, |start| start.first)), Some(end.last), opening.start())
            } else if let Some(start) = self.add_day_alone(text, &plain, free, &mut mention) {
                (Some(mention.first), Some(mention.last), start)
            } else {
                let relation =
                    self.relations.iter().find_map(|(relation, word)| Some((*relation, word.find(before)?.start())));
                let (relation, start) = match relation {
                    None if mention.form == DateForm::DateAfterAWord => continue,
                    found => found.unwrap_or((Relation::During, mention.bytes.start)),
                };
                match relation {
                    Relation::During => (Some(mention.first), Some(mention.last), start),
                    Relation::Before => (None, mention.first.yesterday().ok(), start),
                    Relation::Until => (None, Some(mention.last), start),
                    Relation::After => (mention.last.tomorrow().ok(), None, start),
                    Relation::Since => (Some(mention.first), None, start),
                }
            };
            previous_end = mention.bytes.end;
            let assumed_year = mention.lacks_year.then(|| first.unwrap_or(mention.first).year());
            let bytes = plain.original(start..mention.bytes.end);
            periods.push(Period { first, last, bytes, year: mention.year, assumed_year });
        }
        periods
    }

    /// Widens one day to the period of "from 20 to 27 September" or "September 20-27", and gives where its words start.
    /// No other date has the `free` bytes around it.
    fn add_day_alone(
        &self,
        text: &str,
        plain: &FoldedText,
        free: Range<usize>,
        date: &mut DateMention,
    ) -> Option<usize> {
        if date.form != DateForm::Date || date.first != date.last {
            return None;
        }
        // A folded text has no dashes, so they are looked for before the word that starts at this byte.
        let has_dash_before =
            |byte: usize| text[..plain.original(byte..byte + 1).start].trim_end().ends_with(['-', '–']);
        let before = &plain.text[free.start..date.bytes.start];
        let after = &plain.text[date.bytes.end..free.end];
        let is_joined = |found: &Captures<'_>, byte| found.name("joint").is_some() || has_dash_before(byte);
        let other_day = |found: &Captures<'_>, month: Date| month.with().day(found["day"].parse().ok()?).build().ok();
        if let Some(found) = self.day_before.captures(before).filter(|found| is_joined(found, date.bytes.start)) {
            // "From 28 to 3 March" starts in February.
            let same_month = other_day(&found, date.last).filter(|&day| day < date.last);
            let earlier = || other_day(&found, date.last.checked_sub(1.month()).ok()?);
            date.first = same_month.or_else(|| found.name("opening").and_then(|_| earlier()))?;
            return Some(free.start + found.get_match().start());
        }
        let found = self.day_after.captures(after).filter(|found| is_joined(found, date.bytes.end + 1))?;
        let year = found.name("year").and_then(|year| year.as_str().parse().ok());
        let first = year.map_or(Some(date.first), |year| date.first.with().year(year).build().ok())?;
        date.last = other_day(&found, first).filter(|&day| day > first)?;
        date.first = first;
        date.lacks_year &= year.is_none();
        date.bytes.end += found.get_match().end();
        Some(self.between[0].find(before).map_or(date.bytes.start, |opening| free.start + opening.start()))
    }

    /// The dates in the text, in order. Of dates that overlap, the first and longest is kept.
    fn mentions(&self, text: &str, calendar: Calendar) -> Vec<DateMention> {
        let found = self.forms.iter().flat_map(|(form, regex)| regex.captures_iter(text).map(|found| (*form, found)));
        let found = found.filter(|(_, found)| !found[0].is_empty());
        let mut mentions: Vec<DateMention> =
            found.filter_map(|(form, found)| self.resolve(form, &found, calendar)).collect();
        mentions.sort_by_key(|mention| (mention.bytes.start, std::cmp::Reverse(mention.bytes.end)));
        mentions.dedup_by(|next, kept| next.bytes.start < kept.bytes.end);
        mentions
    }

    fn resolve(
        &self,
        form: DateForm,
        found: &Captures<'_>,
        Calendar { today, latest }: Calendar,
    ) -> Option<DateMention> {
        let number = |slot: &str, names: &[Regex]| {
            let word = found.name(slot)?.as_str();
            word.parse().ok().or_else(|| (1..).zip(names).find(|(_, name)| name.is_match(word)).map(|(at, _)| at))
        };
        let day: Option<i32> = number("day", &[]);
        let month = number("month", &self.months);
        let year = number("year", &[]);
        let count = number("count", &self.counts);
        let unit = number("unit", &self.units).map(CalendarUnit);
        let (first, last) = match (form, unit, number("weekday", &self.weekdays)) {
            (_, _, Some(weekday)) => {
                let from = if form == DateForm::Previous { today.yesterday().ok()? } else { today };
                let back = (i32::from(from.weekday().to_monday_one_offset()) - weekday).rem_euclid(7);
                CalendarUnit::DAY.around(from, back)?
            }
            (DateForm::DaysBack(days), ..) => CalendarUnit::DAY.around(today, days)?,
            (DateForm::Current, Some(unit), _) => unit.around(today, 0)?,
            (DateForm::Previous, Some(unit), _) if unit != CalendarUnit::DAY => unit.around(today, 1)?,
            (DateForm::Ago, Some(unit), _) => unit.around(today, count?)?,
            (DateForm::Recent | DateForm::Previous, Some(unit), _) => {
                let count = count.unwrap_or(if unit == CalendarUnit::DAY { A_FEW } else { 1 });
                (today.checked_sub(unit.times(count)).ok()?, today)
            }
            _ => {
                let in_year = |year: i32| Date::new(year as i16, month.unwrap_or(1) as i8, day.unwrap_or(1) as i8).ok();
                let mut years = (0..=8).map(|back| i32::from(latest.year()) - back);
                let first =
                    year.map_or_else(|| years.find_map(|year| in_year(year).filter(|&day| day <= latest)), in_year)?;
                CalendarUnit(if day.is_some() {
                    1
                } else if month.is_some() {
                    3
                } else {
                    4
                })
                .around(first, 0)?
            }
        };
        let year = year.map(|year| NamedYear { year: year as i16, stands_alone: month.is_none() });
        let lacks_year = month.is_some() && year.is_none();
        Some(DateMention { form, first, last, bytes: found.get_match().range(), year, lacks_year })
    }
}

/// Day, week, month or year, counted from 1.
#[derive(Clone, Copy, PartialEq)]
struct CalendarUnit(i32);

impl CalendarUnit {
    const DAY: Self = Self(1);

    fn times(self, count: i32) -> Span {
        match self.0 {
            1 => count.days(),
            2 => count.weeks(),
            3 => count.months(),
            _ => count.years(),
        }
    }

    /// The first and last day of the calendar's unit that lies `back` units before `day`.
    fn around(self, day: Date, back: i32) -> Option<(Date, Date)> {
        let day = day.checked_sub(self.times(back)).ok()?;
        let first = match self.0 {
            1 => day,
            2 => day.checked_sub(day.weekday().to_monday_zero_offset().days()).ok()?,
            3 => day.first_of_month(),
            _ => day.first_of_year(),
        };
        Some((first, first.checked_add(self.times(1)).ok()?.yesterday().ok()?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::rules::built_in;

    /// Reads the periods as if today were a Wednesday.
    fn read(language: &str, text: &str) -> String {
        let today = jiff::civil::date(2024, 3, 13);
        let periods = built_in(language).dates.as_ref().unwrap().find(text, Calendar { today, latest: today });
        let day = |day: Option<Date>| day.map(|day| day.to_string()).unwrap_or_default();
        let show = |period: Period| format!("{}: {}..{}", &text[period.bytes], day(period.first), day(period.last));
        periods.into_iter().map(show).collect::<Vec<_>>().join("; ")
    }

    #[test]
    fn periods_in_each_language() {
        for (language, words, days) in [
            ("en", "last week", "2024-03-04..2024-03-10"),
            ("en", "in the last few days", "2024-03-10..2024-03-13"),
            ("en", "over the past 2 weeks", "2024-02-28..2024-03-13"),
            ("en", "this year", "2024-01-01..2024-12-31"),
            ("en", "since yesterday", "2024-03-12.."),
            ("en", "before 3 October", "..2023-10-02"),
            ("en", "after October 3rd, 2021", "2021-10-04.."),
            ("en", "on 2020-02-29", "2020-02-29..2020-02-29"),
            ("en", "in February", "2024-02-01..2024-02-29"),
            ("en", "in 2019", "2019-01-01..2019-12-31"),
            ("en", "on Monday", "2024-03-11..2024-03-11"),
            ("en", "two months ago", "2024-01-01..2024-01-31"),
            ("en", "from 28 December to 3 January 2021", "2020-12-28..2021-01-03"),
            ("en", "from 20 to 27 September 2023", "2023-09-20..2023-09-27"),
            ("en", "between the 20th and the 27th of September", "2023-09-20..2023-09-27"),
            ("en", "from September 20 to 27, 2021", "2021-09-20..2021-09-27"),
            ("en", "20–27 September 2023", "2023-09-20..2023-09-27"),
            ("en", "from 28 to 3 March 2021", "2021-02-28..2021-03-03"),
            ("de", "vom 20. bis 27. September 2023", "2023-09-20..2023-09-27"),
            ("de", "zwischen dem 1. und dem 5.3.2020", "2020-03-01..2020-03-05"),
            ("fr", "du 20 au 27 septembre 2023", "2023-09-20..2023-09-27"),
            ("fr", "la semaine dernière", "2024-03-04..2024-03-10"),
            ("fr", "depuis le 1er février", "2024-02-01.."),
            ("fr", "il y a trois jours", "2024-03-10..2024-03-10"),
            ("fr", "avant-hier", "2024-03-11..2024-03-11"),
            ("fr", "ces derniers jours", "2024-03-10..2024-03-13"),
            ("es", "del 20 al 27 de septiembre de 2023", "2023-09-20..2023-09-27"),
            ("es", "el mes pasado", "2024-02-01..2024-02-29"),
            ("es", "antes del 3 de octubre", "..2023-10-02"),
            ("es", "en los últimos dos meses", "2024-01-13..2024-03-13"),
            ("es", "en marzo de 2020", "2020-03-01..2020-03-31"),
            ("de", "im März 2020", "2020-03-01..2020-03-31"),
            ("de", "vor dem 3. Oktober", "..2023-10-02"),
            ("de", "bis zum 5.3.2020", "..2020-03-05"),
            ("de", "letzte Woche", "2024-03-04..2024-03-10"),
            ("de", "in den letzten Tagen", "2024-03-10..2024-03-13"),
            ("de", "vor drei Tagen", "2024-03-10..2024-03-10"),
            ("de", "vorgestern", "2024-03-11..2024-03-11"),
            ("de", "zwischen Januar und April 2020", "2020-01-01..2020-04-30"),
        ] {
            assert_eq!(read(language, &format!("Taiwan {words}?")), format!("{words}: {days}"));
        }
    }

    #[test]
    fn a_day_belongs_to_one_date() {
        let expected = "3 January: 2024-01-03..2024-01-03; 5 February: 2024-02-05..2024-02-05";
        assert_eq!(read("en", "3 January and 5 February"), expected);
    }

    #[test]
    fn words_that_only_look_like_dates_are_left() {
        for text in ["a protest march", "Theresa May resigns", "Euro 2020", "Black Friday", "on 31 February"] {
            assert_eq!(read("en", text), "", "{text}");
        }
    }
}
