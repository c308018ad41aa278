//! Gives each word of a cue its time, and joins the cues to segments.

use std::collections::HashMap;

use super::marks::Spoken;
use super::parsed::SpeakerMark;
use crate::text::sentences::range_in;
use crate::text::spacing::{TimedText, keep_apart, runs_on, written_words};
use crate::text::words::is_word_character;
use crate::types::{Chapter, Seconds, Segment, SoundKind, Span, Word};

/// A cue that stays on screen longer than its words can take has a wrong end.
const LONGEST_WORD: f64 = 1.5;
const LONGEST_LINGER: f64 = 5.0;
/// A shorter word would vanish when times are rounded.
const SHORTEST_WORD: f64 = 0.002;
/// Nobody speaks for long with less time than this for each word.
const QUICKEST_WORD: f64 = 0.15;
const SILENCE: Seconds = Seconds(2.0);
/// In a script without spaces, the text runs on from one cue to the next unless there is such a pause.
const PHRASE_PAUSE: Seconds = Seconds(0.5);

/// From cues in order to words that do not overlap. A word's share of its cue goes by its letters.
pub fn lay_out(cues: Vec<Spoken>) -> (Vec<Word>, Vec<Segment>, Vec<Chapter>) {
    let has_speakers = cues.iter().flat_map(|cue| &cue.words).any(|(_, speaker)| speaker.is_some());
    let mut labels: HashMap<Option<SpeakerMark>, String> = HashMap::new();
    let mut words = Vec::<Word>::new();
    let mut segments = Vec::<Segment>::new();
    let mut last_speaker = &None;
    let mut marked_words = Vec::new();
    let mut words_before = 0;
    for cue in &cues {
        marked_words.extend(cue.story_marks.iter().map(|mark| words_before + mark));
        words_before += cue.words.len();
    }
    marked_words.dedup();
    let together = shown_together(&cues);
    for (at, shown) in together.iter().enumerate() {
        let mut now = shown[0].span.start.max(segments.last().map_or(Seconds(0.0), |last| last.span.end));
        let end = shown.iter().fold(now, |end, cue| end.max(cue.span.end));
        let end = together.get(at + 1).map_or(end, |next| end.min(next[0].span.start));
        let said: Vec<_> = shown.iter().flat_map(|cue| &cue.words).collect();
        if said.is_empty() && end > now {
            let kind = if shown.iter().any(|cue| cue.has_music) { SoundKind::Music } else { SoundKind::Noise };
            append(&mut segments, Segment { span: Span { start: now, end }, kind, speaker: None });
        }
        let length = (end - now).0.min(LONGEST_LINGER + LONGEST_WORD * said.len() as f64);
        let weight = |text: &str| text.chars().count() as f64 + 1.0;
        let all: f64 = said.iter().map(|(text, _)| weight(text)).sum();
        for (text, speaker) in said {
            let span = Span { start: now, end: now + Seconds((length * weight(text) / all).max(SHORTEST_WORD)) };
            let next_label = labels.len() + 1;
            let label = labels.entry(speaker.clone()).or_insert_with(|| match speaker {
                Some(SpeakerMark::Named(name)) => name.clone(),
                _ => format!("S{next_label}"),
            });
            append(
                &mut segments,
                Segment { span, kind: SoundKind::Speech, speaker: has_speakers.then(|| label.clone()) },
            );
            if let Some(last) = words.last_mut().filter(|last| last.text.ends_with(is_word_character))
                && (now - last.span.end >= PHRASE_PAUSE || speaker != last_speaker)
            {
                keep_apart(&mut last.text, text);
            }
            last_speaker = speaker;
            words.push(Word { text: text.clone(), span, confidence: None });
            now = span.end;
        }
    }
    let chapters =
        marked_words.iter().filter_map(|&at| Some(Chapter { start: words.get(at)?.span.start, title: None }));
    (mend_broken_words(&words), segments, chapters.collect())
}

/// A cue ends where the next one starts, unless that leaves too little time for its words. Then the two share their time.
fn shown_together(cues: &[Spoken]) -> Vec<&[Spoken]> {
    let mut groups = Vec::new();
    let (mut first, mut words, mut end) = (0, 0, Seconds(0.0));
    for (at, cue) in cues.iter().enumerate() {
        let room = (cue.span.start - cues[first].span.start).0;
        let needed = QUICKEST_WORD * words as f64;
        if room > 0.0 && (room >= needed || (end - cue.span.start).0 < QUICKEST_WORD) {
            groups.push(&cues[first..at]);
            (first, words, end) = (at, 0, cue.span.end);
        }
        words += cue.words.len();
        end = end.max(cue.span.end);
    }
    groups.extend((!cues.is_empty()).then(|| &cues[first..]));
    groups
}

/// A line in a script without spaces may end within a word, so its words are found again with the next line in view.
fn mend_broken_words(words: &[Word]) -> Vec<Word> {
    let mut mended = Vec::with_capacity(words.len());
    for run in words.chunk_by(|a, b| runs_on(&a.text, &b.text) && b.span.start - a.span.end < PHRASE_PAUSE) {
        if let [word] = run {
            mended.push(word.clone());
            continue;
        }
        let timed = TimedText::new(run);
        let starts = written_words(&timed.text).map(|word| range_in(&timed.text, word).start);
        let boundaries = Vec::from_iter(starts.chain([timed.text.len()]));
        mended.extend(boundaries.windows(2).map(|pair| timed.word(pair[0]..pair[1])));
    }
    mended
}

fn append(segments: &mut Vec<Segment>, segment: Segment) {
    let reached = segments.last().map_or(Seconds(0.0), |last| last.span.end);
    match segments.last_mut() {
        Some(last) if segment.span.start - reached < SILENCE => {
            if (last.kind, &last.speaker) == (segment.kind, &segment.speaker) {
                return last.span.end = segment.span.end;
            }
            last.span.end = segment.span.start;
        }
        _ if segment.span.start > reached => {
            let span = Span { start: reached, end: segment.span.start };
            segments.push(Segment { span, kind: SoundKind::Silence, speaker: None });
        }
        _ => {}
    }
    segments.push(segment);
}
