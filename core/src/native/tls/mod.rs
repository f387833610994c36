//! TLS settings for rustls.

mod trust;

use std::io;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use anyhow::{Context, Result, anyhow, bail, ensure};
use http::uri::Authority;
use rustls::client::WantsClientCert;
use rustls::crypto::{self, CryptoProvider};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{AlertDescription, ClientConfig, ConfigBuilder};

use self::trust::{Roots, Trust, Verifier};
use super::address::Address;
use super::config::Profile;
use super::file;

#[allow(deprecated, reason = "ring lacks post-quantum key exchange, but aws-lc takes minutes more to build")]
static PROVIDER: LazyLock<Arc<CryptoProvider>> = LazyLock::new(|| Arc::new(crypto::ring::default_provider()));

/// The keys that ring can use.
const KEY_KINDS: &str = "RSA of 2048, 3072 or 4096 bits, ECDSA on P-256 or P-384, or Ed25519";

/// Adds what a server means, but does not say, when it has no key that we can check.
pub(super) fn explain(error: io::Error) -> anyhow::Error {
    let cause = error.get_ref().and_then(|cause| cause.downcast_ref());
    match cause {
        Some(rustls::Error::AlertReceived(AlertDescription::HandshakeFailure)) => {
            anyhow!("{error}; the server may want a client certificate, or have another key than {KEY_KINDS}")
        }
        _ => error.into(),
    }
}

pub(super) fn for_web() -> ClientConfig {
    builder(Verifier { trust: Trust::System, alias: None }).with_no_client_auth()
}

/// The name to ask the server for, and another that its certificate may have instead.
pub(super) fn names(
    configured: Option<&str>,
    address: &Address,
    authority: Option<&Authority>,
) -> Result<(ServerName<'static>, Option<ServerName<'static>>)> {
    let parse = |name: &str| {
        let parsed =
            Address::parse(name).ok().and_then(|name| ServerName::try_from(name.host().to_owned()).ok());
        parsed.with_context(|| format!("{name:?} is no TLS server name"))
    };
    let own = parse(configured.unwrap_or(address.host()))?;
    Ok(
        match authority.filter(|_| configured.is_none()).and_then(|authority| parse(authority.as_str()).ok())
        {
            // An address cannot be asked for.
            Some(alias) if matches!(own, ServerName::IpAddress(_)) => (alias, Some(own)),
            alias => (own, alias),
        },
    )
}

pub(super) fn for_grpc(profile: &Profile, alias: Option<ServerName<'static>>) -> Result<ClientConfig> {
    let trust = match pem(profile, "tls.server_ca_cert")? {
        _ if profile.is_on("tls.disable_host_verification") => Trust::Anyone,
        Some(pem) => {
            let roots = certificates(&pem).and_then(|roots| Ok(Roots::of(roots)?));
            Trust::Only(roots.context("the server's CA certificate is unusable")?)
        }
        None => Trust::System,
    };
    let builder = builder(Verifier { trust, alias });
    let mut config = match (pem(profile, "tls.client_cert")?, pem(profile, "tls.client_key")?) {
        (None, None) => builder.with_no_client_auth(),
        (Some(chain), Some(key)) => {
            builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(identity(&chain, &key)?)))
        }
        _ => bail!("a client certificate and its key go together; set both"),
    };
    config.alpn_protocols = vec![b"h2".into()];
    Ok(config)
}

/// rustls would check the pair itself, and refuse a certificate of X.509 version 1 on the way.
fn identity(chain: &str, key: &str) -> Result<CertifiedKey> {
    let chain = certificates(chain).context("the client certificate is unusable")?;
    let key = PrivateKeyDer::from_pem_slice(key.as_bytes()).ok();
    let key = key.context("the client key is not an unencrypted PEM private key")?;
    let key = PROVIDER
        .key_provider
        .load_private_key(key)
        .ok()
        .with_context(|| format!("the client key is of another kind than {KEY_KINDS}"))?;
    let certified = trust::key_of(&chain[0]).context("the client certificate is unusable")?;
    ensure!(key.public_key().is_none_or(|own| own == certified), "the client key is not the certificate's");
    Ok(CertifiedKey::new(chain, key))
}

fn builder(verifier: Verifier) -> ConfigBuilder<ClientConfig, WantsClientCert> {
    let builder = ClientConfig::builder_with_provider(PROVIDER.clone()).with_safe_default_protocol_versions();
    builder
        .expect("ring supports TLS 1.2 and 1.3")
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier))
}

fn pem(profile: &Profile, stem: &str) -> Result<Option<String>> {
    match (profile.get(&format!("{stem}_path")), profile.get(&format!("{stem}_data"))) {
        (Some(_), Some(_)) => bail!("{stem}_path and {stem}_data are both set; keep one"),
        // Someone who mixes up the two flags must not find their key in the error.
        (Some(path), None) if path.contains("-----BEGIN") => {
            bail!("{stem}_path holds PEM text; use {stem}_data")
        }
        (Some(path), None) => file::read_text(Path::new(path)).map(Some),
        (None, data) => Ok(data.map(str::to_owned)),
    }
}

fn certificates(pem: &str) -> Result<Vec<CertificateDer<'static>>> {
    let found: Vec<_> = CertificateDer::pem_slice_iter(pem.as_bytes()).filter_map(Result::ok).collect();
    ensure!(!found.is_empty(), "it holds no PEM certificate");
    Ok(found)
}
