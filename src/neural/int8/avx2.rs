//! The int8 product for x86 without VNNI.
//!
//! The usual kernel spends a second multiplication on widening each `vpmaddubsw` result to 32 bits. This one adds
//! the 16 results of a run in 16 bits and widens once, which nearly halves the multiplications. The sums may wrap on
//! the way, but the bounds in `quantise` make the last one fit. The plain reference is the test in `mod.rs`.

use std::arch::asm;

use rayon::prelude::*;

use super::cores::Cores;
use super::quantise::{RUN, ZERO};

const TILE_ROWS: usize = 6;
const TILE_COLUMNS: usize = 16;
/// `vpmaddubsw` takes four bytes of each column: one pair for each of its two lanes.
const STEP: usize = 4;
/// The columns are cut into strips, for cores that work on the same rows.
const STRIPS_PER_CORE: usize = 2;
const LEAST_STRIP: usize = 128;

/// One run of the depth for the columns of a tile.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct PackedRun {
    /// What each lane starts from, to cancel the activations' offset of [`ZERO`].
    starts: [[i16; 2]; TILE_COLUMNS],
    steps: [[[i8; STEP]; TILE_COLUMNS]; RUN / STEP],
}

/// Weights in the order that the kernel reads them. They exist only on a CPU with AVX2.
pub struct Panels {
    /// `[outputs / TILE_COLUMNS, depth / RUN]`
    runs: Vec<PackedRun>,
    outputs: usize,
    depth: usize,
}

impl Panels {
    /// Packs `[outputs, depth]` weights.
    pub fn new(weights: &[i8], depth: usize) -> Option<Self> {
        if !is_x86_feature_detected!("avx2") {
            return None;
        }
        let outputs = weights.len() / depth;
        let empty = PackedRun { starts: [[0; 2]; TILE_COLUMNS], steps: [[[0; STEP]; TILE_COLUMNS]; RUN / STEP] };
        let mut runs = vec![empty; outputs.div_ceil(TILE_COLUMNS) * (depth / RUN)];
        for (output, row) in weights.chunks_exact(depth).enumerate() {
            let panel = &mut runs[output / TILE_COLUMNS * (depth / RUN)..];
            let column = output % TILE_COLUMNS;
            for (run, values) in panel.iter_mut().zip(row.chunks_exact(RUN)) {
                let mut sums = [0_i16; 2];
                for (step, &[a, b, c, d]) in run.steps.iter_mut().zip(values.as_chunks().0) {
                    step[column] = [a, b, c, d];
                    sums = [sums[0] + i16::from(a) + i16::from(b), sums[1] + i16::from(c) + i16::from(d)];
                }
                run.starts[column] = sums.map(|sum| sum.wrapping_mul(-i16::from(ZERO)));
            }
        }
        Some(Self { runs, outputs, depth })
    }

    /// `[rows, depth]` to `[rows, outputs]`.
    pub fn multiply(&self, rows: &[u8], sums: &mut [i32], cores: Cores) {
        let strips = if cores == Cores::All { STRIPS_PER_CORE * rayon::current_num_threads() } else { 1 };
        let columns = self.outputs.div_ceil(strips).max(LEAST_STRIP).next_multiple_of(TILE_COLUMNS);
        let panels = self.runs.chunks(columns / TILE_COLUMNS * self.depth / RUN);
        let mut strips: Vec<(&[PackedRun], Vec<&mut [i32]>)> = panels.map(|panels| (panels, Vec::new())).collect();
        for row in sums.chunks_exact_mut(self.outputs) {
            strips.iter_mut().zip(row.chunks_mut(columns)).for_each(|((_, parts), part)| parts.push(part));
        }
        match &mut strips[..] {
            [(panels, sums)] => self.multiply_strip(rows, panels, sums),
            strips => strips.par_iter_mut().for_each(|(panels, sums)| self.multiply_strip(rows, panels, sums)),
        }
    }

    fn multiply_strip(&self, rows: &[u8], panels: &[PackedRun], sums: &mut [&mut [i32]]) {
        for (first, panel) in (0..).step_by(TILE_COLUMNS).zip(panels.chunks_exact(self.depth / RUN)) {
            for (tile, sums) in rows.chunks(TILE_ROWS * self.depth).zip(sums.chunks_mut(TILE_ROWS)) {
                // A short tile repeats its last row.
                let rows =
                    std::array::from_fn(|row| &tile[(row * self.depth).min(tile.len() - self.depth)..][..self.depth]);
                // SAFETY: `new` has found AVX2.
                let totals = unsafe { multiply_tile(rows, panel) };
                for (row, totals) in sums.iter_mut().zip(&totals.0) {
                    let rest = &mut row[first..];
                    match rest.first_chunk_mut() {
                        Some(whole) => *whole = *totals,
                        None => rest.copy_from_slice(&totals[..rest.len()]),
                    }
                }
            }
        }
    }
}

