//! Files that hold a secret, and are made when they are first needed.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

use jiff::{SignedDuration, Timestamp, tz::TimeZone};
use lut406_text::lines::read_text;
use rcgen::{CertificateParams, DnType, ExtendedKeyUsagePurpose, KeyPair, date_time_ymd};

/// Far more than a chain of certificates takes.
const MAX_BYTES: u64 = 1 << 20;

/// Apple's systems refuse a server's certificate that holds for over 825 days.
const VALID_DAYS: i64 = 820;

/// The text of a file. One that is missing is made, for its owner alone to read.
pub(crate) fn read_or_make(
    path: &Path,
    make: impl FnOnce() -> io::Result<String>,
) -> io::Result<String> {
    match read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => {}
        read => return read,
    }
    let (text, mut options) = (make()?, OpenOptions::new());
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path)?;
    file.write_all(text.as_bytes()).and_then(|()| file.sync_all()).map(|()| text)
}

pub(crate) fn read(path: &Path) -> io::Result<String> {
    read_text(File::open(path)?.take(MAX_BYTES))
}

/// The certificate and private key in a PEM file. If there is no such file, it is made with a
/// self-signed certificate for `host`.
pub fn certificate_pem(path: &Path, host: &str) -> io::Result<String> {
    read_or_make(path, || self_signed(host).map_err(io::Error::other))
}

fn self_signed(host: &str) -> Result<String, rcgen::Error> {
    let day = |days: i64| {
        let time = Timestamp::now() + SignedDuration::from_hours(24 * days);
        let date = time.to_zoned(TimeZone::UTC).date();
        date_time_ymd(date.year().into(), date.month().unsigned_abs(), date.day().unsigned_abs())
    };
    let names = ["localhost", "127.0.0.1", host].into_iter().filter(|name| name.is_ascii());
    let mut about = CertificateParams::new(Vec::from_iter(names.map(String::from)))?;
    about.distinguished_name.push(DnType::CommonName, "lut406 station");
    about.extended_key_usages.push(ExtendedKeyUsagePurpose::ServerAuth);
    (about.not_before, about.not_after) = (day(-1), day(VALID_DAYS));
    let key = KeyPair::generate()?;
    Ok(about.self_signed(&key)?.pem() + &key.serialize_pem())
}
