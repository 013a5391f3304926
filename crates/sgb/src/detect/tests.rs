//! Each search against what was planted. [`crate::planted`] says how bounds are set.

use lut406_dsp::Complex32;
use rand::Rng;

use super::coarse::{CoarseSearch, FOR_WEAKEST_BURSTS, Peak};
use super::fine::FineSearch;
use super::probe;
use crate::baseband::Tuner;
use crate::planted::{CN0_HZ, Planted, RATE_HZ, SIGMAS, WHOLE, assert_near, span};
use crate::waveform::format::{BIT_CHIPS, CELL_S, CHIP_RATE_HZ, PREAMBLE_CELLS};

const FIRST_S: f64 = 0.04;
const DELAYS: usize = 768;
const PREAMBLE_S: f64 = PREAMBLE_CELLS as f64 * CELL_S;

/// The samples for a search from `cell` on, and the place in them of that cell's first chip.
fn cut(it: &Planted, cell: usize) -> (Vec<Complex32>, f64) {
    let first_s = FIRST_S + cell as f64 * CELL_S + 0.5 / CHIP_RATE_HZ;
    let count = 2 * (2 * DELAYS + PREAMBLE_CELLS * BIT_CHIPS);
    let cleaned =
        Tuner::for_search(RATE_HZ).extract(span(&it.samples()), WHOLE.tuned(0.0), first_s, count);
    (cleaned.samples, (it.start_s - FIRST_S) * 2.0 * CHIP_RATE_HZ)
}

/// A peak that is up to a sample and `most_hz` from `frequency_hz`.
fn peak_near(it: &mut Planted, sample: f64, frequency_hz: f64, most_hz: f64) -> Peak {
    let [late, high]: [f64; 2] = [(); 2].map(|()| it.rng.random_range(-1.0..1.0));
    let (sample, offset_hz) =
        ((sample + late / 2.0).round() as usize, frequency_hz + high * most_hz);
    Peak { sample, offset_hz, spreading: it.spreading, snr: 0.0 }
}

/// A matched filter has C/N0 times the time. The search's filter and a quarter of a chip cost up to
/// 1 dB each, the grid of frequencies 0.4 dB, and the burst adds its own density to the noise.
#[track_caller]
fn assert_strength(snr: f64, time_s: f64) {
    let best = CN0_HZ * time_s;
    let (least, noise) =
        (best * 10f64.powf(-0.24) / (1.0 + CN0_HZ / CHIP_RATE_HZ), SIGMAS * (2.0 * best).sqrt());
    assert_near(snr, (best + least) / 2.0, (best - least) / 2.0 + noise);
}

#[test]
fn the_coarse_search_finds_the_delay_frequency_and_spreading() {
    let search = CoarseSearch::new(576, FOR_WEAKEST_BURSTS);
    for it in Planted::cases(3e3, 0.0, 0.6) {
        let (samples, sample) = cut(&it, 0);
        let peaks = search.peaks(&search.prepare(&samples, DELAYS), 0..DELAYS);
        let best = peaks.iter().max_by(|a, b| a.snr.total_cmp(&b.snr)).unwrap();
        assert_eq!(best.spreading, it.spreading);
        assert_near(best.sample as f64, sample, 1.0);
        // It tries the points halfway between its bins.
        assert_near(best.offset_hz, it.frequency_hz, CHIP_RATE_HZ / search.chips() as f64 / 2.0);
    }
}

#[test]
fn the_fine_search_finds_the_delay_frequency_drift_and_strength() {
    for mut it in Planted::cases(1e3, 120.0, 0.6) {
        let ((samples, sample), hz) = (cut(&it, 0), it.frequency_at(PREAMBLE_S / 2.0));
        let fit = FineSearch::new().fit(&samples, &peak_near(&mut it, sample, hz, 20.0));
        assert_near(fit.sample as f64, sample, 1.0);
        // 192 bins share the 300 Hz of its segments.
        assert_near(fit.offset_hz, hz, 300.0 / 192.0);
        assert_near(fit.drift_hz_per_s, it.drift_hz_per_s, 40.0);
        assert_strength(fit.snr.into(), PREAMBLE_S);
    }
}

#[test]
fn a_probe_finds_the_delay_frequency_and_strength_without_the_bits() {
    for mut it in Planted::cases(1e3, 0.0, 0.0) {
        let ((samples, sample), hz) = (cut(&it, 52), it.frequency_hz);
        let fit = probe::fit(&samples, &peak_near(&mut it, sample, hz, 80.0), 52);
        assert_near(fit.sample as f64, sample, 1.0);
        assert_near(fit.offset_hz, hz, 40.0);
        // Noise adds one for each bit.
        let cells = probe::CELLS as f64;
        assert_strength(f64::from(fit.snr) - 2.0 * cells, cells * CELL_S);
    }
}
