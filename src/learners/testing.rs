//! What the learners' tests share.

#[path = "../../tests/service/invented.rs"]
pub mod invented;

#[track_caller]
pub fn assert_near(found: impl IntoIterator<Item: Into<f64>>, wanted: impl IntoIterator<Item = f64>) {
    let found: Vec<f64> = found.into_iter().map(Into::into).collect();
    let wanted: Vec<f64> = Vec::from_iter(wanted);
    let agree = found.len() == wanted.len() && found.iter().zip(&wanted).all(|(a, b)| (a - b).abs() < 1e-4);
    assert!(agree, "{found:?} is not {wanted:?}");
}
