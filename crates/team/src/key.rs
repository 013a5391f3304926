//! The secret that a team shares.

use std::fmt;
use std::io;
use std::path::Path;

use ring::hmac;
use ring::rand::{SystemRandom, generate};
use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};

use crate::{LogEntry, secret};

/// Nothing limits guesses at a key, so it must be too long to guess. Ours have 128 random bits.
const LENGTHS: std::ops::RangeInclusive<usize> = 20..=128;

/// Whoever has it may write to the log.
#[derive(Clone)]
pub struct Key {
    text: String,
    signer: hmac::Key,
}

/// An entry as it crosses a broker, where others may be able to publish.
#[derive(Serialize, Deserialize)]
struct Signed<'a> {
    #[serde(borrow)]
    entry: &'a RawValue,
    /// HMAC-SHA256 of the text of `entry`.
    hmac: &'a str,
}

impl Key {
    /// Reads a file of one line.
    pub fn read(path: &Path) -> io::Result<Self> {
        Self::new(&secret::read(path)?)
    }

    /// The same, but a file that is missing is made with a random key.
    pub fn read_or_make(path: &Path) -> io::Result<Self> {
        Self::new(&secret::read_or_make(path, || {
            let random = generate::<[u8; 16]>(&SystemRandom::new());
            let random =
                random.map_err(|_| io::Error::other("the system has no random numbers"))?;
            Ok(hex(&random.expose()) + "\n")
        })?)
    }

    /// The key in the text of a file.
    pub fn new(text: &str) -> io::Result<Self> {
        let text = text.trim();
        let is_plain = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_');
        if !LENGTHS.contains(&text.len()) || !text.chars().all(is_plain) {
            return Err(io::Error::other(
                "a key is one line of 20 to 128 letters, digits, - and _; name a file that does not \
                 exist, and it is made with a new key",
            ));
        }
        Ok(Self { text: text.into(), signer: hmac::Key::new(hmac::HMAC_SHA256, text.as_bytes()) })
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// Whether this is the key.
    pub fn is(&self, offered: &str) -> bool {
        self.are_same(&self.text, offered)
    }

    /// A secret that lets its holder read but not write. It suits a cookie, which a browser also
    /// gives to other servers on the same computer.
    pub fn reading_token(&self) -> String {
        self.hmac("reading")
    }

    /// Whether this is that token.
    pub fn lets_read(&self, offered: &str) -> bool {
        self.are_same(&self.reading_token(), offered)
    }

    /// An entry as JSON that only a holder of the key can have written.
    pub fn sign(&self, entry: &LogEntry) -> serde_json::Result<String> {
        let entry = to_raw_value(entry)?;
        serde_json::to_string(&Signed { entry: &entry, hmac: &self.hmac(entry.get()) })
    }

    /// The entry in that JSON, if it was signed with this key and is sound.
    pub fn verify(&self, json: &[u8]) -> Option<LogEntry> {
        let Signed { entry, hmac } = serde_json::from_slice(json).ok()?;
        let is_ours = self.are_same(&self.hmac(entry.get()), hmac);
        is_ours.then(|| LogEntry::from_json(entry.get()))?
    }

    fn hmac(&self, text: &str) -> String {
        hex(hmac::sign(&self.signer, text.as_bytes()).as_ref())
    }

    /// The time that it takes tells nothing of the secret.
    fn are_same(&self, secret: &str, offered: &str) -> bool {
        let tag = hmac::sign(&self.signer, secret.as_bytes());
        hmac::verify(&self.signer, offered.as_bytes(), tag.as_ref()).is_ok()
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key(…)")
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Draft;

    #[test]
    fn a_missing_key_is_made_once_and_survives_notepad() {
        let folder = tempfile::tempdir().unwrap();
        let [one, other] = ["one", "other"].map(|name| folder.path().join(name));
        let key = Key::read_or_make(&one).unwrap();
        assert!(Key::read_or_make(&one).unwrap().is(key.text()));
        assert!(!Key::read_or_make(&other).unwrap().is(key.text()));
        let saved = format!("\u{feff}{} \r\n", key.text());
        std::fs::write(&one, Vec::from_iter(saved.encode_utf16().flat_map(u16::to_le_bytes)))
            .unwrap();
        assert!(Key::read(&one).unwrap().is(key.text()));
        assert!(Key::new("").is_err() && Key::new("password").is_err());
        assert!(!key.is(&key.reading_token()) && key.lets_read(&key.reading_token()));
    }

    #[test]
    fn an_entry_is_taken_only_as_it_was_signed() {
        let [key, other] = ["a", "b"].map(|it| Key::new(&it.repeat(20)).unwrap());
        let draft = br#"{"id":"0123456789abcdef","by":"Kim","kind":"note","text":"north"}"#;
        let now = jiff::Timestamp::now();
        let entry = Draft::from_json(draft).unwrap().check("2024F72524FFBFF", "car", now).unwrap();
        let signed = key.sign(&entry).unwrap();
        assert_eq!(key.verify(signed.as_bytes()), Some(entry));
        assert_eq!(other.verify(signed.as_bytes()), None);
        assert_eq!(key.verify(signed.replace("north", "south").as_bytes()), None);
    }
}
