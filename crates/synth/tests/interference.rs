//! Measures the level and shape of each kind of interference, by plain arithmetic on samples.

use std::f64::consts::TAU;
use std::ops::Range;

use lut406_dsp::Complex32;
use lut406_synth::{Error, Interferer, Scene, Switching, Tap};

const RATE_HZ: f64 = 20_000.0;
const CN0: f64 = 60.0;

fn quiet(duration_s: f64) -> Scene {
    let mut scene = Scene::iq(RATE_HZ, 0.0, duration_s);
    scene.noise = false;
    scene
}

/// The samples, scaled so that the power that `CN0` stands for is 1.
fn levelled(scene: &Scene) -> Vec<Complex32> {
    let source = scene.source().unwrap();
    let power = source.noise_power().unwrap() * 10f64.powf(CN0 / 10.0) / RATE_HZ;
    source.into_samples().to_complex().iter().map(|z| z / power.sqrt() as f32).collect()
}

fn play(interferer: Interferer, duration_s: f64) -> Vec<Complex32> {
    levelled(&quiet(duration_s).with_interferer(interferer))
}

/// The frequency from each sample to the next.
fn course(samples: &[Complex32]) -> Vec<f64> {
    let step = |pair: &[Complex32]| f64::from((pair[1] * pair[0].conj()).arg()) / TAU * RATE_HZ;
    samples.windows(2).map(step).collect()
}

fn power(samples: &[Complex32]) -> f64 {
    samples.iter().map(|z| f64::from(z.norm_sqr())).sum::<f64>() / samples.len() as f64
}

/// The amplitude of the tone at `hz`.
fn tone(samples: &[Complex32], hz: f64) -> f64 {
    let turn = |n: usize| Complex32::cis((-TAU * (hz * n as f64 / RATE_HZ).fract()) as f32);
    let sum: Complex32 = samples.iter().enumerate().map(|(n, z)| z * turn(n)).sum();
    f64::from(sum.norm()) / samples.len() as f64
}

/// The stretches that are on, and that `gap` samples of silence part.
fn pulses(samples: &[Complex32], gap: usize) -> Vec<Range<usize>> {
    let on: Vec<_> = (0..samples.len()).filter(|&n| samples[n] != Complex32::ZERO).collect();
    on.chunk_by(|a, b| b - a <= gap).map(|run| run[0]..run[run.len() - 1] + 1).collect()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, bound: f64) {
    assert!((found - expected).abs() <= bound, "{found} is not {expected} ± {bound}");
}

#[track_caller]
fn assert_steady(samples: &[Complex32]) {
    samples.iter().for_each(|z| assert_near(z.norm().into(), 1.0, 1e-4));
}

#[test]
fn a_link_shifts_by_its_deviation_at_its_rate() {
    let samples = play(Interferer::link(3e3, CN0, 1000.0, 700.0), 2.0);
    assert_steady(&samples);
    let course = course(&samples);
    let bits: Vec<_> = course.chunks(20).map(|bit| (bit[0] - 3e3).signum()).collect();
    for (n, &hz) in course.iter().enumerate() {
        assert_near(hz, 3e3 + 700.0 * bits[n / 20], 0.5);
    }
    // Half of 2,000 random bits differ from the one before, to four standard errors.
    let changes = bits.windows(2).filter(|pair| pair[0] != pair[1]).count();
    assert_near(changes as f64, 1000.0, 4.0 * 500f64.sqrt());
}

#[test]
fn a_swinging_carrier_follows_a_sine() {
    let samples = play(Interferer::swinging(-2e3, CN0, 3e3, 0.2), 1.0);
    assert_steady(&samples);
    // Points a quarter of a period apart lie on a circle, and those half a period apart are opposite.
    for hz in course(&samples).windows(2001) {
        assert_near((hz[0] + 2e3).hypot(hz[1000] + 2e3), 1500.0, 0.5);
        assert_near(hz[0] + hz[2000], -4e3, 0.5);
    }
}

#[test]
fn a_swept_carrier_rises_and_flies_back() {
    let samples = play(Interferer::swept(1e3, CN0, 8e3, 0.2), 1.0);
    assert_steady(&samples);
    let course = course(&samples);
    let ramps = course.chunk_by(|a, b| (b - a - 2.0).abs() < 0.5).filter(|ramp| ramp.len() > 3990);
    assert_eq!(ramps.clone().count(), 4);
    for ramp in ramps {
        assert_near(ramp[0], -3e3, 4.0);
        assert_near(ramp[ramp.len() - 1], 5e3, 4.0);
    }
}

