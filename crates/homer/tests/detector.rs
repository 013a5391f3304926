//! Homers, and what might pass for one.

use std::f64::consts::TAU;

use lut406_dsp::{Complex32, Complex64, narrow};
use lut406_homer::{Detector, Error, Kind, NOMINAL_HZ, Reading, Settings, Sweep};
use lut406_samples::{Samples, StreamInfo};
use lut406_synth::{Homer, Scene};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

const RATE_HZ: f64 = 32e3;
const CENTER_HZ: f64 = NOMINAL_HZ - 2e3;

fn info() -> StreamInfo {
    StreamInfo::new(lut406_samples::Kind::Iq, RATE_HZ).with_center(CENTER_HZ)
}

fn scene(duration_s: f64, seed: u64, homers: &[Homer]) -> Scene {
    let scene = Scene::iq(RATE_HZ, CENTER_HZ, duration_s).with_seed(seed);
    homers.iter().cloned().fold(scene, Scene::with_homer)
}

fn iq(scene: &Scene) -> Vec<Complex32> {
    scene.source().unwrap().into_samples().to_complex()
}

fn read(info: &StreamInfo, samples: &Samples, interval_s: f64) -> Vec<Reading> {
    let mut settings = Settings::default();
    settings.interval_s = interval_s;
    let mut detector = Detector::new(info, &settings).unwrap();
    let intervals = [detector.push(samples), detector.finish()].concat();
    intervals.into_iter().flat_map(|it| it.readings).collect()
}

/// The homers in the last second.
fn homers(samples: Vec<Complex32>) -> Vec<Reading> {
    let last_s = (samples.len() as f64 / RATE_HZ).round() - 1.0;
    let all = read(&info(), &Samples::Cf32(samples), 1.0);
    all.into_iter().filter(|it| it.kind == Kind::Swept && it.time_s == last_s).collect()
}

fn homer(offset_hz: f64, cn0_dbhz: f64, change: impl FnOnce(&mut Homer)) -> Homer {
    let mut homer = Homer::new(NOMINAL_HZ + offset_hz, cn0_dbhz);
    change(&mut homer);
    homer
}

/// The ends are good to the two bins of a frame's bandwidth and a half.
#[track_caller]
fn assert_is(reading: &Reading, homer: &Homer, within_hz: f64) {
    let (heard, sent) = (reading.sweep.unwrap(), homer.sweep);
    let ends_hz = (heard.low_hz - sent.low_hz).abs().max((heard.high_hz - sent.high_hz).abs());
    let is_sweep = heard.upward == sent.upward && (heard.rate_hz - sent.rate_hz).abs() < 0.05;
    let off_hz = reading.frequency_hz.map_or(0.0, |hz| (hz - homer.frequency_hz).abs());
    assert!(is_sweep && ends_hz < 100.0 && off_hz <= within_hz, "{reading:?} is not {homer:?}");
}

#[test]
fn each_corner_of_the_standards_is_found_once_and_measured_weak_or_strong() {
    let sweeps =
        [(300.0, 1000.0, 2.0), (1600.0, 900.0, 4.0), (1600.0, 300.0, 2.0), (300.0, 1600.0, 4.0)];
    for (seed, (from_hz, to_hz, rate_hz)) in (0..).zip(sweeps) {
        for (cn0_dbhz, duty) in [(30.0, 0.33), (50.0, 0.55), (90.0, 0.45)] {
            let sweep = Sweep::new(from_hz, to_hz, rate_hz);
            let sent = homer(-6100.0, cn0_dbhz, |it| (it.sweep, it.duty) = (sweep, duty));
            let scene = scene(7.0, seed, std::slice::from_ref(&sent));
            let [heard] = &homers(iq(&scene))[..] else { panic!("not one of {sent:?}") };
            assert_is(heard, &sent, 10.0);
            let noise = scene.source().unwrap().noise_power().unwrap() / RATE_HZ;
            // The harmonics beyond the channel are allowed for to 0.5 dB. Noise adds 0.3 dB rms.
            let error_db = heard.level_dbfs.unwrap() - cn0_dbhz - 10.0 * noise.log10();
            assert!(error_db.abs() < 1.4, "{error_db} dB for {sent:?}");
        }
    }
}

#[test]
fn an_old_elt_is_found_beside_a_new_beacon_and_a_steady_carrier() {
    let old =
        homer(5e3, 45.0, |it| (it.has_carrier, it.sweep) = (false, Sweep::new(1500.0, 400.0, 2.4)));
    let new = homer(-6e3, 40.0, |it| (it.on_s, it.off_s) = (1.125, 1.125));
    let scene = scene(8.0, 1, &[old.clone(), new.clone()]).with_carrier(NOMINAL_HZ - 7e3, 45.0);
    let [first, second] = &homers(iq(&scene))[..] else { panic!("not two") };
    assert_is(first, &old, 1000.0);
    assert_is(second, &new, 10.0);
}

