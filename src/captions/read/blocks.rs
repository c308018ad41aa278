//! SRT, WebVTT and SBV: blocks of lines, each with a line of times. Real files mix them, so one reader takes all.

use std::collections::HashSet;
use std::sync::LazyLock;

use regex::Regex;

use super::clock::{self, TimeBase};
use super::markup;
use super::parsed::{Parsed, ParsedCue};
use crate::types::{Seconds, Span};

/// Word processors turn the arrow's hyphens into a dash.
static ARROW: LazyLock<Regex> = LazyLock::new(|| Regex::new("[-–—]+ ?>|→").expect("the pattern is valid"));

/// SBV has a comma in the arrow's place.
static SBV_TIMES: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"^(\d+:\d\d:\d\d\.\d+) ?, ?(\d+:\d\d:\d\d\.\d+)$").expect("the pattern is valid"));
/// MPEG's timestamps count at this rate, and wrap round after 33 bits.
const MPEG_RATE: f64 = 90_000.0;
const MPEG_PERIOD: f64 = (1_u64 << 33) as f64 / MPEG_RATE;

pub fn is_webvtt(text: &str) -> bool {
    text.trim_start().get(..6).is_some_and(|start| start.eq_ignore_ascii_case("WEBVTT"))
}

pub fn is_timing(line: &str) -> bool {
    SBV_TIMES.is_match(line.trim())
        || ARROW.find(line).is_some_and(|arrow| {
            let before = line[..arrow.start()].trim();
            before.starts_with(|c: char| c.is_ascii_digit()) && before.contains(':') && before.split(' ').count() <= 3
        })
}

fn is_counter(line: &str) -> bool {
    line.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn parse(text: &str) -> Parsed {
    let lines: Vec<(usize, &str)> =
        (1..).zip(text.lines().map(|line| line.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}'))).collect();
    let mut parsed = Parsed::default();
    let mut texts: Vec<((Span, Seconds), Vec<&str>)> = Vec::new();
    let mut last_was_read = false;
    let mut first_map = None;
    let mut shift = Seconds(0.0);
    for block in lines.split(|(_, line)| line.is_empty()).filter(|block| !block.is_empty()) {
        let (number, first) = block[0];
        let starts_cue = |at: usize| {
            let in_place_of_times = at == 0 || at == 1 && is_counter(first);
            block.get(at).is_some_and(|(_, line)| is_timing(line) || in_place_of_times && line.contains("-->"))
        };
        if is_webvtt(first) {
            let tag = block.iter().find_map(|(_, line)| line.to_lowercase().strip_prefix("language:")?.parse().ok());
            parsed.language = parsed.language.or(tag);
        }
        if let Some(map) = block.iter().find_map(|(_, line)| timestamp_map(line)) {
            let later = map - *first_map.get_or_insert(map);
            shift = Seconds(if later < -MPEG_PERIOD / 2.0 { later + MPEG_PERIOD } else { later });
        }
        let is_aside = ["NOTE", "STYLE", "REGION"].contains(&first.split_whitespace().next().unwrap_or_default());
        if is_webvtt(first) || is_aside && is_webvtt(text) {
            last_was_read = false;
            if !block.iter().any(|(_, line)| is_timing(line)) || is_aside {
                continue;
            }
        } else if !starts_cue(0) && !starts_cue(1) {
            // Anything else is text after a stray blank line.
            let opens_with_time = |line: &str| {
                let word = line.split([' ', '<']).next().unwrap_or_default();
                word.starts_with(|c: char| c.is_ascii_digit()) && word.matches(':').count() > 1
            };
            if is_counter(first) && block.len() > 1 || opens_with_time(first) || texts.is_empty() && !is_counter(first)
            {
                let cause =
                    "expected times such as 00:00:01,000 --> 00:00:04,000, as in SRT and WebVTT, or a TTML document";
                parsed.faults.push((number + usize::from(is_counter(first)), cause.into()));
                last_was_read = false;
            } else if is_counter(first) && texts.last().is_none_or(|(_, lines)| !lines.is_empty()) {
                continue;
            }
        }
        for (at, &(number, line)) in block.iter().enumerate() {
            if starts_cue(at) {
                let span = read_timing(line);
                last_was_read = span.is_ok();
                match span {
                    Ok(span) => texts.push(((span, shift), Vec::new())),
                    Err(cause) => parsed.faults.push((number, cause)),
                }
            } else if let Some((_, lines)) = texts.last_mut().filter(|_| last_was_read)
                && !(starts_cue(at + 1) && (at == 0 || is_counter(line)))
            {
                lines.push(line);
            }
        }
    }
    // A cue that spans two segments of a stream is in both.
    let mut seen = HashSet::new();
    texts.retain(|((span, shift), lines)| {
        first_map.is_none() || seen.insert((span.shifted(*shift).steps(100), lines.clone()))
    });
    let cue = |((span, shift), lines): ((Span, Seconds), Vec<&str>)| {
        let shift = shift.max(Seconds(0.0) - span.start);
        let mut lines = markup::strip(&lines.join("\n"));
        lines.iter_mut().for_each(|line| line.start = line.start.map(|start| start + shift));
        ParsedCue { span: span.shifted(shift), lines }
    };
    parsed.cues = texts.into_iter().map(cue).collect();
    parsed
}

/// The stream's time at which the cues of an HLS segment count from 0.
fn timestamp_map(line: &str) -> Option<f64> {
    let fields = line.to_uppercase().strip_prefix("X-TIMESTAMP-MAP=")?.to_owned();
    let field = |name: &str| fields.split(',').find_map(|field| field.trim().strip_prefix(name));
    let ticks = field("MPEGTS:")?.parse::<u64>().ok()? % (1 << 33);
    Some(ticks as f64 / MPEG_RATE - TimeBase::default().read(field("LOCAL:")?).ok()?.0)
}

fn read_timing(line: &str) -> Result<Span, String> {
    let line = SBV_TIMES.replace(line, "$1 --> $2");
    let mut sides = ARROW.splitn(&line, 2);
    let start = sides.next().unwrap_or_default();
    let rest = sides.next().unwrap_or_default();
    // Positions and settings may follow the end.
    let end = rest.split_whitespace().next().unwrap_or_default();
    clock::span(TimeBase::default().read(start)?, TimeBase::default().read(end)?)
}
