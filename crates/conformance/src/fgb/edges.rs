//! The edges of the modulation: when each comes, and all of them laid over each other.

use std::ops::Range;

use lut406_dsp::{Complex64, LeastSquares, widen};

use super::Tuned;
use super::bits::Biphase;
use super::phase::Carrier;
use crate::reading::Reading;
use crate::track::{Point, Track};
use crate::transition::{Smoothed, narrowest, triangle};
use crate::{LineKind, Obstacle, Plot};

/// An edge is timed over this share of a half-bit on either side.
const REACH: f64 = 0.4;

/// The overlay has bins of this length, and its kernel is no wider than this.
const BIN_S: f64 = 1e-6;
const WIDEST_S: f64 = 120e-6;

/// A normal distribution's width from 5 to 95 %, in standard deviations.
const JITTER_SPREAD: f64 = 3.3;

/// A smaller jump of the edges moves the bit rate by under a tenth of its tightest tolerance.
const LEAST_JUMP_S: f64 = 20e-6;

/// What is measured on all edges is also measured in each of so many parts of the burst.
pub(super) const PARTS: isize = 4;

pub(super) struct BitClock {
    pub bit_rate_hz: Reading,
    /// How far the edges stray from the clock, beyond what noise explains, and the clock from them.
    pub jitter_s: f64,
    /// How late each edge is.
    edges: Vec<Point>,
    half_bit_s: f64,
}

impl BitClock {
    pub fn jumps(&self) -> bool {
        Track::fit(self.edges.clone()).is_some_and(|track| track.jumps(LEAST_JUMP_S))
    }

    /// The bit rate in each part of the burst where it is not that of the whole.
    pub fn odd_rates_hz(&self) -> impl Iterator<Item = Reading> {
        let rate_hz = |edges: &[Point]| {
            let ([_, slope, _], spread, variance) = fit_line(edges)?;
            let rate_hz = 0.5 / self.half_bit_s / (1.0 + slope);
            Some(Reading::gaussian(rate_hz, rate_hz * (variance * spread).sqrt()))
        };
        // The pattern of the bits moves edges by a few microseconds, which is this much of a part.
        let bias_hz = 1e-4 * self.bit_rate_hz.value;
        let parts = self.edges.chunks(self.edges.len().div_ceil(PARTS as usize));
        parts.filter_map(rate_hz).filter(move |it| it.stands_out(self.bit_rate_hz, bias_hz))
    }
}

/// The lateness at time 0, its slope and that of rising edges; the variance of the slope over that
/// of an edge; and the latter.
fn fit_line(edges: &[Point]) -> Option<([f64; 3], f64, f64)> {
    let terms = |edge: &Point| [1.0, edge.time_s, edge.mark];
    let mut fit = LeastSquares::default();
    edges.iter().for_each(|edge| fit.add(terms(edge), edge.value, 1.0));
    let (spread, found) = (fit.variance([0.0, 1.0, 0.0])?, fit.solve()?);
    let error = |edge| terms(edge).iter().zip(found).fold(edge.value, |left, (a, b)| left - a * b);
    let squares: f64 = edges.iter().map(|edge| error(edge).powi(2)).sum();
    Some((found, spread, squares / edges.len().checked_sub(4)? as f64))
}

/// Whether the phase steps more sharply around the first edge than at any other, though that edge
/// is half as high. A jump there would pass for unequal deviations.
pub(super) fn jumps_at_first_edge(tuned: &Tuned, biphase: &Biphase) -> bool {
    /// Noise puts the sharpest of 200 edges this far under another like them once in 10⁵ bursts.
    const SHARPER: f64 = 1.4;
    let span = tuned.span();
    let sharpest = |half_bit: isize| {
        let [from, to] = [-0.5, 0.5]
            .map(|by| span.index_at(biphase.boundary_s(half_bit) + by * biphase.half_bit_s));
        let steps = span.part(from..to).samples.array_windows().map(|[a, b]| (b * a.conj()).arg());
        f64::from(steps.map(f32::abs).fold(0.0, f32::max))
    };
    let others = biphase.edges().map(|(half_bit, _)| sharpest(half_bit)).fold(0.0, f64::max);
    (-1..=0).any(|half_bit| sharpest(half_bit) > SHARPER * others)
}

