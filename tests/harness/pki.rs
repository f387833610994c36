use std::sync::Arc;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig};

use crate::Env;

/// A certificate authority for one test.
pub struct Pki(CertifiedIssuer<'static, KeyPair>);

impl Pki {
    /// Writes `ca.pem`, `client.pem` and `client.key` into `dir`.
    pub fn new(env: &Env, dir: &str) -> Self {
        let mut params = CertificateParams::new(["localhost".into()]).unwrap();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.distinguished_name.push(DnType::CommonName, "test authority");
        let pki = Self(CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap());
        let (certificate, key) = pki.issue("client");
        env.write(&format!("{dir}/ca.pem"), pki.0.pem())
            .write(&format!("{dir}/client.pem"), certificate)
            .write(&format!("{dir}/client.key"), key);
        pki
    }

    fn issue(&self, names: &str) -> (String, String) {
        let (key, params) = (
            KeyPair::generate().unwrap(),
            CertificateParams::new(Vec::from_iter(names.split(' ').map(Into::into))),
        );
        (params.unwrap().signed_by(&key, &self.0).unwrap().pem(), key.serialize_pem())
    }

    /// TLS for a server with these names, which have spaces between them.
    pub fn server(&self, names: &str) -> Arc<ServerConfig> {
        self.config(self.issue(names), false)
    }

    /// The same, and it demands a client certificate.
    pub fn mutual(&self, names: &str) -> Arc<ServerConfig> {
        self.config(self.issue(names), true)
    }

    /// TLS for `localhost` that presents the authority's own certificate.
    pub fn self_signed(&self) -> Arc<ServerConfig> {
        self.config((self.0.pem(), self.0.key().serialize_pem()), false)
    }

    fn config(&self, (certificate, key): (String, String), mutual: bool) -> Arc<ServerConfig> {
        #[allow(deprecated, reason = "it is the one that the host is built with")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let mut roots = RootCertStore::empty();
        roots.add(self.0.der().clone()).unwrap();
        let clients = if mutual {
            WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone()).build().unwrap()
        } else {
            WebPkiClientVerifier::no_client_auth()
        };
        let (chain, key) = (
            CertificateDer::from_pem_slice(certificate.as_bytes()),
            PrivateKeyDer::from_pem_slice(key.as_bytes()),
        );
        let mut config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_client_cert_verifier(clients)
            .with_single_cert(vec![chain.unwrap()], key.unwrap())
            .unwrap();
        config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
        config.into()
    }
}
