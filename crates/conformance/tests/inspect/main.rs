//! Beacons with planted faults, on the bench.

mod coding;
mod examination;
mod first_generation;
mod flaws;
mod homer;
mod radio;
mod second_generation;
mod series;
mod whole_burst;

use lut406_conformance::{Check, Flaw, Gate, Inspector, Obstacle, Outcome, Report, Setup, Verdict};
use lut406_dsp::Complex32;
use lut406_message::{Message, Position, Standard};
use lut406_synth::{Beacon, Scene};

use self::Verdict::{Fail, Pass, Unknown};

const RATE_HZ: f64 = 250e3;

fn setup() -> Setup {
    let mut setup = Setup::default();
    setup.clock_error_ppm = Some(0.01);
    setup.label.channel_hz = Some(406.04e6);
    setup
}

fn reference() -> Setup {
    let mut setup = setup();
    setup.is_reference = true;
    setup
}

fn sending(message: Message) -> Beacon {
    Beacon::new(message).at(0.3).with_cn0(80.0).with_self_test(true)
}

fn from_hex(hex: &str) -> Beacon {
    sending(Message::parse(hex, Standard::Current).unwrap())
}

fn fgb() -> Beacon {
    sending(Message::test_fgb(227, 1, None).unwrap())
}

fn sgb() -> Beacon {
    sending(Message::test_sgb(227, 1, None).unwrap())
}

fn scene(beacon: Beacon) -> Scene {
    Scene::iq(RATE_HZ, 406.05e6, 1.5).with_seed(18).with_beacon(beacon)
}

fn iq(scene: &Scene) -> Vec<Complex32> {
    scene.source().unwrap().into_samples().to_complex()
}

fn inspect_samples(samples: &[Complex32], scene: &Scene, setup: Setup) -> Vec<Report> {
    let mut gate = Gate::new(scene.rate_hz, Some(scene.center_hz), 406.05e6 - scene.center_hz);
    let (mut specimens, mut inspector) = (gate.push(samples, false), Inspector::new(setup));
    specimens.extend(gate.finish());
    specimens.iter().filter_map(|specimen| inspector.inspect(specimen, &[])).collect()
}

#[track_caller]
fn inspect_scene(scene: &Scene, setup: Setup) -> Report {
    let mut reports = inspect_samples(&iq(scene), scene, setup);
    assert_eq!(reports.len(), 1);
    reports.remove(0)
}

#[track_caller]
fn inspect(beacon: Beacon) -> Report {
    inspect_scene(&scene(beacon), setup())
}

#[track_caller]
fn verdict(report: &Report, name: &str) -> Verdict {
    report.check(name).unwrap_or_else(|| panic!("no {name}")).verdict
}

/// Exactly these checks did not pass.
#[track_caller]
fn assert_all_pass_but(report: &Report, expected: &[(&str, Verdict)]) {
    let others = report.checks.iter().filter(|check| check.verdict != Pass);
    assert_eq!(
        Vec::from_iter(others.map(|it| (it.name, it.verdict))),
        expected,
        "{:#?}",
        report.checks
    );
}

/// The truth is within twice the uncertainty, which is four standard deviations or more.
#[track_caller]
fn assert_reads(report: &Report, name: &str, truth: f64) {
    let check = report.check(name).unwrap();
    assert!(
        (check.value.unwrap() - truth).abs() <= 2.0 * uncertainty(check),
        "not {truth}: {check:?}"
    );
}

/// A check states its own uncertainty, and a huge one would hold any truth. One that does not fit
/// between the limits, or under the only limit, could pass no beacon.
#[track_caller]
fn uncertainty(check: &Check) -> f64 {
    let room = check.low.map_or(check.high.unwrap(), |low| (check.high.unwrap() - low) / 2.0);
    check.uncertainty.filter(|&it| it < room).unwrap_or_else(|| panic!("too vague: {check:?}"))
}

/// A turn of the phase by so many radians at each time of the burst.
fn turning(
    beacon: Beacon,
    rad: impl Fn(f64) -> f64 + Send + Sync + std::panic::RefUnwindSafe + 'static,
) -> Beacon {
    beacon.with_gain(move |time_s| {
        Complex32::cis(rad(time_s).rem_euclid(std::f64::consts::TAU) as f32)
    })
}

/// The amplitude at each time of the burst.
fn shaped(
    beacon: Beacon,
    size: impl Fn(f64) -> f64 + Send + Sync + std::panic::RefUnwindSafe + 'static,
) -> Beacon {
    beacon.with_gain(move |time_s| (size(time_s) as f32).into())
}

#[track_caller]
fn assert_none_fails(report: &Report) {
    assert!(!report.has_failed(), "{:#?}", report.checks);
}

/// A spur at `hz` from the carrier, of so many decibels.
fn with_spur(beacon: Beacon, hz: f64, db: f64) -> Beacon {
    let turn =
        move |time_s: f64| Complex32::cis(std::f32::consts::TAU * (hz * time_s).fract() as f32);
    beacon.with_gain(move |time_s| 1.0 + 10f32.powf(db as f32 / 20.0) * turn(time_s))
}
