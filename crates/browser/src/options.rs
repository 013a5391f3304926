//! What the user has typed into the site's forms.

use anyhow::{Context, bail};
use lut406_core::{Kind, Search, Settings};
use lut406_source::{Overrides, Tuning, parse_hertz};
use serde::Deserialize;

const BAND_HZ: f64 = 406.05e6;

/// Each is named after its flag, and is empty if it was left out.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Options {
    search: String,
    ppm: String,
    gain: String,
    band: String,
    swap_iq: String,
    input: String,
    sample_format: String,
    rate: String,
    center: String,
    channel: String,
}

fn given<T, E: Into<anyhow::Error>>(
    flag: &str,
    text: &str,
    parse: impl FnOnce(&str) -> Result<T, E>,
) -> anyhow::Result<Option<T>> {
    let value = (!text.is_empty()).then(|| parse(text)).transpose().map_err(Into::into);
    value.with_context(|| format!("--{flag} cannot be {text}"))
}

impl Options {
    pub fn new(json: &str) -> anyhow::Result<Self> {
        Ok(serde_json::from_str(json)?)
    }

    pub fn settings(&self) -> anyhow::Result<Settings> {
        let mut settings = Settings::default();
        settings.spectra = true;
        settings.search = if self.search == "quick" { Search::Quick } else { Search::Deep };
        let number = |text: &str| text.parse().ok().context("give a number, like -1.5");
        settings.ppm = given("ppm", &self.ppm, number)?.unwrap_or(0.0);
        settings.band_hz = given("band", &self.band, parse_hertz)?;
        settings.swap_iq = !self.swap_iq.is_empty();
        settings.check()?;
        Ok(settings)
    }

    pub fn overrides(&self) -> anyhow::Result<Overrides> {
        let mut overrides = Overrides::default();
        overrides.format = given("sample-format", &self.sample_format, str::parse)?;
        overrides.rate_hz = given("rate", &self.rate, parse_hertz)?;
        overrides.center_hz = given("center", &self.center, parse_hertz)?;
        let index = |text: &str| text.parse().ok().and_then(|it: usize| it.checked_sub(1));
        overrides.channel =
            given("channel", &self.channel, |text| index(text).context("count from 1"))?;
        overrides.kind = given("input", &self.input, |text| match text {
            "iq" => Ok(Kind::Iq),
            "audio" | "usb" => Ok(Kind::Audio),
            _ => bail!("it is iq, audio or usb"),
        })?;
        overrides.upper_sideband = self.input == "usb";
        Ok(overrides)
    }

    pub fn tuning(&self) -> anyhow::Result<Tuning> {
        let mut tuning = Tuning::new(self.settings()?.band_hz.unwrap_or(BAND_HZ));
        tuning.gain = given("gain", &self.gain, str::parse)?;
        Ok(tuning)
    }
}