#[test]
fn each_line_of_a_comb_has_the_level_and_wobbles() {
    // A swing of ±10 Hz ten times a second has an index of 1, so its sidebands are Bessel's Jₙ(1).
    let samples = play(Interferer::comb(500.0, CN0, 4, 2e3, 20.0, 0.1), 1.0);
    assert_near(power(&samples), 4.0, 1e-3);
    for hz in [-2500.0, -500.0, 1500.0, 3500.0] {
        assert_near(tone(&samples, hz), 0.7652, 1e-3);
        assert_near(tone(&samples, hz + 10.0), 0.4401, 1e-3);
    }
}

#[test]
fn radar_pulses_are_gaussian_noise_that_fills_their_width() {
    let samples = play(Interferer::radar(2e3, CN0, 8e3, 0.01, 0.025), 5.0);
    let pulses = pulses(&samples, 1);
    assert_eq!(pulses.len(), 200);
    assert!(pulses.iter().all(|it| it.len() == 200 && it.start % 500 == pulses[0].start));
    // They hold 16,000 independent values, so four standard errors are 3.2 % of the power, and 14 %
    // of 1 for the fourth moment, whose variance is 20. The cut sinc loses 0.6 % of the power.
    let on: Vec<_> = pulses.iter().flat_map(|it| &samples[it.clone()]).copied().collect();
    assert_near(power(&on), 1.0, 0.04);
    assert_near(power(&on.iter().map(|z| z * z).collect::<Vec<_>>()), 2.0, 0.17);
    // Each of 80 bins has its share of the power, to 4/√200.
    let share =
        |hz| pulses.iter().map(|it| tone(&samples[it.clone()], hz).powi(2)).sum::<f64>() * 0.4;
    for (hz, expected) in [(-3e3, 0.0), (-1.5e3, 1.0), (2e3, 1.0), (5.5e3, 1.0), (7e3, 0.0)] {
        assert_near(share(hz), expected, 0.28);
    }
}

#[test]
fn each_chirp_rises_through_its_width() {
    let samples = play(Interferer::chirps(2e3, CN0, 8e3, 0.01, 0.1), 1.0);
    let pulses = pulses(&samples, 1);
    assert_eq!(pulses.iter().map(Range::len).collect::<Vec<_>>(), [200; 10]);
    for pulse in pulses {
        assert_steady(&samples[pulse.clone()]);
        // It starts anywhere within a sample, in which it rises by 40 Hz.
        for (n, hz) in (1..).zip(course(&samples[pulse])) {
            assert_near(hz, -2e3 + 40.0 * f64::from(n), 20.5);
        }
    }
}

#[test]
fn packets_are_a_carrier_and_then_keying_at_any_level_and_frequency() {
    let samples = play(Interferer::packets(1e3, CN0, 6e3, 0.25, 20.0), 600.0);
    let packets = pulses(&samples, 600);
    // Those that come within 0.27 s of another's start, which is 7 %, are joined to it.
    assert_near(packets.len() as f64, 140.0, 4.0 * 140f64.sqrt());
    let (mut places, mut weaknesses, mut on_off, mut shifted) = (vec![], vec![], 0, 0);
    for packet in packets.iter().map(|it| &samples[it.clone()]) {
        let course = course(packet);
        let is_plain = |hz: &f64| (hz - course[0]).abs() < 0.5;
        if !course[..98].iter().all(is_plain) {
            continue;
        }
        places.push((course[0] + 2e3) / 6e3);
        weaknesses.push(-f64::from(packet[0].norm()).log10());
        on_off += usize::from(packet.contains(&Complex32::ZERO));
        shifted += usize::from(!packet.contains(&Complex32::ZERO) && !course.iter().all(is_plain));
    }
    let count = places.len() as f64;
    assert!(count > 0.95 * packets.len() as f64);
    for shares in [places, weaknesses] {
        shares.iter().for_each(|&share| assert_near(share, 0.5, 0.501));
        let outer = shares.iter().filter(|&share| (share - 0.5).abs() > 0.25).count();
        assert_near(outer as f64, count / 2.0, 2.0 * count.sqrt());
    }
    for keyed in [on_off, shifted] {
        assert_near(keyed as f64, count / 2.0, 2.0 * count.sqrt());
    }
}

#[test]
fn a_keyed_carrier_has_a_beacons_timing_and_no_data() {
    let samples = play(Interferer::keyed(4e3, CN0, 0.44, 1.0), 20.0);
    let pulses = pulses(&samples, 1);
    let intervals: Vec<_> = pulses.windows(2).map(|it| it[1].start - it[0].start).collect();
    assert!(intervals.len() >= 18 && intervals.iter().all(|it| it.abs_diff(20_000) <= 1000));
    assert!(intervals.iter().any(|it| it.abs_diff(20_000) > 500));
    for pulse in &pulses[..18] {
        assert_eq!(pulse.len(), 8800);
        assert_near(tone(&samples[pulse.clone()], 4e3), 1.0, 1e-3);
    }
}

