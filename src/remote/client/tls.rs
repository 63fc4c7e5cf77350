//! Whom the client trusts, and who it says it is.

use std::ffi::OsStr;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use modbuild::io_context::IoContext;
use modbuild::remote::Server;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};
use tonic::transport::{ClientTlsConfig, Endpoint, Identity};

pub fn secure(endpoint: Endpoint, host: &str, server: &Server) -> Result<Endpoint> {
    let mut config = ClientTlsConfig::new().domain_name(host.trim_matches(['[', ']']));
    if let Some((certificate, key)) = &server.identity {
        let certificate = read(certificate, "MODBUILD_REMOTE_CLIENT_CERT")?;
        config = config.identity(Identity::from_pem(certificate, read(key, "MODBUILD_REMOTE_CLIENT_KEY")?));
    }
    let verifier = Arc::new(Verifier::new(server.ca.as_deref())?);
    endpoint.tls_config_with_verifier(config, verifier).context("cannot use the client's certificate and key")
}

/// What may mend a first call that failed with this message. The libraries give no more than their text.
pub fn hint(has_tls: bool, message: &str) -> Option<&'static str> {
    let message = message.to_ascii_lowercase();
    let says = |parts: &[&str]| parts.iter().any(|part| message.contains(part));
    if says(&["unknownissuer", "badsignature"]) {
        Some("name the PEM file of its authority in MODBUILD_REMOTE_CA")
    } else if says(&["certificaterequired"]) {
        Some("name a certificate and its key in MODBUILD_REMOTE_CLIENT_CERT and MODBUILD_REMOTE_CLIENT_KEY")
    } else if says(&["refused", "lookup", "unreachable", "no route", "timed out", "no answer", "answered unavailable"])
    {
        None
    } else if has_tls {
        (!says(&["certificate", "alert"])).then_some("if the server has no TLS, write `grpc://`")
    } else {
        // How a server of TLS ends such a connection is a matter of timing.
        Some("if the server has TLS, write `grpcs://`")
    }
}

fn read(path: &OsStr, variable: &str) -> Result<Vec<u8>> {
    // Someone may have put the key itself in the place of its file's name.
    let name = if path.as_encoded_bytes().contains(&b'\n') { String::new() } else { format!(" `{}`", path.display()) };
    std::fs::read(path).io_context(|| format!("cannot read the file{name} in {variable}"))
}

/// The usual checks, but a server may also show the very certificate that the user named as the authority.
/// `openssl req -x509` makes such a one, and other gRPC clients take it.
#[derive(Debug)]
struct Verifier {
    usual: Arc<WebPkiServerVerifier>,
    named: Vec<CertificateDer<'static>>,
}

impl Verifier {
    fn new(ca: Option<&OsStr>) -> Result<Self> {
        let mut roots = RootCertStore::empty();
        let mut named = Vec::new();
        if let Some(path) = ca {
            named.extend(CertificateDer::pem_slice_iter(&read(path, "MODBUILD_REMOTE_CA")?).flatten());
            roots.add_parsable_certificates(named.iter().cloned());
            ensure!(!roots.is_empty(), "`{}` in MODBUILD_REMOTE_CA holds no PEM certificate", path.display());
        } else {
            roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
            ensure!(!roots.is_empty(), "this system trusts no authority; name one in MODBUILD_REMOTE_CA");
        }
        #[allow(deprecated, reason = "the other provider needs a larger C toolchain to build")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        Ok(Self { usual: WebPkiServerVerifier::builder_with_provider(Arc::new(roots), provider).build()?, named })
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        shown: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        match self.usual.verify_server_cert(shown, intermediates, name, ocsp, now) {
            // The dates are checked before this fault is found.
            Err(Error::InvalidCertificate(CertificateError::Other(fault)))
                if format!("{fault:?}").contains("CaUsedAsEndEntity") =>
            {
                if !self.named.contains(shown) {
                    return Err(CertificateError::UnknownIssuer.into());
                }
                verify_server_name(&ParsedCertificate::try_from(shown)?, name)?;
                Ok(ServerCertVerified::assertion())
            }
            verdict => verdict,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.usual.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.usual.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.usual.supported_verify_schemes()
    }
}
