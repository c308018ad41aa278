//! The `Range` header, as RFC 9110 reads it.

use std::ops::Range;

#[derive(Debug, PartialEq)]
pub enum AskedRange {
    /// The header is to be ignored: it is malformed, has another unit, or asks for several parts.
    Whole,
    Part(Range<u64>),
    Unsatisfiable,
}

impl AskedRange {
    pub fn of(header: &str, length: u64) -> Self {
        // A number may be longer than any integer.
        let number = |digits: &str| {
            (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
                .then(|| digits.parse().unwrap_or(u64::MAX))
        };
        let bytes = |range: &str| match range.split_once('-')? {
            ("", last) => Some(length.saturating_sub(number(last)?)..length),
            (first, "") => Some(number(first)?..length),
            (first, last) => Some(
                number(first)?..length.min(number(last).filter(|&last| Some(last) >= number(first))?.saturating_add(1)),
            ),
        };
        let Some((_, ranges)) = header.split_once('=').filter(|(unit, _)| unit.eq_ignore_ascii_case("bytes")) else {
            return Self::Whole;
        };
        let ranges: Option<Vec<_>> =
            ranges.split(',').map(str::trim).filter(|range| !range.is_empty()).map(bytes).collect();
        let Some(mut ranges) = ranges.filter(|ranges| !ranges.is_empty()) else { return Self::Whole };
        ranges.retain(|range| !range.is_empty());
        match &ranges[..] {
            [] => Self::Unsatisfiable,
            [only] => Self::Part(only.clone()),
            _ => Self::Whole,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::AskedRange::{self, Part, Unsatisfiable, Whole};

    #[test]
    fn a_range_is_shortened_ignored_or_refused() {
        for (header, meant) in [
            ("bytes=2-4", Part(2..5)),
            ("Bytes=-99", Part(0..10)),
            ("bytes=8-99999999999999999999999", Part(8..10)),
            ("bytes=50-, 3-", Part(3..10)),
            ("bytes=10-", Unsatisfiable),
            ("bytes=-0", Unsatisfiable),
            ("bytes=0-1,4-5", Whole),
            ("bytes=5-2", Whole),
            ("seconds=1-2", Whole),
            ("bytes=", Whole),
        ] {
            assert_eq!(AskedRange::of(header, 10), meant, "{header}");
        }
    }
}