#[repr(C, align(64))]
struct Totals([[i32; TILE_COLUMNS]; TILE_ROWS]);

/// One row of one step: four activations times 16 columns, added to `from` and left in the row's two registers.
macro_rules! row_step {
    ($row:literal, $left:literal, $right:literal) => {
        row_step!($row, $left, $right, $left, $right)
    };
    ($row:literal, $left:literal, $right:literal, $from_left:literal, $from_right:literal) => {
        concat!(
            concat!("vpbroadcastd ymm14, dword ptr [{", $row, "} + 4 * \\step]\n"),
            "vpmaddubsw ymm15, ymm14, ymm12\n",
            "vpmaddubsw ymm14, ymm14, ymm13\n",
            concat!("vpaddw ", $left, ", ymm15, ", $from_left, "\n"),
            concat!("vpaddw ", $right, ", ymm14, ", $from_right),
        )
    };
}

/// It is assembly because the loop needs all 16 registers: 12 for sums, 2 for weights and 2 for products.
#[target_feature(enable = "avx2")]
fn multiply_tile(rows: [&[u8]; TILE_ROWS], panel: &[PackedRun]) -> Totals {
    assert!(rows.iter().all(|row| row.len() == panel.len() * RUN));
    let mut totals = Totals([[0; TILE_COLUMNS]; TILE_ROWS]);
    for (index, run) in panel.iter().enumerate() {
        let [r0, r1, r2, r3, r4, r5] = rows.map(|row| row.as_ptr().wrapping_add(index * RUN));
        // SAFETY: reads `RUN` bytes of each row, which the assertion covers, and `run`. Writes only `totals` and
        // the named registers. `run` and `totals` are aligned.
        unsafe {
            asm!(
                ".irp step, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15",
                "vmovdqa ymm12, [{run} + 64 + 64 * \\step]",
                "vmovdqa ymm13, [{run} + 96 + 64 * \\step]",
                ".if \\step == 0",
                "vmovdqa ymm10, [{run}]",
                "vmovdqa ymm11, [{run} + 32]",
                row_step!(0, "ymm0", "ymm1", "ymm10", "ymm11"),
                row_step!(1, "ymm2", "ymm3", "ymm10", "ymm11"),
                row_step!(2, "ymm4", "ymm5", "ymm10", "ymm11"),
                row_step!(3, "ymm6", "ymm7", "ymm10", "ymm11"),
                row_step!(4, "ymm8", "ymm9", "ymm10", "ymm11"),
                ".else",
                row_step!(0, "ymm0", "ymm1"),
                row_step!(1, "ymm2", "ymm3"),
                row_step!(2, "ymm4", "ymm5"),
                row_step!(3, "ymm6", "ymm7"),
                row_step!(4, "ymm8", "ymm9"),
                ".endif",
                row_step!(5, "ymm10", "ymm11"),
                ".endr",
                "vmovdqu ymm12, [{ones}]",
                ".irp lanes, 0,1,2,3,4,5,6,7,8,9,10,11",
                "vpmaddwd ymm13, ymm12, ymm\\lanes",
                "vpaddd ymm13, ymm13, [{totals} + 32 * \\lanes]",
                "vmovdqa [{totals} + 32 * \\lanes], ymm13",
                ".endr",
                in(reg) r0, in(reg) r1, in(reg) r2, in(reg) r3, in(reg) r4, in(reg) r5,
                run = in(reg) run,
                totals = in(reg) &raw mut totals,
                ones = in(reg) &[1_i16; 16],
                out("ymm0") _, out("ymm1") _, out("ymm2") _, out("ymm3") _, out("ymm4") _, out("ymm5") _,
                out("ymm6") _, out("ymm7") _, out("ymm8") _, out("ymm9") _, out("ymm10") _, out("ymm11") _,
                out("ymm12") _, out("ymm13") _, out("ymm14") _, out("ymm15") _,
                options(nostack, preserves_flags),
            );
        }
    }
    totals
}
