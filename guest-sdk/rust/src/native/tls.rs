//! TLS settings for rustls.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use anyhow::{Context, Result, bail, ensure};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WantsClientCert, WebPkiServerVerifier, verify_server_name};
use rustls::crypto::{self, CryptoProvider};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::{
    CertificateError, ClientConfig, ConfigBuilder, DigitallySignedStruct, Error, RootCertStore,
    SignatureScheme,
};

use super::config::Profile;
use super::file;

#[allow(deprecated, reason = "ring lacks post-quantum key exchange, but aws-lc takes minutes more to build")]
static PROVIDER: LazyLock<Arc<CryptoProvider>> = LazyLock::new(|| Arc::new(crypto::ring::default_provider()));

/// Reading the system's roots takes milliseconds, which plain HTTP should not pay.
static SYSTEM: LazyLock<Result<rustls_platform_verifier::Verifier, Error>> =
    LazyLock::new(|| rustls_platform_verifier::Verifier::new(PROVIDER.clone()));

pub(super) fn for_web() -> ClientConfig {
    builder(Trust::System).with_no_client_auth()
}

pub(super) fn for_grpc(profile: &Profile) -> Result<ClientConfig> {
    let authorities = pem(profile, "tls.server_ca_cert")?;
    let builder = builder(match authorities {
        _ if profile.is_on("tls.disable_host_verification") => Trust::Anyone,
        Some(pem) => Trust::only(certificates(&pem).context("the server's CA certificate is unusable")?)?,
        None => Trust::System,
    });
    let mut config = match (pem(profile, "tls.client_cert")?, pem(profile, "tls.client_key")?) {
        (None, None) => builder.with_no_client_auth(),
        (Some(chain), Some(key)) => {
            let chain = certificates(&chain).context("the client certificate is unusable")?;
            let key = PrivateKeyDer::from_pem_slice(key.as_bytes()).ok();
            let key = key.context("the client key is not an unencrypted PEM private key")?;
            builder
                .with_client_auth_cert(chain, key)
                .context("the client certificate and key are unusable")?
        }
        _ => bail!("a client certificate and its key go together; set both"),
    };
    config.alpn_protocols = vec![b"h2".into()];
    Ok(config)
}

fn builder(trust: Trust) -> ConfigBuilder<ClientConfig, WantsClientCert> {
    let builder = ClientConfig::builder_with_provider(PROVIDER.clone()).with_safe_default_protocol_versions();
    builder
        .expect("ring supports TLS 1.2 and 1.3")
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(trust))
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

#[derive(Debug)]
enum Trust {
    System,
    Only(Arc<WebPkiServerVerifier>, Vec<CertificateDer<'static>>),
    /// The user turned host verification off.
    Anyone,
}

impl Trust {
    fn only(authorities: Vec<CertificateDer<'static>>) -> Result<Self> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(authorities.iter().cloned());
        let verifier = WebPkiServerVerifier::builder_with_provider(roots.into(), PROVIDER.clone()).build();
        Ok(Self::Only(verifier.context("the server's CA certificate is unusable")?, authorities))
    }
}

impl ServerCertVerifier for Trust {
    fn verify_server_cert(
        &self,
        leaf: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        match self {
            Self::System => {
                SYSTEM.as_ref().map_err(Clone::clone)?.verify_server_cert(leaf, chain, name, ocsp, now)
            }
            Self::Only(verifier, authorities) => match verifier
                .verify_server_cert(leaf, chain, name, ocsp, now)
            {
                // A server may present the very certificate that the user trusts, as `openssl req -x509`
                // makes it. Go accepts that. webpki checks its dates, then refuses it for being a CA.
                Err(Error::InvalidCertificate(CertificateError::Other(_))) if authorities.contains(leaf) => {
                    verify_server_name(&leaf.try_into()?, name).map(|()| ServerCertVerified::assertion())
                }
                verdict => verdict,
            },
            Self::Anyone => Ok(ServerCertVerified::assertion()),
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(
            message,
            certificate,
            signature,
            &PROVIDER.signature_verification_algorithms,
        )
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(
            message,
            certificate,
            signature,
            &PROVIDER.signature_verification_algorithms,
        )
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        PROVIDER.signature_verification_algorithms.supported_schemes()
    }
}
