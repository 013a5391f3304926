//! One burst on its carrier.

use std::ops::Range;

use lut406_dsp::{Complex32, phasor};
use lut406_message::Waveform;

use crate::Tolerances;
use crate::propagation::{Channel, Draw};

/// Either waveform at baseband, of unit power.
#[derive(Clone, Debug)]
pub(crate) enum Modulator {
    Biphase(lut406_fgb::Modulator),
    Spread(lut406_sgb::Modulator),
}

impl Modulator {
    pub fn new(
        waveform: Waveform,
        bits: &[bool],
        self_test: bool,
        tolerances: &Tolerances,
    ) -> Self {
        let biphase = |burst| Self::Biphase(tolerances.biphase(burst));
        match waveform {
            Waveform::Fgb => biphase(lut406_fgb::Modulator::new(bits, self_test)),
            Waveform::Sgb => {
                Self::Spread(tolerances.spread(lut406_sgb::Modulator::new(bits, self_test)))
            }
            _ => biphase(lut406_fgb::Modulator::narrowband(bits, self_test)),
        }
    }

    pub fn duration_s(&self) -> f64 {
        match self {
            Self::Biphase(burst) => burst.duration_s(),
            Self::Spread(burst) => burst.duration_s(),
        }
    }

    pub fn toa_s(&self) -> f64 {
        match self {
            Self::Biphase(burst) => burst.toa_s(),
            Self::Spread(_) => 0.0,
        }
    }

    pub fn extent_s(&self) -> Range<f64> {
        match self {
            Self::Biphase(burst) => burst.extent_s(),
            Self::Spread(burst) => burst.extent_s(),
        }
    }

    fn baseband(&self, time_s: f64) -> Complex32 {
        match self {
            Self::Biphase(burst) => burst.baseband(time_s),
            Self::Spread(burst) => burst.baseband(time_s),
        }
    }
}

/// Where, when and how strongly a burst is sent.
#[derive(Clone, Debug)]
pub(crate) struct Emission {
    /// The index of its beacon in the scene.
    pub beacon: usize,
    /// The samples outside which it is zero.
    pub samples: Range<u64>,
    pub start_s: f64,
    pub amplitude: f32,
    /// How far its channel may raise the amplitude.
    pub peak_gain: f32,
    /// Its channel, unless that is ideal.
    pub draw: Option<Draw>,
    /// The carrier's phase, frequency and slope at the middle of the burst.
    pub cycles: f64,
    pub offset_hz: f64,
    pub drift_hz_per_s: f64,
}

impl Emission {
    /// Adds the burst to `block`, which starts at sample `first`.
    pub fn add_to(
        &self,
        block: &mut [Complex32],
        first: u64,
        rate_hz: f64,
        modulator: &Modulator,
        channel: Option<&Channel>,
    ) {
        let middle_s = modulator.duration_s() / 2.0;
        let sent = |time_s: f64| {
            let t = time_s - middle_s;
            let cycles = self.cycles + (self.offset_hz + self.drift_hz_per_s * t / 2.0) * t;
            self.amplitude * modulator.baseband(time_s) * turned(cycles)
        };
        for n in self.samples.start.max(first)..self.samples.end.min(first + block.len() as u64) {
            let time_s = n as f64 / rate_hz - self.start_s;
            block[(n - first) as usize] += match channel {
                Some(channel) => channel.receive(time_s, sent),
                None => sent(time_s),
            };
        }
    }
}

/// The phasor of a phase too large for single precision.
pub(crate) fn turned(cycles: f64) -> Complex32 {
    phasor((cycles - cycles as i64 as f64) as f32)
}
