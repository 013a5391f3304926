//! The coarse search: every chip of delay, every bin of frequency, both codes and signs of Q.
//!
//! At one delay, the samples times the code are summed in blocks of a few chips, and a transform
//! over the blocks tries all frequencies. Neighbouring delays share a vector register.

use std::cell::RefCell;
use std::ops::Range;

use lut406_dsp::Complex32;
use pulp::Simd;

use super::lanes::LaneFft;
use super::register::{LANES, Register, Row};
use crate::waveform::format::{self, CHIP_RATE_HZ, PREAMBLE_CHIPS, Spreading};

/// Chips in a block. The transform then spans ±3.2 kHz, and loses 0.5 dB at ±1.2 kHz.
const BLOCK_CHIPS: usize = 6;

/// A cell is looked at with its neighbours from this signal-to-noise ratio on. Noise gets there in
/// one cell of 3,000.
const CELL_SNR: f32 = 8.0;

/// A peak goes on to the fine search from this ratio on. Noise makes a few peaks in a million
/// cells, which keeps the fine search to a tenth of the work.
const PEAK_SNR: f32 = 15.0;

thread_local! {
    static ROWS: RefCell<Vec<Row>> = const { RefCell::new(Vec::new()) };
}

/// A place worth a closer look.
#[derive(Clone, Copy, Debug)]
pub(super) struct Peak {
    /// The sample at the middle of the burst's first I chip.
    pub sample: usize,
    pub offset_hz: f64,
    pub spreading: Spreading,
    pub snr: f32,
}

/// One sample a chip, with the real and imaginary parts apart for vector loads.
pub(super) struct Planes {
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

/// The chips of one block: for each, those of I and Q in the normal and the self-test code.
type Block = [[[f32; 2]; 2]; BLOCK_CHIPS];

/// The levels of I and Q at the middle of I chip `k`, each of unit power. Q is then between two of
/// its chips, and interpolating it lets both use the same samples, which halves the loads.
fn levels(self_test: bool, k: usize) -> [f32; 2] {
    /// A filtered chip, a half and one and a half chips from its middle.
    const TAPS: [f32; 4] = [-0.17, 0.686, 0.686, -0.17];
    let [i, q] = format::codes(self_test);
    [i[k], q[k - 2..].iter().zip(TAPS).map(|(chip, tap)| chip * tap).sum()]
}

/// Correlates with the end of the preamble. Its start would be a poor choice, as the normal I code
/// opens with long runs of zeros.
pub(super) struct CoarseSearch {
    fft: LaneFft,
    blocks: Vec<Block>,
}

impl CoarseSearch {
    /// A search over 4^`digits` blocks.
    pub fn new(digits: u32) -> Self {
        let fft = LaneFft::new(digits);
        let used = PREAMBLE_CHIPS - fft.points() * BLOCK_CHIPS..PREAMBLE_CHIPS;
        let chips: Vec<_> = used.map(|k| [levels(false, k), levels(true, k)]).collect();
        Self { fft, blocks: chips.as_chunks().0.to_vec() }
    }

    /// The chips that a correlation spans.
    pub fn chips(&self) -> usize {
        self.blocks.len() * BLOCK_CHIPS
    }

    /// The peaks at `delays`, in chips, rounded up to whole registers. The samples have unit power.
    pub fn peaks(&self, planes: &Planes, delays: Range<usize>) -> Vec<Peak> {
        ROWS.with_borrow_mut(|rows| {
            // A row between the transforms keeps them out of each other's cache sets.
            rows.resize(rows.len().max(4 * (self.fft.points() + 1)), Row::default());
            search(self, planes, delays, rows)
        })
    }
}

#[pulp::with_simd(search = pulp::Arch::new())]
#[inline(always)]
fn search_with<S: Simd>(
    simd: S,
    coarse: &CoarseSearch,
    planes: &Planes,
    delays: Range<usize>,
    rows: &mut [Row],
) -> Vec<Peak> {
    let (fft, noise) = (&coarse.fft, 2.0 * coarse.chips() as f32);
    let (mut peaks, mut strong) = (Vec::new(), Vec::new());
    for delay in delays.step_by(LANES) {
        despread(simd, planes, delay + PREAMBLE_CHIPS - coarse.chips(), &coarse.blocks, rows);
        for (rows, spreading) in rows.chunks_mut(fft.points() + 1).zip(Spreading::ALL) {
            fft.process(simd, &mut rows[..fft.points()], CELL_SNR * noise, &mut strong);
            let cells = Cells { rows, fft, delay, spreading, noise };
            for &row in &strong {
                cells.collect_peaks(row, &mut peaks);
            }
        }
    }
    peaks
}

/// Writes the block sums for each spreading in turn, with a spare row after each.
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

/// The correlations of one spreading, at a register of delays.
struct Cells<'a> {
    rows: &'a [Row],
    fft: &'a LaneFft,
    delay: usize,
    spreading: Spreading,
    noise: f32,
}

impl Cells<'_> {
    #[inline(always)]
    fn collect_peaks(&self, row: usize, peaks: &mut Vec<Peak>) {
        for lane in 0..LANES {
            if self.rows[row].lane(lane).norm_sqr() > CELL_SNR * self.noise {
                let peak = self.interpolate(self.fft.reversed(row), lane);
                peaks.extend((peak.snr > PEAK_SNR).then_some(peak));
            }
        }
    }

    /// The best of a cell and the points halfway to its neighbours. A burst between cells loses up
    /// to 4 dB in each direction, and most of that is in the neighbour.
    fn interpolate(&self, bin: usize, lane: usize) -> Peak {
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
        Peak {
            sample: (2 * (self.delay + lane)).saturating_add_signed(best.2),
            offset_hz: (cycles - f64::from(cycles > 0.5)) * CHIP_RATE_HZ / BLOCK_CHIPS as f64,
            spreading: self.spreading,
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
        let (coarse, planes) = (CoarseSearch::new(3), Planes::new(&samples));
        let peaks = coarse.peaks(&planes, 0..12_800);
        let mut rows = vec![Row::default(); 4 * 65];
        let plain = search_with(pulp::Scalar::new(), &coarse, &planes, 0..12_800, &mut rows);
        assert!((1..33).contains(&peaks.len()), "{} in 3.3 million cells", peaks.len());
        assert_eq!(peaks.len(), plain.len());
        for (a, b) in peaks.iter().zip(plain) {
            assert_eq!((a.sample, a.offset_hz, a.spreading), (b.sample, b.offset_hz, b.spreading));
            assert!((a.snr - b.snr).abs() < 1e-3);
        }
    }
}
