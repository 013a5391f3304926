//! Each estimator against a carrier of known frequency and gain, with a known stream and band.
//!
//! A search is allowed one step of its grid, as noise may tip it to either point beside the truth.
//! A fit is allowed [`SIGMAS`] of its standard deviation, by the Cramér-Rao bound where none is named.

use std::f64::consts::{PI, TAU};

use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex32, Complex64, Fft, Span, SpanMut, narrow};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use crate::band::HALF_WIDTH_HZ;
use crate::band::survey::Survey;
use crate::carrier::search;
use crate::carrier::track::{SMOOTHING_S, Track};
use crate::stream::clock::SymbolClock;
use crate::stream::format::BIT_RATE_HZ;
use crate::stream::layout::{ParityCheck, Reading};

/// Chance passes this once in 16,000 times.
const SIGMAS: f64 = 4.0;

const RATE_HZ: f64 = 480e3;
const SAMPLES: usize = 134_400;
const BLOCK_S: f64 = SAMPLES as f64 / RATE_HZ;
const STREAM_RAD: f64 = 0.35;

struct Planted {
    /// At the middle of the block.
    frequency_hz: f64,
    drift_hz_per_s: f64,
    gain: Complex64,
    /// The start of the first half-bit, which is before the block, and their rate.
    first_s: f64,
    half_bit_rate_hz: f64,
    half_bits: Vec<f64>,
    rng: Pcg64Mcg,
}

impl Planted {
    fn cases() -> impl Iterator<Item = Self> {
        (0..8).map(|seed| {
            let mut rng = Pcg64Mcg::seed_from_u64(seed);
            let mut within = |most: f64| most * rng.random_range(-1.0..1.0);
            let bits = (0..700).map(|_| within(1.0).signum());
            Self {
                half_bits: bits.flat_map(|bit| [bit, -bit]).collect(),
                frequency_hz: within(35e3),
                drift_hz_per_s: within(380.0),
                gain: Complex64::from_polar(within(3.0).exp(), within(PI)),
                first_s: within(1e-3) - 1e-3,
                half_bit_rate_hz: 2.0 * BIT_RATE_HZ * (1.0 + within(0.0045)),
                rng,
            }
        })
    }

    fn frequency_at(&self, time_s: f64) -> f64 {
        self.frequency_hz + self.drift_hz_per_s * (time_s - BLOCK_S / 2.0)
    }

    fn carrier(&self, n: usize) -> Complex64 {
        let time_s = n as f64 / RATE_HZ;
        self.gain * Complex64::cis(TAU * time_s * self.frequency_at(time_s / 2.0))
    }

    /// In half-bits from the start of the first.
    fn place(&self, time_s: f64) -> f64 {
        (time_s - self.first_s) * self.half_bit_rate_hz
    }

    /// The carrier with the stream on it. `cn0_hz` is that of what the stream leaves of the carrier.
    fn samples(&mut self, cn0_hz: f64) -> Vec<Complex32> {
        let phase = |n: usize| STREAM_RAD * self.half_bits[self.place(n as f64 / RATE_HZ) as usize];
        let clean: Vec<_> =
            (0..SAMPLES).map(|n| self.carrier(n) * Complex64::cis(phase(n))).collect();
        self.with_noise(clean, cn0_hz / STREAM_RAD.cos().powi(2))
    }

    fn with_noise(&mut self, clean: Vec<Complex64>, cn0_hz: f64) -> Vec<Complex32> {
        let sigma = self.gain.norm() * (RATE_HZ / cn0_hz / 2.0).sqrt();
        let mut normal = || sigma * self.rng.sample::<f64, _>(StandardNormal);
        clean.iter().map(|x| narrow(x + Complex64::new(normal(), normal()))).collect()
    }

    fn track(&mut self, cn0_hz: f64) -> Track {
        let guess_hz = self.frequency_hz + self.rng.random_range(-280.0..280.0);
        Track::new(Span::new(&self.samples(cn0_hz), RATE_HZ), guess_hz).unwrap()
    }
}

#[track_caller]
fn assert_near(found: f64, planted: f64, bound: f64) {
    assert!((found - planted).abs() <= bound, "{found} is not {planted} ± {bound}");
}

#[test]
fn the_search_finds_the_carrier_alone() {
    for mut it in Planted::cases() {
        let lines = search::lines(Span::new(&it.samples(3e3), RATE_HZ), &[]);
        assert_eq!(lines.len(), 1);
        // It looks at eight frames, with bins of 60 Hz.
        assert_near(lines[0].frequency_hz, it.frequency_at(4.0 / 60.0), 60.0);
    }
}