#[test]
fn a_weak_homer_is_found_among_twenty_stronger_lines() {
    let sent = homer(250.0, 32.0, |_| {});
    let scene = scene(10.0, 2, std::slice::from_ref(&sent));
    let hz = |line: i32| NOMINAL_HZ + 1130.0 * f64::from(line) + 600.0;
    let scene = (-13..7).fold(scene, |scene, line| scene.with_carrier(hz(line), 36.0));
    let [heard] = &homers(iq(&scene))[..] else { panic!("not one") };
    assert_is(heard, &sent, 10.0);
}

#[test]
fn a_tuners_image_is_no_second_beacon() {
    let sent = homer(5e3, 80.0, |_| {});
    let samples = iq(&scene(5.0, 3, std::slice::from_ref(&sent)));
    let [heard] = &homers(samples.iter().map(|z| z + 0.02 * z.conj()).collect())[..] else {
        panic!()
    };
    assert_is(heard, &sent, 10.0);
}

#[test]
fn a_carrier_that_drifts_or_wobbles_is_followed() {
    let sent = homer(0.0, 45.0, |_| {});
    let drift: fn(f64) -> f64 = |t| 15.0 * t * t / 2.0;
    let wobble: fn(f64) -> f64 = |t| 300.0 / (TAU * 7.3) * (TAU * 7.3 * t).sin();
    for cycles in [drift, wobble] {
        let samples = (0..).zip(iq(&scene(8.0, 4, std::slice::from_ref(&sent))));
        let turned =
            samples.map(|(n, z)| z * narrow(Complex64::cis(TAU * cycles(f64::from(n) / RATE_HZ))));
        let heard = homers(turned.collect());
        assert_eq!(heard.len(), 1, "{heard:?}");
        assert_is(&heard[0], &sent, 400.0);
    }
}

#[test]
fn the_sound_of_a_receiver_gives_the_sweep_and_no_level() {
    let sent = homer(-2e3, 45.0, |_| {});
    let sound = iq(&scene(5.0, 5, std::slice::from_ref(&sent))).iter().map(|z| z.norm()).collect();
    let info = StreamInfo::new(lut406_samples::Kind::Audio, RATE_HZ);
    let heard = read(&info, &Samples::Audio(sound), 1.0).pop().unwrap();
    assert_is(&heard, &sent, 0.0);
    assert_eq!((heard.frequency_hz, heard.cn0_dbhz, heard.level_dbfs), (None, None, None));
}

#[test]
fn a_level_follows_a_step_within_one_interval_and_silence_has_none() {
    let sent = homer(0.0, 55.0, |it| (it.on_s, it.off_s) = (4.0, 1.0));
    let all = read(&info(), &Samples::Cf32(iq(&scene(6.0, 6, &[sent]))), 0.1);
    let at = |time_s: f64| all.iter().find(|it| it.time_s == time_s).and_then(|it| it.cn0_dbhz);
    for time_s in [3.8, 5.1] {
        assert!((at(time_s).unwrap() - 55.0).abs() < 1.0, "{:?}", at(time_s));
    }
    assert_eq!([4.1, 4.5, 4.8].map(at), [None; 3]);
}

#[test]
fn blocks_of_any_size_give_the_same_and_a_homer_is_known_at_once_after_a_restart() {
    let samples = iq(&scene(4.0, 7, &[homer(0.0, 40.0, |_| {})]));
    let mut detector = Detector::new(&info(), &Settings::default()).unwrap();
    let pieces = samples.chunks(997).flat_map(|it| detector.push(&Samples::Cf32(it.to_vec())));
    let pieces = Vec::from_iter(pieces.flat_map(|it| it.readings));
    assert_eq!(pieces, read(&info(), &Samples::Cf32(samples.clone()), 1.0)[..3]);
    detector.restart(&info(), 10.0).unwrap();
    let first = &detector.push(&Samples::Cf32(samples))[0].readings[0];
    assert_eq!((first.time_s, first.kind), (10.0, Kind::Swept));
}

