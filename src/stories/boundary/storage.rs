//! The boundary scorer's form in a weights file: bytes in Base64, since its numbers mean nothing to a reader.

use base64::prelude::{BASE64_STANDARD, Engine};
use ndarray::Array2;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::network::BoundaryNetwork;
use crate::neural::Embedding;

#[derive(Serialize, Deserialize)]
pub struct StoredNetwork(Vec<StoredMatrix>);

/// A matrix in one signed byte for each value.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredMatrix {
    rows: u16,
    step: f32,
    values: String,
}

impl From<BoundaryNetwork> for StoredNetwork {
    fn from(network: BoundaryNetwork) -> Self {
        let stored = |matrix: &Array2<f32>| {
            let step = matrix.fold(f32::MIN_POSITIVE, |peak, value| peak.max(value.abs())) / 127.0;
            let bytes = Vec::from_iter(matrix.iter().map(|value| (value / step).round() as i8 as u8));
            StoredMatrix { rows: matrix.nrows() as u16, step, values: BASE64_STANDARD.encode(bytes) }
        };
        Self(network.matrices.iter().map(stored).collect())
    }
}

impl TryFrom<StoredNetwork> for BoundaryNetwork {
    type Error = &'static str;

    fn try_from(StoredNetwork(stored): StoredNetwork) -> Result<Self, Self::Error> {
        let shapes = BoundaryNetwork::shapes(stored.first().map_or(0, |projection| projection.rows.into()));
        let matrix = |(StoredMatrix { step, values, .. }, shape): (&StoredMatrix, &(usize, usize))| {
            let bytes = BASE64_STANDARD.decode(values).ok().filter(|_| step.abs() < 1.0)?;
            Array2::from_shape_vec(*shape, bytes.into_iter().map(|byte| f32::from(byte as i8) * step).collect()).ok()
        };
        let matrices: Option<Vec<_>> = stored.iter().zip(&shapes).map(matrix).collect();
        let matrices = matrices.filter(|_| stored.len() == shapes.len());
        Ok(Self { matrices: matrices.ok_or("a network of its boundary scorer is damaged")? })
    }
}

pub fn at_least_one<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<BoundaryNetwork>, D::Error> {
    let networks = Vec::deserialize(from)?;
    if networks.is_empty() { Err(D::Error::custom("its boundary scorer has no network")) } else { Ok(networks) }
}

pub mod probe {
    use super::*;

    pub fn serialize<S: Serializer>(probe: &Option<Embedding>, to: S) -> Result<S::Ok, S::Error> {
        probe.as_ref().map(|probe| BASE64_STANDARD.encode(probe.bytes())).serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Embedding>, D::Error> {
        let bytes = Option::<String>::deserialize(from)?.map(|text| BASE64_STANDARD.decode(text)).transpose();
        Ok(bytes.map_err(D::Error::custom)?.map(|bytes| Embedding::from_bytes(&bytes)))
    }
}
