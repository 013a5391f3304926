//! The matched filter for biphase-L.

use lut406_dsp::Complex64;

use super::baseband::Integrator;

/// The filter's steps are spread this far each way, to match the usual 150 µs edge. The samples
/// are 60 µs apart, which spreads them a little more.
const SOFTENING_S: f64 = 35e-6;

/// The noise in a bit's sum and in its difference, over that in a plain mean of the bit. Each
/// softened end lets in half as much for its length, and the softened middle none.
pub(crate) const NOISE_SHARES: [f64; 2] = [0.986, 0.95];

/// When each bit starts. Bit 0 is the first of the sync pattern.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BitClock {
    pub start_s: f64,
    pub bit_s: f64,
}

impl BitClock {
    pub fn at(&self, bits: f64) -> f64 {
        self.start_s + bits * self.bit_s
    }

    /// The softened integral of `signal` up to then, over the length of a bit.
    #[inline]
    pub fn integral(&self, signal: &Integrator, bits: f64) -> Complex64 {
        let time_s = self.at(bits);
        (signal.up_to(time_s - SOFTENING_S) + signal.up_to(time_s + SOFTENING_S))
            * (0.5 / self.bit_s)
    }
}

/// The means over one bit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bit {
    /// The whole bit, which holds the carrier.
    pub sum: Complex64,
    /// The first half less the second, which holds the data.
    pub difference: Complex64,
}

impl Bit {
    /// The bit that starts `bits` into the clock.
    pub fn new(signal: &Integrator, clock: BitClock, bits: f64) -> Self {
        let at = |part: f64| clock.integral(signal, bits + part);
        Self::between(at(0.0), at(0.5), at(1.0))
    }

    /// From the [`BitClock::integral`] at its start, middle and end.
    pub fn between(start: Complex64, middle: Complex64, end: Complex64) -> Self {
        Self { sum: end - start, difference: 2.0 * middle - start - end }
    }

    pub fn turned(self, turn: Complex64) -> Self {
        Self { sum: self.sum * turn, difference: self.difference * turn }
    }

    pub fn power(&self) -> f64 {
        self.sum.norm_sqr() + self.difference.norm_sqr()
    }

    pub fn is_recorded(&self) -> bool {
        self.sum != Complex64::ZERO
    }
}
