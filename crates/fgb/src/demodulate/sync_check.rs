//! A second opinion on the sync pattern, formed without the PLL.
//!
//! Another carrier a few hertz away can pull the PLL round by half a cycle for some bits. If those
//! are in the sync pattern, a distress burst reads as a self-test, or the frame slips, and the
//! parity sees neither. So the pattern is matched again, in one piece with the data after it.

use std::f64::consts::LN_2;
use std::ops::Range;

use lut406_dsp::{Complex32, Complex64, Fft, narrow, vector};

use super::matched_filter::Clock;
use super::sync::Sync;
use crate::waveform::format::{self, SYNC_BITS};

/// A codeword that slips by more bits than this is seldom one still.
const MOST_SLIP: i32 = 6;

/// The bits looked at. The 8 that a self-test inverts have 16 on each side.
pub(crate) const BITS: Range<i32> = -MOST_SLIP..SYNC_BITS as i32 + 16;

/// The channel may be tuned to the other carrier, so every frequency is tried. Half a step of this
/// many turns the outermost bits by under 0.3 rad.
const FREQUENCIES: usize = 256;

/// One of [`BITS`], scaled to log-likelihoods.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Output {
    /// The matched filter, with any phase.
    pub value: Complex64,
    /// What a reading loses for taking the bit to be modulated.
    pub energy: f64,
    /// The expected value of a data bit: +1 for a one.
    pub data: f64,
}

/// The likeliest other reading of the sync pattern.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rival {
    pub sync: Sync,
    /// Its log-likelihood, over that of the reading assumed.
    pub ln_odds: f64,
}

/// Tries each start and pattern near `assumed`.
pub(crate) fn best_rival(outputs: &[Output], assumed: Sync) -> Rival {
    let fft = Fft::forward(FREQUENCIES);
    let own = ln_likelihood(&fft, outputs, 0, assumed.self_test);
    let rival = |(slip, self_test): (i32, bool)| {
        let clock = Clock { start_s: assumed.clock.at(slip.into()), ..assumed.clock };
        let ln_odds = ln_likelihood(&fft, outputs, slip, self_test) - own;
        Rival { sync: Sync { clock, self_test, ..assumed }, ln_odds }
    };
    let readings = (-MOST_SLIP..=MOST_SLIP).flat_map(|slip| [(slip, false), (slip, true)]);
    let rivals = readings.filter(|&reading| reading != (0, assumed.self_test)).map(rival);
    rivals.max_by(|a, b| a.ln_odds.total_cmp(&b.ln_odds)).expect("there are other readings")
}

/// Of the pattern starting at bit `slip`, at the phase and frequency that suit it best.
fn ln_likelihood(fft: &Fft, outputs: &[Output], slip: i32, self_test: bool) -> f64 {
    let mut pattern = format::sync_pattern(self_test).into_iter();
    let (mut signed, mut rest) = ([Complex32::ZERO; FREQUENCIES], 0.0);
    let modulated = BITS.zip(outputs).filter(|&(bit, _)| bit >= slip);
    for ((bit, output), signed) in modulated.zip(&mut signed) {
        let sign = match pattern.next() {
            Some(true) => 1.0,
            Some(false) => -1.0,
            None if bit >= SYNC_BITS as i32 => output.data,
            // Data that was taken for sync has no decided value, and gets the benefit of the doubt.
            None => {
                rest += output.value.norm() - LN_2;
                0.0
            }
        };
        *signed = narrow(sign * output.value);
        rest -= output.energy;
    }
    fft.process(&mut signed);
    rest + f64::from(vector::peak(&signed.map(|sum| sum.norm_sqr()))).sqrt()
}
