//! A benchmark of int8 throughput: how fast this machine multiplies, and how much of that a network puts to use.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::cores::Cores;
use super::kernel::Kernel;

/// Rows, depth and outputs of a product that stays in the cache.
const IDEAL: [usize; 3] = [96, 768, 192];
const IDEAL_TIMES: usize = 200;
const TRIAL: Duration = Duration::from_secs(3);

static OPERATIONS: AtomicU64 = AtomicU64::new(0);

/// A multiplication and its addition count as two.
pub(super) fn count(rows: usize, inputs: usize, outputs: usize) {
    OPERATIONS.fetch_add((2 * rows * inputs * outputs) as u64, Ordering::Relaxed);
}

/// Operations a second in the int8 layers of `work`, over all of its time, with one run of it on each thread.
/// It is the best of some rounds, since whatever else the machine does can only slow one down.
pub fn rate(work: impl Fn() + Sync) -> f64 {
    let began = Instant::now();
    let mut best = 0.0_f64;
    while began.elapsed() < TRIAL {
        let started = Instant::now();
        let before = OPERATIONS.load(Ordering::Relaxed);
        (0..rayon::current_num_threads()).into_par_iter().with_max_len(1).for_each(|_| work());
        best = best.max((OPERATIONS.load(Ordering::Relaxed) - before) as f64 / started.elapsed().as_secs_f64());
    }
    best
}

/// The [`rate`] of the bare kernel, without quantising or scaling.
pub fn limit() -> f64 {
    let [rows, depth, outputs] = IDEAL;
    let kernel = Kernel::fastest(&vec![1; outputs * depth], depth);
    rate(|| {
        let input = vec![1; rows * depth];
        let mut sums = vec![0; rows * outputs];
        for _ in 0..IDEAL_TIMES {
            kernel.multiply(&input, depth, std::hint::black_box(&mut sums), Cores::One);
            count(rows, depth, outputs);
        }
    })
}
