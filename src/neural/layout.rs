//! How matrices lie in memory: strided views, the order of convolution weights, and tiles of rows.

use rten_tensor::NdTensorView;

/// A view of `[rows, columns]` with the given steps between them.
pub fn matrix<T>(values: &[T], shape: [usize; 2], strides: [usize; 2]) -> NdTensorView<'_, T, 2> {
    NdTensorView::from_slice_with_strides(shape, values, strides).expect("the view lies within the values")
}

/// From `[outputs, channels, taps]` as stored to `[outputs, taps, channels]`, the order of a window of frames.
pub fn taps_first(weights: &[f32], channels: usize, taps: usize) -> Vec<f32> {
    let outputs = weights.chunks_exact(channels * taps);
    outputs.flat_map(|output| (0..taps).flat_map(move |tap| output[tap..].iter().step_by(taps).copied())).collect()
}

/// The size of even parts of about `most` rows, in whole tiles of the kernels.
pub fn even_share(rows: usize, most: usize) -> usize {
    rows.div_ceil(rows.div_ceil(most.max(1)).max(1)).max(1).next_multiple_of(6)
}
