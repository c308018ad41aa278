//! Removes the repeats of roll-up captions, whose cues show again what is still on the screen before the new words.

use super::parsed::ParsedCue;
use crate::text::sentences::range_in;
use crate::text::spacing::written_words;
use crate::types::Seconds;

const LONGEST_GAP: Seconds = Seconds(2.0);
/// In a file that does not roll up, a shorter repeat was really said twice.
const SURE_REPEAT_WORDS: usize = 5;
/// This is more lines, or words with times of their own, than a screen holds.
const MAX_LINES: usize = 48;

pub fn drop_repeats(cues: &mut Vec<ParsedCue>) {
    let repeats: Vec<usize> = cues.windows(2).map(|pair| repeated_words(&pair[0], &pair[1])).collect();
    let repeating = repeats.iter().filter(|&&words| words > 0).count();
    let rolls_up = repeating * 3 >= repeats.len();
    for (at, mut words) in (1..).zip(repeats) {
        let gap = cues[at].span.start - cues[at - 1].span.end;
        let cue = &mut cues[at];
        let is_whole_cue = cue.lines.iter().flat_map(|line| written_words(&line.text)).count() == words;
        let is_sure = rolls_up && (repeating > 1 || !is_whole_cue) || words >= SURE_REPEAT_WORDS && gap < Seconds(0.1);
        if is_sure {
            cue.lines.retain_mut(|line| {
                let all: Vec<&str> = written_words(&line.text).collect();
                let dropped = words.min(all.len());
                words -= dropped;
                let start = all.get(dropped).map_or(line.text.len(), |first| range_in(&line.text, first).start);
                line.text.replace_range(..start, "");
                !line.text.is_empty()
            });
        }
    }
    cues.retain(|cue| !cue.lines.is_empty());
}

/// How many of the first words of `cue` are the last lines of `before`.
fn repeated_words(before: &ParsedCue, cue: &ParsedCue) -> usize {
    let repeat = |first_line: usize| {
        let mut new = cue.lines.iter().flat_map(|line| written_words(&line.text));
        let mut old = before.lines[first_line..].iter().flat_map(|line| written_words(&line.text));
        old.try_fold(0, |count, word| (new.next() == Some(word)).then_some(count + 1))
    };
    let follows = cue.span.start - before.span.end < LONGEST_GAP;
    (before.lines.len().saturating_sub(MAX_LINES)..before.lines.len()).find_map(repeat).filter(|_| follows).unwrap_or(0)
}
