//! Programme timecodes: broadcasters count from 10:00:00, from 01:00:00 or by the time of day.

use super::clock::timecode;
use super::parsed::ParsedCue;
use crate::types::{Seconds, Span};

const HOUR: f64 = 3600.0;
/// How late in a programme its first words may come, and how early its leader.
const LEAD: f64 = 600.0;

/// Up to this many cues can be strays, if they come this long after all others.
const MOST_STRAYS: usize = 3;
const STRAY_GAP: f64 = 2.0 * HOUR;
/// No recording has a pause of this length, so the time is surely mistyped.
const IMPOSSIBLE_GAP: f64 = 24.0 * HOUR;

/// Warns of cues far beyond the others. Those that cannot be right follow the cue before them in the file.
pub fn check_stray_cues(cues: &mut [ParsedCue], recording: Option<Seconds>) -> Option<String> {
    let mut starts = Vec::from_iter(cues.iter().map(|cue| cue.span.start.0));
    starts.sort_by(f64::total_cmp);
    let is_gap = |&at: &usize| starts[at] - starts[at - 1] > STRAY_GAP.max(starts[at - 1] - starts[0]);
    let at = (starts.len() - MOST_STRAYS.min(starts.len() / 2)..starts.len()).find(is_gap)?;
    let first = Seconds(starts[at]);
    if recording.is_some_and(|length| first <= length) {
        return None;
    }
    let warning = format!(
        "A cue at {} lies far beyond the others, which end at {}.",
        timecode(first),
        timecode(Seconds(starts[at - 1]))
    );
    if starts[at] - starts[at - 1] < IMPOSSIBLE_GAP {
        return Some(warning + " Is its time mistyped?");
    }
    let mut reached = Seconds(starts[0]);
    for cue in cues {
        if cue.span.start >= first {
            cue.span = cue.span.shifted(reached - cue.span.start);
        }
        reached = cue.span.end.min(cue.span.start + Seconds(LEAD));
    }
    Some(warning + " It was put after the cue before it.")
}

/// Makes the times of sorted cues count from the start of the recording, and says what was done.
pub fn move_to_zero(cues: &mut Vec<ParsedCue>, stated: Option<Seconds>, recording: Option<Seconds>) -> Vec<String> {
    let mut warnings = Vec::new();
    // A label for the file often stands at 00:00:00, hours before the programme.
    let labels = cues.windows(2).take(3).position(|pair| (pair[1].span.start - pair[0].span.start).0 > 9.0 * HOUR);
    let labels = labels.map(|last| last + 1).filter(|&labels| cues.len() > 2 * labels).unwrap_or(0);
    let (first, last) = (cues[labels].span.start, cues[cues.len() - 1].span.start);
    let origin = match stated.filter(|&stated| stated <= last && first.0 >= stated.0 - LEAD) {
        Some(stated) => stated,
        None if recording.is_some_and(|length| last <= length) => Seconds(0.0),
        None => Seconds(guess_origin(first.0, last.0)),
    };
    if origin.0 > 0.0 {
        let before = cues.len();
        cues.retain(|cue| cue.span.end >= origin);
        for ParsedCue { span, .. } in cues.iter_mut() {
            *span = Span { start: span.start.max(origin) - origin, end: span.end - origin };
        }
        warnings.push(format!("The captions count from {}, which was taken as the start.", timecode(origin)));
        if cues.len() < before {
            warnings.push(format!("{} cues before that start were left out.", before - cues.len()));
        }
    }
    if let Some(length) = recording.filter(|&length| last - origin > length) {
        let cue = timecode(last - origin);
        let end = timecode(length);
        warnings
            .push(format!("The captions go on until {cue}, but the recording ends at {end}. Do they belong to it?"));
    }
    warnings
}

fn guess_origin(first: f64, last: f64) -> f64 {
    let ten = 10.0 * HOUR;
    if (ten - LEAD..ten).contains(&first) && last > ten {
        ten
    } else if first < HOUR {
        0.0
    } else if first % HOUR < LEAD || (ten..ten + HOUR).contains(&first) {
        first - first % HOUR
    } else {
        first - first % 60.0
    }
}
