//! HTTPS, without which a phone's browser gives a page no position.

use std::error::Error as StdError;
use std::path::Path;
use std::sync::Arc;

use rustls::ServerConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::TlsAcceptor;

use crate::{Error, Name, broker};

/// The first byte of a TLS handshake (RFC 8446, 5.1). No HTTP request starts so.
pub const HANDSHAKE: u8 = 22;

/// From a PEM file with the certificates and their key, which is made if it is missing.
pub(crate) fn acceptor(path: &Path) -> Result<TlsAcceptor, Error> {
    let config = || -> Result<_, Box<dyn StdError>> {
        let pem = lut406_team::certificate_pem(path, Name::of_host().as_str())?;
        let chain = Vec::from_iter(CertificateDer::pem_slice_iter(pem.as_bytes()).flatten());
        let key = PrivateKeyDer::from_pem_slice(pem.as_bytes()).ok().filter(|_| !chain.is_empty());
        let key = key.ok_or(
            "it must hold both the certificate and its private key, as PEM without a password",
        )?;
        let builder = ServerConfig::builder_with_provider(broker::cryptography());
        let builder = builder.with_safe_default_protocol_versions()?.with_no_client_auth();
        Ok(builder.with_single_cert(chain, key)?)
    };
    let failed =
        |why| Error::Certificates(format!("cannot use {} for HTTPS: {why}", path.display()));
    config().map(|config| Arc::new(config).into()).map_err(failed)
}
