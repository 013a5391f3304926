//! Many Fourier transforms at once, one in each lane, in 16-bit integers.

use std::f64::consts::TAU;

use super::integer::{Integers, factor};
use super::register::{Factor, Register, Row};

/// Rows that go through their last passes together.
const LEAF: usize = 64;

/// A forward transform of 4ⁿ points or nine times that, for n from 2, from bytes to words.
///
/// Nothing is scaled on the way, so no bin may exceed 16 bits. The passes of radix 4 are in place.
/// Nine has no factor in common with their length, so no twiddle factors lie between its pass and
/// theirs, only an order of input and output (Good and Thomas).
pub(super) struct LaneFft {
    /// The points of each transform of radix 4. A spare row after each keeps them out of each
    /// other's cache sets.
    len: usize,
    /// The twiddle factors of each of its passes but the last, from the second butterfly on.
    passes: Vec<Vec<[Factor; 3]>>,
    /// Those between the two passes of radix 3 that make up nine points.
    ninths: [[Factor; 2]; 2],
    /// The row that holds each bin, and the bin that each row holds.
    rows: Vec<usize>,
    bins: Vec<usize>,
}

impl LaneFft {
    pub fn new(points: usize) -> Self {
        let parts = if points.is_multiple_of(9) { 9 } else { 1 };
        let (len, digits) = (points / parts, (points / parts).ilog(4));
        assert!(digits >= 2 && len == 4usize.pow(digits), "no transform has {points} points");
        let pass = |digits| {
            let len = 4usize.pow(digits);
            let twiddle = |k: usize| Factor::of_angle(-TAU * k as f64 / len as f64);
            (1..len / 4).map(|k| [k, 2 * k, 3 * k].map(twiddle)).collect()
        };
        let reversed = |bin: usize| (0..digits).fold(0, |row, i| row << 2 | bin >> (2 * i) & 3);
        let part = |bin: usize| bin % parts % 3 * 3 + bin % parts / 3;
        let rows: Vec<_> = (0..points).map(|bin| part(bin) * (len + 1) + reversed(bin)).collect();
        let mut bins = vec![0; points + parts];
        rows.iter().enumerate().for_each(|(bin, &row)| bins[row] = bin);
        Self {
            len,
            passes: (2..=digits).rev().map(pass).collect(),
            ninths: [[1.0, 2.0], [2.0, 4.0]].map(|k| k.map(|k| Factor::of_angle(-TAU * k / 9.0))),
            rows,
            bins,
        }
    }

    pub fn points(&self) -> usize {
        self.rows.len()
    }

    /// The number of the point that belongs at a `place` in the input.
    pub fn point_at(&self, place: usize) -> usize {
        if self.points() == self.len {
            return place;
        }
        let (third, column, ninth) = (place / 3 / self.len, place / 3 % self.len, place % 3);
        (9 * column + self.len * (third + 3 * ninth)) % self.points()
    }

    /// The rows that it works in.
    pub fn rows(&self) -> usize {
        self.bins.len()
    }

    /// The rows of the bins below and above that of `row`, and its own bin.
    #[inline(always)]
    pub fn around(&self, row: usize) -> ([usize; 2], usize) {
        let (bin, last) = (self.bins[row], self.points() - 1);
        let sides = [bin.checked_sub(1).unwrap_or(last), if bin < last { bin + 1 } else { 0 }];
        (sides.map(|bin| self.rows[bin]), bin)
    }

