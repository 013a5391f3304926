//! One stage of decimation for many streams at once, in 16-bit integers.
//!
//! Each stream has a pair of lanes, so a row holds two of its samples. Nothing moves between pairs.

use bytemuck::Zeroable;

use super::integer::{Integers, Room};
use super::register::{Pair, Row};

/// Rows of output come in groups of so many.
pub(super) const GROUP: usize = 4;

/// What [`Integers::round_sums`] divides by.
const ROUNDING: f64 = 65_536.0;

#[derive(Clone, Debug)]
pub(super) struct LaneDecimator {
    /// For the first and the second output of a row, over the rows of its window.
    weights: [Vec<Pair>; 2],
    pub factor: usize,
    /// The samples on either side of an output's centre that count towards it.
    pub reach: usize,
    /// An output over its inputs, and the largest that a part of one can be.
    pub gain: f64,
    pub peak: f64,
    /// The input that is still needed is the first `len` rows.
    rows: Room,
    len: usize,
}

impl LaneDecimator {
    /// `taps` have unit gain. It is made as high as it can be, if no input's part is over `peak`.
    pub fn new(taps: &[f64], factor: usize, peak: f64) -> Self {
        let sizes = taps.iter().map(|tap| tap.abs());
        let (largest, total) = (sizes.clone().fold(0.0, f64::max), sizes.sum::<f64>());
        let most = f64::from(i16::MAX);
        // Each weight may be rounded up by a half.
        let scale = (most / largest).min((ROUNDING * most / peak - taps.len() as f64) / total);
        let whole: Vec<_> = taps.iter().map(|tap| (tap * scale).round()).collect();
        let weights = [0, factor % 2].map(|lead| {
            let weight = |index: usize| index.checked_sub(lead).and_then(|it| whole.get(it));
            let pair = |row: usize| [0, 1].map(|it| *weight(2 * row + it).unwrap_or(&0.0) as i16);
            (0..taps.len().div_ceil(2)).map(|row| Pair::new(pair(row))).collect()
        });
        Self {
            weights,
            factor,
            reach: taps.len() / 2,
            gain: whole.iter().sum::<f64>() / ROUNDING,
            peak: (peak * whole.iter().map(|it| it.abs()).sum::<f64>() / ROUNDING).ceil(),
            rows: Room::default(),
            len: 0,
        }
    }

    /// The rows that so many rows of output take, in whole groups.
    pub fn inputs_for(&self, outputs: usize) -> usize {
        (outputs.next_multiple_of(GROUP) - 1) * self.factor
            + self.factor / 2
            + self.weights[0].len()
    }

    /// Begins other streams.
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// So many more rows of input, for the caller to fill.
    #[inline(always)]
    pub fn append<I: Integers>(&mut self, count: usize) -> &mut [Row<I>] {
        self.len += count;
        &mut self.rows.first(self.len)[self.len - count..]
    }

    /// The rows that it can give now.
    #[inline(always)]
    pub fn outputs(&self) -> usize {
        let spare = self.len.checked_sub(self.inputs_for(GROUP));
        spare.map_or(0, |spare| GROUP * (spare / (GROUP * self.factor) + 1))
    }

    /// Fills `out` with whole groups, and forgets the rows that no later one needs.
    #[inline(always)]
    pub fn filter<I: Integers>(&mut self, it: I, out: &mut [Row<I>]) {
        // As many rows share each load of weights as half the registers hold the sums of.
        match size_of::<I::Sums>() > size_of::<I::Vector>() {
            true => self.fill::<I, { GROUP / 2 }>(it, out),
            false => self.fill::<I, GROUP>(it, out),
        }
        let used = out.len() * self.factor;
        self.rows.first::<Row<I>>(self.len).copy_within(used.., 0);
        self.len -= used;
    }

    #[inline(always)]
    fn fill<I: Integers, const N: usize>(&mut self, it: I, out: &mut [Row<I>]) {
        let Some(last) = out.len().checked_sub(N) else { return };
        // Slices of one length need only one check of bounds between them.
        let len = last * self.factor + self.factor / 2 + self.weights[0].len();
        let mut inputs = [&*self.rows.first(self.len); N];
        for (index, input) in inputs.iter_mut().enumerate() {
            *input = &input[index * self.factor..][..len];
        }
        for (start, out) in (0..).step_by(N * self.factor).zip(out.as_chunks_mut::<N>().0) {
            let first = sums(it, inputs, start, &self.weights[0]);
            let second = sums(it, inputs, start + self.factor / 2, &self.weights[1]);
            for ((out, first), second) in out.iter_mut().zip(first).zip(second) {
                *out = [it.round_sums([first[0], second[0]]), it.round_sums([first[1], second[1]])];
            }
        }
    }
}

/// The sums of each part, in the window of each of `inputs` that begins at the row `start`.
#[inline(always)]
fn sums<I: Integers, const N: usize>(
    it: I,
    mut inputs: [&[Row<I>]; N],
    start: usize,
    weights: &[Pair],
) -> [[I::Sums; 2]; N] {
    inputs.iter_mut().for_each(|input| *input = &input[start..][..weights.len()]);
    let mut sums = [[I::Sums::zeroed(); 2]; N];
    for row in 0..weights.len() {
        let weight = weights[row].spread(it);
        for ([re, im], input) in sums.iter_mut().zip(inputs) {
            *re = it.add_products(*re, input[row][0], weight);
            *im = it.add_products(*im, input[row][1], weight);
        }
    }
    sums
}
