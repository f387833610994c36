//! Signatures in the WebAssembly tool conventions' format, as `wasmsign2` makes them: Ed25519 over the
//! SHA-256 of everything after the first section, which holds the signature.
//!
//! The format's "key ID" is free, and we put the public key there. So a signature can be checked, and
//! its signer remembered, before anyone has trusted that key.

use std::fmt;
use std::fs;

use anyhow::{Context, Result, bail};
use ring::signature::{ED25519, UnparsedPublicKey};
use temporal_cli_core::Problem;
use wasmsign2::{CustomSection, Module, PublicKey, SecretKey};

use super::sections::{self, Content, HEADER_LENGTH, SIGNATURE};
use super::{hex, key};
use crate::store;

/// What is signed begins with a domain, then the format's version, content type and hash function.
const MESSAGE_PREFIX: &[u8] = b"wasmsig\x01\x01\x01";

/// The key that signed a component.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Signer {
    /// In hexadecimal.
    pub key: String,
}

impl Signer {
    pub fn of(key: &PublicKey) -> Self {
        Self { key: hex(&key.pk[..]) }
    }

    /// The name under which the user trusts it.
    pub fn trusted_name(&self) -> Option<String> {
        trusted().into_iter().find(|(_, key)| Self::of(key) == *self).map(|(name, _)| name)
    }
}

impl fmt::Display for Signer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.trusted_name() {
            Some(name) => write!(f, "{name} (trusted)"),
            None => write!(f, "untrusted key {}", self.key),
        }
    }
}

/// The keys that the user trusts, sorted by name. A file that holds no key gives no trust.
fn trusted() -> Vec<(String, PublicKey)> {
    let files = store::trusted_signers_dir().into_iter().flat_map(fs::read_dir).flatten().flatten();
    let read = |file: fs::DirEntry| {
        Some((
            file.file_name().to_str()?.strip_suffix(".pub")?.to_owned(),
            key::read_public(&file.path()).ok()?,
        ))
    };
    let mut keys: Vec<_> = files.filter_map(read).collect();
    keys.sort_by(|a, b| a.0.cmp(&b.0));
    keys
}

/// The signer of `component`, if it has a signature. One that does not hold is an error.
pub(super) fn verify(component: &[u8]) -> Result<Option<Signer>> {
    if !sections::is_signed(component) {
        return Ok(None);
    }
    let broken = || {
        Problem::new("its signature is broken")
            .hint("it was changed after it was signed; get a fresh copy from its author")
    };
    let first = sections::sections(component).next().with_context(broken)??;
    let Content::Custom(SIGNATURE, data) = first.content else { bail!(broken()) };
    let data = CustomSection::new(SIGNATURE.into(), data.to_vec())
        .signature_data()
        .ok()
        .filter(|data| [data.specification_version, data.content_type, data.hash_function] == [1; 3]);

    // ring hashes several times as fast as wasmsign2's own check.
    let hash = ring::digest::digest(&ring::digest::SHA256, &component[HEADER_LENGTH + first.whole.len()..]);
    let mut sets = data.into_iter().flat_map(|data| data.signed_hashes_set);
    let set =
        sets.find(|set| set.hashes.last().is_some_and(|last| last == hash.as_ref())).with_context(broken)?;
    let message = [MESSAGE_PREFIX, &set.hashes.concat()].concat();
    let holds = |key: &[u8], signature: &[u8]| {
        UnparsedPublicKey::new(&ED25519, key).verify(&message, signature).is_ok()
    };

    let first = set.signatures.first().with_context(broken)?;
    if let Some(key) = first.key_id.as_ref().filter(|id| id.len() == 32) {
        return if holds(key, &first.signature) {
            Ok(Some(Signer { key: hex(key) }))
        } else {
            Err(broken().into())
        };
    }
    // Another tool signed it and left its key out, so only a key that we have can tell.
    let key = trusted().into_iter().map(|(_, key)| key).find(|key| holds(&key.pk[..], &first.signature));
    let unknown = Problem::new("its signature cannot be checked without the signer's key")
        .hint("add that with `temporal extension trust`");
    Ok(Some(Signer::of(&key.ok_or(unknown)?)))
}

/// `component` with this key's signature in place of any other.
pub fn sign(component: &[u8], key: &SecretKey) -> Result<Vec<u8>> {
    let mut signed = Vec::new();
    key.sign(Module::deserialize(&mut &*component)?, Some(&key.sk.public_key().to_vec()))?
        .serialize(&mut signed)?;
    Ok(signed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn our_check_agrees_with_wasmsign2s_on_every_flipped_bit() {
        let pair = wasmsign2::KeyPair::generate();
        let plain = sections::with_manifest(b"\0asm\x0d\0\x01\0", b"version = '1'").unwrap();
        let signed = sign(&plain, &pair.sk).unwrap();
        assert_eq!(verify(&plain).unwrap(), None);
        assert_eq!(verify(&signed).unwrap(), Some(Signer::of(&pair.pk)));
        assert!(pair.pk.verify(&mut &signed[..], None).is_ok());
        for index in HEADER_LENGTH..signed.len() {
            let mut changed = signed.clone();
            changed[index] ^= 1;
            if verify(&changed).is_ok_and(|signer| signer.is_some()) {
                assert!(
                    changed.ends_with(&plain[HEADER_LENGTH..])
                        && pair.pk.verify(&mut &changed[..], None).is_ok(),
                    "byte {index}"
                );
            }
        }
    }
}
