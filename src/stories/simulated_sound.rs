//! Gives a programme that has only captions the voices, pauses and music that diarization might find in its sound.
//!
//! Labelled recordings are scarce. Each programme is given a style by chance, so that the fit meets stings between
//! stories, and also interludes within them.

use fastrand::Rng;

use super::example::LabelledProgramme;
use super::programme::{SegmentationInput, within};
use crate::text::sentences::ends_sentence;
use crate::types::{Seconds, Segment, SoundKind, Span, Word};

/// The share of the turns that diarization gives to the wrong voice.
const CONFUSION: f32 = 0.12;
/// A pause of this length is a segment of silence.
const SILENCE: f64 = 1.0;

struct Style {
    /// The chances of music before a story, and before any other sentence.
    stings: f32,
    interludes: f32,
    /// The chance that the voice changes at a sentence, where the captions do not say.
    changes: f32,
    /// The usual pause between sentences in seconds, and how many times as long that between stories is.
    pause: f64,
    story_pause: f64,
}

pub fn of(given: &LabelledProgramme, random: &mut Rng) -> LabelledProgramme {
    let mut one_of = |values: &[f32]| values[random.usize(..values.len())];
    let style = Style {
        stings: one_of(&[0.0, 0.0, 0.0, 0.3, 1.0, 1.0]),
        interludes: one_of(&[0.0, 0.0, 0.0, 0.01, 0.04, 0.1]),
        changes: one_of(&[0.0, 0.15, 0.3]),
        pause: one_of(&[0.15, 0.3, 0.5, 0.8]).into(),
        story_pause: one_of(&[1.0, 1.0, 1.5, 2.5]).into(),
    };
    let marked_voice = |word: &Word| {
        let at = Span { start: word.span.middle(), end: word.span.middle() };
        within(&given.input.marked, at).first().and_then(|segment| segment.speaker.as_ref())
    };
    let has_marks = given.input.marked.iter().any(|segment| segment.speaker.is_some());
    let owner =
        |word: &Word| given.stories.iter().position(|story| (story.start..story.end).contains(&word.span.middle()));
    let is_one_sentence = |a: &Word, b: &Word| !ends_sentence(&a.text, Some(&b.text)) && owner(a) == owner(b);

    let mut input = SegmentationInput::default();
    let mut stories = Vec::<Span>::new();
    let mut now = Seconds(0.0);
    let mut last: Option<&Word> = None;
    // The presenter is voice 0. A turn goes back to the voice before as often as to a new one.
    let (mut voice, mut voice_before, mut voices, mut label) = (0, 0, 1, 0);
    for sentence in given.input.words.chunk_by(is_one_sentence) {
        let is_start = last.is_none_or(|last| owner(last) != owner(&sentence[0]));
        let changes = if has_marks {
            last.is_some_and(|last| marked_voice(last) != marked_voice(&sentence[0]))
        } else {
            random.f32() < style.changes
        };
        let next = match (is_start, changes) {
            (true, _) if random.f32() < 0.85 => 0,
            (_, true) if voice != voice_before && random.bool() => voice_before,
            (_, true) => voices,
            _ => voice,
        };
        if next != voice {
            (voice_before, voice, voices) = (voice, next, voices.max(next + 1));
            label = if random.f32() < CONFUSION { [label, voices + 100][random.usize(..2)] } else { voice };
        }

        let usual = style.pause * if is_start { style.story_pause } else { 1.0 };
        let pause = usual * (2.0 * (random.f64() - random.f64())).exp2();
        let has_music = random.f32() < if is_start { style.stings } else { style.interludes };
        let gap = Span { start: now, end: now + Seconds(if has_music { 1.0 + 6.0 * random.f64() } else { pause }) };
        if has_music || pause >= SILENCE {
            let kind = if has_music { SoundKind::Music } else { SoundKind::Silence };
            input.heard.push(Segment { span: gap, kind, speaker: None });
        }
        let shift = gap.end - sentence[0].span.start;
        input.words.extend(sentence.iter().map(|word| Word { span: word.span.shifted(shift), ..word.clone() }));
        now = sentence[sentence.len() - 1].span.end + shift;
        let speaker = Some(format!("S{label}"));
        match input.heard.last_mut() {
            Some(turn) if turn.speaker == speaker => turn.span.end = now,
            other => {
                let start = other.map_or(gap.end, |segment| segment.span.end);
                input.heard.push(Segment { span: Span { start, end: now }, kind: SoundKind::Speech, speaker });
            }
        }
        match stories.last_mut() {
            _ if owner(&sentence[0]).is_none() => {}
            Some(story) if !is_start => story.end = now,
            _ => stories.push(Span { start: gap.end, end: now }),
        }
        last = sentence.last();
    }
    LabelledProgramme { input, stories }
}
