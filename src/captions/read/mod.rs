//! Reads caption files and transcripts into timed words. The format is told by the content.

mod ass;
mod blocks;
mod clock;
mod json;
mod marks;
mod markup;
mod parsed;
mod roll_up;
mod sami;
mod scc;
mod stl;
mod timecode;
mod timeline;
mod ttml;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::text_file;
use crate::types::{Chapter, Language, Seconds, Segment, Span, Word};
use parsed::{Parsed, ParsedCue};

/// Further bad cues are only counted.
const MAX_WARNINGS: usize = 10;
const HEAD_BYTES: u64 = 8_192;
const MOST_JSON_BYTES: u64 = 50_000_000;

#[derive(Debug, thiserror::Error)]
pub enum CaptionError {
    #[error("the caption file is empty")]
    Empty,
    #[error("the caption file cannot be read: {0}")]
    NotText(io::Error),
    #[error("the caption file cannot be read: {unit} {place}: {cause}")]
    Malformed { unit: &'static str, place: usize, cause: String },
}

/// What a caption file says, with times from the start of the recording.
#[derive(Debug)]
pub struct Captions {
    pub words: Vec<Word>,
    /// Speakers and music as far as the file marks them, without gaps.
    pub segments: Vec<Segment>,
    /// Where the captioner marked a new story.
    pub chapters: Vec<Chapter>,
    pub title: Option<String>,
    pub language: Option<Language>,
    pub warnings: Vec<String>,
    /// Whether the times are those of the sound, and no longer the file's.
    pub is_aligned: bool,
}

/// Whether the file is meant as captions, by how it starts.
pub fn holds_captions(path: &Path) -> io::Result<bool> {
    let mut head = Vec::new();
    File::open(path)?.take(HEAD_BYTES).read_to_end(&mut head)?;
    if text_file::decode(&head).is_ok_and(|text| json::is_json(&text)) {
        // Any JSON may start alike, so only the whole of it can tell.
        let mut whole = Vec::new();
        File::open(path)?.take(MOST_JSON_BYTES).read_to_end(&mut whole)?;
        return Ok(parse(&whole).is_ok_and(|(parsed, ..)| !parsed.cues.is_empty()));
    }
    Ok(looks_like_captions(&head))
}

fn looks_like_captions(head: &[u8]) -> bool {
    stl::is_stl(head)
        || text_file::decode(head).is_ok_and(|text| {
            [ttml::is_ttml, blocks::is_webvtt, sami::is_sami, scc::is_scc, ass::is_ass].iter().any(|is| is(&text))
                || text.lines().any(blocks::is_timing)
        })
}

/// The parsed file, the unit that its places count in, and the last place.
fn parse(bytes: &[u8]) -> Result<(Parsed, &'static str, usize), CaptionError> {
    if stl::is_stl(bytes) {
        return Ok((stl::parse(bytes), "block", stl::blocks_in(bytes)));
    }
    // Pasted text has no-break spaces even within tags, where XML would read them as part of a name.
    let text = text_file::decode(bytes).map_err(CaptionError::NotText)?.replace(['\u{a0}', '\u{202f}'], " ");
    if text.trim().is_empty() {
        return Err(CaptionError::Empty);
    }
    let (parsed, unit) = match &text {
        text if json::is_json(text) => json::parse(text),
        text if scc::is_scc(text) => (scc::parse(text), "line"),
        text if ass::is_ass(text) => (ass::parse(text), "line"),
        text if sami::is_sami(text) => (sami::parse(text), "line"),
        text if text.trim_start().starts_with('<') => (ttml::parse(text), "line"),
        text => (blocks::parse(text), "line"),
    };
    Ok((parsed, unit, text.lines().count()))
}

impl Captions {
    /// `recording` is the length of the media that the captions belong to, if there is any.
    pub fn read(bytes: &[u8], recording: Option<Seconds>) -> Result<Self, CaptionError> {
        let (Parsed { mut cues, faults, title, language, origin, stretch, is_verbatim }, unit, last) = parse(bytes)?;
        cues.iter_mut().for_each(|cue| cue.lines.retain(|line| !line.text.trim().is_empty()));
        cues.retain(|cue| !cue.lines.is_empty());
        if cues.is_empty() {
            let none = || (last, "the file ends here without a cue that has text".into());
            let (place, cause) = faults.into_iter().next().unwrap_or_else(none);
            return Err(CaptionError::Malformed { unit, place, cause });
        }

        let listed = faults.iter().take(MAX_WARNINGS);
        let mut warnings: Vec<String> = listed
            .map(|(place, cause)| format!("Captions, {unit} {place}: {cause}. This part was left out."))
            .collect();
        if faults.len() > MAX_WARNINGS {
            warnings.push(format!("{} more cues could not be read.", faults.len() - MAX_WARNINGS));
        }
        warnings.extend(timecode::check_stray_cues(&mut cues, recording));
        cues.sort_by(|a, b| a.span.start.0.total_cmp(&b.span.start.0));
        if !is_verbatim {
            roll_up::drop_repeats(&mut cues);
        }
        let mut cues = Vec::from_iter(cues.into_iter().flat_map(ParsedCue::split_at_times));
        cues.sort_by(|a, b| a.span.start.0.total_cmp(&b.span.start.0));
        let origin = origin.or(is_verbatim.then_some(Seconds(0.0)));
        warnings.extend(timecode::move_to_zero(&mut cues, origin, recording));
        for time in cues.iter_mut().flat_map(|ParsedCue { span, .. }| [&mut span.start, &mut span.end]) {
            time.0 *= stretch.unwrap_or(1.0);
        }
        let spoken = if is_verbatim { cues.into_iter().map(marks::verbatim).collect() } else { marks::interpret(cues) };
        let (words, segments, chapters) = timeline::lay_out(spoken);
        Ok(Self { words, segments, chapters, title, language, warnings, is_aligned: false })
    }

    /// Gives each word a new time. The speakers' turns and the story marks move with their words.
    pub fn align(&mut self, spans: &[Span]) {
        let moved = |time: Seconds| {
            let next = self.words.partition_point(|word| word.span.middle() < time);
            let before = next.checked_sub(1).map(|at| (self.words[at].span.end, spans[at].end));
            let after = self.words.get(next).map(|word| (word.span.start, spans[next].start));
            let distance = |(old, _): &(Seconds, Seconds)| (*old - time).0.abs();
            let nearest = after.into_iter().chain(before).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let time = nearest.map_or(time, |(old, new)| time + (new - old));
            time.min(after.map_or(time, |(_, new)| new)).max(before.map_or(Seconds(0.0), |(_, new)| new))
        };
        let mut start = Seconds(0.0);
        for segment in &mut self.segments {
            segment.span = Span { start, end: moved(segment.span.end).max(start) };
            start = segment.span.end;
        }
        self.segments.retain(|segment| segment.span.start < segment.span.end);
        self.chapters.iter_mut().for_each(|chapter| chapter.start = moved(chapter.start));
        self.words.iter_mut().zip(spans).for_each(|(word, span)| word.span = *span);
        self.is_aligned = true;
    }

    pub fn duration(&self) -> Seconds {
        self.segments.last().map_or(Seconds(0.0), |last| last.span.end)
    }
}

#[cfg(test)]
mod format_tests;
#[cfg(test)]
mod tests;
