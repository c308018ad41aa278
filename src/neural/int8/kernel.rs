//! Chooses the fastest int8 kernel for this CPU at run time.

use rten_gemm::{GemmExecutor, GemmInputA, GemmInputB, GemmOptions, PackedBMatrix};

#[cfg(target_arch = "x86_64")]
use super::avx2;
use super::cores::Cores;
use super::quantise::ZERO;
use crate::neural::layout::matrix;

type Gemm = GemmExecutor<u8, i8, i32>;

pub enum Kernel {
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Panels),
    General {
        weights: PackedBMatrix<i8>,
        offsets: Vec<i32>,
    },
}

impl Kernel {
    /// Packs `[outputs, depth]` weights for the fastest kernel.
    pub fn fastest(weights: &[i8], depth: usize) -> Self {
        // rten-gemm can saturate just where the CPU lacks VNNI.
        #[cfg(target_arch = "x86_64")]
        if Gemm::new().may_saturate()
            && let Some(panels) = avx2::Panels::new(weights, depth)
        {
            return Self::Avx2(panels);
        }
        Self::general(weights, depth)
    }

    pub fn general(weights: &[i8], depth: usize) -> Self {
        let offset = |row: &[i8]| -i32::from(ZERO) * row.iter().map(|&weight| i32::from(weight)).sum::<i32>();
        let offsets: Vec<i32> = weights.chunks_exact(depth).map(offset).collect();
        Self::General { weights: Gemm::new().prepack_b(matrix(weights, [depth, offsets.len()], [1, depth])), offsets }
    }

    /// `[rows, depth]` values around [`ZERO`] to `[rows, outputs]` exact sums.
    pub fn multiply(&self, rows: &[u8], depth: usize, sums: &mut [i32], cores: Cores) {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(panels) => panels.multiply(rows, sums, cores),
            Self::General { weights, offsets } => {
                let rows = GemmInputA::Unpacked(matrix(rows, [rows.len() / depth, depth], [depth, 1]));
                Gemm::new()
                    .gemm(sums, rows, GemmInputB::Packed(weights), GemmOptions::default())
                    .expect("the shapes agree");
                for row in sums.chunks_exact_mut(offsets.len()) {
                    row.iter_mut().zip(offsets).for_each(|(sum, offset)| *sum += offset);
                }
            }
        }
    }
}
