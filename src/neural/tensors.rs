//! Reads safetensors files one tensor at a time, so that the f32 weights are never all in memory.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use half::{bf16, f16};
use safetensors::tensor::{Dtype, Metadata};

use super::ModelError;
use super::model_files::shards;

const MAX_HEADER_BYTES: u64 = 1 << 24;

pub struct Tensors(Vec<Shard>);

impl Tensors {
    /// If there is no such file, its shards are opened.
    pub fn open(path: &Path) -> Result<Self, ModelError> {
        let folder = path.parent().unwrap_or(path);
        let shards = Vec::from_iter(shards(folder).iter().map(|shard| folder.join(shard)));
        let paths = if path.is_file() || shards.is_empty() { vec![path.to_owned()] } else { shards };
        Ok(Self(paths.iter().map(|path| Shard::open(path)).collect::<Result<_, _>>()?))
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|shard| shard.has(name))
    }

    /// The values of a tensor that must have this shape.
    pub fn get(&self, name: &str, shape: &[usize]) -> Result<Vec<f32>, ModelError> {
        self.shard_of(name).find(name, shape, 1)?.row(0)
    }

    /// A `[rows, width]` tensor that stays in the file.
    pub fn table(&self, name: &str, shape: [usize; 2]) -> Result<TensorTable, ModelError> {
        self.shard_of(name).find(name, &shape, shape[0])
    }

    fn shard_of(&self, name: &str) -> &Shard {
        self.0.iter().find(|shard| shard.has(name)).unwrap_or(&self.0[0])
    }
}

struct Shard {
    path: PathBuf,
    file: Arc<File>,
    metadata: Metadata,
    data_start: u64,
}

impl Shard {
    fn open(path: &Path) -> Result<Self, ModelError> {
        let read = || -> Result<Self, Box<dyn std::error::Error>> {
            let file = File::open(path)?;
            let mut length = [0; 8];
            file.read_exact_at(&mut length, 0)?;
            let length = u64::from_le_bytes(length);
            if length > MAX_HEADER_BYTES {
                return Err("it is not a safetensors file".into());
            }
            let mut header = vec![0; length as usize];
            file.read_exact_at(&mut header, 8)?;
            let metadata: Metadata = serde_json::from_slice(&header)?;
            if file.metadata()?.len() < 8 + length + metadata.data_len() as u64 {
                return Err("it is cut off".into());
            }
            Ok(Self { path: path.to_owned(), file: Arc::new(file), metadata, data_start: 8 + length })
        };
        read().map_err(|cause| ModelError::file(path, cause))
    }

    fn has(&self, name: &str) -> bool {
        self.metadata.info(name).is_some()
    }

    fn find(&self, name: &str, shape: &[usize], rows: usize) -> Result<TensorTable, ModelError> {
        let fault = |cause: String| ModelError::file(&self.path, format!("tensor {name} {cause}"));
        let info = self.metadata.info(name).ok_or_else(|| fault("is missing".into()))?;
        if info.shape != shape {
            return Err(fault(format!("has the shape {:?}, not {shape:?}", info.shape)));
        }
        let (start, end) = info.data_offsets;
        Ok(TensorTable {
            path: self.path.clone(),
            file: self.file.clone(),
            name: name.into(),
            dtype: info.dtype,
            start: self.data_start + start as u64,
            row_bytes: (end - start) / rows.max(1),
            rows,
        })
    }
}

pub struct TensorTable {
    path: PathBuf,
    file: Arc<File>,
    name: String,
    dtype: Dtype,
    start: u64,
    row_bytes: usize,
    rows: usize,
}

impl TensorTable {
    pub fn row(&self, row: usize) -> Result<Vec<f32>, ModelError> {
        let fault = |cause: String| ModelError::file(&self.path, format!("tensor {} {cause}", self.name));
        if row >= self.rows {
            return Err(fault(format!("has no row {row}")));
        }
        // The buffer holds floats, so that the usual type needs no second copy.
        let mut floats = vec![0.0_f32; self.row_bytes.div_ceil(4)];
        let bytes = &mut bytemuck::cast_slice_mut(&mut floats)[..self.row_bytes];
        self.file
            .read_exact_at(bytes, self.start + (row * self.row_bytes) as u64)
            .map_err(|error| fault(error.to_string()))?;
        let values: Vec<f32> = match self.dtype {
            Dtype::F32 => floats.into_iter().map(|value| f32::from_le_bytes(value.to_ne_bytes())).collect(),
            Dtype::F16 => bytes.as_chunks().0.iter().map(|&value| f16::from_le_bytes(value).to_f32()).collect(),
            Dtype::BF16 => bytes.as_chunks().0.iter().map(|&value| bf16::from_le_bytes(value).to_f32()).collect(),
            other => return Err(fault(format!("has the type {other}, which is not supported"))),
        };
        if !values.iter().fold(true, |so_far, value| so_far & value.is_finite()) {
            return Err(fault("is damaged".into()));
        }
        Ok(values)
    }
}
