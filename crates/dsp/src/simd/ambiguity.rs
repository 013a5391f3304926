//! The correlation of a signal with codes, over all delays and frequencies.
//!
//! At one delay, the samples times the code are summed in blocks of a few chips, and a transform
//! over the blocks tries all frequencies. Neighbouring delays share a vector register.

use std::cell::RefCell;
use std::ops::Range;

use num_complex::Complex32;
use pulp::Simd;

use super::lane_fft::LaneFft;
use super::register::{LANES, Register, Row};

const BLOCK_CHIPS: usize = CrossAmbiguity::BLOCK_CHIPS;

thread_local! {
    static ROWS: RefCell<Vec<Row>> = const { RefCell::new(Vec::new()) };
}

/// A delay and frequency at which the signal resembles a code.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct AmbiguityPeak {
    /// The delay, in half chips.
    pub half_chips: usize,
    /// The frequency, in cycles a chip.
    pub cycles_per_chip: f64,
    /// Twice the number of the code, and one more if it came as I − jQ.
    pub variant: usize,
    /// The power of the correlation over that of noise.
    pub snr: f32,
}

/// One sample a chip, with the real and imaginary parts apart for vector loads.
pub struct Planes {
    re: Vec<f32>,
    im: Vec<f32>,
}

impl Planes {
    /// Keeps every second of `samples`.
    pub fn new(samples: &[Complex32]) -> Self {
        let pairs = samples.as_chunks::<2>().0;
        Self {
            re: pairs.iter().map(|x| x[0].re).collect(),
            im: pairs.iter().map(|x| x[0].im).collect(),
        }
    }
}

/// The chips of one block: for each, those of I and Q in either code.
type Block = [[[f32; 2]; 2]; BLOCK_CHIPS];

/// A search for two quadrature codes, each with either sign of Q.
pub struct CrossAmbiguity {
    fft: LaneFft,
    blocks: Vec<Block>,
}

impl CrossAmbiguity {
    /// Chips in a block. The frequencies tried span one cycle a block.
    pub const BLOCK_CHIPS: usize = 6;

    /// Delays are tried this many at a time.
    pub const DELAYS: usize = LANES;

    /// A search over 4^`digits` blocks, for 16 or more. `levels` gives a chip's I and Q, of unit
    /// power each, in both codes.
    pub fn new(digits: u32, levels: impl Fn(usize) -> [[f32; 2]; 2]) -> Self {
        let fft = LaneFft::new(digits);
        let chips: Vec<_> = (0..fft.points() * BLOCK_CHIPS).map(levels).collect();
        Self { fft, blocks: chips.as_chunks().0.to_vec() }
    }

    /// The chips that a correlation spans.
    pub fn chips(&self) -> usize {
        self.blocks.len() * BLOCK_CHIPS
    }

    /// The best point near each cell that is over `cell_snr`, in samples of unit power. `delays`
    /// are in chips, and are rounded up to a multiple of [`DELAYS`](Self::DELAYS).
    pub fn peaks(
        &self,
        planes: &Planes,
        delays: Range<usize>,
        cell_snr: f32,
    ) -> Vec<AmbiguityPeak> {
        ROWS.with_borrow_mut(|rows| {
            // A row between the transforms keeps them out of each other's cache sets.
            rows.resize(rows.len().max(4 * (self.fft.points() + 1)), Row::default());
            search(self, planes, delays, cell_snr, rows)
        })
    }
}

#[pulp::with_simd(search = pulp::Arch::new())]
#[inline(always)]
fn search_with<S: Simd>(
    simd: S,
    codes: &CrossAmbiguity,
    planes: &Planes,
    delays: Range<usize>,
    cell_snr: f32,
    rows: &mut [Row],
) -> Vec<AmbiguityPeak> {
    let (fft, noise) = (&codes.fft, 2.0 * codes.chips() as f32);
    let (mut peaks, mut strong) = (Vec::new(), Vec::new());
    for delay in delays.step_by(LANES) {
        despread(simd, planes, delay, &codes.blocks, rows);
        for (rows, variant) in rows.chunks_mut(fft.points() + 1).zip(0..4) {
            fft.process(simd, &mut rows[..fft.points()], cell_snr * noise, &mut strong);
            let cells = Cells { rows, fft, delay, variant, noise };
            for &row in &strong {
                cells.collect_peaks(row, cell_snr, &mut peaks);
            }
        }
    }
    peaks
}

