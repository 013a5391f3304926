//! The name of a station or a beacon.

use std::fmt;
use std::str::FromStr;

use crate::ParseError;

const MAX_CHARS: usize = 64;

/// What a station or a beacon is called: 1 to 64 characters, none of them a control character.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name(String);

impl Name {
    /// The name of this computer.
    #[cfg(not(target_family = "wasm"))]
    pub(crate) fn of_host() -> Self {
        gethostname::gethostname()
            .to_string_lossy()
            .parse()
            .unwrap_or_else(|_| Self("lut406".into()))
    }

    #[cfg(target_family = "wasm")]
    pub(crate) fn of_host() -> Self {
        Self("browser".into())
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Name {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let text = text.trim();
        if (1..=MAX_CHARS).contains(&text.chars().count()) && !text.contains(char::is_control) {
            Ok(Self(text.into()))
        } else {
            Err(ParseError("a name has 1 to 64 characters, and no control characters"))
        }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
