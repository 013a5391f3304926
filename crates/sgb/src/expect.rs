//! Finds the bursts of a known beacon, below the level at which they can be read.
//!
//! Weak preambles are the candidates, and the bits of the ID confirm them. That proves a burst like
//! the one expected, and no more: a neighbour by serial number may look the same.

use std::f64::consts::LN_2;
use std::ops::Range;

use lut406_dsp::likelihood::ln_sum;
use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex64, Span, phasor, widen};
use lut406_message::{Fault, Generation, Message};
use lut406_record::Burst;

use crate::demodulate::Correlator;
use crate::demodulate::track::cell_time_s;
use crate::detect::preamble::Preamble;
use crate::waveform::format::{CELL_S, PREAMBLE_BITS, PREAMBLE_CELLS, QSign, level};

/// The parts of an ID (T.018 Table 3.11): their bits in it, the first of those in the message, and
/// the least logarithm of the odds that they are this beacon's and not random. No part may speak
/// clearly against it. The serial number must speak for it, as beacons of one model differ in nothing else.
const PARTS: [(Range<usize>, usize, f64); 5] = [
    (1..11, 31, -3.0),
    (14..30, 1, -3.0),
    (30..44, 17, 2.0),
    (44..45, 43, -7.0),
    (45..92, 91, -3.0),
];

/// The same for all of them, which another beacon then passes once in e⁹ = 8,000 bursts at most.
const LEAST_ID_ODDS: f64 = 9.0;

/// The energy of the known bits and the preamble, over the noise density. Noise passes e with the
/// probability exp(−e), and a second holds some 10¹¹ courses of delay and phase for each of eight
/// beacons. So this gives a false match once in two months.
const LEAST_ENERGY: f64 = 43.0;

/// The carrier is looked for this many steps each side of the preamble's frequency and of no drift.
/// Half a step of either costs under 0.2 dB.
const STEPS: i32 = 8;
const STEP_HZ: f64 = 0.35;
const STEP_HZ_PER_S: f64 = 1.5;

/// The strongest so many preambles of a window are tried. Noise alone gives about one.
const MOST_TRIED: usize = 8;

/// Two matches that are nearer than this are one burst, or its echo.
const SAME_S: f64 = 0.01;

/// What is known of a beacon's bursts.
struct Pattern {
    hex_id: String,
    /// For each of the [`PARTS`], the place of each bit in the burst and its level.
    parts: [Vec<(usize, f64)>; PARTS.len()],
}

/// Tries preambles against the beacons that are expected.
#[derive(Default)]
pub(crate) struct Matcher {
    patterns: Vec<Pattern>,
    /// Each beacon's ID and the burst that is like its own, until they are taken.
    pub matches: Vec<(String, Burst)>,
}

impl Matcher {
    /// For those of the `beacons` that are of the second generation.
    pub fn new(beacons: &[Message]) -> Self {
        let beacons = beacons.iter().filter(|it| it.generation() == Generation::Second);
        Self { patterns: beacons.map(Pattern::of).collect(), matches: Vec::new() }
    }

    pub fn is_idle(&self) -> bool {
        self.patterns.is_empty()
    }

    /// Adds the matches among `preambles`, which come strongest first.
    pub fn search(&mut self, correlator: &Correlator, span: Span<'_>, preambles: &[Preamble]) {
        for preamble in preambles.iter().filter(|it| !it.spreading.self_test).take(MOST_TRIED) {
            if self.matches.iter().any(|(_, it)| (it.toa_s - preamble.start_s).abs() < SAME_S) {
                continue;
            }
            // So weak a preamble says little of the drift, and a beacon heard directly has little.
            let steady = Preamble { drift_hz_per_s: 0.0, ..*preamble };
            let Some((start_s, symbols)) = correlator.symbols(span, &steady) else { continue };
            let fits = self.patterns.iter().filter_map(|it| Some((it, it.fit(&symbols)?)));
            if let Some((pattern, fit)) = fits.max_by(|a, b| a.1.ln_odds.total_cmp(&b.1.ln_odds)) {
                let mut burst = Burst::new(start_s);
                burst.frequency_hz = Some(preamble.frequency_hz + fit.offset_hz);
                burst.cn0_dbhz = Some(10.0 * (fit.bit_snr * 2.0 / CELL_S).log10());
                burst.inverted = Some(preamble.spreading.q_sign == QSign::Minus);
                self.matches.push((pattern.hex_id.clone(), burst));
            }
        }
    }
}

