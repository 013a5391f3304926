//! Reads a burst that is full of clicks from its phase.
//!
//! A click is a slip of the phase by a whole turn. In the audio it hides an edge, but on the circle
//! it leaves no trace. So the audio is turned back into a phase, which is demodulated coherently.
//! The equaliser and the reading improve each other in turn: each click that is found is a step of
//! exactly 2π to learn from.

mod carrier;
mod equaliser;

use lut406_dsp::statistics::mean;

use self::equaliser::{Equaliser, MARGIN};
use super::acquire::Estimate;
use super::erasures::{Explanations, discount, explain_phase};
use super::rows::{LEAD, MAX_ORDER};
use crate::waveform::{BIT, ROW, Timing, levels};

/// Among clicks, the lock may be half a bit off, with a channel that makes up for it.
const DELAYS_BITS: [f64; 3] = [0.0, 0.5, -0.5];

/// Rounds of reading and fitting. A radio that can be equalised at all seldom needs more.
const ROUNDS: usize = 2;

/// A bit of noise fits by about 1 once the equaliser has been fitted to it, and a bit of a pure phase
/// by about 14. Under this, echoes or distortion remain, and the soft bits are too sure.
const LEAST_FIT: f32 = 8.0;

/// The log-odds that a bit is not lost in a fade, too brief to count as a gap: twenty to one.
const LN_UNFADED: f32 = 3.0;

/// A burst as its phase tells it.
pub(crate) struct Coherent {
    /// ln P(0) − ln P(1) from bit 1 on.
    pub llrs: Vec<f32>,
    /// How likely each bit's time is with a signal and without.
    pub steps: Vec<Explanations>,
    /// The clock of the edges in the audio.
    pub timing: Timing,
}

impl Coherent {
    /// Reads as many bits as there are soft bits in `guesses`, of which the burst has the first
    /// `heard`. `None` if the phase cannot be recovered.
    pub fn new(estimate: &Estimate, guesses: &[f32], heard: usize) -> Option<Self> {
        let levels = levels(&guesses.iter().map(|&llr| llr < 0.0).collect::<Vec<_>>());
        let starts = DELAYS_BITS.iter().filter_map(|&delay| {
            let timing = estimate.edge_timing().delayed(delay);
            let audio = with_margins(estimate, timing, guesses.len());
            let equaliser = Equaliser::new(&audio, BIT..(heard - 1) * BIT);
            let (phase, strength) = equaliser.whitened(&levels)?;
            Some((strength, timing, equaliser, phase))
        });
        let (_, timing, equaliser, mut phase) = starts.max_by(|a, b| a.0.total_cmp(&b.0))?;

        for _ in 0..ROUNDS {
            phase = equaliser.fitted(carrier::read(&phase).clean)?;
        }
        let [present, steady] = carrier::fits(&phase);
        (mean(present[..heard].iter().copied()) > LEAST_FIT).then_some(())?;
        let mut llrs = carrier::read(&phase).llrs;
        for (llr, fit) in llrs.iter_mut().zip(&present) {
            *llr = discount(*llr, fit + LN_UNFADED);
        }
        let steps = present.into_iter().zip(steady).map(|(a, b)| explain_phase(a, b)).collect();
        Some(Self { llrs, steps, timing })
    }
}

/// The audio of the first `bits` bits, with the equaliser's margin on each side.
fn with_margins(estimate: &Estimate, timing: Timing, bits: usize) -> Vec<f32> {
    let early_bits = (MARGIN - MAX_ORDER - LEAD * ROW) as f64 / BIT as f64;
    let bits = bits + (2 * MARGIN - MAX_ORDER) / BIT;
    estimate.excerpt.rows(timing.delayed(-early_bits), bits).samples
}