#[test]
fn the_track_has_the_frequency_phase_and_power() {
    const CN0_HZ: f64 = 1e4;
    const CELL_S: f64 = 0.4e-3;
    for mut it in Planted::cases() {
        let track = it.track(CN0_HZ);
        // The middle of the block is known only to a cell.
        let sigma_hz = (6.0 / (TAU * TAU * CN0_HZ * BLOCK_S.powi(3))).sqrt();
        let bound_hz = SIGMAS * sigma_hz + CELL_S * it.drift_hz_per_s.abs();
        assert_near(track.frequency_hz, it.frequency_hz, bound_hz);

        // A Hann window averages for two thirds of its length, so the block has 21 such phases.
        let mut carrier: Vec<_> = (0..SAMPLES).map(|n| narrow(it.carrier(n))).collect();
        track.undo(&mut SpanMut::new(&mut carrier, RATE_HZ));
        let variance = (2.0 * CN0_HZ * SMOOTHING_S * 2.0 / 3.0).recip();
        let error_rad = mean(carrier.iter().map(|x| f64::from(x.arg()).powi(2))).sqrt();
        assert_near(error_rad, 0.0, variance.sqrt() * (1.0 + SIGMAS / 42f64.sqrt()));

        // Following the noise's phase adds up to that variance to the amplitude.
        let amplitude = track.power.sqrt() / (it.gain.norm() * STREAM_RAD.cos());
        assert_near(amplitude, 1.0, SIGMAS / (2.0 * CN0_HZ * BLOCK_S).sqrt() + variance);
        // The mean square of n differences of neighbours has a relative variance of 3 / n.
        let sigma = (3.0 * CELL_S / BLOCK_S + 2.0 / (CN0_HZ * BLOCK_S)).sqrt();
        assert_near(CN0_HZ / 10f64.powf(track.cn0_dbhz / 10.0), 1.0, SIGMAS * sigma);
    }
}

#[test]
fn the_clock_reads_each_half_bit_at_its_middle() {
    for mut it in Planted::cases() {
        let read = SymbolClock::default().read(it.track(1e6).narrow(), 0.01..0.27);
        assert_near(read.len() as f64, 0.26 * it.half_bit_rate_hz, 1.0);
        // A step of 0.5 Hz counts for half the block. With a change after three half-bits in four,
        // the squares have a line of 3 / π², and a variance of 1/4 at most from the data and of 0.1
        // from the noise.
        let sigma = (2.0 * 0.35 / (BLOCK_S * it.half_bit_rate_hz)).sqrt() / (3.0 / (PI * PI)) / TAU;
        for half_bit in read {
            let place = it.place(half_bit.time_s);
            assert_near(place.fract(), 0.5, 0.5 * BLOCK_S / 2.0 + SIGMAS * sigma);
            assert_eq!(f64::from(half_bit.value.signum()), it.half_bits[place as usize]);
        }
    }
}

#[test]
fn the_survey_finds_the_middle_of_the_band_and_none_without_it() {
    for mut it in Planted::cases() {
        let middle_hz = it.rng.random_range(55e3..170e3);
        let is_in = |bin: usize| (bin as f64 / BLOCK_S - middle_hz).abs() < HALF_WIDTH_HZ;
        let line =
            |bin| Complex32::from_polar(is_in(bin).into(), it.rng.random_range(-PI..PI) as f32);
        let mut band: Vec<_> = (0..SAMPLES).map(line).collect();
        Fft::inverse(SAMPLES).process(&mut band);
        let rms = mean(band.iter().map(|x| f64::from(x.re).powi(2))).sqrt();
        let [with, without] = [0.4, 0.0].map(|index_rad| {
            let sample = |x: &Complex32| {
                Complex64::from_polar(it.gain.norm(), index_rad * f64::from(x.re) / rms)
            };
            let samples = it.with_noise(band.iter().map(sample).collect(), 1e7);
            let mut survey = Survey::new(RATE_HZ);
            survey.add(&samples, it.gain.norm_sqr() * (-index_rad * index_rad).exp());
            survey.middle_hz()
        });
        // Its bins are 1.5 kHz wide.
        assert_near(with.unwrap(), middle_hz, 1500.0);
        assert_eq!(without, None);
    }
}

/// The words are put together by hand, from the table in [`crate::stream::layout`].
#[test]
fn a_word_is_read_as_its_layout_says() {
    let read = |hex: &str, is_long| {
        let digits = hex.chars().flat_map(|digit| digit.to_digit(16));
        let bits = digits.flat_map(|digit| [8, 4, 2, 1].map(|bit| digit & bit != 0));
        let llrs: Vec<_> = bits.map(|one| if one { -30.0 } else { 30.0 }).collect();
        let Reading { is_live, level_dbm, time_code, frequency_hz } = Reading::of(&llrs, is_long).0;
        (is_live, level_dbm, time_code, frequency_hz)
    };
    // Live, level 20, time code 7, and 200 steps down.
    let long = "D60054 00000F 90127B92922BC02B4968F50450220B FFFE70";
    assert_eq!(read(long, true), (true, Some(-129.0), Some(7), Some(406_049_997.0)));
    // From memory, level 63, the last time code, and 600 steps up.
    let short = "D6003F FFFFFF 4E3FF6155669AC86E7958000 0004B0 000001";
    assert_eq!(read(short, false), (false, Some(-105.35), Some(8_388_607), Some(406_050_009.0)));
    let odd = "D6003F FFFFFE 4E3FF6155669AC86E7958000 0004B1 000001";
    assert_eq!(read(odd, false), (false, Some(-105.35), None, None));
}

#[test]
fn neither_random_bits_nor_one_word_again_and_again_show_the_layout() {
    let (mut rng, mut check) = (Pcg64Mcg::seed_from_u64(1), ParityCheck::default());
    for _ in 0..50_000 {
        check.add(&[(); 192].map(|()| if rng.random() { -30.0 } else { 30.0 }), true);
        assert_ne!(check.holds(), Some(true));
    }
    (0..100).for_each(|_| check.add(&[30.0; 192], true));
    assert_ne!(check.holds(), Some(true));
}