/// A pattern on its best carrier.
struct Fit {
    /// From the preamble's frequency, at the middle of the burst.
    offset_hz: f64,
    /// The energy of a bit over the noise density.
    bit_snr: f64,
    ln_odds: f64,
}

impl Pattern {
    fn of(message: &Message) -> Self {
        let is_padded = message.warnings().iter().any(|it| it.fault == Fault::Ambiguous);
        let digits = if is_padded { message.hex_id_15() } else { message.hex_id() };
        let bit = |index: usize| {
            let digit = char::from(*digits.as_bytes().get(index / 4)?).to_digit(16)?;
            Some(f64::from(level(digit << (index % 4) & 8 != 0)))
        };
        let part = |(bits, first, _): (Range<usize>, usize, f64)| {
            (PREAMBLE_BITS + first - 1..).zip(bits.map_while(bit)).collect()
        };
        Self { hex_id: message.hex_id().into(), parts: PARTS.map(part) }
    }

    /// The fit to a burst's `symbols`, whose noise has unit power, if they are this beacon's.
    fn fit(&self, symbols: &[Complex64]) -> Option<Fit> {
        let known =
            Vec::from_iter((0..PREAMBLE_BITS).map(|bit| (bit, 1.0)).chain(self.parts.concat()));
        let lead_s = -cell_time_s(PREAMBLE_CELLS / 2);
        let turned = |[hz, drift]: [f64; 2], &(bit, level): &(usize, f64)| {
            let time_s = cell_time_s(bit / 2) + lead_s;
            symbols[bit] * level * widen(phasor((-(hz + drift * time_s / 2.0) * time_s) as f32))
        };
        let (mut carrier, mut sum) = ([0.0; 2], Complex64::ZERO);
        for hz in -STEPS..=STEPS {
            for drift in -STEPS..=STEPS {
                let other = [f64::from(hz) * STEP_HZ, f64::from(drift) * STEP_HZ_PER_S];
                let its_sum: Complex64 = known.iter().map(|bit| turned(other, bit)).sum();
                if its_sum.norm_sqr() > sum.norm_sqr() {
                    (carrier, sum) = (other, its_sum);
                }
            }
        }
        let energy = Some(sum.norm_sqr() / known.len() as f64).filter(|&it| it > LEAST_ENERGY)?;
        // Noise adds one, and a half for each of the frequency and the drift.
        let bit_snr = (energy - 2.0) / known.len() as f64;
        // A stranger is stronger than it seems in this pattern, and its clear bits must count in full.
        let amplitude = bit_snr.max(mean(symbols.iter().map(Complex64::norm_sqr)) - 1.0).sqrt();
        let over_random = |bit| {
            let llr = 4.0 * amplitude * (turned(carrier, bit) * sum.conj()).re / sum.norm();
            LN_2 - f64::from(ln_sum(0.0, -llr as f32))
        };
        let mut ln_odds = 0.0;
        for (bits, (.., least)) in self.parts.iter().zip(PARTS) {
            ln_odds += Some(bits.iter().map(over_random).sum::<f64>()).filter(|&it| it > least)?;
        }
        let offset_hz = carrier[0] + carrier[1] * lead_s;
        (ln_odds > LEAST_ID_ODDS).then_some(Fit { offset_hz, bit_snr, ln_odds })
    }
}
