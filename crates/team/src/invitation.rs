//! The link by which a phone joins the team, and its QR code.

use qrcodegen::{QrCode, QrCodeEcc};
use serde::Serialize;

use crate::{Key, Refusal};

/// A page's address with the key.
#[derive(Debug, Serialize)]
pub struct Invitation {
    /// The key is in its fragment, which a browser sends to no server and no proxy's log.
    pub link: String,
    /// The rows of the code, without the light border that it needs. True is dark.
    pub modules: Vec<Vec<bool>>,
}

impl Invitation {
    /// For the page at `url`.
    pub fn new(url: &str, key: &Key) -> Result<Self, Refusal> {
        let url = url.trim().split('#').next().unwrap_or_default();
        let rest = url.strip_prefix("https://").or(url.strip_prefix("http://")).unwrap_or_default();
        Refusal::unless(
            !rest.is_empty() && !url.contains(|c: char| c.is_whitespace() || c.is_control()),
            "Give the address at which a phone finds the page, such as https://192.168.1.20:8406/.",
        )?;
        let link = format!("{url}{}#key={}", if rest.contains('/') { "" } else { "/" }, key.text());
        let code = QrCode::encode_text(&link, QrCodeEcc::Medium)
            .map_err(|_| Refusal("That address is too long for a QR code.".into()))?;
        let row = |y| (0..code.size()).map(|x| code.get_module(x, y)).collect();
        Ok(Self { modules: (0..code.size()).map(row).collect(), link })
    }
}
