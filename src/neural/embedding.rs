//! An embedding: a unit vector, quantised to one byte for each dimension.

#[derive(Clone, Debug, PartialEq)]
pub struct Embedding {
    values: Box<[i8]>,
    /// The factor that brings the values to length 1.
    scale: f32,
}

impl Embedding {
    pub fn new(values: &[f32]) -> Self {
        let peak = values.iter().fold(f32::MIN_POSITIVE, |peak, value| peak.max(value.abs()));
        Self::of_whole(values.iter().map(|value| (value / peak * 127.0).round() as i8).collect())
    }

    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self::of_whole(bytemuck::cast_slice(bytes).into())
    }

    fn of_whole(values: Box<[i8]>) -> Self {
        Self { scale: (dot(&values, &values).max(1) as f32).sqrt().recip(), values }
    }

    pub fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.values)
    }

    /// The values, scaled to length 1.
    pub fn values(&self) -> impl ExactSizeIterator<Item = f32> {
        self.values.iter().map(|&value| f32::from(value) * self.scale)
    }

    pub fn cosine(&self, other: &Self) -> f32 {
        dot(&self.values, &other.values) as f32 * self.scale * other.scale
    }

    /// The direction of the sum, if there is anything to sum.
    pub fn mean<'a>(vectors: impl IntoIterator<Item = &'a Self>) -> Option<Self> {
        let mut vectors = vectors.into_iter();
        let mut sum: Vec<f32> = vectors.next()?.values().collect();
        for vector in vectors {
            sum.iter_mut().zip(vector.values()).for_each(|(sum, value)| *sum += value);
        }
        Some(Self::new(&sum))
    }
}

fn dot(a: &[i8], b: &[i8]) -> i32 {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the CPU has AVX2.
        return unsafe { dot_avx2(a, b) };
    }
    plain_dot(a, b)
}

fn plain_dot(a: &[i8], b: &[i8]) -> i32 {
    a.iter().zip(b).map(|(&a, &b)| i32::from(a) * i32::from(b)).sum()
}

/// The compiler's own version takes 8 values a step, and this one 32. It is exact as no value is -128.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn dot_avx2(a: &[i8], b: &[i8]) -> i32 {
    use std::arch::x86_64::*;
    let (a, a_rest) = a.as_chunks::<32>();
    let (b, b_rest) = b.as_chunks::<32>();
    let mut sums = _mm256_setzero_si256();
    for (&a, &b) in a.iter().zip(b) {
        let [a, b]: [__m256i; 2] = bytemuck::cast([a, b]);
        let pairs = _mm256_maddubs_epi16(_mm256_abs_epi8(a), _mm256_sign_epi8(b, a));
        sums = _mm256_add_epi32(sums, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
    }
    bytemuck::cast::<_, [i32; 8]>(sums).iter().sum::<i32>() + plain_dot(a_rest, b_rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_product_is_the_plain_one() {
        let mut random = fastrand::Rng::with_seed(4);
        for length in [0, 31, 32, 100, 384] {
            let [a, b] = [(); 2].map(|()| (0..length).map(|_| random.i8(-127..)).collect::<Vec<_>>());
            assert_eq!(dot(&a, &b), plain_dot(&a, &b));
            assert_eq!(dot(&vec![-127; length], &vec![-127; length]), 127 * 127 * length as i32);
        }
    }

    #[test]
    fn cosines_survive_the_bytes() {
        let (a, b) = (Embedding::new(&[3.0, 4.0, 0.0]), Embedding::new(&[0.0, -0.2, 0.0]));
        assert!((a.cosine(&b) + 0.8).abs() < 0.005);
        assert_eq!(Embedding::from_bytes(a.bytes()), a);
        assert_eq!(Embedding::new(&[0.0; 3]).cosine(&a), 0.0);
        assert!((Embedding::mean([&a, &b]).unwrap().cosine(&a) - 0.1_f32.sqrt()).abs() < 0.01);
    }
}
