//! The built-in RTL-SDR driver, by WebUSB.

use lut406_source::WebDongle;
use wasm_bindgen::prelude::*;

use crate::options::Options;
use crate::thrown;

/// A dongle that is streaming.
#[wasm_bindgen]
pub struct Dongle(WebDongle);

#[wasm_bindgen]
impl Dongle {
    /// Opens the first dongle that the user has granted.
    pub async fn open(options: String) -> Result<Self, JsError> {
        let tuning = Options::new(&options).and_then(|it| it.tuning()).map_err(thrown)?;
        Ok(Self(WebDongle::open(&tuning).await?))
    }

    /// The dongle and its setting, in words.
    #[wasm_bindgen(getter)]
    pub fn title(&self) -> String {
        self.0.description.clone()
    }

    /// What the user should know of that setting.
    #[wasm_bindgen(getter)]
    pub fn notices(&self) -> Vec<String> {
        self.0.notices.clone()
    }

    /// Frames a second.
    #[wasm_bindgen(getter)]
    pub fn rate(&self) -> f64 {
        self.0.info.rate_hz
    }

    /// The frequency that it is tuned to.
    #[wasm_bindgen(getter)]
    pub fn center(&self) -> Option<f64> {
        self.0.info.center_hz
    }

    /// The next block of unsigned 8-bit IQ.
    pub async fn read(&mut self) -> Result<Vec<u8>, JsError> {
        Ok(self.0.read().await?)
    }

    /// Stops it.
    pub async fn close(self) -> Result<(), JsError> {
        Ok(self.0.close().await?)
    }
}
