//! Sums over long slices, in eight lanes that the compiler may keep in one register. The order is the same on all CPUs.

const LANES: usize = 8;

#[inline(always)]
fn across([p, q, r, s, t, u, v, w]: [f32; LANES]) -> f32 {
    ((p + t) + (r + v)) + ((q + u) + (s + w))
}

#[inline(always)]
pub fn sum(values: &[f32]) -> f32 {
    let (chunks, rest) = values.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for chunk in chunks {
        (0..LANES).for_each(|lane| sums[lane] += chunk[lane]);
    }
    rest.iter().fold(across(sums), |sum, value| sum + value)
}

/// The dot product of slices of one length.
#[inline(always)]
pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    let (a, a_rest) = a.as_chunks::<LANES>();
    let (b, b_rest) = b.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        (0..LANES).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    a_rest.iter().zip(b_rest).fold(across(sums), |sum, (a, b)| sum + a * b)
}

/// The cosine similarity, which is 0 if either vector has no length.
pub fn cosine(a: &[f32], b: &[f32]) -> f32 {
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt().max(1e-6)
}

/// The logarithm of the sum of two numbers that are given as logarithms.
pub fn log_add(a: f64, b: f64) -> f64 {
    let high = a.max(b);
    let low = a.min(b);
    if low - high > NEGLIGIBLE { high + (low - high).exp().ln_1p() } else { high }
}

/// A natural logarithm this far below another adds nothing to it.
pub const NEGLIGIBLE: f64 = -20.0;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_counts_once_at_any_length() {
        for length in 0..3 * LANES {
            let values = Vec::from_iter((1..=length).map(|value| value as f32));
            assert_eq!(sum(&values), (length * (length + 1) / 2) as f32);
            assert_eq!(dot(&values, &values), (length * (length + 1) * (2 * length + 1) / 6) as f32);
        }
        assert_eq!([[4.0, 0.0], [0.0, 0.0]].map(|other| cosine(&[3.0, 4.0], &other)), [0.6, 0.0]);
    }
}
