//! The matrix kernel of quantised attention: rows of 16-bit integers times a matrix of 8-bit ones.

pub const TILE_ROWS: usize = 6;
pub const TILE_COLUMNS: usize = 16;

/// Two neighbours in depth for each column of a tile.
pub type DepthStep = [[i8; 2]; TILE_COLUMNS];

pub fn is_fast() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// `[rows, depth]` times `[columns / TILE_COLUMNS, depth / 2]` to `[rows, columns]`, for 1 to [`TILE_ROWS`] rows.
pub fn multiply(rows: &[i16], depth: usize, matrix: &[DepthStep], sums: &mut [i32]) {
    #[cfg(target_arch = "x86_64")]
    if is_fast() {
        use avx2::multiply as of;
        let of_height = [of::<1>, of::<2>, of::<3>, of::<4>, of::<5>, of::<6>][rows.len() / depth - 1];
        // SAFETY: the CPU has AVX2.
        return unsafe { of_height(rows, depth, matrix, sums) };
    }
    plain(rows, depth, matrix, sums);
}

fn plain(rows: &[i16], depth: usize, matrix: &[DepthStep], sums: &mut [i32]) {
    let tiles = rows.chunks_exact(depth).flat_map(|row| matrix.chunks_exact(depth / 2).map(move |panel| (row, panel)));
    for ((row, panel), sums) in tiles.zip(sums.as_chunks_mut::<TILE_COLUMNS>().0) {
        let mut totals = [0; TILE_COLUMNS];
        for (&[a, b], step) in row.as_chunks().0.iter().zip(panel) {
            for (total, &[c, d]) in totals.iter_mut().zip(step) {
                *total += i32::from(a) * i32::from(c) + i32::from(b) * i32::from(d);
            }
        }
        *sums = totals;
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::asm;
    use std::arch::x86_64::{__m128i, __m256i, _mm256_cvtepi8_epi16, _mm256_set1_epi32, _mm256_setzero_si256};

    use super::{DepthStep, TILE_COLUMNS};

    #[target_feature(enable = "avx2")]
    pub fn multiply<const ROWS: usize>(rows: &[i16], depth: usize, matrix: &[DepthStep], sums: &mut [i32]) {
        let steps = depth / 2;
        let columns = sums.len() / ROWS;
        let rows: [&[[i16; 2]]; ROWS] = std::array::from_fn(|row| &rows[row * depth..].as_chunks().0[..steps]);
        for (first, panel) in (0..).step_by(TILE_COLUMNS).zip(matrix.chunks_exact(steps)) {
            let mut totals = [[_mm256_setzero_si256(); 2]; ROWS];
            for (at, step) in panel[..steps].iter().enumerate() {
                let [left, right] = bytemuck::cast::<DepthStep, [__m128i; 2]>(*step);
                let (left, right) = (_mm256_cvtepi8_epi16(left), _mm256_cvtepi8_epi16(right));
                for (totals, row) in totals.iter_mut().zip(rows) {
                    add_products(totals, _mm256_set1_epi32(bytemuck::cast(row[at])), left, right);
                }
            }
            for (row, totals) in totals.into_iter().enumerate() {
                let totals: [i32; TILE_COLUMNS] = bytemuck::cast(totals);
                sums[row * columns + first..][..TILE_COLUMNS].copy_from_slice(&totals);
            }
        }
    }

    /// Assembly keeps each product next to its sum. The compiler would reorder them and run out of registers.
    #[target_feature(enable = "avx2")]
    #[inline]
    fn add_products(totals: &mut [__m256i; 2], pair: __m256i, left: __m256i, right: __m256i) {
        // SAFETY: it works on registers alone.
        unsafe {
            asm!(
                "vpmaddwd {product}, {pair}, {left}",
                "vpmaddwd {pair}, {pair}, {right}",
                "vpaddd {0}, {0}, {product}",
                "vpaddd {1}, {1}, {pair}",
                inout(ymm_reg) totals[0], inout(ymm_reg) totals[1],
                pair = inout(ymm_reg) pair => _, left = in(ymm_reg) left, right = in(ymm_reg) right,
                product = out(ymm_reg) _,
                options(nostack, preserves_flags),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_kernel_gives_the_plain_sums() {
        let mut random = fastrand::Rng::with_seed(6);
        for height in 1..=TILE_ROWS {
            let depth = 2 * random.usize(1..40);
            let panels = random.usize(1..4);
            let rows: Vec<i16> = (0..height * depth).map(|_| random.i16(..)).collect();
            let mut step = |_| std::array::from_fn(|_| [random.i8(..), random.i8(..)]);
            let matrix: Vec<DepthStep> = (0..panels * depth / 2).map(&mut step).collect();
            let [mut fast, mut expected] = [1, 2].map(|fill| vec![fill; height * panels * TILE_COLUMNS]);
            multiply(&rows, depth, &matrix, &mut fast);
            plain(&rows, depth, &matrix, &mut expected);
            assert_eq!(fast, expected);
        }
    }
}
