//! A direction in the space of meanings, in one byte for each dimension.

use super::ops::vectorised;

#[derive(Clone, Debug, PartialEq)]
pub struct Vector {
    values: Box<[i8]>,
    /// What brings the values to length 1.
    scale: f32,
}

impl Vector {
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

    /// Of length 1.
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
    vectorised(
        #[inline(always)]
        || a.iter().zip(b).fold(0_i32, |sum, (&a, &b)| sum.wrapping_add(i32::from(a) * i32::from(b))),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cosines_survive_the_bytes() {
        let (a, b) = (Vector::new(&[3.0, 4.0, 0.0]), Vector::new(&[0.0, -0.2, 0.0]));
        assert!((a.cosine(&b) + 0.8).abs() < 0.005);
        assert_eq!(Vector::from_bytes(a.bytes()), a);
        assert_eq!(Vector::new(&[0.0; 3]).cosine(&a), 0.0);
        assert!((Vector::mean([&a, &b]).unwrap().cosine(&a) - 0.1_f32.sqrt()).abs() < 0.01);
    }
}
