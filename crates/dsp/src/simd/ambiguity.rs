//! The correlation of a signal with codes, over all delays and frequencies.
//!
//! At one delay, the samples times the code are summed in blocks of a few chips, and a transform
//! over the blocks tries all frequencies. Neighbouring delays share a vector register.

use std::cell::RefCell;
use std::ops::Range;

use num_complex::Complex32;

use super::integer::{FEWEST_LANES, Integers, Kernel, MOST_LANES, Room, UNITY, dispatch};
use super::lane_fft::LaneFft;
use super::register::{Register, Row, lane_of};
use super::signed_sums::{Delayed, GROUP_CHIPS, SignedSums};

const BLOCK_CHIPS: usize = CrossAmbiguity::BLOCK_CHIPS;

/// The rms of a sample is at most this, or noise would often clip the sums of three.
const LARGEST_GAIN: f32 = 8.0;

/// A perfect match gets this far towards the limit of 16 bits.
const LARGEST_BIN: f32 = 30_000.0;

thread_local! {
    static WORKSPACE: RefCell<Workspace> = RefCell::default();
}

/// A delay and frequency at which the signal resembles a code.
#[derive(Clone, Copy, Debug, PartialEq)]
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

/// The signal-to-noise ratios that a search asks for.
#[derive(Clone, Copy, Debug)]
pub struct AmbiguityLimits {
    /// Of a cell, to be looked at with its neighbours.
    pub cell_snr: f32,
    /// Of the best point among them, to be a peak.
    pub peak_snr: f32,
}

/// Something for each half of a block, on I and on Q.
type Block<T> = [[T; 2]; 2];

/// A signal, made ready for one [`CrossAmbiguity`].
pub struct AmbiguityInput {
    sums: SignedSums,
    /// The [`SignedSums::place`] of all that the codes pick, at no delay.
    places: [Vec<Block<u32>>; 2],
}

/// A search for two offset-quadrature codes, each with either sign of Q.
pub struct CrossAmbiguity {
    fft: LaneFft,
    /// The [`SignedSums::table`] that the codes' chips pick.
    blocks: [Vec<Block<u8>>; 2],
    /// Where each block goes in the transform's input.
    order: Vec<usize>,
}

impl CrossAmbiguity {
    /// Chips in a block. The frequencies tried span one cycle a block.
    pub const BLOCK_CHIPS: usize = 2 * GROUP_CHIPS;

    /// Delays are tried this many at a time.
    pub const DELAYS: usize = MOST_LANES;

    /// A search at so many frequencies: 4ⁿ or nine times that, for n from 2. `codes` are the
    /// levels, ±1, of I and Q in either code. Their whole blocks are used, `points` at most.
    ///
    /// # Panics
    /// If `points` is any other number.
    pub fn new(points: usize, codes: [[&[f32]; 2]; 2]) -> Self {
        let fft = LaneFft::new(points);
        let blocks = codes.map(|channels| {
            let [i, q] = channels.map(|levels| levels.as_chunks().0.as_chunks::<2>().0);
            let tables =
                |channel, halves: &[_; 2]| halves.map(|half| SignedSums::table(channel, half));
            i.iter().zip(q).take(points).map(|(i, q)| [tables(0, i), tables(1, q)]).collect()
        });
        let mut order: Vec<_> = (0..points).collect();
        order.sort_by_key(|&place| fft.point_at(place));
        Self { fft, blocks, order }
    }

    /// The chips that a correlation spans.
    pub fn chips(&self) -> usize {
        self.blocks[0].len() * BLOCK_CHIPS
    }

    /// Makes ready `samples` of unit power, which fall on the chips of I and Q in turn.
    pub fn prepare(&self, samples: &[Complex32]) -> AmbiguityInput {
        let sums = SignedSums::new(samples, self.gain());
        let places = self.blocks.each_ref().map(|blocks| {
            let places = (0..).step_by(BLOCK_CHIPS).zip(blocks).map(|(chip, &[i, q])| {
                let halves =
                    |[a, b]: [u8; 2]| [sums.place(a, chip), sums.place(b, chip + GROUP_CHIPS)];
                [halves(i), halves(q)]
            });
            places.collect()
        });
        AmbiguityInput { sums, places }
    }

    /// The peaks at `delays`, which are in chips, and are rounded up to a multiple of
    /// [`DELAYS`](Self::DELAYS).
    ///
    /// # Panics
    /// If the signal ends before the last of those correlations does.
    pub fn peaks(
        &self,
        signal: &AmbiguityInput,
        delays: Range<usize>,
        limits: AmbiguityLimits,
    ) -> Vec<AmbiguityPeak> {
        WORKSPACE.with_borrow_mut(|space| {
            dispatch(Search { codes: self, signal, delays, limits, space })
        })
    }

    fn gain(&self) -> f32 {
        LARGEST_GAIN.min(LARGEST_BIN / (2 * self.chips()) as f32)
    }

    /// The mean power of a cell of noise.
    fn noise(&self) -> f32 {
        (2 * self.chips()) as f32 * self.gain().powi(2)
    }
}

