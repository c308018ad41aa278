//! Fallback decoding: what Whisper skipped or hallucinated in is decoded again, away from its neighbours.

use super::words::{Gap, WindowHypothesis};
use crate::asr::confidence::WordCandidate;
use crate::asr::error::Result;
use crate::asr::pieces::SpeechPiece;
use crate::audio::SAMPLE_RATE;
use crate::types::Span;

/// A gap of fewer samples than this is mostly a breath, a laugh or a filler.
const NOTABLE_GAP: usize = 4 * SAMPLE_RATE;

/// What came of decoding a gap again.
struct DecodedGap {
    words: Vec<WordCandidate>,
    undecoded: Vec<SpeechPiece>,
}

fn words_in(piece: &SpeechPiece, hypotheses: &[WindowHypothesis]) -> Vec<WordCandidate> {
    hypotheses.iter().flat_map(|hypothesis| hypothesis.credible_words(piece.span())).collect()
}

fn skipped_in(piece: &SpeechPiece, hypotheses: &[WindowHypothesis]) -> Vec<SpeechPiece> {
    hypotheses.iter().flat_map(|hypothesis| &hypothesis.gaps).filter_map(|gap| gap.piece.within(piece.span())).collect()
}

impl DecodedGap {
    fn of(gap: &SpeechPiece, hypotheses: &[WindowHypothesis]) -> Self {
        let words = words_in(gap, hypotheses);
        let mut undecoded = if words.is_empty() { vec![gap.clone()] } else { skipped_in(gap, hypotheses) };
        undecoded.retain(|piece| piece.samples() >= NOTABLE_GAP);
        Self { words, undecoded }
    }

    /// In company with other speech, all or part of a gap can be skipped once more.
    fn retry_alone(&mut self, decode: impl Fn(Vec<SpeechPiece>) -> Result<Vec<WindowHypothesis>>) -> Result<()> {
        for piece in std::mem::take(&mut self.undecoded) {
            let words = words_in(&piece, &decode(vec![piece.clone()])?);
            self.undecoded.extend(words.is_empty().then_some(piece));
            self.words.extend(words);
        }
        Ok(())
    }

    fn warnings(&self, gap: &Gap) -> Vec<String> {
        if self.words.is_empty() && gap.has_dropped_text {
            let Span { start, end } = gap.piece.span();
            return vec![format!("Whisper looped or invented text from {start} to {end}, and it was dropped.")];
        }
        let warning = |Span { start, end }| format!("No words could be made out from {start} to {end}.");
        self.undecoded.iter().map(SpeechPiece::span).map(warning).collect()
    }
}

/// Adds the words of each gap to its window's hypothesis. Without `fill_gaps`, only gaps with dropped text are decoded.
pub fn decode_again(
    mut hypotheses: Vec<&mut WindowHypothesis>,
    decode: &impl Fn(Vec<SpeechPiece>) -> Result<Vec<WindowHypothesis>>,
    fill_gaps: bool,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let gaps = hypotheses.iter().flat_map(|hypothesis| &hypothesis.gaps);
    let pieces = Vec::from_iter(gaps.filter(|gap| gap.has_dropped_text || fill_gaps).map(|gap| gap.piece.clone()));
    let has_company = pieces.len() > 1;
    let together = decode(pieces)?;
    for hypothesis in &mut hypotheses {
        for gap in &hypothesis.gaps {
            let mut decoded = DecodedGap::of(&gap.piece, &together);
            // A lone gap that gave no word would only be decoded the same way again.
            if fill_gaps && (has_company || !decoded.words.is_empty()) {
                decoded.retry_alone(decode)?;
            }
            let Span { start, end } = gap.piece.span();
            tracing::debug!(%start, %end, words = decoded.words.len(), "decoded again");
            warnings.extend(decoded.warnings(gap));
            hypothesis.words.extend(decoded.words);
        }
        hypothesis.words.sort_by(|a, b| a.word.span.start.0.total_cmp(&b.word.span.start.0));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::asr::confidence::CandidateSource;
    use crate::asr::pieces::next_batch;
    use crate::audio::testing::{noise, pcm};
    use crate::types::{Seconds, Segment, SoundKind, Word};

    fn gap(start: f64, end: f64) -> Gap {
        let speech = Segment { span: Span::new(start, end), kind: SoundKind::Speech, speaker: None };
        let pieces = next_batch(&pcm(&noise(20.0, 0.5)), &[speech], Seconds(0.0)).unwrap();
        Gap { piece: SpeechPiece::join(&pieces), has_dropped_text: false }
    }

    fn hypothesis(text: &str, span: Span, gaps: Vec<Gap>) -> WindowHypothesis {
        let candidate = |word| WordCandidate { word, source: CandidateSource::Whisper, features: Vec::new() };
        WindowHypothesis {
            words: Word::spread(text, span).into_iter().map(candidate).collect(),
            gaps,
            is_confident: true,
        }
    }

    #[test]
    fn a_notable_part_that_is_skipped_again_is_decoded_alone_or_warned_of() {
        let whole = gap(0.0, 18.0);
        let skipped = vec![gap(2.0, 7.0), gap(8.0, 10.0), gap(12.0, 18.0)];
        let mut decoded = DecodedGap::of(&whole.piece, &[hypothesis("first", Span::new(0.0, 2.0), skipped)]);
        let alone = |pieces: Vec<SpeechPiece>| {
            let span = pieces[0].span();
            Ok(Vec::from_iter((span.end.0 < 12.0).then(|| hypothesis("second", span, Vec::new()))))
        };
        decoded.retry_alone(alone).unwrap();
        assert_eq!(Vec::from_iter(decoded.words.iter().map(|one| &one.word.text)), ["first", "second"]);
        let [start, end] = [12.0, 18.0].map(Seconds);
        assert_eq!(decoded.warnings(&whole), [format!("No words could be made out from {start} to {end}.")]);
    }

    #[test]
    fn a_short_gap_without_words_is_warned_of_only_if_text_was_dropped() {
        let warnings = |has_dropped_text| {
            let gap = Gap { has_dropped_text, ..gap(0.0, 3.0) };
            DecodedGap::of(&gap.piece, &[]).warnings(&gap).concat()
        };
        assert_eq!(warnings(false), "");
        assert!(warnings(true).contains("looped or invented"));
    }
}
