use std::num::NonZeroUsize;

use lut406_core::Pipeline;
use lut406_receiver::Error;
use lut406_source::SampleFormat;
use lut406_synth::Impulses;

use super::*;

/// A burst of each generation, overlapping, as a dongle tuned above the band records them.
fn both(rate_hz: f64, format: SampleFormat) -> Scene {
    let spread = Beacon::new(Message::test_sgb(227, 2, None).unwrap()).at(0.6).with_cn0(44.0);
    let mut scene = scene(1.7, &[beacon(1, 0.2, 40.0), spread.with_frequency(406.0507e6)]);
    (scene.rate_hz, scene.center_hz) = (rate_hz, 406.05e6 + (rate_hz - 125e3) / 5.0);
    scene.with_format(format)
}

#[track_caller]
fn assert_true_to(run: &Run, scene: &Scene) {
    run.assert_heard(&scene.beacons);
    for (index, truth) in scene.truth().unwrap().iter().enumerate() {
        assert_near(run.burst(index).toa_s, truth.toa_s, 25e-6);
        assert_near(run.burst(index).frequency_hz.unwrap(), truth.frequency_hz, 0.1);
        assert_near(run.burst(index).cn0_dbhz.unwrap(), truth.cn0_dbhz, 1.5);
    }
}

#[test]
fn every_format_and_odd_rates_give_true_records() {
    use SampleFormat::{Cf32, Cs8, Cs16, Cu8};
    for (rate_hz, format) in
        [(2.4e6, Cu8), (1_000_003.0, Cs8), (768e3, Cs16), (555_555.0, Cf32), (250e3, Cu8)]
    {
        let scene = both(rate_hz, format);
        let run = replay(&scene);
        assert_true_to(&run, &scene);
        assert_near(run.summary.duration_s, 1.7, 1e-5);
    }
}

#[test]
fn records_depend_on_neither_block_size_nor_threads() {
    let scene = both(500e3, SampleFormat::Cu8);
    let source = MemorySource::new(scene.source().unwrap().into_samples(), info(&scene));
    let runs = [(1 << 20, 1), (997, 3), (65_536, 2)].map(|(block_frames, threads)| {
        let mut config = Config::default();
        config.threads = NonZeroUsize::new(threads);
        Run::of(source.clone().with_block_frames(block_frames), config)
    });
    runs[0].assert_heard(&scene.beacons);
    assert!(runs.iter().all(|run| run.records == runs[0].records));
}

/// The sparks hold 17 dB more power than the noise, which would leave both bursts unheard.
#[test]
fn sparks_cost_no_burst_beside_a_carrier_or_not_and_whatever_the_block_size() {
    for (rate_hz, carrier_dbhz) in [(250e3, 0.0), (250e3, 90.0), (1e6, 0.0), (1e6, 90.0)] {
        let scene = both(rate_hz, SampleFormat::Cf32)
            .with_impulses(Impulses::new(rate_hz / 300.0, 20.0..=45.0))
            .with_carrier(406.11e6, carrier_dbhz);
        let source = MemorySource::new(scene.source().unwrap().into_samples(), info(&scene));
        let [whole, small] =
            [1 << 22, 997].map(|frames| Run::of(source.clone().with_block_frames(frames), quick()));
        whole.assert_heard(&scene.beacons);
        assert_eq!(whole.records, small.records);
    }
}

#[test]
fn a_pipeline_without_threads_gives_the_same_records() {
    let scene = both(250e3, SampleFormat::Cs16);
    let mut pipeline = Pipeline::new(&info(&scene), Default::default()).unwrap();
    let mut events = pipeline.push(&scene.source().unwrap().into_samples());
    let (last, summary) = pipeline.finish();
    events.extend(last);
    let records = events.into_iter().filter_map(|event| match event {
        lut406_core::Event::Record(record) => Some(*record),
        _ => None,
    });
    let threaded = Run::of(scene.source().unwrap(), Config::default());
    threaded.assert_heard(&scene.beacons);
    assert_eq!((records.collect(), summary), (threaded.records, threaded.summary));
}

#[test]
fn a_mirrored_recording_is_put_right() {
    let scene = both(600e3, SampleFormat::Cf32);
    let mut config = quick();
    config.swap_iq = true;
    let run = replay_changed(&scene, config, |samples| {
        samples.iter_mut().for_each(|sample| *sample = Complex32::new(sample.im, sample.re));
    });
    assert_true_to(&run, &scene);
    assert_eq!(run.burst(0).inverted, Some(false));
}

#[test]
fn a_known_tuner_error_is_taken_out() {
    let scene = both(600e3, SampleFormat::Cs16);
    let clock = 1.0 + 80e-6;
    let claimed =
        StreamInfo::new(Kind::Iq, scene.rate_hz / clock).with_center(scene.center_hz / clock);
    let mut config = quick();
    config.ppm = 80.0;
    let source = MemorySource::new(scene.source().unwrap().into_samples(), claimed);
    assert_true_to(&Run::of(source, config), &scene);
}

#[test]
fn broken_samples_and_any_scale_cost_no_burst() {
    for (rate_hz, scale) in [(125e3, 1e-7), (500e3, 32768.0)] {
        let scene = both(rate_hz, SampleFormat::Cf32);
        let run = replay_changed(&scene, quick(), |samples| {
            samples.iter_mut().for_each(|sample| *sample *= scale);
            samples[..(0.15 * rate_hz) as usize].fill(Complex32::ZERO);
            let strays = [f32::NAN, f32::INFINITY, f32::MAX, 1e9, 1e4 * scale, f32::NAN];
            for (sample, stray) in
                samples.iter_mut().step_by(rate_hz as usize / 4 - 7).skip(1).zip(strays)
            {
                sample.im = stray;
            }
        });
        assert_true_to(&run, &scene);
    }
}

#[test]
fn an_empty_stream_and_a_single_sample_end_quietly() {
    for frames in [0, 1] {
        let source =
            MemorySource::new(Samples::Cu8(vec![7; 2 * frames]), StreamInfo::new(Kind::Iq, 2e6));
        let run = Run::of(source, Config::default());
        assert_eq!((run.summary.records, run.summary.duration_s), (0, frames as f64 / 2e6));
    }
}

#[test]
fn absurd_rates_and_settings_are_refused() {
    for (rate_hz, ppm) in [(0.0, 0.0), (f64::NAN, 0.0), (1e12, 0.0), (1e6, f64::NAN), (1e6, 1e6)] {
        let source = MemorySource::new(Samples::default(), StreamInfo::new(Kind::Iq, rate_hz));
        let mut config = quick();
        config.ppm = ppm;
        assert!(matches!(Receiver::start(Box::new(source), config), Err(Error::Setting(_))));
    }
}

#[test]
fn only_the_burst_that_clips_is_marked_whatever_the_blocks() {
    let beacons = [beacon(1, 0.5, 50.0), beacon(2, 1.2, 75.0), beacon(3, 1.9, 50.0)];
    let mut scene = scene(3.0, &beacons).with_format(lut406_source::SampleFormat::Cu8);
    scene.gain_db = 9.0;
    for frames in [100, 1_000_000] {
        let run = Run::of(scene.source().unwrap().with_block_frames(frames), quick());
        assert!(run.records.iter().map(|record| record.clipped).eq([false, true, false]));
    }
}
