//! Where one story ends and the next begins: at music and long gaps, and where a pause meets a change of words.

use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::types::{Seconds, Segment, SoundKind, Word};

/// No story spans a gap in the words this long.
const LONG_GAP: Seconds = Seconds(5.0);
const SHORTEST: Seconds = Seconds(12.0);
const LONGEST: Seconds = Seconds(180.0);
/// Words compared on each side of a candidate.
const CONTEXT_WORDS: usize = 50;
/// A pause counts for up to one point, a new voice for half of one, and this many seconds are a full pause.
const FULL_PAUSE: f64 = 1.5;
const NEW_VOICE: f64 = 0.5;
/// Points lost when all terms on one side recur on the other.
const SHARED_TERMS: f64 = 4.0;
const POINTS_TO_CUT: f64 = 0.8;

/// Ranges of words that cover them all. `stems` has each word's term, unless it is a stop word.
pub fn divide(segments: &[Segment], words: &[Word], stems: &[Option<String>]) -> Vec<Range<usize>> {
    let segment_of =
        |word: &Word| segments.partition_point(|segment| segment.span.start <= word.span.middle()).saturating_sub(1);
    let speaker = |index: usize| segments.get(index).and_then(|segment| segment.speaker.as_ref());
    let evidence = |at: usize| {
        let (before, after) = (segment_of(&words[at - 1]), segment_of(&words[at]));
        let pause = words[at].span.start - words[at - 1].span.end;
        if pause >= LONG_GAP || (before + 1..after).any(|between| segments[between].kind == SoundKind::Music) {
            return f64::INFINITY;
        }
        let voice = if speaker(before) == speaker(after) { 0.0 } else { NEW_VOICE };
        (pause.0 / FULL_PAUSE).min(1.0) + voice - SHARED_TERMS * shared_terms(stems, at)
    };
    // For a cut before each word.
    let points: Vec<f64> = (0..words.len()).map(|at| if at == 0 { f64::INFINITY } else { evidence(at) }).collect();

    let certain: Vec<usize> = (0..words.len()).filter(|&at| points[at].is_infinite()).chain([words.len()]).collect();
    let mut open: Vec<Range<usize>> = certain.windows(2).rev().map(|pair| pair[0]..pair[1]).collect();
    let mut stories = Vec::new();
    while let Some(range) = open.pop() {
        let (start, end) = (words[range.start].span.start, words[range.end - 1].span.end);
        let leaves_room =
            |&at: &usize| words[at - 1].span.end - start >= SHORTEST && end - words[at].span.start >= SHORTEST;
        match (range.start + 1..range.end).filter(leaves_room).max_by(|&a, &b| points[a].total_cmp(&points[b])) {
            Some(cut) if points[cut] >= POINTS_TO_CUT || end - start > LONGEST => {
                open.extend([cut..range.end, range.start..cut])
            }
            _ => stories.push(range),
        }
    }
    stories
}

/// The cosine between the sets of terms before and from word `at`.
fn shared_terms(stems: &[Option<String>], at: usize) -> f64 {
    let terms = |range: Range<usize>| stems[range].iter().flatten().collect::<FxHashSet<_>>();
    let (before, after) =
        (terms(at.saturating_sub(CONTEXT_WORDS)..at), terms(at..(at + CONTEXT_WORDS).min(stems.len())));
    before.intersection(&after).count() as f64 / ((before.len() * after.len()).max(1) as f64).sqrt()
}
