//! The recordings beside a beacon's own: of its homer, and of a carrier that checks the radio's clock.

use std::ops::Range;
use std::path::Path;

use anyhow::{Context, bail, ensure};
use lut406_conformance::{ClockError, HomerReport, Obstacle, Setup};
use lut406_dsp::Complex32;
use lut406_homer::{Detector, Interval, Settings};
use lut406_source::{Event, Kind, Overrides, Recording, Samples, Source};

/// This much is measured, on each side of the homer's strongest second, and of a known carrier.
const AROUND_S: f64 = 1.5;
const CARRIER_S: f64 = 2.0;

/// Measures the strongest signal near 121.5 MHz. A self-test sends too few sweeps for the detector to
/// know a homer by, and a faulty homer sends the wrong ones.
pub fn homer(path: &Path, overrides: &Overrides, setup: &Setup) -> anyhow::Result<HomerReport> {
    let (mut recording, center_hz) = open(path, overrides)?;
    let mut settings = Settings::default();
    settings.ppm = setup.ppm;
    let (info, mut best) = (recording.info().clone(), None::<(f64, f64, f64)>);
    let mut detector = Detector::new(&info, &settings)?;
    let mut take = |intervals: Vec<Interval>| {
        for reading in intervals.iter().flat_map(|it| &it.readings) {
            if let Some((db, hz)) = reading.cn0_dbhz.zip(reading.frequency_hz)
                && best.is_none_or(|best| db > best.0)
            {
                best = Some((db, hz, reading.time_s + settings.interval_s / 2.0));
            }
        }
    };
    let mut samples = Samples::default();
    while next(&mut recording, &mut samples)? {
        take(detector.push(&samples));
    }
    take(detector.finish());
    let Some((_, hz, time_s)) = best else { return Ok(HomerReport::unknown(Obstacle::NoHomer)) };
    let times_s = time_s - AROUND_S..time_s + AROUND_S;
    let (iq, is_clipped) = read(open(path, overrides)?.0, times_s)?;
    let clock = 1.0 + setup.ppm * 1e-6;
    Ok(match is_clipped {
        true => HomerReport::unknown(Obstacle::Clipping),
        false => HomerReport::measure(&iq, info.rate_hz * clock, center_hz * clock, hz, setup),
    })
}

/// From the start of a recording that has a carrier of `known_hz`.
pub fn clock(path: &Path, overrides: &Overrides, known_hz: f64) -> anyhow::Result<ClockError> {
    let (recording, center_hz) = open(path, overrides)?;
    let rate_hz = recording.info().rate_hz;
    let (iq, _) = read(recording, 0.0..CARRIER_S)?;
    Ok(ClockError::measure(&iq, rate_hz, center_hz, known_hz)?)
}

/// With its centre.
fn open(path: &Path, overrides: &Overrides) -> anyhow::Result<(Recording, f64)> {
    let recording = Recording::open(path, overrides)?;
    ensure!(recording.info().kind == Kind::Iq, "it is sound, which cannot show this: record IQ");
    let center_hz = recording.info().center_hz.filter(|hz| hz.is_normal());
    let center_hz =
        center_hz.context("its centre is not known: put it in the name, like _121.52MHz")?;
    Ok((recording, center_hz))
}

/// Reads on, and says whether there was more.
fn next(recording: &mut Recording, samples: &mut Samples) -> anyhow::Result<bool> {
    loop {
        match recording.read(samples)? {
            Event::Samples => return Ok(true),
            Event::Notice(_) | Event::Idle => {}
            Event::Gap { .. } | Event::Restart => {
                bail!("its samples have a break: record it again")
            }
            Event::End => return Ok(false),
        }
    }
}

/// The blocks that reach into these times, and whether the converter clipped in them.
fn read(mut recording: Recording, times_s: Range<f64>) -> anyhow::Result<(Vec<Complex32>, bool)> {
    let (info, mut samples) = (recording.info().clone(), Samples::default());
    let (mut iq, mut time_s, mut is_clipped) = (Vec::new(), 0.0, false);
    while time_s < times_s.end && next(&mut recording, &mut samples)? {
        time_s += samples.frames() as f64 / info.rate_hz;
        if time_s > times_s.start {
            is_clipped |=
                samples.clipped_share(0..samples.frames(), info.clips_above) > super::CLIPPED;
            iq.extend(samples.to_complex());
        }
    }
    Ok((iq, is_clipped))
}
