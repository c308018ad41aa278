//! Gives each word of a cue its time, and joins the cues to segments.

use std::collections::HashMap;

use super::marks::Spoken;
use super::parsed::SpeakerMark;
use crate::types::{Seconds, Segment, SoundKind, Span, Word};

/// A cue that stays on screen longer than its words can take has a wrong end.
const LONGEST_WORD: f64 = 1.5;
const LONGEST_LINGER: f64 = 5.0;
/// A shorter word would vanish when times are rounded.
const SHORTEST_WORD: f64 = 0.002;
const SILENCE: Seconds = Seconds(2.0);

/// From cues in order to words that do not overlap. A word's share of its cue goes by its letters.
pub fn lay_out(cues: Vec<Spoken>) -> (Vec<Word>, Vec<Segment>) {
    let has_speakers = cues.iter().flat_map(|cue| &cue.words).any(|(_, speaker)| speaker.is_some());
    let mut labels: HashMap<Option<SpeakerMark>, String> = HashMap::new();
    let mut words = Vec::<Word>::new();
    let mut segments = Vec::<Segment>::new();
    let together: Vec<&[Spoken]> = cues.chunk_by(|a, b| a.span.start == b.span.start).collect();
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
            words.push(Word { text: text.clone(), span, confidence: None });
            now = span.end;
        }
    }
    (words, segments)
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
