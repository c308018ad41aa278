//! Groups words into subtitle cues and paragraphs.
//!
//! Every place between two words has a cost as a break, and the cues are the cheapest way to make all words fit.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use crate::text::sentences::{ends_unspaced_clause, ends_unspaced_sentence};
use crate::text::spacing::runs_on;
use crate::types::{Seconds, Segment, Span, Word};

/// A Chinese, Japanese or Korean character takes two columns, and a mark on a letter takes none.
const LINE_COLUMNS: usize = 42;
const LONGEST_CUE: Seconds = Seconds(7.0);
const CUE_PAUSE: Seconds = Seconds(1.0);
/// Cues are often exactly two seconds apart, and rounding must not decide that case.
const PARAGRAPH_PAUSE: Seconds = Seconds(1.9995);
/// A shorter cue stays up for this long if the next one leaves room.
const SHORTEST_CUE: Seconds = Seconds(1.0);

/// The costs of a break. That at the end of a sentence is below nothing, so that sentences get cues of their own.
const AFTER_SENTENCE: f64 = -1.0;
const AFTER_CLAUSE: f64 = 1.0;
const BEFORE_PHRASE: f64 = 3.0;
const WITHIN_PHRASE: f64 = 5.0;
const AFTER_OPENER: f64 = 8.0;
/// What each second of a pause takes off a break within a sentence.
const PAUSE_GAIN: f64 = 6.0;
/// The cost of a cue that is gone at once, and of two lines as uneven as can be.
const FLASH: f64 = 6.0;
const UNEVEN: f64 = 4.0;
/// English and German words that belong to what follows them.
const OPENERS: &str = "a an the and but or of to in on at for with from by that which who because if when mr. mrs. ms. \
dr. st. der die das den dem des ein eine einen einem einer und aber oder von vom zu zum zur im am mit für auf dass weil";

pub struct Cue<'a> {
    pub words: &'a [Word],
    pub span: Span,
    /// A cue has one or two lines.
    pub lines: Vec<String>,
}

/// Runs of words by one speaker without a long pause.
pub fn paragraphs<'a>(words: &'a [Word], segments: &'a [Segment]) -> impl Iterator<Item = &'a [Word]> {
    let speaker = |word: &Word| speaker_at(segments, word);
    words.chunk_by(move |a, b| b.span.start - a.span.end < PARAGRAPH_PAUSE && speaker(a) == speaker(b))
}

pub fn speaker_at<'a>(segments: &'a [Segment], word: &Word) -> Option<&'a String> {
    let after = segments.partition_point(|segment| segment.span.start <= word.span.middle());
    segments[..after].last()?.speaker.as_ref()
}

pub fn cues<'a>(words: &'a [Word], segments: &'a [Segment]) -> Vec<Cue<'a>> {
    let runs =
        paragraphs(words, segments).flat_map(|words| words.chunk_by(|a, b| b.span.start - a.span.end < CUE_PAUSE));
    let mut cues: Vec<Cue<'_>> = runs.flat_map(cheapest_cues).collect();
    for next in 1..cues.len() {
        let limit = cues[next].span.start;
        let span = &mut cues[next - 1].span;
        span.end = span.end.max(limit.min(span.start + SHORTEST_CUE));
    }
    cues
}

fn cheapest_cues(words: &[Word]) -> Vec<Cue<'_>> {
    // The cost of a break before each word, and the columns that it takes if all stand on one line.
    let breaks: Vec<f64> =
        [0.0].into_iter().chain(words.windows(2).map(|pair| break_cost(&pair[0], &pair[1]))).collect();
    let mut columns: Vec<Range<usize>> = Vec::with_capacity(words.len());
    for (at, word) in words.iter().enumerate() {
        let start = columns.last().map_or(0, |last| last.end + usize::from(!runs_on(&words[at - 1].text, &word.text)));
        columns.push(start..start + word.text.trim_end().width());
    }
    let width = |from: usize, to: usize| columns[to - 1].end - columns[from].start;
    // The cost of a cue's lines, and where the second starts.
    let lines = |from: usize, to: usize| {
        if to == from + 1 || width(from, to) <= LINE_COLUMNS {
            return Some((0.0, to));
        }
        let cuts = (from + 1..to).filter(|&cut| width(from, cut).max(width(cut, to)) <= LINE_COLUMNS);
        let unevenness = |cut| width(from, cut).abs_diff(width(cut, to)) as f64 / LINE_COLUMNS as f64;
        let cost = |cut: usize| (breaks[cut].max(0.0) / 2.0 + UNEVEN * unevenness(cut).powi(2), cut);
        cuts.map(cost).min_by(|a, b| a.0.total_cmp(&b.0))
    };
    // For the words before each: the least cost, and where the last cue and its second line start.
    let mut best = vec![(0.0, 0, 0)];
    for to in 1..=words.len() {
        let ending_here = (0..to).rev().map_while(|from| {
            let length = Word::span_of(&words[from..to]).length();
            let (cost, cut) = lines(from, to).filter(|_| length <= LONGEST_CUE || to == from + 1)?;
            let flash = FLASH * (1.0 - length.0 / SHORTEST_CUE.0).max(0.0);
            Some((best[from].0 + breaks[from] + cost + flash, from, cut))
        });
        best.push(ending_here.min_by(|a, b| a.0.total_cmp(&b.0)).expect("one word is always a cue"));
    }
    let mut cues = Vec::new();
    let mut to = words.len();
    while to > 0 {
        let (_, from, cut) = best[to];
        let lines = [&words[from..cut], &words[cut..to]].into_iter().filter(|line| !line.is_empty()).map(Word::join);
        cues.push(Cue { words: &words[from..to], span: Word::span_of(&words[from..to]), lines: lines.collect() });
        to = from;
    }
    cues.reverse();
    cues
}

