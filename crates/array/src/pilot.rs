//! Finds the weights that bring a burst out, by the part of it that is known beforehand.

use std::f64::consts::TAU;

use lut406_dsp::{Complex32, Complex64, Span, vector, widen};

use crate::CELL_S;
use crate::algebra::{Covariance, Root, Vector, dot, only, power, scaled, sum, unit};
use crate::direction::Response;

/// The aerials are correlated in pieces of a fifth of a cell, which pass ±1 kHz: a first-generation
/// burst, and whatever can disturb it.
const PIECES: usize = 5;

/// How far a detector's frequency may be off, and a step that loses under 0.2 dB in half a second.
const REACH_HZ: i32 = 12;

/// Another signal is nulled by up to 50 dB.
const LOADING: f64 = 1e-5;

/// Nulling is tried first if it takes this much off the output's power. It takes 2 % off noise alone.
const NULLING_GAIN: f64 = 1.1;

/// What the aerials hold of a known waveform.
pub struct Pilot {
    /// Turned so that the waveform's gains stand still.
    pieces: Vec<Vector>,
}

impl Pilot {
    /// Correlates whitened `aerials` with `known`. There is none if they have no such samples.
    pub fn new(aerials: &[Span<'_>], known: Span<'_>) -> Option<Self> {
        let known = known.part(aerials[0].first..aerials[0].end());
        let len = (CELL_S / PIECES as f64 * known.rate_hz).ceil() as usize;
        let piece = |(first, known): (i64, &[Complex32])| -> Vector {
            let parts = aerials.iter().map(|it| it.part(first..first + len as i64).samples);
            parts.map(|samples| widen(vector::correlation(samples, known))).collect()
        };
        let starts = (known.first..).step_by(len);
        let pieces: Vec<_> = starts.zip(known.samples.chunks_exact(len)).map(piece).collect();
        pieces.iter().any(|it| power(it) > 0.0).then_some(())?;

        let turn = |index: usize, hz: i32| {
            Complex64::cis(-TAU * f64::from(hz) * (index * len) as f64 / known.rate_hz)
        };
        let strength = |hz: i32| {
            let mut gains = vec![Complex64::ZERO; aerials.len()];
            for (index, piece) in pieces.iter().enumerate() {
                let turn = turn(index, hz);
                gains.iter_mut().zip(piece).for_each(|(gain, value)| *gain += value * turn);
            }
            (power(&gains), hz)
        };
        let (_, hz) = (-REACH_HZ..=REACH_HZ).map(strength).max_by(|a, b| a.0.total_cmp(&b.0))?;
        let pieces = pieces.iter().enumerate().map(|(index, it)| scaled(it, turn(index, hz)));
        Some(Self { pieces: pieces.collect() })
    }

    /// The weights to try, best first: those that null another signal if there is one, those that
    /// gather the most of this one, and the `aerial` that it was detected on.
    pub fn beams(&self, aerial: usize) -> Vec<Vector> {
        let gains = unit(&sum(&self.pieces));
        let covariance = Covariance::of(gains.len(), &self.pieces);
        let loading = LOADING * covariance.mean_power();
        let output =
            |weights: &Vector| covariance.power_in(weights) / dot(weights, &gains).norm_sqr();
        let nulling = covariance.clone().loaded(loading).root().map(|it| unit(&it.solve(&gains)));
        let nulling = nulling.filter(|weights| NULLING_GAIN * output(weights) < output(&gains));
        let alone = only(aerial, gains.len());
        nulling.into_iter().chain([gains, alone]).collect()
    }

    /// What a direction is made from while the bits are not known. `root` is the whitener's.
    pub fn response(&self, root: &Root) -> Response {
        Response::new(self.pieces.chunks(PIECES).map(sum).collect(), root)
    }
}
