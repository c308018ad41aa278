//! SRT and WebVTT: blocks of lines, each with a line of times. Real files mix the two, so one reader takes both.

use std::sync::LazyLock;

use regex::Regex;

use super::clock::{self, TimeBase};
use super::markup;
use super::parsed::{Parsed, ParsedCue};
use crate::types::Span;

/// Word processors turn the arrow's hyphens into a dash.
static ARROW: LazyLock<Regex> = LazyLock::new(|| Regex::new("[-–—]+ ?>|→").expect("the pattern is valid"));

pub fn is_webvtt(text: &str) -> bool {
    text.trim_start().get(..6).is_some_and(|start| start.eq_ignore_ascii_case("WEBVTT"))
}

pub fn is_timing(line: &str) -> bool {
    ARROW.find(line).is_some_and(|arrow| {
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
    let mut texts: Vec<(Span, Vec<&str>)> = Vec::new();
    let mut last_was_read = false;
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
        let is_aside = ["NOTE", "STYLE", "REGION"].contains(&first.split_whitespace().next().unwrap_or_default());
        if is_webvtt(first) || is_aside && is_webvtt(text) {
            last_was_read = false;
            if !block.iter().any(|(_, line)| is_timing(line)) || is_aside {
                continue;
            }
        } else if !starts_cue(0) && !starts_cue(1) {
            // Anything else is text after a stray blank line.
            let opens_with_time = |line: &str| line.split(' ').next().is_some_and(|word| word.matches(':').count() > 1);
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
                    Ok(span) => texts.push((span, Vec::new())),
                    Err(cause) => parsed.faults.push((number, cause)),
                }
            } else if let Some((_, lines)) = texts.last_mut().filter(|_| last_was_read)
                && !(starts_cue(at + 1) && (at == 0 || is_counter(line)))
            {
                lines.push(line);
            }
        }
    }
    parsed.cues =
        texts.into_iter().map(|(span, lines)| ParsedCue { span, lines: markup::strip(&lines.join("\n")) }).collect();
    parsed
}

fn read_timing(line: &str) -> Result<Span, String> {
    let mut sides = ARROW.splitn(line, 2);
    let start = sides.next().unwrap_or_default();
    let rest = sides.next().unwrap_or_default();
    // Positions and settings may follow the end.
    let end = rest.split_whitespace().next().unwrap_or_default();
    clock::span(TimeBase::default().read(start)?, TimeBase::default().read(end)?)
}
