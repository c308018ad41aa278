//! A model's file: its magic, a byte for the version, a SHA-256 of the rest, and the model in postcard.

use std::io;

use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

pub struct ModelFileFormat {
    pub magic: &'static [u8],
    pub version: u8,
    /// The command that writes such files.
    pub maker: &'static str,
}

impl ModelFileFormat {
    pub fn encode(&self, model: &impl Serialize) -> Vec<u8> {
        let body = postcard::to_stdvec(model).expect("it is plain data");
        [self.magic, &[self.version], &Sha256::digest(&body), &body].concat()
    }

    pub fn decode<T: DeserializeOwned>(&self, bytes: &[u8]) -> io::Result<T> {
        let invalid = |cause: &str| io::Error::new(io::ErrorKind::InvalidData, cause);
        let rest = bytes
            .strip_prefix(self.magic)
            .ok_or_else(|| invalid(&format!("it is not a file from `{}`", self.maker)))?;
        let rest =
            rest.strip_prefix(&[self.version]).ok_or_else(|| invalid("it is from a newer version of aircheck"))?;
        let whole = rest.split_first_chunk::<32>().filter(|(hash, body)| Sha256::digest(body)[..] == hash[..]);
        whole.and_then(|(_, body)| postcard::from_bytes(body).ok()).ok_or_else(|| invalid("it is damaged or cut off"))
    }
}
