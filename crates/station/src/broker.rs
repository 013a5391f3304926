//! The address of an MQTT broker, and the right to use it.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use percent_encoding::percent_decode_str;
use rumqttc::{MqttOptions, Transport};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, RootCertStore};

use crate::{Error, ParseError};

const EXPECTED: ParseError =
    ParseError("a broker is mqtt://[USER[:PASSWORD]@]HOST[:PORT], or mqtts://… for TLS");

/// An MQTT broker, parsed from `mqtt://[USER[:PASSWORD]@]HOST[:PORT]` or, for TLS, `mqtts://…`.
/// It prints without its user and password.
#[derive(Clone, PartialEq, Eq)]
pub struct Broker {
    uses_tls: bool,
    /// An IPv6 address is without its brackets.
    host: String,
    port: u16,
    user: Option<String>,
    password: Option<String>,
    authorities: Option<PathBuf>,
}

impl Broker {
    /// Logs in with `password`, unless the URL had one.
    pub fn or_password(self, password: String) -> Self {
        Self { password: self.password.or(Some(password)), ..self }
    }

    /// Trusts the certificate authorities in a PEM file, in place of the system's.
    pub fn trusting(self, authorities: PathBuf) -> Self {
        Self { authorities: Some(authorities), ..self }
    }

    pub(crate) fn user(&self) -> Option<&str> {
        self.user.as_deref()
    }

    pub(crate) fn options(&self, client_id: String) -> Result<MqttOptions, Error> {
        // rumqttc joins host and port with a colon, yet wants a bare address for TLS; the system's
        // resolver takes the bare form for both.
        let mut options = MqttOptions::new(client_id, &self.host, self.port);
        if let Some(user) = &self.user {
            options.set_credentials(user, self.password.as_deref().unwrap_or_default());
        }
        if self.uses_tls {
            options.set_transport(Transport::tls_with_config(self.tls()?.into()));
        } else if self.authorities.is_some() {
            return Err(Error::Certificates(format!(
                "{self} has no certificate to check; for TLS, write mqtts://"
            )));
        }
        Ok(options)
    }

    fn tls(&self) -> Result<ClientConfig, Error> {
        let roots = self.authorities.as_deref().map_or_else(system_roots, roots_in)?;
        let builder = ClientConfig::builder_with_provider(cryptography())
            .with_safe_default_protocol_versions()
            .map_err(|error| Error::Certificates(error.to_string()))?;
        Ok(builder.with_root_certificates(roots).with_no_client_auth())
    }
}

/// rustls deprecates ring for its lack of post-quantum key exchange, but it is far lighter to build
/// than the alternative.
#[allow(deprecated)]
pub(crate) fn cryptography() -> Arc<rustls::crypto::CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

fn system_roots() -> Result<RootCertStore, Error> {
    trust(rustls_native_certs::load_native_certs().certs).ok_or_else(|| {
        Error::Certificates(
            "this system trusts no certificate authority; name a PEM file of the broker's".into(),
        )
    })
}

fn roots_in(path: &Path) -> Result<RootCertStore, Error> {
    let failed = |cause: String| {
        Error::Certificates(format!("cannot use the certificates in {}: {cause}", path.display()))
    };
    let bytes = std::fs::read(path).map_err(|error| failed(error.to_string()))?;
    let pem = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let mut certificates: Vec<_> = CertificateDer::pem_slice_iter(pem).flatten().collect();
    if certificates.is_empty() {
        certificates.push(bytes.into());
    }
    trust(certificates).ok_or_else(|| failed("it holds none, as PEM in UTF-8 or as DER".into()))
}

fn trust(certificates: Vec<CertificateDer<'_>>) -> Option<RootCertStore> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(certificates);
    (!roots.is_empty()).then_some(roots)
}

impl FromStr for Broker {
    type Err = ParseError;

    fn from_str(url: &str) -> Result<Self, ParseError> {
        let url = url.trim();
        let (scheme, rest) = url.split_once("://").unwrap_or(("mqtt", url));
        let (uses_tls, default_port) = match scheme.to_ascii_lowercase().as_str() {
            "mqtt" | "tcp" => (false, 1883),
            "mqtts" | "ssl" => (true, 8883),
            _ => return Err(EXPECTED),
        };
        let (login, server) =
            rest.rsplit_once('@').map_or((None, rest), |(login, server)| (Some(login), server));
        let (user, password) = match login.and_then(|login| login.split_once(':')) {
            Some((user, password)) => (Some(user), Some(password)),
            None => (login, None),
        };
        let decode =
            |text| percent_decode_str(text).decode_utf8().map(String::from).map_err(|_| EXPECTED);
        let (host, port) = host_and_port(server.trim_end_matches('/')).ok_or(EXPECTED)?;
        Ok(Self {
            uses_tls,
            host: host.into(),
            port: port.unwrap_or(default_port),
            user: user.map(decode).transpose()?,
            password: password.map(decode).transpose()?,
            authorities: None,
        })
    }
}

fn host_and_port(server: &str) -> Option<(&str, Option<u16>)> {
    let (host, port) = match server.rsplit_once(':').filter(|_| !server.ends_with(']')) {
        Some((host, port)) => (host, Some(port.parse().ok().filter(|&port| port != 0)?)),
        None => (server, None),
    };
    if let Some(address) = host.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        return address.parse::<std::net::Ipv6Addr>().ok().map(|_| (address, port));
    }
    let is_name = host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
    (is_name && !host.is_empty()).then_some((host, port))
}

impl fmt::Display for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port, .. } = self;
        let scheme = if self.uses_tls { "mqtts" } else { "mqtt" };
        if host.contains(':') {
            write!(f, "{scheme}://[{host}]:{port}")
        } else {
            write!(f, "{scheme}://{host}:{port}")
        }
    }
}

impl fmt::Debug for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Broker({self})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_urls_and_keeps_the_password_to_itself() {
        let broker: Broker = "MQTTS://team%40sar:p@ss:w/rd@broker.example/".parse().unwrap();
        assert_eq!(broker.user.as_deref(), Some("team@sar"));
        assert_eq!(broker.password.as_deref(), Some("p@ss:w/rd"));
        assert_eq!(format!("{broker:?}"), "Broker(mqtts://broker.example:8883)");
        for (url, shown) in
            [("localhost", "mqtt://localhost:1883"), ("mqtt://[::1]:99", "mqtt://[::1]:99")]
        {
            assert_eq!(url.parse::<Broker>().unwrap().to_string(), shown);
        }
    }

    #[test]
    fn refuses_what_it_would_misread() {
        for url in
            ["", "mqtt://", "ws://host", "mqtt://host:70000", "mqtt://host/topic", "mqtt://::1"]
        {
            assert_eq!(url.parse::<Broker>(), Err(EXPECTED), "{url}");
        }
    }
}
