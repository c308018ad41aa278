//! Time alignment of two hypotheses for the same audio, by where their words overlap.

use std::ops::Range;

/// The indices of each hypothesis's words in one stretch of audio.
pub type OverlapGroup = [Range<usize>; 2];

/// The smallest groups that keep overlapping words together. Each side's frames are in order.
pub fn overlapping(sides: [Vec<Range<usize>>; 2]) -> Vec<OverlapGroup> {
    let mut groups = Vec::<OverlapGroup>::new();
    let mut next = [0, 0];
    let mut end = 0;
    while let Some((side, frames)) =
        (0..2).filter_map(|side| Some((side, sides[side].get(next[side])?))).min_by_key(|(_, frames)| frames.start)
    {
        if frames.start >= end {
            groups.push(next.map(|next| next..next));
        }
        (end, next[side]) = (end.max(frames.end), next[side] + 1);
        groups.last_mut().expect("the first word opens a stretch")[side].end = next[side];
    }
    groups
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_that_overlap_share_a_stretch() {
        let groups = overlapping([vec![0..4, 6..9, 10..14, 30..32], vec![0..4, 7..12, 20..25]]);
        assert_eq!(groups, [[0..1, 0..1], [1..3, 1..2], [3..3, 2..3], [3..4, 3..3]]);
    }
}
