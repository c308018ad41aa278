//! When each token is spoken, from where the decoder listened while it chose it.

use std::ops::Range;

/// No token lasts further than this many frames from its peak.
const REACH: usize = 25;

#[derive(Clone)]
pub struct Timed {
    pub frames: Range<usize>,
    /// The frame that it attends to most.
    pub peak: usize,
}

/// For each row of attention, its frames on the path through all of them that gathers the most.
///
/// Each frame is first scaled to length 1 over the rows, which mutes the frames that every token looks at.
pub fn warp(gazes: &[&[f32]]) -> Vec<Timed> {
    let Some(frames) = gazes.first().map(|gaze| gaze.len()).filter(|&frames| frames >= gazes.len()) else {
        return vec![Timed { frames: 0..1, peak: 0 }; gazes.len()];
    };
    let mut squares = vec![1e-12_f32; frames];
    for gaze in gazes {
        squares.iter_mut().zip(*gaze).for_each(|(sum, weight)| *sum += weight * weight);
    }
    let scales: Vec<f32> = squares.iter().map(|square| square.sqrt().recip()).collect();
    // `above[frame]` is the best total of the rows so far over the frames before `frame`.
    let mut above: Vec<f32> = (0..=frames).map(|frame| if frame == 0 { 0.0 } else { f32::MIN }).collect();
    let mut starts_here = Vec::with_capacity(gazes.len() * frames);
    for gaze in gazes {
        let mut totals = vec![f32::MIN; frames + 1];
        for frame in 0..frames {
            starts_here.push(above[frame] > totals[frame]);
            totals[frame + 1] = above[frame].max(totals[frame]) + gaze[frame] * scales[frame];
        }
        above = totals;
    }
    let mut times = Vec::new();
    let mut end = frames;
    for (row, gaze) in starts_here.chunks_exact(frames).zip(gazes).rev() {
        let start = row[..end].iter().rposition(|&starts| starts).unwrap_or(0);
        let strength = |frame: &usize| gaze[*frame] * gaze[*frame] * scales[*frame];
        let peak = (start..end).max_by(|a, b| strength(a).total_cmp(&strength(b))).unwrap_or(start);
        let own = start.max(peak.saturating_sub(REACH))..end.min(peak + REACH);
        times.push(Timed { frames: own, peak });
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
        let gazes: [&[f32]; 3] = [
            &[0.2, 0.2, 0.0, 0.0, 0.6, 0.0, 0.0],
            &[0.0, 0.0, 0.2, 0.1, 0.6, 0.1, 0.0],
            &[0.1, 0.0, 0.0, 0.0, 0.6, 0.0, 0.3],
        ];
        assert_eq!(warp(&gazes).into_iter().map(|token| token.frames).collect::<Vec<_>>(), [0..2, 2..6, 6..7]);
    }
}
