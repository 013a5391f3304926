//! Measures fading, wander, echoes and impulses against theory, by plain arithmetic on samples.
//!
//! A statistic takes one value from each burst, so that its values are independent. Its bound is
//! four standard errors, which chance exceeds once in 16,000 times, plus any stated bias.

use std::f64::consts::{PI, TAU};

use lut406_dsp::Complex32;
use lut406_message::Message;
use lut406_synth::{Beacon, Echo, Error, Fading, Impulses, Scene, Tap};

const RATE_HZ: f64 = 4000.0;
const BURSTS: usize = 2000;

/// The samples from one burst's start to the next.
const PERIOD: usize = 2400;

const CAR: Fading = Fading::new(25.0, 0.0);

fn fgb() -> Beacon {
    Beacon::new(Message::test_fgb(227, 1, None).unwrap()).with_frequency(0.0)
}

/// A burst without modulation, whose samples are its channel's gain. It lasts 2,080 of them.
fn carrier() -> Beacon {
    let mut beacon = fgb();
    beacon.tolerances.index_rad = 0.0;
    beacon
}

fn quiet(rate_hz: f64, duration_s: f64) -> Scene {
    let mut scene = Scene::iq(rate_hz, 0.0, duration_s);
    scene.noise = false;
    scene
}

fn repeated(beacon: Beacon, bursts: usize) -> Scene {
    let period_s = PERIOD as f64 / RATE_HZ;
    quiet(RATE_HZ, bursts as f64 * period_s).with_beacon(beacon.with_repeats(bursts, period_s))
}

/// The samples, scaled so that the power that the first beacon's C/N0 stands for is 1.
fn levelled(scene: &Scene) -> Vec<Complex32> {
    let source = scene.source().unwrap();
    let cn0_hz = 10f64.powf(scene.beacons[0].cn0_dbhz / 10.0);
    let amplitude = (source.noise_power().unwrap() * cn0_hz / scene.rate_hz).sqrt() as f32;
    source.into_samples().to_complex().iter().map(|z| z / amplitude).collect()
}

fn mean(samples: &[Complex32], of_burst: impl Fn(&[Complex32]) -> f32) -> f64 {
    samples.chunks(PERIOD).map(|burst| f64::from(of_burst(burst))).sum::<f64>() / BURSTS as f64
}

/// The bound on a mean over the bursts of something with this variance.
fn bound(variance: f64) -> f64 {
    4.0 * (variance / BURSTS as f64).sqrt()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, bound: f64) {
    assert!((found - expected).abs() < bound, "{found} is not {expected} ± {bound}");
}

/// The mean of `f` from 0 to `end`.
fn average(end: f64, f: impl Fn(f64) -> f64) -> f64 {
    (0..200).map(|step| f(end * (f64::from(step) + 0.5) / 200.0)).sum::<f64>() / 200.0
}

#[test]
fn the_stated_noise_power_is_that_of_the_samples() {
    let source = Scene::iq(RATE_HZ, 0.0, 10.0).with_beacon(fgb().at(9.0)).source().unwrap();
    let stated = source.noise_power().unwrap();
    let noise = &source.into_samples().to_complex()[..30_000];
    let power = noise.iter().map(|z| f64::from(z.norm_sqr())).sum::<f64>() / 30_000.0;
    // The power of a sample is exponential, so its deviation equals its mean.
    assert_near(power / stated, 1.0, 4.0 / 30_000f64.sqrt());
    assert_eq!(Scene::audio(Tap::Speaker, 8e3, 1.0).source().unwrap().noise_power(), None);
}

