//! The shapes that a chip may have (T.018 2.3.3).

use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::sync::LazyLock;

use lut406_dsp::phasor;

/// The roll-off of the root-raised cosine.
const ROLL_OFF: f64 = 0.8;

/// The root-raised cosine is cut off this many chips from its middle, where it is 50 dB down.
const TAIL_CHIPS: usize = 4;

/// Points a chip in the table of the root-raised cosine.
const TABLE_STEPS: usize = 512;

/// The shape of a chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pulse {
    /// Half a period of a sine, which makes the envelope constant.
    HalfSine,
    /// A root-raised cosine with a roll-off of 0.8.
    RootRaisedCosine,
    /// Unfiltered chips. They break the standard's spectral mask, but simple generators make them.
    Rectangular,
}

impl Pulse {
    /// How many chips on either side of its own a pulse reaches into.
    pub(crate) fn reach(self) -> usize {
        if self == Self::RootRaisedCosine { TAIL_CHIPS } else { 0 }
    }

    /// The pulse, `chips` from its middle. Its energy is 1/2, so that I and Q have unit power.
    pub(crate) fn at(self, chips: f64) -> f64 {
        static TABLE: LazyLock<Vec<f64>> = LazyLock::new(|| {
            let chips = (0..=TAIL_CHIPS * TABLE_STEPS).map(|k| k as f64 / TABLE_STEPS as f64);
            chips.map(root_raised_cosine).collect()
        });
        match self {
            Self::RootRaisedCosine => {
                let place = chips.abs() * TABLE_STEPS as f64;
                match TABLE.get(place as usize..) {
                    Some([a, b, ..]) => FRAC_1_SQRT_2 * (a + (b - a) * place.fract()),
                    _ => 0.0,
                }
            }
            _ if !(-0.5..0.5).contains(&chips) => 0.0,
            Self::HalfSine => (PI * chips).cos(),
            Self::Rectangular => FRAC_1_SQRT_2,
        }
    }

    /// The Fourier transform of the pulse at each of `frequencies`, in cycles a chip.
    pub(crate) fn spectrum(self, frequencies: impl Iterator<Item = f64>) -> Vec<f32> {
        const STEPS: usize = 16;
        let times = (0..self.reach() * STEPS + STEPS / 2).map(|k| (k as f64 + 0.5) / STEPS as f64);
        let half: Vec<_> = times.map(|chips| (chips, self.at(chips) as f32)).collect();
        let transform = |frequency: f64| {
            let terms =
                half.iter().map(|(chips, value)| value * phasor((frequency * chips) as f32).re);
            terms.sum::<f32>() * 2.0 / STEPS as f32
        };
        frequencies.map(transform).collect()
    }
}

/// The root-raised cosine of unit energy.
fn root_raised_cosine(chips: f64) -> f64 {
    // The formula is 0/0 at two points of the table; a hair to the side it is not.
    let t = chips + 1e-6;
    let scaled = 4.0 * ROLL_OFF * t;
    let top = (PI * t * (1.0 - ROLL_OFF)).sin() + scaled * (PI * t * (1.0 + ROLL_OFF)).cos();
    top / (PI * t * (1.0 - scaled * scaled))
}