/// Words of a pitch that falls, through one formant. Some speakers keep a steady beat.
fn voice(rng: &mut Pcg64Mcg) -> impl Fn(f64) -> f64 + use<> {
    let word_s = rng.random_range(0.25..0.5);
    let words: Vec<[f64; 3]> = (0..40)
        .map(|_| [140.0..300.0, 80.0..200.0, 400.0..1500.0].map(|range| rng.random_range(range)))
        .collect();
    move |time_s| {
        let ([from_hz, to_hz, formant_hz], part) =
            (words[(time_s / word_s) as usize], (time_s / word_s).fract());
        let pitch_hz = from_hz + part * (to_hz - from_hz);
        let cycles = part * word_s * from_hz.midpoint(pitch_hz);
        let harmonic = |k: f64| {
            (TAU * k * cycles).sin() / (1.0 + ((k * pitch_hz - formant_hz) / 200.0).powi(2))
        };
        0.3 * (TAU * part / 2.0).sin() * (1..12).map(|k| harmonic(k.into())).sum::<f64>()
    }
}

#[test]
fn no_voice_tone_hum_or_wandering_line_is_a_homer_as_iq_or_as_sound() {
    for seed in 0..30 {
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        let (speech, rate_hz) = (voice(&mut rng), rng.random_range(2.0..4.0));
        let (tone_hz, swing_hz) =
            (rng.random_range(400.0..1500.0), rng.random_range(300.0..1200.0));
        let keyed = |t: f64, hz: f64| f64::from(u8::from((t * hz).fract() < 0.5));
        let signal = |t: f64| match seed % 6 {
            0 | 1 => Complex64::from(1.0 + speech(t)),
            2 => (1.0 + 0.9 * keyed(t, rate_hz) * (TAU * tone_hz * t).sin()).into(),
            3 => (1.0 + 0.9 * (TAU * (tone_hz + 400.0 * keyed(t, rate_hz)) * t).sin()).into(),
            4 => keyed(t, 100.0) * Complex64::cis(swing_hz / rate_hz * (TAU * rate_hz * t).sin()),
            _ => Complex64::cis(TAU * swing_hz / rate_hz * (t * rate_hz).fract().powi(2) / 2.0),
        };
        let noise = scene(7.0, seed, &[]);
        let power = noise.source().unwrap().noise_power().unwrap() / RATE_HZ;
        let amplitude = (power * 10f64.powf(rng.random_range(3.0..8.0))).sqrt();
        let samples = (0..)
            .zip(iq(&noise))
            .map(|(n, z)| z + narrow(amplitude * signal(f64::from(n) / RATE_HZ)));
        let samples = Vec::from_iter(samples);
        let sound = Samples::Audio(samples.iter().map(|z| z.norm()).collect());
        let as_sound = read(&StreamInfo::new(lut406_samples::Kind::Audio, RATE_HZ), &sound, 1.0);
        let as_iq = read(&info(), &Samples::Cf32(samples), 1.0);
        let wrong = as_iq.iter().chain(&as_sound).find(|it| it.kind == Kind::Swept);
        assert_eq!(wrong, None, "seed {seed}");
    }
}

#[test]
fn noise_silence_and_samples_that_are_no_numbers_give_nothing() {
    let count = 3 * RATE_HZ as usize;
    for samples in
        [iq(&scene(20.0, 8, &[])), vec![Complex32::ZERO; count], vec![f32::NAN.into(); count]]
    {
        assert_eq!(read(&info(), &Samples::Cf32(samples), 0.1), []);
    }
    let elsewhere = Detector::new(&info().with_center(406.05e6), &Settings::default());
    assert!(matches!(elsewhere.err(), Some(Error::OutOfBand { .. })));
}

#[test]
fn a_stronger_spur_beside_a_homer_neither_passes_for_one_nor_hides_it() {
    for (seed, apart_hz) in (0..).zip([500.0, 1013.0, 2000.0]) {
        let sent = homer(apart_hz, 45.0, |_| {});
        let scene = scene(6.0, seed, std::slice::from_ref(&sent)).with_carrier(NOMINAL_HZ, 60.0);
        let heard = homers(iq(&scene));
        assert_eq!(heard.len(), 1, "{heard:?}");
        assert_is(&heard[0], &sent, 10.0);
    }
}

/// The window holds the sweep for 6 s more, and five examinations then miss it.
#[test]
fn a_short_test_does_not_lend_its_sweep_to_a_carrier_for_long() {
    let sent = homer(0.0, 50.0, |it| (it.on_s, it.off_s) = (5.0, 100.0));
    let scene = scene(20.0, 9, &[sent]).with_carrier(NOMINAL_HZ + 30.0, 35.0);
    let all = read(&info(), &Samples::Cf32(iq(&scene)), 1.0);
    let last_s = |is: fn(&Reading) -> bool| all.iter().rfind(|it| is(it)).unwrap().time_s;
    assert!(last_s(|it| it.kind == Kind::Swept && !it.remembered) < 11.0);
    assert!(last_s(|it| it.kind == Kind::Swept) < 16.0);
}
