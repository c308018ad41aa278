//! The admin key from the environment, and the caller that a request proves to be.

use std::net::SocketAddr;

use sha2::{Digest, Sha256};

use crate::store::Role;
use crate::types::KeyId;

/// The admin key from the environment, if there is one.
pub struct Access {
    /// Comparing digests takes a time that says nothing about the key.
    pub(super) digest: Option<[u8; 32]>,
}

#[derive(Clone)]
pub struct Caller {
    /// This is `None` for the key from the environment, and where no key is needed.
    pub key: Option<KeyId>,
    pub role: Role,
    pub proof: Proof,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Proof {
    Key,
    Cookie,
    NoneNeeded,
}

#[derive(Debug, thiserror::Error)]
#[error(
    "without a key the service listens on loopback only, and {0} is not; set AIRCHECK_API_KEY to a long random text, \
     or run `aircheck keys add`"
)]
pub struct NeedsKey(SocketAddr);

impl Access {
    pub fn new(key: Option<&str>) -> Self {
        Self { digest: key.map(str::trim).filter(|key| !key.is_empty()).map(|key| Sha256::digest(key).into()) }
    }

    pub fn check_address(&self, listen: SocketAddr, has_stored_keys: bool) -> std::result::Result<(), NeedsKey> {
        let is_safe = self.digest.is_some() || has_stored_keys || listen.ip().to_canonical().is_loopback();
        if is_safe { Ok(()) } else { Err(NeedsKey(listen)) }
    }

    /// The hash depends on the key, so a new key ends all sessions.
    pub(super) fn session_hash(&self, token: &str) -> String {
        let key = self.digest.as_ref().map_or(&[][..], |digest| digest);
        hex::encode(Sha256::digest([key, token.as_bytes()].concat()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_loopback_may_be_listened_on_without_a_key() {
        for (address, allowed) in [
            ("127.0.0.1:80", true),
            ("[::1]:80", true),
            ("0.0.0.0:80", false),
            ("[::]:80", false),
            ("192.0.2.1:80", false),
        ] {
            let check =
                |key, has_stored_keys| Access::new(key).check_address(address.parse().unwrap(), has_stored_keys);
            for no_key in [None, Some(" ")] {
                assert_eq!(check(no_key, false).is_ok(), allowed, "{address}");
            }
            assert!(check(Some("key"), false).is_ok() && check(None, true).is_ok());
        }
    }
}
