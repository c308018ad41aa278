//! Token timestamps, by dynamic time warping over the decoder's cross-attention.

use std::ops::Range;

/// No token lasts further than this many frames from its peak.
const REACH: usize = 25;

#[derive(Clone)]
pub struct TokenTime {
    pub frames: Range<usize>,
    /// The frame that the token attends to most.
    pub peak: usize,
}

/// For each row of attention, its frames on the path through all of them that gathers the most.
///
/// Each frame is first scaled to length 1 over the rows, which mutes the frames that every token looks at.
pub fn warp(attentions: &[&[f32]]) -> Vec<TokenTime> {
    let Some(frames) = attentions.first().map(|attention| attention.len()).filter(|&frames| frames >= attentions.len())
    else {
        return vec![TokenTime { frames: 0..1, peak: 0 }; attentions.len()];
    };
    let mut squares = vec![1e-12_f32; frames];
    for attention in attentions {
        squares.iter_mut().zip(*attention).for_each(|(sum, weight)| *sum += weight * weight);
    }
    let scales: Vec<f32> = squares.iter().map(|square| square.sqrt().recip()).collect();
    // `above[frame]` is the best total of the rows so far over the frames before `frame`.
    let mut above: Vec<f32> = (0..=frames).map(|frame| if frame == 0 { 0.0 } else { f32::MIN }).collect();
    let mut starts_here = Vec::with_capacity(attentions.len() * frames);
    for attention in attentions {
        let mut totals = vec![f32::MIN; frames + 1];
        for frame in 0..frames {
            starts_here.push(above[frame] > totals[frame]);
            totals[frame + 1] = above[frame].max(totals[frame]) + attention[frame] * scales[frame];
        }
        above = totals;
    }
    let mut times = Vec::new();
    let mut end = frames;
    for (row, attention) in starts_here.chunks_exact(frames).zip(attentions).rev() {
        let start = row[..end].iter().rposition(|&starts| starts).unwrap_or(0);
        let strength = |frame: &usize| attention[*frame] * attention[*frame] * scales[*frame];
        let peak = (start..end).max_by(|a, b| strength(a).total_cmp(&strength(b))).unwrap_or(start);
        let own = start.max(peak.saturating_sub(REACH))..end.min(peak + REACH);
        times.push(TokenTime { frames: own, peak });
        end = start;
    }
    times.reverse();
    times
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_path_follows_the_attention_in_order_and_ignores_a_frame_that_all_look_at() {
        let attentions: [&[f32]; 3] = [
            &[0.2, 0.2, 0.0, 0.0, 0.6, 0.0, 0.0],
            &[0.0, 0.0, 0.2, 0.1, 0.6, 0.1, 0.0],
            &[0.1, 0.0, 0.0, 0.0, 0.6, 0.0, 0.3],
        ];
        assert_eq!(warp(&attentions).into_iter().map(|token| token.frames).collect::<Vec<_>>(), [0..2, 2..6, 6..7]);
    }
}
