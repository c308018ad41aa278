//! Transcripts in JSON: that of Podcasting 2.0, those of Whisper's programs and of OpenAI's API, and our own.

use serde_json::Value;

use super::clock::{self, TimeBase};
use super::parsed::{Parsed, ParsedCue};
use crate::types::{Seconds, Span};

pub fn is_json(text: &str) -> bool {
    text.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with(['"', '}']))
}

/// The places of faults are the numbers of segments, except for a line where the file is no JSON.
pub fn parse(text: &str) -> (Parsed, &'static str) {
    let mut parsed = Parsed { is_verbatim: true, ..Parsed::default() };
    let file: Value = match serde_json::from_str(text) {
        Ok(file) => file,
        Err(error) => {
            return (Parsed { faults: vec![(error.line(), format!("it is not JSON: {error}"))], ..parsed }, "line");
        }
    };
    parsed.language = file["language"].as_str().and_then(|tag| tag.parse().ok());
    let Some(segments) = ["segments", "transcription", "words"].iter().find_map(|name| file[name].as_array()) else {
        return (
            Parsed { faults: vec![(1, "this JSON has no list of \"segments\" or \"words\"".into())], ..parsed },
            "line",
        );
    };
    let mut speaker = None;
    for (number, segment) in (1..).zip(segments) {
        // Podcasting 2.0 may name a speaker only where the turn starts.
        speaker = segment["speaker"].as_str().or(speaker);
        let words = segment["words"].as_array().filter(|words| !words.is_empty());
        // WhisperX leaves numerals without times, and then the segment's own must do.
        let timed =
            words.and_then(|words| words.iter().map(|word| cue(word, speaker).ok()).collect::<Option<Vec<_>>>());
        match timed.map_or_else(|| cue(segment, speaker).map(|whole| vec![whole]), Ok) {
            Ok(cues) => parsed.cues.extend(cues),
            Err(cause) => parsed.faults.push((number, cause)),
        }
    }
    (parsed, "segment")
}

fn cue(part: &Value, speaker: Option<&str>) -> Result<ParsedCue, String> {
    let time = |names: [&str; 3]| -> Result<Seconds, String> {
        let as_text = |value: &Value| value.as_str().map(String::from).or_else(|| Some(value.as_f64()?.to_string()));
        let in_seconds = as_text(&part[names[0]]).or_else(|| as_text(&part[names[1]]));
        let text = in_seconds.or_else(|| Some(as_text(&part["offsets"][names[2]])? + "ms"));
        TimeBase::default().read(&text.ok_or_else(|| format!("it has no {}", names[0]))?)
    };
    let span: Span = clock::span(time(["start", "startTime", "from"])?, time(["end", "endTime", "to"])?)?;
    let text = ["text", "body", "word"].iter().find_map(|name| part[name].as_str()).ok_or("it has no text")?;
    Ok(ParsedCue::of_text(span, text, speaker))
}
