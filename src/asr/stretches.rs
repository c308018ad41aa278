//! Pairs two readings of the same sound by where their words overlap.

use std::ops::Range;

/// The words of each reading in one stretch of sound.
pub type Stretch = [Range<usize>; 2];

/// The shortest stretches that part no two words that overlap. Each side's frames are in order.
pub fn overlapping(sides: [Vec<Range<usize>>; 2]) -> Vec<Stretch> {
    let mut stretches = Vec::<Stretch>::new();
    let mut next = [0, 0];
    let mut end = 0;
    while let Some((side, frames)) =
        (0..2).filter_map(|side| Some((side, sides[side].get(next[side])?))).min_by_key(|(_, frames)| frames.start)
    {
        if frames.start >= end {
            stretches.push(next.map(|next| next..next));
        }
        (end, next[side]) = (end.max(frames.end), next[side] + 1);
        stretches.last_mut().expect("the first word opens a stretch")[side].end = next[side];
    }
    stretches
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_that_overlap_share_a_stretch() {
        let stretches = overlapping([vec![0..4, 6..9, 10..14, 30..32], vec![0..4, 7..12, 20..25]]);
        assert_eq!(stretches, [[0..1, 0..1], [1..3, 1..2], [3..3, 2..3], [3..4, 3..3]]);
    }
}