#[test]
fn fading_has_unit_power_and_the_fades_of_rayleigh_and_rice() {
    for (speed_m_s, direct) in [(25.0, 0.0), (0.0, 0.0), (1.5, 0.8)] {
        let beacon = carrier().with_fading(Fading::new(speed_m_s, direct));
        let samples = levelled(&repeated(beacon, BURSTS));
        // The power's variance is 1 − direct². Interpolation takes up to 0.25 % of the power.
        let power = mean(&samples, |burst| burst[1000].norm_sqr());
        assert_near(power, 1.0, bound(1.0 - direct * direct) + 0.0025);

        for level in [0.1, 0.5] {
            // A Gaussian about the direct ray, over a disc: 1 − exp(−level) with no direct ray.
            let density = |power: f64, angle: f64| {
                let distance = power + direct - 2.0 * (power * direct).sqrt() * angle.cos();
                (-distance / (1.0 - direct)).exp() / (1.0 - direct)
            };
            let share = level * average(level, |power| average(PI, |angle| density(power, angle)));
            let found = mean(&samples, |burst| f32::from(burst[1000].norm_sqr() < level as f32));
            // The finite number of rays changes the share by up to 1 % of itself.
            assert_near(found, share, bound(share * (1.0 - share)) + 0.01 * share);
        }
    }
}

#[test]
fn the_autocorrelation_of_fading_is_j0() {
    let doppler_hz = 25.0 * 406.05e6 / 299_792_458.0;
    // The direct ray's bearing is random too, so its share changes nothing.
    for direct in [0.0, 1.0] {
        let samples = levelled(&repeated(carrier().with_fading(Fading::new(25.0, direct)), BURSTS));
        // On the first slope, at the first zero, trough and crest, and far out.
        for lag in [20, 45, 72, 132, 1000] {
            let x = TAU * doppler_hz * lag as f64 / RATE_HZ;
            let j0 = average(PI, |angle| (x * angle.sin()).cos());
            let product = |burst: &[Complex32]| burst[500 + lag] * burst[500].conj();
            // Either part of the product has a variance of at most 1.
            assert_near(mean(&samples, |burst| product(burst).re), j0, bound(1.0));
            assert_near(mean(&samples, |burst| product(burst).im), 0.0, bound(1.0));
        }
    }
}

#[test]
fn wander_is_a_random_walk_through_the_stated_frequency() {
    let samples = levelled(&repeated(carrier().with_wander(10.0), BURSTS));
    let hz = |burst: &[Complex32], n: usize| {
        (burst[n + 1] * burst[n].conj()).arg() * (RATE_HZ / TAU) as f32
    };
    // A squared Gaussian has a variance of twice its squared mean. A frequency taken across two
    // steps of the walk is off by less than one, whose variance is 0.25 Hz².
    for (lag, variance) in [(400, 100.0), (1600, 400.0)] {
        let found = mean(&samples, |burst| (hz(burst, 200 + lag) - hz(burst, 200)).powi(2));
        assert_near(found, variance, bound(2.0 * variance * variance) + 0.25);
    }
    // The middle of the burst is within four steps of the middle of its extent.
    assert!(mean(&samples, |burst| hz(burst, 1040).powi(2)) < 4.0 * 0.25);
}

#[test]
fn an_echo_comes_late_shares_the_power_and_has_any_phase() {
    // 200 samples late, with a quarter of the first path's power.
    let echo = Echo::new(0.05, 10.0 * 0.25f64.log10());
    let samples = levelled(&repeated(carrier().with_echo(echo), BURSTS));
    // Before the echo starts, after the first path ends, and after both. Only rounding differs.
    for (n, power) in [(190, 0.8), (2270, 0.2), (2290, 0.0)] {
        assert_near(mean(&samples, |burst| burst[n].norm_sqr()), power, 1e-4);
    }
    // Together they beat by 2 √(0.8 × 0.2) cos φ, whose variance is 0.32.
    assert_near(mean(&samples, |burst| burst[1000].norm_sqr()), 1.0, bound(0.32));
}

