//! Which servers to believe. Where Go takes a certificate that webpki does not, we follow Go.

use std::env;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::pki_types::{CertificateDer, ServerName, SubjectPublicKeyInfoDer, UnixTime};
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme, crypto};

use super::PROVIDER;

/// Where distributions keep their roots: in the first of these files, and in these directories.
const FILES: [&str; 6] = [
    "/etc/ssl/certs/ca-certificates.crt",
    "/etc/pki/tls/certs/ca-bundle.crt",
    "/etc/ssl/ca-bundle.pem",
    "/etc/pki/tls/cacert.pem",
    "/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem",
    "/etc/ssl/cert.pem",
];
const DIRECTORIES: [&str; 2] = ["/etc/ssl/certs", "/etc/pki/tls/certs"];

/// Reading the system's roots takes milliseconds, which plain HTTP should not pay.
static SYSTEM: LazyLock<Result<Roots, Error>> = LazyLock::new(Roots::of_system);

#[derive(Debug)]
pub(super) enum Trust {
    System,
    Only(Roots),
    /// The user turned host verification off.
    Anyone,
}

#[derive(Debug)]
pub(super) struct Verifier {
    pub trust: Trust,
    /// A second name that the certificate may have.
    pub alias: Option<ServerName<'static>>,
}

#[derive(Debug)]
pub(super) struct Roots {
    chains: Arc<dyn ServerCertVerifier>,
    certificates: Vec<CertificateDer<'static>>,
}

impl Roots {
    pub(super) fn of(certificates: Vec<CertificateDer<'static>>) -> Result<Self, Error> {
        let mut store = RootCertStore::empty();
        store.add_parsable_certificates(certificates.iter().cloned());
        let chains = WebPkiServerVerifier::builder_with_provider(store.into(), PROVIDER.clone()).build();
        Ok(Self {
            chains: chains.map_err(|_| Error::General("no certificate is trusted".into()))?,
            certificates,
        })
    }

    fn of_system() -> Result<Self, Error> {
        if cfg!(any(windows, target_os = "macos")) {
            let chains = Arc::new(rustls_platform_verifier::Verifier::new(PROVIDER.clone())?);
            return Ok(Self { chains, certificates: Vec::new() });
        }
        // Each variable replaces only its own half, so a company's root does not displace the public ones.
        let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
        let usual = || FILES.into_iter().map(PathBuf::from).find(|file| file.exists());
        let file = variable("SSL_CERT_FILE").map(PathBuf::from).or_else(usual);
        let directories: Vec<PathBuf> = variable("SSL_CERT_DIR")
            .map_or_else(|| DIRECTORIES.map(Into::into).into(), |list| env::split_paths(&list).collect());
        let load = |file: Option<&Path>, dir| rustls_native_certs::load_certs_from_paths(file, dir).certs;
        let mut certificates = load(file.as_deref(), None);
        certificates.extend(directories.iter().flat_map(|dir| load(None, Some(dir.as_path()))));
        Self::of(certificates)
    }

    fn verify(
        &self,
        leaf: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        use CertificateError::{BadSignature, Other, UnknownIssuer};
        match self.chains.verify_server_cert(leaf, chain, name, ocsp, now) {
            // The server presents the very certificate that is trusted. webpki has checked its dates,
            // and then refused it for being an authority, or for having none.
            Err(Error::InvalidCertificate(BadSignature | Other(_) | UnknownIssuer))
                if self.certificates.contains(leaf) =>
            {
                verify_server_name(&leaf.try_into()?, name).map(|()| ServerCertVerified::assertion())
            }
            Err(Error::InvalidCertificate(Other(other)))
                if matches!(other.0.downcast_ref(), Some(webpki::Error::CaUsedAsEndEntity)) =>
            {
                let advice =
                    "the server's certificate is marked as an authority, so trust that very certificate";
                Err(Error::General(advice.into()))
            }
            verdict => verdict,
        }
    }
}

/// The key in any certificate. Read as a leaf, one of X.509 version 1 would be refused.
pub(super) fn key_of(certificate: &CertificateDer<'_>) -> Result<SubjectPublicKeyInfoDer<'static>, Error> {
    let anchor = webpki::anchor_from_trusted_cert(certificate).map_err(|_| CertificateError::BadEncoding)?;
    Ok(webpki::spki_for_anchor(&anchor))
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        leaf: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let roots = match &self.trust {
            Trust::System => SYSTEM.as_ref().map_err(Clone::clone)?,
            Trust::Only(roots) => roots,
            Trust::Anyone => return Ok(ServerCertVerified::assertion()),
        };
        let verify = |name| roots.verify(leaf, chain, name, ocsp, now);
        verify(name).or_else(|error| self.alias.as_ref().and_then(|alias| verify(alias).ok()).ok_or(error))
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = key_of(certificate)?;
        let key = webpki::RawPublicKeyEntity::try_from(&key).map_err(|_| CertificateError::BadEncoding)?;
        // In TLS 1.2 a scheme does not fix the curve, so it stands for several algorithms.
        let schemes = PROVIDER.signature_verification_algorithms.mapping.iter();
        let mut algorithms = schemes.filter(|(scheme, _)| *scheme == signed.scheme).flat_map(|(_, all)| *all);
        match algorithms
            .any(|algorithm| key.verify_signature(*algorithm, message, signed.signature()).is_ok())
        {
            true => Ok(HandshakeSignatureValid::assertion()),
            false => Err(CertificateError::BadSignature.into()),
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let algorithms = &PROVIDER.signature_verification_algorithms;
        crypto::verify_tls13_signature_with_raw_key(message, &key_of(certificate)?, signed, algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        PROVIDER.signature_verification_algorithms.supported_schemes()
    }
}