/// Moves the clock of `biphase` to the line that fits the edges best.
pub(super) fn fit_clock(
    tuned: &Tuned,
    biphase: &mut Biphase,
    carrier: &Carrier,
) -> Option<BitClock> {
    let [positive, negative] = carrier.deviations_rad.map(|reading| reading.value);
    let (reach_s, swing) = (REACH * biphase.half_bit_s, ((positive - negative) / 2.0).sin());
    let middle = biphase.half_bits() / 2;
    // An edge that is late leaves more of the time around it at the old level.
    let timed = |(half_bit, level): (isize, i8)| {
        let time_s = biphase.boundary_s(half_bit);
        let seen = tuned.mean(time_s - reach_s..time_s + reach_s) * carrier.undo_at(time_s);
        let side = (seen * Complex64::cis(-positive.midpoint(negative))).im / swing;
        Point {
            time_s: (half_bit - middle) as f64 * biphase.half_bit_s,
            value: -f64::from(level) * side * reach_s,
            variance: biphase.half_bit_s.recip(),
            mark: level.into(),
        }
    };
    let (edges, half_bit_s) = (Vec::from_iter(biphase.edges().map(timed)), biphase.half_bit_s);
    let ([late_s, slope, _], spread, variance) = fit_line(&edges)?;
    (slope.abs() < 0.1).then_some(())?;
    biphase.start_s += late_s - slope * middle as f64 * half_bit_s;
    biphase.half_bit_s *= 1.0 + slope;
    let rate_hz = 0.5 / biphase.half_bit_s;
    // The variance of so few edges is itself known to a fifth.
    let of_noise = 1.3 * carrier.density_s * reach_s / 2.0 / (swing * swing);
    Some(BitClock {
        bit_rate_hz: Reading::gaussian(rate_hz, rate_hz * (variance * spread).sqrt()),
        jitter_s: ((variance - of_noise).max(0.0) + variance / edges.len() as f64).sqrt(),
        edges,
        half_bit_s,
    })
}

/// The sums of the samples at each time from the boundaries of one direction.
struct Overlay {
    sums: Vec<Complex64>,
    count: usize,
    /// The level that the edges leave, and the one that they reach.
    from: Reading,
    to: Reading,
}

pub(super) struct Edges {
    rise: Overlay,
    fall: Overlay,
    half_bit_s: f64,
    density_s: f64,
    sample_s: f64,
    /// What the radio's filter, and the scatter of the edges, make of a sheer step.
    blur_s: f64,
}

impl Edges {
    /// Of the edges at these `half_bits`.
    pub fn overlay(
        tuned: &Tuned,
        biphase: &Biphase,
        carrier: &Carrier,
        width_hz: f64,
        jitter_s: f64,
        half_bits: Range<isize>,
    ) -> Self {
        let (span, half_s) = (tuned.span(), biphase.half_bit_s / 2.0);
        let [positive, negative] = carrier.deviations_rad;
        let overlay = |level: i8, from: Reading, to: Reading| {
            let mut sums = vec![Complex64::ZERO; (2.0 * half_s / BIN_S) as usize + 1];
            let edges: Vec<_> = biphase
                .edges()
                .filter(|edge| edge.1 == level && half_bits.contains(&edge.0))
                .collect();
            for time_s in edges.iter().map(|edge| biphase.boundary_s(edge.0)) {
                let near =
                    span.part(span.index_at(time_s - half_s)..span.index_at(time_s + half_s));
                for (index, &sample) in (near.first..).zip(near.samples) {
                    let at_s = span.time_of(index);
                    let bin = (((at_s - time_s + half_s) / BIN_S) as usize).min(sums.len() - 1);
                    sums[bin] += widen(sample) * carrier.undo_at(at_s);
                }
            }
            Overlay { sums, count: edges.len(), from, to }
        };
        Self {
            rise: overlay(1, negative, positive),
            fall: overlay(-1, positive, negative),
            half_bit_s: biphase.half_bit_s,
            density_s: carrier.density_s,
            sample_s: tuned.rate_hz.recip(),
            blur_s: (1.1 / width_hz).hypot(JITTER_SPREAD * jitter_s),
        }
    }

    pub fn rise_s(&self) -> Reading {
        self.duration_s(&self.rise)
    }

    pub fn fall_s(&self) -> Reading {
        self.duration_s(&self.fall)
    }

