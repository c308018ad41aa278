//! Groups words into subtitle cues and paragraphs.

use crate::types::{Seconds, Segment, Span, Word};

const LINE_CHARACTERS: usize = 42;
const LONGEST_CUE: Seconds = Seconds(7.0);
const CUE_PAUSE: Seconds = Seconds(0.7);
const PARAGRAPH_PAUSE: Seconds = Seconds(2.0);

pub struct Cue {
    pub span: Span,
    /// One or two.
    pub lines: Vec<String>,
}

/// Runs of words by one voice without a long pause.
pub fn paragraphs<'a>(words: &'a [Word], segments: &'a [Segment]) -> impl Iterator<Item = &'a [Word]> {
    let speaker = |word: &Word| {
        let after = segments.partition_point(|segment| segment.span.start <= word.span.middle());
        segments[..after].last().and_then(|segment| segment.speaker.as_ref())
    };
    words.chunk_by(move |a, b| b.span.start - a.span.end < PARAGRAPH_PAUSE && speaker(a) == speaker(b))
}

pub fn cues(words: &[Word], segments: &[Segment]) -> Vec<Cue> {
    let mut cues = Vec::new();
    for phrase in
        paragraphs(words, segments).flat_map(|words| words.chunk_by(|a, b| b.span.start - a.span.end < CUE_PAUSE))
    {
        add_cues(phrase, &mut cues);
    }
    cues
}

/// Halves the words at a pause near their middle until they fit.
fn add_cues(words: &[Word], cues: &mut Vec<Cue>) {
    let span = Span { start: words[0].span.start, end: words[words.len() - 1].span.end };
    if let Some(lines) = lines(words).filter(|_| span.length() <= LONGEST_CUE || words.len() == 1) {
        return cues.push(Cue { span, lines });
    }
    let pause = |at: usize| (words[at].span.start - words[at - 1].span.end).0;
    let middle_third = words.len().div_ceil(3)..=(2 * words.len() / 3).max(1);
    let cut = middle_third.max_by(|&a, &b| pause(a).total_cmp(&pause(b))).unwrap_or(1);
    add_cues(&words[..cut], cues);
    add_cues(&words[cut..], cues);
}

/// One line, or the two most even ones; `None` if two are not enough.
fn lines(words: &[Word]) -> Option<Vec<String>> {
    let width = |words: &[Word]| words.iter().map(|word| word.text.chars().count() + 1).sum::<usize>() - 1;
    if words.len() == 1 || width(words) <= LINE_CHARACTERS {
        return Some(vec![Word::join(words)]);
    }
    let wider = |&cut: &usize| width(&words[..cut]).max(width(&words[cut..]));
    let cut = (1..words.len().min(LINE_CHARACTERS)).min_by_key(wider).filter(|cut| wider(cut) <= LINE_CHARACTERS)?;
    Some(vec![Word::join(&words[..cut]), Word::join(&words[cut..])])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cues_are_short_and_keep_every_word_in_order() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in [1, 2, 3, 9, 40, 500] {
            let text = (0..count).map(|_| "é".repeat(random.usize(1..30))).collect::<Vec<_>>().join(" ");
            let cues = cues(&Word::spread(&text, Span::new(0.0, count as f64 * 0.6)), &[]);
            assert!(cues.iter().all(|cue| cue.lines.len() <= 2 && cue.span.length() <= LONGEST_CUE));
            let lines: Vec<String> = cues.into_iter().flat_map(|cue| cue.lines).collect();
            assert!(lines.iter().all(|line| line.chars().count() <= LINE_CHARACTERS));
            assert_eq!(lines.join(" "), text);
        }
    }
}
