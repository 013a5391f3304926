//! The values of settings.

use std::str::FromStr;

use anyhow::Context;

pub fn number(text: &str) -> anyhow::Result<f64> {
    text.parse().ok().filter(|x: &f64| x.is_finite()).context("expected a number, such as 1.5")
}

pub fn count<T: FromStr>(text: &str) -> anyhow::Result<T> {
    text.parse().ok().context("expected a whole number that fits the setting")
}
