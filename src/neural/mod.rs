//! Neural networks on the CPU: model files, int8 and f32 layers, and the networks built from them.
//!
//! Matrices are row-major `f32` slices with one row for each frame.

mod attention;
pub mod bert;
pub mod classifier;
mod embedding;
pub mod hub;
mod int8;
mod layout;
mod linear;
pub mod model_files;
pub mod ops;
pub mod profiles;
mod reader;
mod tensors;
mod text_encoders;
mod transformer;
pub mod wav2vec2;
pub mod whisper;

pub use embedding::Embedding;
pub use int8::speed;
pub use linear::{Linear, Precision};
pub use reader::Reader;
pub use text_encoders::{CrossEncoder, Embedder};

#[derive(Debug, thiserror::Error)]
pub enum ModelError {
    #[error(
        "cannot download {model}: {cause}. Check the network, HF_ENDPOINT and the proxy variables, or set the model to a local folder"
    )]
    Download { model: String, cause: String },
    #[error("the hub has no {model} with a file {file}. Check the name; models need weights in the safetensors format")]
    NotOnHub { model: String, file: String },
    #[error(
        "the hub refuses {model}. Check the name; for a private or gated model, set HF_TOKEN or log in with `hf auth login`"
    )]
    Refused { model: String },
    #[error("{0}")]
    OnServer(String),
    #[error(
        "cannot use {path}: {cause}. Replace the file, or delete it if it is in the model cache so that it is downloaded again"
    )]
    File { path: std::path::PathBuf, cause: String },
    #[error("the model {model} does not load: {cause}")]
    Unusable { model: String, cause: Box<ModelError> },
    #[error(
        "it is no model for search: it scores a related text above an unrelated one in only {:.0} % of the probes",
        100.0 * share
    )]
    Calibration { share: f32 },
    #[error("{0:?} is neither a folder nor a model name such as \"facebook/wav2vec2-base-960h\"")]
    Name(String),
}

impl ModelError {
    pub fn file(path: &std::path::Path, cause: impl ToString) -> Self {
        // In the cache it is a link, and deleting that would leave the bad file.
        Self::File { path: path.canonicalize().unwrap_or_else(|_| path.to_owned()), cause: cause.to_string() }
    }
}

fn read_json<T: serde::de::DeserializeOwned>(path: &std::path::Path) -> Result<T, ModelError> {
    let text = std::fs::read_to_string(path).map_err(|error| ModelError::file(path, error.kind()))?;
    serde_json::from_str(&text).map_err(|error| ModelError::file(path, error))
}
