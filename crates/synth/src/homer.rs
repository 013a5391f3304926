//! The swept tone on 121.5 MHz.

use lut406_dsp::Complex32;
use lut406_record::homer::Sweep;

use crate::emission::turned;
use crate::error::{Error, check};
use crate::propagation::subseed;

/// The rise and fall of each pulse, which keep the signal within its channel.
const EDGE_S: f64 = 100e-6;

/// The tone and its second harmonic.
pub(crate) const HALF_WIDTH_HZ: f64 = 3.2e3;

/// A homing signal: a carrier that is keyed by a swept square wave.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Homer {
    /// That of its carrier, on the same scale as the scene's centre.
    pub frequency_hz: f64,
    /// Its mean power while it is on, over the noise density.
    pub cn0_dbhz: f64,
    /// How its tone moves.
    pub sweep: Sweep,
    /// The share of each cycle of the tone for which it is keyed on.
    pub duty: f64,
    /// The modulation factor.
    pub depth: f64,
    /// An old ELT keys its oscillator, so that each pulse has a phase of its own.
    pub has_carrier: bool,
    /// It is on for this long, from the scene's start.
    pub on_s: f64,
    /// And then off for this long, in turn.
    pub off_s: f64,
    /// Where it is from a scene's [array](crate::Scene::array), clockwise from the front.
    pub direction_deg: f64,
}

impl Homer {
    /// One in the middle of the standards' limits, which never pauses.
    pub fn new(frequency_hz: f64, cn0_dbhz: f64) -> Self {
        let (sweep, duty, depth) = (Sweep::new(1400.0, 500.0, 3.0), 0.45, 0.95);
        Self {
            frequency_hz,
            cn0_dbhz,
            sweep,
            duty,
            depth,
            has_carrier: true,
            on_s: 1.125,
            off_s: 0.0,
            direction_deg: 0.0,
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        check("a homer's sweeps a second", self.sweep.rate_hz, 0.1..=100.0)?;
        check("a homer's lowest tone in Hz", self.sweep.low_hz, 50.0..=3000.0)?;
        check("a homer's highest tone in Hz", self.sweep.high_hz, 50.0..=3000.0)?;
        check("a homer's duty", self.duty, 0.1..=0.9)?;
        check("a homer's depth", self.depth, 0.0..=1.0)?;
        check("a homer's seconds on", self.on_s, 1e-3..=1e6)?;
        check("a homer's seconds off", self.off_s, 0.0..=1e6)
    }

    /// The envelope between pulses, and during them, for a mean power of one.
    pub(crate) fn levels(&self) -> [f32; 2] {
        let low = (1.0 - self.depth) / (1.0 + self.depth);
        let high = (self.duty + (1.0 - self.duty) * low * low).sqrt().recip();
        [(low * high) as f32, high as f32]
    }

    /// Of unit power. The seed decides where the sweep starts.
    pub(crate) fn at(&self, time_s: f64, seed: u64) -> Complex32 {
        if time_s % (self.on_s + self.off_s) >= self.on_s {
            return Complex32::ZERO;
        }
        let share = |seed: u64| (seed >> 11) as f64 / (1u64 << 53) as f64;
        let Sweep { rate_hz, low_hz, high_hz, upward, .. } = self.sweep;
        let [from_hz, to_hz] = if upward { [low_hz, high_hz] } else { [high_hz, low_hz] };
        let sweeps = time_s * rate_hz + share(seed);
        let (part, tone_hz) = (sweeps.fract(), from_hz + sweeps.fract() * (to_hz - from_hz));
        let cycles =
            (sweeps.floor() * from_hz.midpoint(to_hz) + part * from_hz.midpoint(tone_hz)) / rate_hz;
        let inside_s = (self.duty / 2.0 - (cycles.fract() - 0.5).abs()) / tone_hz;
        let ([low, high], keyed) =
            (self.levels(), (0.5 + inside_s / EDGE_S).clamp(0.0, 1.0) as f32);
        let phase = if self.has_carrier { 0.0 } else { share(subseed(seed, cycles as u64)) };
        (low + keyed * (high - low)) * turned(self.frequency_hz * time_s + phase)
    }
}