/// Peaks are found a register of delays at a time, from the `first`, so processors differ in their order.
fn in_order(mut peaks: Vec<AmbiguityPeak>, first: usize) -> Vec<AmbiguityPeak> {
    // They are few, and nearly in order.
    for last in 1..peaks.len() {
        let run = |it: &AmbiguityPeak| ((it.half_chips / 2 - first) / FEWEST_LANES, it.variant);
        let place = peaks[..last].partition_point(|it| run(it) <= run(&peaks[last]));
        peaks[place..=last].rotate_right(1);
    }
    peaks
}

#[derive(Default)]
struct Workspace {
    /// The sum of each block as bytes, with one sign of Q and then with the other.
    despread: Room,
    rows: Room,
    strong: Vec<usize>,
}

struct Search<'a> {
    codes: &'a CrossAmbiguity,
    signal: &'a AmbiguityInput,
    delays: Range<usize>,
    limits: AmbiguityLimits,
    space: &'a mut Workspace,
}

impl Kernel for Search<'_> {
    type Output = Vec<AmbiguityPeak>;

    #[inline(always)]
    fn run<I: Integers>(self, it: I) -> Self::Output {
        let Self { codes, signal, delays, limits, space: Workspace { despread, rows, strong } } =
            self;
        let (fft, noise) = (&codes.fft, codes.noise());
        let despread = despread.first::<I::Vector>(2 * fft.points());
        if codes.blocks.iter().any(|blocks| blocks.len() < fft.points()) {
            despread.fill(it.splat(0));
        }
        let (plus, minus) = despread.split_at_mut(fft.points());
        let rows = rows.first::<Row<I>>(fft.rows());
        strong.resize(fft.points(), 0);
        let threshold = it.splat((limits.cell_snr * noise / UNITY - 0.5).round() as i16);
        let mut peaks = Vec::new();
        let end = delays.start + delays.len().next_multiple_of(CrossAmbiguity::DELAYS);
        for delay in (delays.start..end).step_by(I::LANES) {
            for (code, places) in signal.places.iter().enumerate() {
                despread_blocks(
                    it,
                    signal.sums.delayed(delay),
                    places,
                    &codes.order,
                    [plus, minus],
                );
                for (variant, sums) in (2 * code..).zip([&*plus, &*minus]) {
                    let strong = fft.process(it, sums, rows, threshold, strong);
                    let cells =
                        Cells { it, rows, fft, delay, variant, noise, peak_snr: limits.peak_snr };
                    cells.collect_peaks(strong, threshold, &mut peaks);
                }
            }
        }
        in_order(peaks, delays.start)
    }
}

#[inline(always)]
fn despread_blocks<I: Integers>(
    it: I,
    signal: Delayed<'_>,
    blocks: &[Block<u32>],
    order: &[usize],
    [plus, minus]: [&mut [I::Vector]; 2],
) {
    for ([i, q], &place) in blocks.iter().zip(order) {
        let i = it.add_bytes(signal.load::<I>(i[0]), signal.load::<I>(i[1]));
        let q = it.add_bytes(signal.load::<I>(q[0]), signal.load::<I>(q[1]));
        (plus[place], minus[place]) = (it.add_bytes(i, q), it.subtract_bytes(i, q));
    }
}

/// The correlations of one variant, at a register of delays.
struct Cells<'a, I: Integers> {
    it: I,
    rows: &'a [Row<I>],
    fft: &'a LaneFft,
    delay: usize,
    variant: usize,
    noise: f32,
    peak_snr: f32,
}

