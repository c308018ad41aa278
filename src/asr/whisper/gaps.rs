//! Decodes once more, away from its neighbours, what the decoder skipped or went astray in.

use super::words::{Gap, Reading};
use crate::asr::confidence::Candidate;
use crate::asr::error::Result;
use crate::asr::pieces::Piece;
use crate::audio::SAMPLE_RATE;
use crate::types::Span;

/// In samples. Less than this is mostly a breath, a laugh or a filler.
const NOTABLE_GAP: usize = 4 * SAMPLE_RATE;

/// What came of decoding a gap again.
struct Filling {
    words: Vec<Candidate>,
    unheard: Vec<Piece>,
}

fn words_in(piece: &Piece, readings: &[Reading]) -> Vec<Candidate> {
    readings.iter().flat_map(|reading| reading.credible_words(piece.span())).collect()
}

fn skipped_in(piece: &Piece, readings: &[Reading]) -> Vec<Piece> {
    readings.iter().flat_map(|reading| &reading.gaps).filter_map(|gap| gap.piece.within(piece.span())).collect()
}

impl Filling {
    fn of(gap: &Piece, readings: &[Reading]) -> Self {
        let words = words_in(gap, readings);
        let mut unheard = if words.is_empty() { vec![gap.clone()] } else { skipped_in(gap, readings) };
        unheard.retain(|piece| piece.samples() >= NOTABLE_GAP);
        Self { words, unheard }
    }

    /// In company with other speech, all or part of a gap can be skipped once more.
    fn retry_alone(&mut self, read: impl Fn(Vec<Piece>) -> Result<Vec<Reading>>) -> Result<()> {
        for piece in std::mem::take(&mut self.unheard) {
            let words = words_in(&piece, &read(vec![piece.clone()])?);
            self.unheard.extend(words.is_empty().then_some(piece));
            self.words.extend(words);
        }
        Ok(())
    }

    fn warnings(&self, gap: &Gap) -> Vec<String> {
        if self.words.is_empty() && gap.is_astray {
            let Span { start, end } = gap.piece.span();
            return vec![format!("Whisper looped or invented text from {start} to {end}, and it was dropped.")];
        }
        let warning = |Span { start, end }| format!("No words could be made out from {start} to {end}.");
        self.unheard.iter().map(Piece::span).map(warning).collect()
    }
}

/// Adds the words of each gap to its window's hypothesis. Without `fill_gaps`, only gaps with dropped text are decoded.
pub fn decode_again(
    mut readings: Vec<&mut Reading>,
    read: &impl Fn(Vec<Piece>) -> Result<Vec<Reading>>,
    fill_gaps: bool,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let gaps = readings.iter().flat_map(|reading| &reading.gaps);
    let pieces = Vec::from_iter(gaps.filter(|gap| gap.is_astray || fill_gaps).map(|gap| gap.piece.clone()));
    let has_company = pieces.len() > 1;
    let together = read(pieces)?;
    for reading in &mut readings {
        for gap in &reading.gaps {
            let mut filling = Filling::of(&gap.piece, &together);
            // A lone gap that gave no word would only be decoded the same way again.
            if fill_gaps && (has_company || !filling.words.is_empty()) {
                filling.retry_alone(read)?;
            }
            let Span { start, end } = gap.piece.span();
            tracing::debug!(%start, %end, words = filling.words.len(), "decoded again");
            warnings.extend(filling.warnings(gap));
            reading.words.extend(filling.words);
        }
        reading.words.sort_by(|a, b| a.word.span.start.0.total_cmp(&b.word.span.start.0));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::asr::confidence::Source;
    use crate::asr::pieces::next_batch;
    use crate::audio::testing::{noise, pcm};
    use crate::types::{Seconds, Segment, SoundKind, Word};

    fn gap(start: f64, end: f64) -> Gap {
        let speech = Segment { span: Span::new(start, end), kind: SoundKind::Speech, speaker: None };
        let pieces = next_batch(&pcm(&noise(20.0, 0.5)), &[speech], Seconds(0.0)).unwrap();
        Gap { piece: Piece::join(&pieces), is_astray: false }
    }

    fn reading(text: &str, span: Span, gaps: Vec<Gap>) -> Reading {
        let candidate = |word| Candidate { word, source: Source::Whisper, evidence: Vec::new() };
        Reading { words: Word::spread(text, span).into_iter().map(candidate).collect(), gaps, is_sure: true }
    }

    #[test]
    fn a_notable_part_that_is_skipped_again_is_decoded_alone_or_warned_of() {
        let whole = gap(0.0, 18.0);
        let skipped = vec![gap(2.0, 7.0), gap(8.0, 10.0), gap(12.0, 18.0)];
        let mut filling = Filling::of(&whole.piece, &[reading("first", Span::new(0.0, 2.0), skipped)]);
        let alone = |pieces: Vec<Piece>| {
            let span = pieces[0].span();
            Ok(Vec::from_iter((span.end.0 < 12.0).then(|| reading("second", span, Vec::new()))))
        };
        filling.retry_alone(alone).unwrap();
        assert_eq!(Vec::from_iter(filling.words.iter().map(|one| &one.word.text)), ["first", "second"]);
        let [start, end] = [12.0, 18.0].map(Seconds);
        assert_eq!(filling.warnings(&whole), [format!("No words could be made out from {start} to {end}.")]);
    }

    #[test]
    fn a_short_gap_without_words_is_warned_of_only_if_text_was_dropped() {
        let warnings = |is_astray| {
            let gap = Gap { is_astray, ..gap(0.0, 3.0) };
            Filling::of(&gap.piece, &[]).warnings(&gap).concat()
        };
        assert_eq!(warnings(false), "");
        assert!(warnings(true).contains("looped or invented"));
    }
}