#[test]
fn aerials_take_turns_on_signal_and_noise_alike() {
    let scene = Scene::iq(RATE_HZ, 0.0, 0.2).with_carrier(1e3, CN0);
    let switched = levelled(&scene.clone().with_switching(Switching::new(3, 0.01, 1e-3, 12.0)));
    let gains: Vec<_> = switched.iter().zip(levelled(&scene)).map(|(z, plain)| z / plain).collect();
    let aerials = [gains[1], gains[201], gains[401]];
    for (aerial, db) in aerials.iter().zip([0.0, -6.0, -12.0]) {
        assert_near(20.0 * f64::from(aerial.norm()).log10(), db, 1e-3);
    }
    assert!(course(&aerials).iter().all(|&step| step.abs() > 1.0));
    // A sample on an edge may round either way.
    for (n, gain) in gains.iter().enumerate().filter(|(n, _)| n % 20 != 0) {
        let expected = aerials[n / 200 % 3] * f32::from(n % 200 < 180);
        assert_near((gain - expected).norm().into(), 0.0, 1e-4);
    }
}

fn every_kind() -> [Interferer; 8] {
    [
        Interferer::link(3e3, 70.0, 1234.0, 700.0),
        Interferer::swinging(0.0, 70.0, 3e3, 0.2),
        Interferer::swept(0.0, 70.0, 8e3, 0.2),
        Interferer::comb(0.0, 70.0, 5, 2e3, 20.0, 0.1),
        Interferer::radar(0.0, 70.0, 8e3, 0.01, 0.025),
        Interferer::chirps(0.0, 70.0, 8e3, 0.01, 0.1),
        Interferer::packets(0.0, 70.0, 6e3, 40.0, 0.0),
        Interferer::keyed(0.0, 70.0, 0.1, 0.3),
    ]
}

#[test]
fn each_kind_fits_the_scale_and_follows_the_seed_but_not_the_blocks() {
    for interferer in every_kind() {
        let scene = quiet(1.0).with_interferer(interferer.clone());
        let scene = scene.with_switching(Switching::new(2, 0.03, 1e-3, 3.0));
        let samples = |seed, frames| {
            let source = scene.clone().with_seed(seed).source().unwrap();
            source.with_block_frames(frames).into_samples().to_complex()
        };
        let whole = samples(1, 1 << 20);
        assert!(whole == samples(1, 77), "{interferer:?}");
        assert!(whole != samples(2, 1 << 20), "{interferer:?}");
        let peak = whole.iter().map(|z| z.re.abs().max(z.im.abs())).fold(0.0, f32::max);
        assert!((0.25..=1.0001).contains(&peak), "{interferer:?} reaches {peak}");
    }
}

#[test]
fn settings_out_of_range_are_refused() {
    let refusal = |scene: Scene| scene.source().unwrap_err();
    for (interferer, named) in [
        (Interferer::link(0.0, CN0, 0.0, 1e3), "baud"),
        (Interferer::link(0.0, f64::NAN, 1e3, 1e3), "C/N0"),
        (Interferer::link(9e3, CN0, 1e3, 1e3), "raise the sample rate to 21000"),
        (Interferer::swinging(0.0, CN0, -1.0, 1.0), "width"),
        (Interferer::swept(0.0, CN0, 1e3, 0.0), "period"),
        (Interferer::comb(0.0, CN0, 0, 1e3, 0.0, 1.0), "lines"),
        (Interferer::comb(0.0, CN0, 30, 1e3, 0.0, 1.0), "raise the sample rate to 29000"),
        (Interferer::radar(0.0, CN0, 1e3, 0.2, 0.1), "length"),
        (Interferer::packets(0.0, CN0, 1e3, 1e9, 0.0), "packets a second"),
        (Interferer::keyed(0.0, CN0, 0.99, 1.0), "length"),
    ] {
        let error = refusal(quiet(1.0).with_interferer(interferer)).to_string();
        assert!(error.contains(named), "{error}");
    }
    let endless = quiet(1.0).with_switching(Switching::new(2, 0.1, 0.2, 0.0));
    assert!(refusal(endless).to_string().contains("dropout"));
    let wide = Interferer::swept(406.04e6, CN0, 20e3, 1.0);
    let audio = Scene::audio(Tap::Speaker, 48e3, 1.0).with_interferer(wide);
    assert!(matches!(refusal(audio), Error::OffChannel { .. }));
}