    /// |τ1 − τ2| / (τ1 + τ2), each τ beyond a tenth of its level (T.001 Figure 2.7).
    pub fn asymmetry(&self) -> Reading {
        let bounds = |width: usize| {
            let (rise, fall) = (self.smoothed(&self.rise, width), self.smoothed(&self.fall, width));
            let at = |overlay: &Overlay, curve: &Smoothed, level: Reading| {
                Reading::between(curve.crossing(overlay.progress(0.1 * level.value)))
            };
            let (positive, negative) = (self.rise.to, self.rise.from);
            let times = [
                at(&self.fall, &fall, positive),
                at(&self.rise, &rise, positive),
                at(&self.rise, &rise, negative),
                at(&self.fall, &fall, negative),
            ];
            let [above_s, below_s] =
                [0, 2].map(|k| self.half_bit_s + times[k].value - times[k + 1].value);
            // The two crossings of an edge are close, and err alike. A bent edge is moved by smoothing.
            let noise_s =
                (times[0].margin + times[3].margin).hypot(times[1].margin + times[2].margin);
            let uncertainty_s = noise_s + 0.4 * (rise.width_s + self.blur_s);
            let (value, uncertainty) = (
                (above_s - below_s).abs() / (above_s + below_s),
                uncertainty_s / (above_s + below_s),
            );
            value - uncertainty..value + uncertainty
        };
        Reading::between(narrowest(self.widths(), bounds))
    }

    /// When the phase first leaves the plain carrier's, by a tenth of the way.
    pub fn first_motion_s(&self, biphase: &Biphase) -> Range<f64> {
        let overlay = if biphase.level(0) > 0 { &self.rise } else { &self.fall };
        let Range { start, end } =
            narrowest(self.widths(), |width| self.smoothed(overlay, width).instant(0.1));
        // The first edge is half of the others, and need not take as long.
        biphase.start_s + start - self.blur_s
            ..biphase.start_s + end + self.blur_s + start.abs() / 2.0
    }

    pub fn plot(&self) -> Plot {
        let points = |overlay: &Overlay| {
            let fits = |width: &usize| self.smoothed(overlay, *width).sigma < 0.01;
            let width = self.widths().step_by(4).find(fits).unwrap_or(self.widths().end);
            let Smoothed { values, first_s, step_s, .. } = self.smoothed(overlay, width);
            let point = |(index, share): (u32, f64)| {
                let rad = overlay.from.value + share * (overlay.to.value - overlay.from.value);
                [1e6 * (first_s + f64::from(index) * step_s), rad]
            };
            Vec::from_iter((0..).zip(values).step_by(4).map(point))
        };
        Plot::new("Edges, all laid over each other", ["µs", "rad"])
            .with("rising", LineKind::Curve, points(&self.rise))
            .with("falling", LineKind::Curve, points(&self.fall))
    }

    /// From 0.9 of one level to 0.9 of the other (T.001 Figure 2.6).
    fn duration_s(&self, overlay: &Overlay) -> Reading {
        let levels = [overlay.from, overlay.to].map(|level| overlay.progress(0.9 * level.value));
        let bounds = |width| self.smoothed(overlay, width).duration(levels, self.blur_s);
        let reading = Reading::between(narrowest(self.widths(), bounds));
        reading.blaming(Obstacle::Bandwidth, self.blur_s > reading.margin)
    }

    /// The samples of all edges may fall on the same few instants, so a kernel spans two.
    fn widths(&self) -> Range<usize> {
        let least = (self.sample_s / BIN_S).ceil() as usize;
        least..((WIDEST_S / BIN_S) as usize).max(least + 1)
    }

    fn smoothed(&self, overlay: &Overlay, width: usize) -> Smoothed {
        let (from, to) = (overlay.from, overlay.to);
        let turned: Vec<_> = overlay
            .sums
            .iter()
            .map(|sum| sum * Complex64::cis(-from.value.midpoint(to.value)))
            .collect();
        let [re, im] = [|it: &Complex64| it.re, |it: &Complex64| it.im]
            .map(|part| triangle(turned.iter().map(part), width));
        let (step, width_s) = (to.value - from.value, width as f64 * BIN_S);
        // Each level is known from a quarter of a half-bit or more, in as many half-bits.
        let seconds = ((1.5 * width_s).recip() + 4.0 / self.half_bit_s) / overlay.count as f64;
        Smoothed {
            values: re.iter().zip(im).map(|(re, im)| 0.5 + im.atan2(*re) / step).collect(),
            first_s: (BIN_S - self.half_bit_s) / 2.0,
            step_s: BIN_S,
            width_s,
            sigma: (self.density_s * seconds).sqrt() / step.abs(),
        }
    }
}

impl Overlay {
    /// How far along the edge a phase is, from 0 to 1.
    fn progress(&self, rad: f64) -> f64 {
        (rad - self.from.value) / (self.to.value - self.from.value)
    }
}
