//! Separates the spoken words of captions from speaker labels and descriptions of sounds.

use std::collections::HashMap;
use std::sync::LazyLock;

use regex::Regex;
use unicode_normalization::UnicodeNormalization;

use super::parsed::{CueLine, ParsedCue, SpeakerMark};
use crate::text::sentences::has_stop;
use crate::text::spacing::transcript_words;
use crate::types::Span;

const NOTES: [char; 3] = ['♪', '♫', '♬'];
/// After a hyphen at a line's end, these start a new word: "Ein- und Ausreise".
const CONJUNCTIONS: [&str; 5] = ["and", "or", "to", "und", "oder"];

/// Square brackets count anywhere, and round ones and stars only around whole lines.
static DESCRIPTION: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?m)\[[^\[\]]*\]|^[ -]*(?:\([^()]*\)|\*[^*]+\*) *$|\(\p{Lu}{4}[\p{Lu} ]*\)$|^\(\p{Lu}[\p{Lu} ]+\)")
        .expect("the pattern is valid")
});
static MUSIC: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?i)musi[ckq]|melod|tune\b|theme|jingle|fanfare|\bgong").expect("the pattern is valid")
});
static SPEAKER: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"^(?<turn>>>+ *|[-–—] +)?(?:(?<name>\p{Lu}[\p{L}.'’]+(?: [\p{Lu}\d][\p{L}\d.'’-]*){0,2}):(?: +|$))?")
        .expect("the pattern is valid")
});

static ROLE: LazyLock<Regex> = LazyLock::new(|| {
    let roles = "anchor|announcer|boy|caller|correspondent|girl|guest|host|interviewer|man|moderator|narrator|newsreader|\
        presenter|reporter|speaker|voice|woman|frau|mann|moderatorin|reporterin|sprecher|sprecherin";
    Regex::new(&format!(r"(?i)^(?:{roles})(?: \d+)?$")).expect("the pattern is valid")
});
/// A single word in capitals with fewer letters may be an acronym, as in "NATO: the exercise goes ahead".
const NO_ACRONYM: usize = 7;

/// Whether a name before a colon says who speaks, and is not itself spoken. It starts `times` lines of the file.
fn is_speaker_label(name: &str, rest: &str, times: usize) -> bool {
    let is_in_capitals = |text: &str| !text.contains(char::is_lowercase);
    let is_full_name = name.contains(' ');
    let opens_speech = !rest.starts_with(char::is_lowercase);
    ROLE.is_match(name)
        || if is_in_capitals(name) {
            let stands_out = rest.is_empty() || !is_in_capitals(rest);
            let is_long = is_full_name || name.chars().count() >= NO_ACRONYM;
            stands_out && (opens_speech && (is_long || times > 1 || rest.is_empty()) || is_long && times > 1)
        } else {
            // One word that comes a few times is as likely a dateline.
            opens_speech && times >= if is_full_name { 2 } else { 4 }
        }
}

/// A cue's spoken words, each with its speaker.
pub struct Spoken {
    pub span: Span,
    pub words: Vec<(String, Option<SpeakerMark>)>,
    /// The words that follow `>>>`, by which American captioners mark a new story. It may be one past the last.
    pub story_marks: Vec<usize>,
    pub has_music: bool,
}

/// The words of a transcript, which has nothing else.
pub fn verbatim(cue: ParsedCue) -> Spoken {
    let of_line = |line: &CueLine| {
        let text = String::from_iter(line.text.replace('\t', " ").replace(is_invisible, "").nfc());
        Vec::from_iter(transcript_words(&text).into_iter().map(|word| (word, line.speaker.clone())))
    };
    Spoken {
        span: cue.span,
        words: cue.lines.iter().flat_map(of_line).collect(),
        story_marks: Vec::new(),
        has_music: false,
    }
}

pub fn interpret(cues: Vec<ParsedCue>) -> Vec<Spoken> {
    let mut times = HashMap::<String, usize>::new();
    let names =
        cues.iter().flat_map(|cue| &cue.lines).filter_map(|line| SPEAKER.captures(line.text.trim())?.name("name"));
    names.for_each(|name| *times.entry(name.as_str().into()).or_default() += 1);
    let mut marked = None;
    let mut turns = 0;
    let mut sentence_ended = true;
    let interpret_cue = |cue: ParsedCue| {
        let tidy = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ").replace(is_invisible, "");
        let text = cue.lines.iter().map(|line| tidy(&line.text)).collect::<Vec<_>>().join("\n");
        let text: String = text.nfc().collect();
        let has_music =
            text.contains(NOTES) || DESCRIPTION.find_iter(&text).any(|found| MUSIC.is_match(found.as_str()));
        // The line breaks stay, so that each line keeps its speaker.
        let text = DESCRIPTION.replace_all(&text, |found: &regex::Captures<'_>| found[0].replace(|c| c != '\n', " "));
        let mut words: Vec<(String, Option<SpeakerMark>)> = Vec::new();
        let mut story_marks = Vec::new();
        for (line, text) in cue.lines.into_iter().zip(text.replace(NOTES, " ").split('\n')) {
            let mut text = text.trim();
            if text.starts_with(">>>") {
                story_marks.push(words.len());
            }
            if let Some(mark) = SPEAKER.captures(text) {
                let turn = mark.name("turn").filter(|turn| sentence_ended || turn.as_str().starts_with('>'));
                let name = mark.name("name").map(|name| name.as_str());
                let rest = &text[mark[0].len()..];
                let is_label = |name: &&str| {
                    turn.is_some_and(|turn| turn.as_str().starts_with('>'))
                        || sentence_ended && is_speaker_label(name, rest, times.get(*name).copied().unwrap_or(1))
                };
                if let Some(name) = name.filter(is_label) {
                    (marked, text) = (Some(SpeakerMark::Named(name.into())), rest);
                } else if let Some(turn) = turn {
                    turns += 1;
                    (marked, text) = (Some(SpeakerMark::Next(turns)), &text[turn.end()..]);
                }
            }
            let speaker = line.speaker.or(marked.clone());
            for (at, word) in transcript_words(text).into_iter().enumerate() {
                sentence_ended = has_stop(&word);
                match words.last_mut() {
                    Some((last, _)) if at == 0 && is_broken(last) && !CONJUNCTIONS.contains(&word.as_str()) => {
                        *last += &word
                    }
                    _ => words.push((word, speaker.clone())),
                }
            }
        }
        if !words.iter().any(|(word, _)| word.contains(char::is_alphanumeric)) {
            words.clear();
            story_marks.fill(0);
        }
        Spoken { span: cue.span, words, story_marks, has_music }
    };
    cues.into_iter().map(interpret_cue).collect()
}

fn is_broken(word: &str) -> bool {
    word.strip_suffix('-').is_some_and(|start| start.ends_with(char::is_alphanumeric))
}

/// Control codes, soft hyphens and marks of direction.
fn is_invisible(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{feff}')
}