fn break_cost(before: &Word, after: &Word) -> f64 {
    let is_opener = |word: &Word| OPENERS.split(' ').any(|opener| opener.eq_ignore_ascii_case(&word.text));
    let text = before.text.trim_end_matches(['"', '\'', '”', '“', '»', '«', ')']);
    let is_initial =
        text.rsplit('.').nth(1).is_some_and(|last| last.chars().count() == 1 && last.contains(char::is_uppercase));
    let cost = match text.chars().next_back() {
        _ if is_opener(before) => AFTER_OPENER,
        _ if ends_unspaced_sentence(&before.text) => return AFTER_SENTENCE,
        Some('.' | '?' | '!' | '؟' | '।') if !is_initial && !after.text.starts_with(char::is_lowercase) => {
            return AFTER_SENTENCE;
        }
        Some(',' | ';' | ':' | '…' | '?' | '!' | '،') => AFTER_CLAUSE,
        _ if ends_unspaced_clause(&before.text) => AFTER_CLAUSE,
        _ if is_opener(after) => BEFORE_PHRASE,
        _ => WITHIN_PHRASE,
    };
    (cost - PAUSE_GAIN * (after.span.start - before.span.end).0.max(0.0)).max(0.5)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::SoundKind;

    fn texts(text: &str, seconds: f64, segments: &[Segment]) -> Vec<String> {
        cues(&Word::spread(text, Span::new(0.0, seconds)), segments).iter().map(|cue| cue.lines.join("|")).collect()
    }

    #[test]
    fn cues_are_short_and_keep_every_word_in_order() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in [1, 2, 3, 9, 40, 500] {
            let mut word = |_| "é".repeat(random.usize(1..30)) + ["", "", ",", "."][random.usize(..4)];
            let text = (0..count).map(&mut word).collect::<Vec<_>>().join(" ");
            let words = Word::spread(&text, Span::new(0.0, count as f64 * 0.6));
            let cues = cues(&words, &[]);
            assert!(cues.iter().all(|cue| cue.lines.len() <= 2 && cue.span.length() <= LONGEST_CUE));
            assert!(cues.windows(2).all(|pair| pair[0].span.end <= pair[1].span.start));
            let lines: Vec<String> = cues.into_iter().flat_map(|cue| cue.lines).collect();
            assert!(lines.iter().all(|line| line.chars().count() <= LINE_COLUMNS));
            assert_eq!(lines.join(" "), text);
        }
    }

    #[test]
    fn breaks_fall_between_sentences_clauses_and_phrases() {
        let text = "Good evening to you all. Mr. Smith has left the U.S. Treasury, his office said on Monday, \
            after weeks of bitter argument about the size of next year's budget.";
        let expected = [
            "Good evening to you all.",
            "Mr. Smith has left the U.S. Treasury,|his office said on Monday,",
            "after weeks of bitter argument about|the size of next year's budget.",
        ];
        assert_eq!(texts(text, 10.0, &[]), expected);
    }

    #[test]
    fn a_new_speaker_gets_a_new_cue() {
        let turn = |start, end, speaker: &str| Segment {
            span: Span::new(start, end),
            kind: SoundKind::Speech,
            speaker: Some(speaker.into()),
        };
        assert_eq!(
            texts("is it yes it is", 2.5, &[turn(0.0, 1.0, "S1"), turn(1.0, 2.5, "S2")]),
            ["is it", "yes it is"]
        );
    }

    #[test]
    fn a_script_without_spaces_gets_none() {
        assert_eq!(texts("新聞 報道， BBC 說", 2.0, &[]), ["新聞報道，BBC說"]);
        let text = "山区 的 公路 因为 大雪 已经 关闭， 学校 明天 也 将 全部 停课 一天。 请 注意 安全。";
        assert_eq!(texts(text, 8.0, &[]), ["山区的公路因为大雪已经关闭，|学校明天也将全部停课一天。", "请注意安全。"]);
    }
}
