//! Multi-head attention.

mod exact;
mod kernel;
mod quantised;

use rayon::prelude::*;

use super::Precision;
use exact::ExactHead;
use quantised::QuantisedHead;

/// The keys and values of one head, ready for any number of queries.
pub enum Head {
    F32(Box<ExactHead>),
    Int8(Box<QuantisedHead>),
}

impl Head {
    /// Takes one key and one value for each frame. There is at least one frame.
    pub fn new(keys: &[&[f32]], values: &[&[f32]], precision: Precision) -> Self {
        match precision {
            Precision::Int8 if QuantisedHead::fits(keys[0].len()) => {
                Self::Int8(Box::new(QuantisedHead::new(keys, values)))
            }
            _ => Self::F32(Box::new(ExactHead::new(keys, values))),
        }
    }

    /// `[queries, size]`. Appends the `[queries, frames]` attention weights to `attention`.
    ///
    /// `masks` is empty, or has for each query what is added to its `[frames]` scores; that too may be empty.
    pub fn attend(&self, queries: &[&[f32]], masks: &[&[f32]], attention: Option<&mut Vec<f32>>) -> Vec<f32> {
        match self {
            Self::F32(head) => head.attend(queries, masks, attention),
            Self::Int8(head) => head.attend(queries, masks, attention),
        }
    }
}

/// From rows of queries, keys and values side by side to one `[frames, size]` for each head.
///
/// The rows are sequences of these lengths, which do not see each other.
pub fn attend(rows: &[&[f32]], heads: usize, lengths: &[usize], precision: Precision) -> Vec<Vec<f32>> {
    // Without a kernel of our own, the floats are faster.
    let precision = if kernel::is_fast() { precision } else { Precision::F32 };
    let size = rows.first().map_or(0, |row| row.len() / 3 / heads);
    let head = |head: usize| {
        let mut mixed = Vec::new();
        let mut rest = rows;
        for &frames in lengths.iter().filter(|&&frames| frames > 0) {
            let sequence = rest.split_off(..frames).expect("the lengths add up to the rows");
            let [queries, keys, values] = [0, 1, 2].map(|part| columns(sequence, part * heads + head, size));
            mixed.append(&mut Head::new(&keys, &values, precision).attend(&queries, &[], None));
        }
        mixed
    };
    (0..heads).into_par_iter().with_max_len(1).map(head).collect()
}

/// Part `index` of each row, where parts have `size` values.
pub fn columns<'a>(rows: &[&'a [f32]], index: usize, size: usize) -> Vec<&'a [f32]> {
    rows.iter().map(|row| &row[index * size..][..size]).collect()
}

/// Rows `rows` of several `[frames, size]` matrices, side by side.
pub fn side_by_side(parts: &[Vec<f32>], size: usize, rows: std::ops::Range<usize>) -> Vec<f32> {
    let mut joined = Vec::with_capacity(rows.len() * parts.len() * size);
    for row in rows {
        parts.iter().for_each(|part| joined.extend_from_slice(&part[row * size..][..size]));
    }
    joined
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_precisions_match_plain_attention() {
        let mut random = fastrand::Rng::with_seed(3);
        for (queries, frames, size) in [(1, 1, 64), (7, 33, 64), (53, 1500, 64), (2, 10, 20)] {
            // Real keys and values lie far from zero.
            let mut draw =
                |rows: usize| (0..rows * size).map(|at| 4.0 * random.f32() + (at % size % 3) as f32 - 3.0).collect();
            let all: [Vec<f32>; 3] = [draw(queries), draw(frames), draw(frames)];
            let [queries, keys, values] = all.each_ref().map(|rows| rows.chunks(size).collect::<Vec<_>>());
            let mask: Vec<f32> = (0..frames).map(|frame| if frame % 2 == 1 { -1e4 } else { 0.0 }).collect();
            let masks: Vec<&[f32]> = (0..queries.len()).map(|row| &mask[..frames * (row % 2)]).collect();
            let mut weights = Vec::new();
            let mut expected = Vec::new();
            for (query, mask) in queries.iter().zip(&masks) {
                let odds = |frame: usize| {
                    let dot: f32 = query.iter().zip(keys[frame]).map(|(a, b)| a * b).sum();
                    (dot / (size as f32).sqrt() + mask.get(frame).unwrap_or(&0.0)).exp()
                };
                let total: f32 = (0..frames).map(odds).sum();
                let row: Vec<f32> = (0..frames).map(|frame| odds(frame) / total).collect();
                expected
                    .extend((0..size).map(|at| row.iter().zip(&values).map(|(w, value)| w * value[at]).sum::<f32>()));
                weights.extend(row);
            }
            for (precision, tolerance) in [(Precision::F32, 1e-4), (Precision::Int8, 0.03)] {
                let mut attention = Vec::new();
                let found = Head::new(&keys, &values, precision).attend(&queries, &masks, Some(&mut attention));
                for (found, expected) in [(&found, &expected), (&attention, &weights)] {
                    assert_eq!(found.len(), expected.len());
                    let worst = found.iter().zip(expected).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
                    assert!(worst < tolerance, "{precision:?} over {frames} frames: {worst}");
                }
            }
        }
    }
}