    /// Transforms the bytes of `input` into `rows`. Gives the first of each four rows in which
    /// some lane has [`Register::powers`] over `threshold`, in `strong`, which has room for them all.
    #[inline(always)]
    pub fn process<'s, I: Integers>(
        &self,
        it: I,
        input: &[I::Vector],
        rows: &mut [Row<I>],
        threshold: I::Vector,
        strong: &'s mut [usize],
    ) -> &'s [usize] {
        let mut count = 0;
        let is_nines = self.points() > self.len;
        let passes = if is_nines {
            self.first_pass_of_three(it, input, rows);
            &self.passes[..]
        } else {
            first_pass_of_four(it, input, rows, &self.passes[0]);
            &self.passes[1..]
        };
        // Each third, and each leaf of it, is finished while it is in the nearest cache.
        let (stride, leaf) = (self.len + 1, self.len.min(LEAF));
        for (start, third) in (0..).step_by(3 * stride).zip(rows.chunks_mut(3 * stride)) {
            if is_nines {
                second_pass_of_three(it, third);
            }
            for (start, part) in (start..).step_by(stride).zip(third.chunks_exact_mut(stride)) {
                for at in (0..self.len).step_by(leaf) {
                    for twiddles in passes {
                        let len = leaf.max(4 * (1 + twiddles.len()));
                        if at & (len - 1) != 0 {
                            continue;
                        }
                        // The shortest pass is compiled for its length, or its loop would outweigh it.
                        match <&[_; 3]>::try_from(&twiddles[..]) {
                            Ok(twiddles) => pass(it, &mut part[at..][..len], twiddles),
                            Err(_) => pass(it, &mut part[at..][..len], twiddles),
                        }
                    }
                    let groups = part[at..][..leaf].as_chunks_mut().0;
                    for (first, group) in (start + at..).step_by(4).zip(groups) {
                        // Without a branch, which noise would make unforeseeable.
                        strong[count] = first;
                        count += usize::from(it.over(last_butterfly(it, group), threshold) != 0);
                    }
                }
            }
        }
        &strong[..count]
    }

    /// Nine points are three transforms of three, and then three more across them.
    #[inline(always)]
    fn first_pass_of_three<I: Integers>(&self, it: I, input: &[I::Vector], rows: &mut [Row<I>]) {
        let [a, b, c] = thirds(rows);
        let (a, b, c) = (thirds(a), thirds(b), thirds(c));
        let twiddles = [None, Some(&self.ninths[0]), Some(&self.ninths[1])];
        let inputs = input.as_chunks().0.chunks_exact(self.len).zip(twiddles);
        for (((a, b), c), (input, twiddles)) in a.into_iter().zip(b).zip(c).zip(inputs) {
            let twiddles = twiddles.map(|[b, c]| [Register::splat(it, b), Register::splat(it, c)]);
            for (((a, b), c), [x, y, z]) in a.iter_mut().zip(b).zip(c).zip(input) {
                let (x, y) = (Register::of_bytes(it, *x), Register::of_bytes(it, *y));
                let mut out = transform_of_three(it, [x, y, Register::of_bytes(it, *z)]);
                if let Some(twiddles) = twiddles {
                    (out[1], out[2]) = (out[1].times(twiddles[0]), out[2].times(twiddles[1]));
                }
                (*a, *b, *c) = (out[0].row(), out[1].row(), out[2].row());
            }
        }
    }
}

/// As [`pass`] over all the points, but from their bytes.
#[inline(always)]
fn first_pass_of_four<I: Integers>(
    it: I,
    input: &[I::Vector],
    rows: &mut [Row<I>],
    twiddles: &[[Factor; 3]],
) {
    let len = 1 + twiddles.len();
    let [w, x, y, z] = [0, 1, 2, 3].map(|quarter| &input[quarter * len..][..len]);
    let [a, b, c, d] = quarters(rows, len);
    for k in 0..len {
        let (w, x) = (it.split_bytes(w[k]), it.split_bytes(x[k]));
        let mut out = butterfly(it, [&w, &x, &it.split_bytes(y[k]), &it.split_bytes(z[k])]);
        if let Some(twiddles) = twiddles.get(k.wrapping_sub(1)) {
            out = turned(it, out, twiddles);
        }
        (a[k], b[k], c[k], d[k]) = (out[0].row(), out[1].row(), out[2].row(), out[3].row());
    }
}

#[inline(always)]
fn quarters<T>(rows: &mut [T], len: usize) -> [&mut [T]; 4] {
    let (front, back) = rows.split_at_mut(2 * len);
    let ((a, b), (c, d)) = (front.split_at_mut(len), back.split_at_mut(len));
    [a, &mut b[..len], c, &mut d[..len]]
}

#[inline(always)]
fn turned<I: Integers>(
    it: I,
    [a, b, c, d]: [Register<I>; 4],
    by: &[Factor; 3],
) -> [Register<I>; 4] {
    let (b, c) = (b.times(Register::splat(it, &by[0])), c.times(Register::splat(it, &by[1])));
    [a, b, c, d.times(Register::splat(it, &by[2]))]
}

#[inline(always)]
fn second_pass_of_three<I: Integers>(it: I, rows: &mut [Row<I>]) {
    let [a, b, c] = thirds(rows);
    for ((a, b), c) in a.iter_mut().zip(b).zip(c) {
        let out = transform_of_three(
            it,
            [Register::new(it, *a), Register::new(it, *b), Register::new(it, *c)],
        );
        (*a, *b, *c) = (out[0].row(), out[1].row(), out[2].row());
    }
}

