//! The flags by which `locate` and a station are told how to fix.

use std::ops::RangeInclusive;
use std::time::Duration;

use lut406_locate::{Antenna, Settings};

use crate::time::parse_seconds;

/// From the shore of the Dead Sea to above the highest summit.
const HEIGHTS_M: RangeInclusive<f64> = -500.0..=9000.0;

#[derive(Debug, clap::Args)]
pub struct ErrorArgs {
    /// How far the satellites are from where the elements put them, rms [default: by their age]
    #[arg(long, value_name = "METRES", value_parser = orbit_error, requires = "orbits")]
    orbit_error: Option<f64>,
    /// How far the clock at the antenna is from UTC, rms [default: 0.1]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, requires = "orbits")]
    time_error: Option<Duration>,
}

impl ErrorArgs {
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.orbit_error_m = self.orbit_error;
        settings.time_error_s =
            self.time_error.map_or(settings.time_error_s, |it| it.as_secs_f64());
        settings
    }
}

/// The height is a third number after two that are a position by themselves.
pub fn antenna(text: &str) -> Result<Antenna, String> {
    let with_height = text.rsplit_once(',').filter(|(place, _)| place.matches(',').count() == 1);
    match with_height.and_then(|(place, rest)| Some((place.parse().ok()?, rest))) {
        Some((position, rest)) => Ok(Antenna::new(position, height(rest)?)),
        None => text.parse().map(|it| Antenna::new(it, 0.0)).map_err(|why| format!("{why}")),
    }
}

pub fn height(text: &str) -> Result<f64, &'static str> {
    metres(text, HEIGHTS_M).ok_or("give a height above the sea in metres, like 60")
}

fn orbit_error(text: &str) -> Result<f64, &'static str> {
    metres(text, 0.0..=30e3).ok_or("give metres up to 30000, like 700")
}

fn metres(text: &str, allowed: RangeInclusive<f64>) -> Option<f64> {
    text.trim().trim_end_matches('m').trim().parse().ok().filter(|metres| allowed.contains(metres))
}
