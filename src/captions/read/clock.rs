//! Parses the timestamps of caption files.

use crate::types::{Seconds, Span};

/// This limit is longer than any timecode in use. It keeps later sums finite.
const LATEST: f64 = 1e8;

#[derive(Clone, Copy)]
pub struct TimeBase {
    pub frames_per_second: f64,
    pub ticks_per_second: f64,
}

impl Default for TimeBase {
    fn default() -> Self {
        Self { frames_per_second: 25.0, ticks_per_second: 1.0 }
    }
}

impl TimeBase {
    /// Reads `1:02:03,4`, `02:03.4`, `01:02:03:10` with frames, or a number with a unit such as `90.5s`.
    pub fn read(self, text: &str) -> Result<Seconds, String> {
        let text = text.trim();
        let seconds = if text.contains(':') { self.clock_time(text) } else { self.offset(text) };
        seconds.filter(|&seconds| seconds < LATEST).map(Seconds).ok_or_else(|| {
            format!("{:?} is not a time such as 00:01:02.500", text.chars().take(40).collect::<String>())
        })
    }

    fn clock_time(self, text: &str) -> Option<f64> {
        let parts: Vec<&str> = text.split([':', ';']).map(str::trim).collect();
        let (hours, minutes, seconds, fraction) = match parts[..] {
            [minutes, seconds] => return Some(number(minutes)? * 60.0 + number(seconds).filter(|&s| s < 61.0)?),
            [hours, minutes, seconds] => (hours, minutes, seconds, 0.0),
            // Some SRT writers put a colon before the milliseconds.
            [hours, minutes, seconds, last] if last.len() == 3 => (hours, minutes, seconds, number(last)? / 1000.0),
            [hours, minutes, seconds, frames] => (hours, minutes, seconds, number(frames)? / self.frames_per_second),
            _ => return None,
        };
        let (minutes, seconds) = (number(minutes).filter(|&m| m < 60.0)?, number(seconds).filter(|&s| s < 61.0)?);
        Some(number(hours)? * 3600.0 + minutes * 60.0 + seconds + fraction)
    }

    fn offset(self, text: &str) -> Option<f64> {
        let digits = text.trim_end_matches(char::is_alphabetic);
        let unit = match text[digits.len()..].to_lowercase().as_str() {
            "h" => 3600.0,
            "m" => 60.0,
            "s" | "" => 1.0,
            "ms" => 0.001,
            "f" => self.frames_per_second.recip(),
            "t" => self.ticks_per_second.recip(),
            _ => return None,
        };
        Some(number(digits)? * unit)
    }
}

fn number(text: &str) -> Option<f64> {
    let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.' || byte == b',');
    text.replace(',', ".").parse().ok().filter(|_| is_plain)
}

pub fn span(start: Seconds, end: Seconds) -> Result<Span, String> {
    if end < start {
        Err(format!("the cue ends at {end}, before its start at {start}"))
    } else {
        Ok(Span { start, end })
    }
}

/// Formats a time as `10:00:00`.
pub fn timecode(time: Seconds) -> String {
    let seconds = time.0 as u64;
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
