//! Decodes once more, away from its neighbours, what the decoder skipped or went astray in.

use super::words::Reading;
use super::{Recogniser, windows};
use crate::audio::{Pcm, SAMPLE_RATE};
use crate::recognise::Result;
use crate::recognise::confidence::Candidate;
use crate::recognise::pieces::Piece;
use crate::types::Span;

/// In samples. Less than this is mostly a breath, a laugh or a filler.
const NOTABLE_GAP: usize = 4 * SAMPLE_RATE;

fn words_in(piece: &Piece, readings: &[Reading]) -> Vec<Candidate> {
    readings.iter().flat_map(|reading| reading.credible_words(piece.span())).collect()
}

fn skipped_in(piece: &Piece, readings: &[Reading]) -> Vec<Piece> {
    readings.iter().flat_map(|reading| &reading.gaps).filter_map(|gap| gap.piece.within(piece.span())).collect()
}

impl Recogniser {
    pub(super) fn read_gaps(
        &self,
        pcm: &Pcm,
        mut readings: Vec<&mut Reading>,
        language: usize,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let read = |pieces: Vec<Piece>| {
            let windows = windows::encode(&self.model, pcm, pieces, language)?;
            self.read(&windows, &vec![None; windows.len()])
        };
        let (gaps, fills) = (readings.iter().flat_map(|reading| &reading.gaps), self.options.fill_gaps);
        let pieces = Vec::from_iter(gaps.filter(|gap| gap.is_astray || fills).map(|gap| gap.piece.clone()));
        let (has_company, together) = (pieces.len() > 1, read(pieces)?);
        for reading in &mut readings {
            for gap in &reading.gaps {
                let mut found = words_in(&gap.piece, &together);
                // In company with other speech, all or part of it can be skipped once more.
                let tries_alone = fills && (has_company || !found.is_empty());
                let left = if found.is_empty() { vec![gap.piece.clone()] } else { skipped_in(&gap.piece, &together) };
                let mut unheard = Vec::new();
                for piece in left.into_iter().filter(|piece| piece.samples() >= NOTABLE_GAP) {
                    let alone = if tries_alone { words_in(&piece, &read(vec![piece.clone()])?) } else { Vec::new() };
                    unheard.extend(alone.is_empty().then(|| piece.span()));
                    found.extend(alone);
                }
                let Span { start, end } = gap.piece.span();
                tracing::debug!(%start, %end, words = found.len(), "decoded again");
                if found.is_empty() && gap.is_astray {
                    warnings
                        .push(format!("Whisper looped or invented text from {start} to {end}, and it was dropped."));
                } else {
                    let warning = |Span { start, end }| format!("No words could be made out from {start} to {end}.");
                    warnings.extend(unheard.into_iter().map(warning));
                }
                reading.words.extend(found);
            }
            reading.words.sort_by(|a, b| a.word.span.start.0.total_cmp(&b.word.span.start.0));
        }
        Ok(())
    }
}
