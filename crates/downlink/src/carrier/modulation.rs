//! Whether a line carries modulation.
//!
//! A carrier's modulation is in quadrature with it. Seen from any other line it turns, and has as
//! much power in phase, as noise has. So only the true carrier has an excess in quadrature.

use lut406_dsp::statistics::{mean, variance};
use lut406_dsp::{Complex32, Span, SpanMut};

use super::track::Track;

/// The carrier's own level is taken anew so often, since it may dip.
const PIECE_S: f64 = 2.5e-3;

/// Chance passes so many standard deviations once in 30,000 times.
const SIGMAS: f64 = 4.0;

/// Half of the lowest index that a payload gives its band or its stream, in radians rms. A tuner's
/// own phase noise is far less.
pub(crate) const LEAST_INDEX_RAD: f64 = 0.17;

/// The lowest index of a whole downlink (T.014 J.3). A strong beacon raises it only for a moment.
const MOST_USUAL_INDEX_RAD: f64 = 0.5;

/// The power in quadrature with a line less that in phase, summed over one block or more.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Excess {
    power: f64,
    variance: f64,
    /// The power of the line itself.
    line: f64,
}

impl Excess {
    /// That in the data stream of a line, which is narrow and so shows through more noise.
    pub fn in_stream(track: &Track) -> Self {
        Self::of(track.narrow())
    }

    /// That in the whole block that the line was found in.
    pub fn in_block(track: &Track, span: Span<'_>) -> Self {
        let samples = &mut span.samples.to_vec();
        let mut real = SpanMut { samples, first: span.first, rate_hz: span.rate_hz };
        track.undo(&mut real);
        Self::of(real.as_span())
    }

    /// That of samples in which the line has been made real.
    fn of(span: Span<'_>) -> Self {
        let len = ((PIECE_S * span.rate_hz) as usize).max(2);
        let piece = |samples: &[Complex32]| {
            let level = samples.iter().sum::<Complex32>() / len as f32;
            let excess = |x: Complex32| x.im * x.im - x.re * x.re;
            let power = mean(samples.iter().map(|&x| excess(x))) - excess(level);
            (f64::from(power), f64::from(level.norm_sqr()))
        };
        let (powers, lines): (Vec<_>, Vec<_>) = span.samples.chunks_exact(len).map(piece).unzip();
        Self {
            variance: variance(&powers) / powers.len() as f64,
            power: mean(powers),
            line: mean(lines),
        }
    }

    /// The sum with a later block, in which this one keeps the share `kept`.
    pub fn then(self, kept: f64, later: Self) -> Self {
        Self {
            power: kept * self.power + later.power,
            variance: kept * kept * self.variance + later.variance,
            line: kept * self.line + later.line,
        }
    }

    /// Whether the line is surely modulated.
    pub fn is_sure(&self) -> bool {
        self.margin() > 1.0 && self.power > LEAST_INDEX_RAD.powi(2) * self.line
    }

    /// Whether the line surely has under half of the modulation that is `usual` for the carrier.
    pub fn is_short_of(&self, usual: &Self) -> bool {
        // Without any block, the share is no number, which `max` passes over.
        let share = (usual.power / usual.line / 2.0).max(LEAST_INDEX_RAD.powi(2));
        let share = share.min(MOST_USUAL_INDEX_RAD.powi(2) / 2.0);
        self.power + SIGMAS * self.variance.sqrt() < share * self.line
    }

    /// The excess over what it takes to be sure of it.
    pub fn margin(&self) -> f64 {
        self.power / (SIGMAS * self.variance.sqrt()).max(f64::MIN_POSITIVE)
    }
}
