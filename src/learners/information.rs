//! Mutual information of two events.

/// The mutual information of their two-by-two table, in bits. Dunning's log-likelihood ratio is a multiple of it.
fn mutual_information(both: f64, first: f64, second: f64, all: f64) -> f64 {
    let cells = [
        (both, first, second),
        (first - both, first, all - second),
        (second - both, all - first, second),
        (all - first - second + both, all - first, all - second),
    ];
    let bits = |(cell, row, column): (f64, f64, f64)| cell / all * (cell * all / (row * column)).log2();
    cells.into_iter().filter(|cell| cell.0 > 1e-9).map(bits).sum()
}

/// Their mutual information, or 0 if they avoid each other.
pub fn positive_mutual_information(both: f64, first: f64, second: f64, all: f64) -> f64 {
    if both * all > first * second { mutual_information(both, first, second, all) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::super::testing::assert_near;
    use super::*;

    #[test]
    fn avoidance_tells_something_and_counts_for_nothing() {
        assert_near(
            [mutual_information(0.0, 2.0, 2.0, 8.0), positive_mutual_information(0.0, 2.0, 2.0, 8.0)],
            [0.1226, 0.0],
        );
    }
}