impl<I: Integers> Cells<'_, I> {
    /// Looks at each cell over `threshold`, in the four rows from each of `strong` on.
    #[inline(always)]
    fn collect_peaks(
        &self,
        strong: &[usize],
        threshold: I::Vector,
        peaks: &mut Vec<AmbiguityPeak>,
    ) {
        let lane_bits = 32 / I::LANES;
        let one_of_each = u32::MAX / ((1 << lane_bits) - 1);
        for &first in strong {
            let mut over = 0;
            for (index, &row) in self.rows[first..][..4].iter().enumerate() {
                let lanes = self.it.over(Register::new(self.it, row).powers(), threshold);
                over |= u128::from(lanes & one_of_each) << (32 * index);
            }
            while over != 0 {
                let cell = over.trailing_zeros() as usize / lane_bits;
                if let Some(peak) = self.peak_near(first + cell / I::LANES, cell % I::LANES) {
                    peaks.push(peak);
                }
                over &= over - 1;
            }
        }
    }

    /// The best of a cell and the points halfway to its neighbours. A signal between cells loses up
    /// to 4 dB in each direction, and most of that is in the neighbour.
    #[inline(always)]
    fn peak_near(&self, row: usize, lane: usize) -> Option<AmbiguityPeak> {
        let (sides, bin) = self.fft.around(row);
        let cell = |row: usize, lane: usize| lane_of::<I>(&self.rows[row], lane);
        let own = cell(row, lane);
        // A tone between two bins is in opposite phase in them.
        let across = [own - cell(sides[0], lane), own - cell(sides[1], lane)];
        let is_above = across[1].norm_sqr() > across[0].norm_sqr();
        let (side, across) = (sides[usize::from(is_above)], across[usize::from(is_above)]);
        // Only those neighbours count that every processor has in the same register.
        let early = if lane.is_multiple_of(FEWEST_LANES) { lane + 1 } else { lane - 1 };
        let late = if (lane + 1).is_multiple_of(FEWEST_LANES) { lane - 1 } else { lane + 1 };
        let along = [own + cell(row, early), own + cell(row, late)];
        let is_late = along[1].norm_sqr() > along[0].norm_sqr();
        let (next, along) = ([early, late][usize::from(is_late)], along[usize::from(is_late)]);
        let corner = across + (along - own) - cell(side, next);

        let halfway = [across.norm_sqr() / 2.0, along.norm_sqr() / 2.0];
        let powers = [own.norm_sqr(), halfway[0], halfway[1], corner.norm_sqr() / 4.0];
        let best = powers.iter().fold(0, |best, power| power.to_bits().max(best));
        let snr = Some(f32::from_bits(best) / self.noise).filter(|&snr| snr > self.peak_snr)?;
        let point = powers.iter().position(|power| power.to_bits() == best)?;
        let bins = if point % 2 == 0 { 0.0 } else { f64::from(is_above) - 0.5 };
        let cycles = (bin as f64 + bins) / self.fft.points() as f64;
        Some(AmbiguityPeak {
            half_chips: 2 * self.delay + lane + if point < 2 { lane } else { next },
            cycles_per_chip: (cycles - f64::from(cycles > 0.5)) / BLOCK_CHIPS as f64,
            variant: self.variant,
            snr,
        })
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::FRAC_1_SQRT_2;

    use rand::{Rng, SeedableRng};
    use rand_distr::StandardNormal;

    use super::super::integer::{Plain, dispatch_narrow};
    use super::*;
    use crate::phasor;

    const LIMITS: AmbiguityLimits = AmbiguityLimits { cell_snr: 12.0, peak_snr: 0.0 };

    fn random_codes(points: usize) -> (CrossAmbiguity, [[Vec<f32>; 2]; 2]) {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(2);
        let mut code =
            || (0..points * BLOCK_CHIPS).map(|_| [1.0, -1.0][rng.random_range(0..2)]).collect();
        let codes: [[Vec<f32>; 2]; 2] = [[code(), code()], [code(), code()]];
        (CrossAmbiguity::new(points, codes.each_ref().map(|[i, q]| [&i[..], &q[..]])), codes)
    }

    #[test]
    fn vector_and_plain_code_find_the_same_few_peaks_in_noise() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let mut part = || rng.sample::<f32, _>(StandardNormal) * FRAC_1_SQRT_2;
        let samples: Vec<_> = (0..40_000).map(|_| Complex32::new(part(), part())).collect();
        for (points, delays) in [(64, 0..12_864), (576, 0..1440)] {
            let codes = &random_codes(points).0;
            let (signal, space) = (&codes.prepare(&samples), &mut Workspace::default());
            let peaks = codes.peaks(signal, delays.clone(), LIMITS);
            let narrow = Search { codes, signal, delays: delays.clone(), limits: LIMITS, space };
            assert_eq!(peaks, dispatch_narrow(narrow));
            assert_eq!(peaks, Search { codes, signal, delays, limits: LIMITS, space }.run(Plain));
            // 3.3 million cells times e^-12 are 20, and three standard deviations are 14.
            assert!((6..=34).contains(&peaks.len()), "{}", peaks.len());
        }
    }

    #[test]
    fn a_signal_without_noise_peaks_where_it_is_and_does_not_overflow() {
        for (points, variant, bin) in [(64, 0, -9), (256, 1, 0), (576, 2, 70), (576, 3, -1)] {
            let (codes, levels) = random_codes(points);
            let cycles_per_chip = f64::from(bin) / codes.chips() as f64;
            let ([i, q], sign) = (&levels[variant / 2], [1.0, -1.0][variant % 2]);
            let chips = i.iter().zip(q).flat_map(|(&i, &q)| [i.into(), Complex32::I * q * sign]);
            let mut samples = vec![Complex32::ZERO; 2 * 21];
            let tone = |n: u32| phasor((cycles_per_chip * f64::from(n) / 2.0).fract() as f32);
            samples.extend((0..).zip(chips).map(|(n, chip)| chip * tone(n)));
            samples.resize(samples.len() + 2 * 32, Complex32::ZERO);
            let peaks = codes.peaks(&codes.prepare(&samples), 0..32, LIMITS);
            let best = peaks.iter().max_by(|a, b| a.snr.total_cmp(&b.snr)).unwrap();
            assert_eq!((best.half_chips, best.variant), (2 * 21, variant));
            assert!((best.cycles_per_chip - cycles_per_chip).abs() < 1e-12);
            // The blocks lose 7 % at most at these frequencies, and rounding 10 % either way.
            assert!((0.83..1.1).contains(&(best.snr / (2 * codes.chips()) as f32)), "{best:?}");
        }
    }
}
