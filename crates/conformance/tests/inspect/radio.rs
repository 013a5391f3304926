//! What the radio cannot tell is unknown.

use lut406_dsp::Resampler;
use lut406_dsp::Span;

use super::*;

fn with_edges(edge_s: f64) -> Beacon {
    let mut beacon = fgb();
    beacon.tolerances.edge_s = edge_s;
    beacon
}

#[test]
fn an_unstated_clock_leaves_only_frequency_and_chip_rate_open() {
    let unknown = |name| (name, Unknown(Obstacle::Clock));
    let report = inspect_scene(&scene(sgb()), Setup::default());
    assert_all_pass_but(
        &report,
        &["frequency_hz", "chip_rate_cps", "preamble_chip_rate_cps"].map(unknown),
    );
    assert_all_pass_but(
        &inspect_scene(&scene(fgb()), Setup::default()),
        &[("frequency_hz", Unknown(Obstacle::Channel))],
    );
    let mut coarse = setup();
    coarse.clock_error_ppm = Some(5.0);
    assert_all_pass_but(
        &inspect_scene(&scene(sgb()), coarse),
        &[("frequency_hz", Unknown(Obstacle::CoarseClock))],
    );
}

#[test]
fn a_narrow_filter_neither_passes_a_sheer_edge_nor_fails_a_sound_one() {
    for width_hz in [6e3, 12e3, 24e3] {
        for (edge_s, never) in [(20e-6, Pass), (195e-6, Fail)] {
            let mut scene = scene(with_edges(edge_s));
            scene.center_hz = 406.04e6;
            let narrow = Resampler::new(RATE_HZ, width_hz, width_hz).extract(
                Span::new(&iq(&scene), RATE_HZ),
                0.0,
                0.0,
                width_hz as usize,
            );
            // As it is, and as a program saves it that always writes 48 kS/s.
            let wide = Resampler::new(width_hz, 48e3, width_hz).extract(
                Span::new(&narrow, width_hz),
                0.0,
                0.0,
                48_000,
            );
            for (samples, rate_hz) in [(narrow, width_hz), (wide, 48e3)] {
                scene.rate_hz = rate_hz;
                let report = &inspect_samples(&samples, &scene, reference())[0];
                assert_ne!(
                    verdict(report, "modulation_rise_us"),
                    never,
                    "{width_hz} {rate_hz} {:?}",
                    report.check("modulation_rise_us")
                );
                assert_ne!(verdict(report, "mask_excess_db"), Pass);
                assert_eq!(verdict(report, "bit_rate_bps"), Pass);
            }
        }
    }
}

#[test]
fn an_automatic_gain_is_noticed() {
    let scene = scene(fgb());
    let (mut samples, mut level) = (iq(&scene), 0.0);
    for sample in &mut samples {
        // It attacks in 4 ms, and lets go in 200.
        level += (sample.norm() - level) * if sample.norm() > level { 1e-3 } else { 2e-5 };
        *sample /= level + 0.1;
    }
    let report = &inspect_samples(&samples, &scene, setup())[0];
    assert_eq!(
        ["power_rise_ms", "burst_length_ms"].map(|name| verdict(report, name)),
        [Unknown(Obstacle::Gain); 2]
    );
}

#[test]
fn a_spike_and_a_spur_of_the_radios_own_fail_nothing() {
    let scene = scene(fgb()).with_carrier(406.05e6, 58.0).with_carrier(406.071e6, 50.0);
    assert!(!inspect_scene(&scene, reference()).has_failed());
}

#[test]
fn a_mirrored_burst_is_read_and_its_sense_left_open() {
    let scene = scene(fgb().with_frequency(406.06e6));
    let samples: Vec<_> = iq(&scene).iter().map(Complex32::conj).collect();
    assert_all_pass_but(
        &inspect_samples(&samples, &scene, setup())[0],
        &["modulation_sense", "frequency_hz"].map(|name| (name, Unknown(Obstacle::Mirrored))),
    );
}

#[test]
fn a_burst_that_is_cut_off_or_has_no_modulation_gets_no_verdict_on_its_waveform() {
    let mut dead = fgb();
    dead.tolerances.index_rad = 0.0;
    for (beacon, why) in [(fgb().at(1.1), Obstacle::Cut), (dead, Obstacle::Unmodulated)] {
        let report = inspect(beacon);
        assert!(!report.has_failed());
        assert_eq!(verdict(&report, "burst_length_ms"), Unknown(why));
    }
}

#[test]
fn a_recording_that_begins_with_its_burst_lacks_only_the_ends() {
    for (beacon, duration_s) in [(fgb(), 0.52), (fgb(), 1.0), (sgb(), 1.0)] {
        let mut scene = scene(beacon.at(0.0).with_flipped_bits(1, 1).unwrap());
        scene.duration_s = duration_s;
        let report = inspect_scene(&scene, setup());
        assert_eq!(verdict(&report, "burst_length_ms"), Unknown(Obstacle::Cut));
        assert_eq!(
            ["frequency_hz", "parity_errors"].map(|name| verdict(&report, name)),
            [Pass, Fail]
        );
    }
}

#[test]
fn noise_and_a_steady_carrier_are_no_burst() {
    for duration_s in [1.0, 20.0] {
        let noise = Scene::iq(RATE_HZ, 406.05e6, duration_s);
        for scene in [noise.clone(), noise.with_carrier(406.03e6, 70.0)] {
            assert!(inspect_samples(&iq(&scene), &scene, setup()).is_empty());
        }
    }
}

#[test]
fn no_stream_makes_it_panic() {
    for rate_hz in [2e3, 8e3, 48e3] {
        let scene = Scene::iq(rate_hz, 406.05e6, 0.0);
        for length_s in [0.05, 0.1, 0.12, 0.2, 0.5, 3.0] {
            let signals: [fn(u32) -> Complex32; 3] = [
                |_| Complex32::ONE,
                |n| Complex32::cis(n.wrapping_mul(n).wrapping_mul(2_654_435_761) as f32),
                |n| Complex32::cis((n / 3 % 2) as f32),
            ];
            for (signal, lead_s) in signals.into_iter().flat_map(|it| [(it, 0.015), (it, 0.3)]) {
                let burst = (0..(length_s * rate_hz) as u32).map(signal);
                let quiet = vec![Complex32::ZERO; (lead_s * rate_hz) as usize];
                let samples = [quiet.clone(), burst.collect(), quiet].concat();
                let reports = inspect_samples(&samples, &scene, setup());
                assert!(reports.iter().all(|report| report.message.is_none()));
            }
        }
    }
}