/// Writes the block sums for each variant in turn, with a spare row after each.
#[inline(always)]
fn despread<S: Simd>(
    simd: S,
    planes: &Planes,
    first_chip: usize,
    blocks: &[Block],
    rows: &mut [Row],
) {
    const REACH: usize = BLOCK_CHIPS + LANES - 1;
    let stride = blocks.len() + 1;
    for (index, block) in blocks.iter().enumerate() {
        let at = first_chip + index * BLOCK_CHIPS;
        for part in Row::parts::<S>() {
            let mut sums = [[Register::zero(simd); 2]; 2];
            let (re, im) = (&planes.re[at..][..REACH], &planes.im[at..][..REACH]);
            for (k, chips) in block.iter().enumerate() {
                let samples = Register::load(simd, re, im, k + part * S::F32_LANES);
                for (sum, &chip) in sums.as_flattened_mut().iter_mut().zip(chips.as_flattened()) {
                    sum.add_scaled(samples, chip);
                }
            }
            for (code, [i, q]) in sums.into_iter().enumerate() {
                let [plus, minus] = i.in_quadrature(q);
                rows[2 * code * stride + index].store(part, plus);
                rows[(2 * code + 1) * stride + index].store(part, minus);
            }
        }
    }
}

/// The correlations of one variant, at a register of delays.
struct Cells<'a> {
    rows: &'a [Row],
    fft: &'a LaneFft,
    delay: usize,
    variant: usize,
    noise: f32,
}

impl Cells<'_> {
    #[inline(always)]
    fn collect_peaks(&self, row: usize, cell_snr: f32, peaks: &mut Vec<AmbiguityPeak>) {
        for lane in 0..LANES {
            if self.rows[row].lane(lane).norm_sqr() > cell_snr * self.noise {
                peaks.push(self.interpolate(self.fft.reversed(row), lane));
            }
        }
    }

    /// The best of a cell and the points halfway to its neighbours. A signal between cells loses up
    /// to 4 dB in each direction, and most of that is in the neighbour.
    fn interpolate(&self, bin: usize, lane: usize) -> AmbiguityPeak {
        let points = self.fft.points();
        let row =
            |step: isize| &self.rows[self.fft.reversed((bin + points).wrapping_add_signed(step))];
        let own = row(0);
        let mut best = (0.0, 0, 0);
        for bin_step in [0, -1, 1] {
            let other = row(bin_step);
            // A tone between two bins is in opposite phase in them.
            let across = |lane| match bin_step {
                0 => own.lane(lane),
                _ => (own.lane(lane) - other.lane(lane)) * std::f32::consts::FRAC_1_SQRT_2,
            };
            for lane_step in [0, -1, 1] {
                let power = match lane.wrapping_add_signed(lane_step) {
                    _ if lane_step == 0 => across(lane).norm_sqr(),
                    next @ ..LANES => (across(lane) + across(next)).norm_sqr() / 2.0,
                    _ => 0.0,
                };
                if power > best.0 {
                    best = (power, bin_step, lane_step);
                }
            }
        }
        let cycles = (bin as f64 + best.1 as f64 / 2.0) / points as f64;
        AmbiguityPeak {
            half_chips: (2 * (self.delay + lane)).saturating_add_signed(best.2),
            cycles_per_chip: (cycles - f64::from(cycles > 0.5)) / BLOCK_CHIPS as f64,
            variant: self.variant,
            snr: best.0 / self.noise,
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_distr::StandardNormal;

    use super::*;

    #[test]
    fn vector_and_plain_code_find_the_same_few_peaks_in_noise() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let mut part = || rng.sample::<f32, _>(StandardNormal) * std::f32::consts::FRAC_1_SQRT_2;
        let samples: Vec<_> = (0..40_000).map(|_| Complex32::new(part(), part())).collect();
        let chips: Vec<[[f32; 2]; 2]> = (0..384)
            .map(|_| {
                rng.random::<[[bool; 2]; 2]>()
                    .map(|code| code.map(|one| if one { -1.0 } else { 1.0 }))
            })
            .collect();
        let (codes, planes) = (CrossAmbiguity::new(3, |k| chips[k]), Planes::new(&samples));
        let peaks = codes.peaks(&planes, 0..12_800, 12.0);
        let mut rows = vec![Row::default(); 4 * 65];
        let plain = search_with(pulp::Scalar::new(), &codes, &planes, 0..12_800, 12.0, &mut rows);
        // 3.3 million cells times e^-12 are 20, and three standard deviations are 14.
        assert!((6..=34).contains(&peaks.len()), "{}", peaks.len());
        assert_eq!(peaks.len(), plain.len());
        let place = |peak: &AmbiguityPeak| (peak.half_chips, peak.cycles_per_chip, peak.variant);
        for (a, b) in peaks.iter().zip(&plain) {
            assert_eq!(place(a), place(b));
            assert!((a.snr - b.snr).abs() < 1e-3);
        }
    }
}