#[test]
fn an_echo_fades_on_its_own() {
    let still = Fading::new(0.0, 0.0);
    let beacon = carrier().with_fading(still).with_echo(Echo::new(0.05, 0.0).with_fading(still));
    let samples = levelled(&repeated(beacon, BURSTS));
    // Each path's power, doubled and less 1, has no mean and unit variance; so has their product
    // if they are independent. Were they the same, its mean would be 1.
    let excess = |z: Complex32| 2.0 * z.norm_sqr() - 1.0;
    assert_near(mean(&samples, |burst| excess(burst[100]) * excess(burst[2200])), 0.0, bound(1.0));
    let share = 1.0 - (-0.1f64).exp();
    let faded = mean(&samples, |burst| f32::from(burst[2200].norm_sqr() < 0.05));
    assert_near(faded, share, bound(share * (1.0 - share)) + 0.01 * share);
}

#[test]
fn a_given_gain_multiplies_each_burst_from_its_own_start() {
    let gain = |time_s: f64| Complex32::from_polar(3.0 * time_s as f32, 40.0 * time_s as f32);
    let [plain, shaped] = [fgb(), fgb().with_gain(gain)].map(|b| levelled(&repeated(b, 2)));
    for (n, (plain, shaped)) in plain.iter().zip(shaped).enumerate() {
        // A burst rises during the two samples before its start.
        let time_s = (((n + 2) % PERIOD) as f64 - 2.0) / RATE_HZ;
        assert!((plain * gain(time_s) - shaped).norm() < 1e-4, "{n}");
    }
}

#[test]
fn the_true_gains_account_for_the_samples() {
    let beacon =
        carrier().with_frequency(300.0).with_drift(50.0).with_fading(CAR).with_wander(10.0);
    let beacon = beacon.with_echo(Echo::new(1.3e-3, -3.0).with_fading(Fading::new(5.0, 0.5)));
    let scene = repeated(beacon.with_gain(|time_s| Complex32::new(1.0, time_s as f32)), 3);
    let (samples, truth) = (levelled(&scene), scene.truth().unwrap());
    let tone = |time_s: f64| {
        let t = time_s - 0.26;
        Complex32::cis((TAU * (300.0 * t + 25.0 * t * t).fract()) as f32)
    };
    for (burst, samples) in truth.iter().zip(samples.chunks(PERIOD)) {
        for (n, sample) in samples.iter().enumerate().take(2000).skip(20) {
            let (first_s, echo_s) = (n as f64 / RATE_HZ, n as f64 / RATE_HZ - 1.3e-3);
            let echo = burst.echo_gain(0, echo_s).unwrap() * tone(echo_s);
            assert!((burst.gain(first_s) * tone(first_s) + echo - sample).norm() < 1e-4, "{n}");
        }
        assert_eq!(burst.echo_gain(1, 0.1), None);
    }
}

#[test]
fn impulses_have_the_rate_and_strengths_asked_for_and_ring() {
    let scene = quiet(100e3, 40.0).with_impulses(Impulses::new(50.0, 20.0..=50.0));
    let source = scene.source().unwrap();
    let noise_power = source.noise_power().unwrap();
    let samples = source.into_samples().to_complex();
    let db = |z: Complex32| 10.0 * (f64::from(z.norm_sqr()) / noise_power).log10();
    let onsets = samples.windows(2).filter(|z| z[0] == Complex32::ZERO && z[1] != Complex32::ZERO);
    let mut peaks_db: Vec<_> = onsets.map(|z| db(z[1])).collect();

    // A Poisson count, less those that come during the 64 samples of the ring before.
    let count = 2000.0 * (-64.0 * 50.0 / 100e3f64).exp();
    assert_near(peaks_db.len() as f64, count, 4.0 * count.sqrt());
    // An even spread's quantile q has a deviation of √(q (1 − q) / count) of the range.
    peaks_db.sort_by(f64::total_cmp);
    for q in [0.02, 0.5, 0.98] {
        let found_db = peaks_db[(q * peaks_db.len() as f64) as usize];
        assert_near(found_db, 20.0 + 30.0 * q, 4.0 * 30.0 * (q * (1.0 - q) / count).sqrt());
    }
    let first = samples.iter().position(|z| *z != Complex32::ZERO).unwrap();
    assert_near(f64::from((samples[first + 4] / samples[first]).norm()), (-1f64).exp(), 1e-4);
}