#[inline(always)]
fn thirds<T>(rows: &mut [T]) -> [&mut [T]; 3] {
    let (first, rest) = rows.split_at_mut(rows.len() / 3);
    let (second, last) = rest.split_at_mut(first.len());
    [first, second, last]
}

#[inline(always)]
fn transform_of_three<I: Integers>(it: I, [a, b, c]: [Register<I>; 3]) -> [Register<I>; 3] {
    let (half, sine) = (it.splat(factor(0.5)), it.splat(factor(0.75f64.sqrt())));
    let [first, second] = (a - (b + c).scaled(half)).in_quadrature((b - c).scaled(sine));
    [a + (b + c), first, second]
}

#[inline(always)]
fn butterfly<I: Integers>(it: I, [a, b, c, d]: [&Row<I>; 4]) -> [Register<I>; 4] {
    let (a, b) = (Register::new(it, *a), Register::new(it, *b));
    let (c, d) = (Register::new(it, *c), Register::new(it, *d));
    let [first, third] = (a - c).in_quadrature(b - d);
    [(a + c) + (b + d), first, (a + c) - (b + d), third]
}

#[inline(always)]
fn pass<I: Integers>(it: I, rows: &mut [Row<I>], twiddles: &[[Factor; 3]]) {
    let len = 1 + twiddles.len();
    for group in rows.chunks_exact_mut(4 * len) {
        let [a, b, c, d] = quarters(group, len);
        let out = butterfly(it, [&a[0], &b[0], &c[0], &d[0]]);
        (a[0], b[0], c[0], d[0]) = (out[0].row(), out[1].row(), out[2].row(), out[3].row());
        let rest = a[1..].iter_mut().zip(&mut b[1..]).zip(&mut c[1..]).zip(&mut d[1..]);
        for ((((a, b), c), d), twiddles) in rest.zip(twiddles) {
            let out = turned(it, butterfly(it, [a, b, c, d]), twiddles);
            (*a, *b, *c, *d) = (out[0].row(), out[1].row(), out[2].row(), out[3].row());
        }
    }
}

/// A butterfly without twiddles, which returns each lane's highest power among its results.
#[inline(always)]
fn last_butterfly<I: Integers>(it: I, group: &mut [Row<I>; 4]) -> I::Vector {
    let [a, b, c, d] = butterfly(it, group.each_ref());
    *group = [a.row(), b.row(), c.row(), d.row()];
    it.max(it.max(a.powers(), b.powers()), it.max(c.powers(), d.powers()))
}

#[cfg(test)]
mod tests {
    use num_complex::Complex32;
    use rand::{Rng, SeedableRng};

    use super::super::integer::{FEWEST_LANES as LANES, Plain};
    use super::super::register::lane_of;
    use super::*;
    use crate::Fft;

    #[test]
    fn every_lane_agrees_with_a_transform_in_floats() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        for points in [16, 64, 144, 256, 576, 1024] {
            let fft = LaneFft::new(points);
            let mut byte = || rng.random_range(0..40i8);
            let bytes: Vec<_> = (0..points).map(|_| [(); LANES].map(|()| [byte(), 0])).collect();
            let input: Vec<[i16; LANES]> =
                (0..points).map(|n| bytemuck::cast(bytes[fft.point_at(n)])).collect();
            let mut rows = vec![Row::<Plain>::default(); fft.rows()];
            // Half the amplitude of the mean.
            let threshold = Plain.splat((10 * points).pow(2).div_euclid(1 << 15) as i16);
            let mut strong = vec![0; points];
            let strong = fft.process(Plain, &input, &mut rows, threshold, &mut strong);
            assert!(strong == [0] || points < 64, "only the mean stands out");
            for lane in 0..LANES {
                let sample = |bytes: &[[i8; 2]; LANES]| Complex32::from(f32::from(bytes[lane][0]));
                let mut plain: Vec<_> = bytes.iter().map(sample).collect();
                Fft::forward(points).process(&mut plain);
                for (plain, &row) in plain.iter().zip(&fft.rows) {
                    // The first pass rounds by up to a half in each row, and the rest add them up.
                    let error = (lane_of::<Plain>(&rows[row], lane) - plain).norm();
                    assert!(error < points as f32 / 4.0, "{points}: {error}");
                }
            }
        }
    }
}
