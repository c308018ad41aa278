//! Cuts the archive's recordings into utterances: transcribed where there are captions or corrections.

use std::ops::Range;

use super::ArchiveTrainer;
use super::Result;
use super::corpus::{Use, Utterance};
use crate::audio::{Pcm, SAMPLE_RATE};
use crate::pipeline::decode;
use crate::store::Model;
use crate::threads::in_idle_time;
use crate::types::{Seconds, Segment, Span, Word};

const PAUSE: f64 = 0.3;
const MARGIN: f64 = 0.2;
/// From these lengths in seconds on, an utterance ends at a pause, at the end of a sentence, and anywhere.
const LENGTHS: [f64; 3] = [1.0, 8.0, 25.0];
const LONG_PAUSE: f64 = 2.0;

/// Gives runs of words, each with the audio that belongs to it.
fn utterances_of(words: &[Word]) -> Vec<(Range<usize>, Span)> {
    let pause_before =
        |at: usize| at.checked_sub(1).and_then(|last| Some((words.get(at)?.span.start - words[last].span.end).0));
    let margin = |at: usize| Seconds(pause_before(at).map_or(MARGIN, |pause| MARGIN.min(pause / 2.0)));
    let mut all = Vec::new();
    let mut first = 0;
    for next in 1..=words.len() {
        let span = Word::span_of(&words[first..next]);
        let pause = pause_before(next).unwrap_or(f64::MAX);
        let may_end = [pause >= PAUSE, words[next - 1].text.ends_with(['.', '?', '!']), true];
        if pause >= LONG_PAUSE
            || LENGTHS.iter().zip(may_end).any(|(&least, may_end)| may_end && span.length().0 >= least)
        {
            all.push((first..next, Span { start: span.start - margin(first), end: span.end + margin(next) }));
            first = next;
        }
    }
    all
}

fn speaker_at(segments: &[Segment], time: Seconds) -> &str {
    segments
        .get(segments.partition_point(|segment| segment.span.end < time))
        .and_then(|one| one.speaker.as_deref())
        .unwrap_or_default()
}

/// Gathers up to `training.max_hours` of speech, and lists the recordings that cannot be read.
pub async fn gather(trainer: &ArchiveTrainer, model: &Model) -> Result<(Vec<Utterance>, Vec<String>)> {
    let store = &trainer.store;
    let mut room = 3600.0 * trainer.settings.training.max_hours;
    let mut utterances = Vec::new();
    let mut unreadable = Vec::new();
    for recording in store.training_recordings(&model.language, model.channel.as_deref()).await? {
        if room <= 0.0 {
            break;
        }
        let media = store.existing_media(&recording.media_hash);
        let scratch = store.scratch();
        let Some(broadcast) = store.broadcast(&recording.id).await? else { continue };
        let options = broadcast.media_options(&trainer.settings.media);
        let pcm: Pcm = match in_idle_time(move || decode(&media?, &scratch, &options, &|_| true)).await {
            Ok(decoded) => decoded.pcm,
            Err(error) => {
                unreadable.push(format!("{}: {error}", recording.title));
                continue;
            }
        };
        let words = store.words(&recording.id).await?;
        let segments = store.segments(&recording.id).await?;
        for (run, span) in utterances_of(&words) {
            // Whoever corrects a word has read the passage around it.
            let is_transcribed =
                recording.has_captions || recording.corrected.iter().any(|own| own.overlap(span).0 > 0.0);
            room -= span.length().0;
            if room > 0.0 {
                let by_minute = Use::by_chance(&format!("{} {}", recording.media_hash, span.start.step(1) / 60));
                utterances.push(Utterance {
                    name: format!("{} at {}", recording.title, words[run.start].span.start),
                    speaker: format!("{} {}", recording.id, speaker_at(&segments, span.middle())),
                    sound: pcm.read(span.steps(SAMPLE_RATE))?,
                    text: if is_transcribed { Word::join(&words[run]) } else { String::new() },
                    purpose: if is_transcribed { by_minute } else { Use::Untranscribed },
                });
            }
        }
    }
    Ok((utterances, unreadable))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utterances_end_in_pauses_and_long_ones_at_a_full_stop() {
        let parts = [
            ("So,", 0.1, 0.5),
            ("good evening.", 1.0, 3.0),
            ("Rain fell. It goes on", 3.35, 25.0),
            ("Bye", 30.0, 30.5),
        ];
        let words = parts.map(|(text, start, end)| Word::spread(text, Span::new(start, end))).concat();
        let found = utterances_of(&words);
        assert_eq!(
            Vec::from_iter(found.iter().map(|(run, _)| Word::join(&words[run.clone()]))),
            ["So, good evening.", "Rain fell.", "It goes on", "Bye"]
        );
        assert!(found.windows(2).all(|pair| pair[0].1.end.0 <= pair[1].1.start.0 + 1e-9));
    }
}