#[test]
fn channels_depend_on_seed_beacon_and_burst_and_not_on_the_block_size() {
    let beacon = fgb().with_fading(CAR).with_wander(10.0).with_echo(Echo::new(0.01, -3.0));
    let scene = repeated(beacon.clone(), 2).with_beacon(beacon.at(0.1));
    let scene = scene.with_impulses(Impulses::new(200.0, 20.0..=50.0));
    let whole = scene.source().unwrap().into_samples();
    assert_eq!(scene.source().unwrap().with_block_frames(7).into_samples(), whole);

    let truth = [0, 1].map(|seed| scene.clone().with_seed(seed).truth().unwrap()).concat();
    let mut levels: Vec<_> = truth.iter().map(|burst| burst.gain(0.2).norm()).collect();
    levels.sort_by(f32::total_cmp);
    // Those of one channel would differ by rounding alone.
    levels.dedup_by(|a, b| *a - *b < 1e-5);
    assert_eq!(levels.len(), 6);
}

#[test]
fn the_loudest_moment_fits_full_scale() {
    let echoes = (0..4).fold(fgb(), |beacon, _| beacon.with_echo(Echo::new(1e-4, 0.0)));
    let swell = fgb().with_gain(|time_s| Complex32::from(20.0 * time_s as f32));
    let beacons = [fgb().with_fading(CAR), echoes, swell].map(|beacon| repeated(beacon, 100));
    let sparks =
        [20.0, 1e4].map(|hz| quiet(RATE_HZ, 9.0).with_impulses(Impulses::new(hz, 50.0..=50.0)));
    for scene in beacons.iter().chain(&sparks) {
        let samples = scene.source().unwrap().into_samples().to_complex();
        let peak = samples.iter().map(|z| z.re.abs().max(z.im.abs())).fold(0.0, f32::max);
        // No more than two bits of a converter go unused.
        assert!((0.25..1.0).contains(&peak), "{peak}");
    }
}

#[test]
fn impossible_channels_are_refused() {
    let beacons = [
        ("speed", fgb().with_fading(Fading::new(-1.0, 0.0))),
        ("share", fgb().with_fading(Fading::new(1.0, 1.1))),
        ("wander", fgb().with_wander(f64::NAN)),
        ("delay", fgb().with_echo(Echo::new(-1e-6, 0.0))),
        ("strength", fgb().with_echo(Echo::new(0.0, f64::INFINITY))),
        ("speed", fgb().with_echo(Echo::new(0.0, 0.0).with_fading(Fading::new(1e9, 0.0)))),
        ("echoes", (0..33).fold(fgb(), |beacon, _| beacon.with_echo(Echo::new(0.0, 0.0)))),
        ("gain", fgb().with_gain(|time_s| Complex32::from((0.3 - time_s as f32).sqrt()))),
    ];
    let impulses = [
        ("a second", Impulses::new(1e9, 20.0..=50.0)),
        ("weakest", Impulses::new(1.0, f64::NAN..=50.0)),
        ("strongest", Impulses::new(1.0, 50.0..=20.0)),
    ];
    let beacons = beacons.map(|(word, beacon)| (word, repeated(beacon, 1)));
    let impulses = impulses.map(|(word, those)| (word, quiet(RATE_HZ, 1.0).with_impulses(those)));
    for (word, scene) in beacons.into_iter().chain(impulses) {
        let error = scene.source().unwrap_err();
        assert!(matches!(error, Error::OutOfRange { what, .. } if what.contains(word)), "{error}");
    }
}
