//! Arithmetic on 16 or 32 integers of 16 bits at once, which does twice the work of floats.
//!
//! A kernel is written once, against [`Integers`], and gives the same bits on every processor.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;
mod plain;
#[cfg(target_feature = "simd128")]
mod simd128;

use bytemuck::{Pod, Zeroable, cast_slice_mut};

pub(super) use self::plain::Plain;

/// The least and the most [`Integers::LANES`].
pub(super) const FEWEST_LANES: usize = 16;
pub(super) const MOST_LANES: usize = 32;

/// The factor that [`Integers::scale`] takes for one.
pub(super) const UNITY: f32 = 32_768.0;

/// Memory for the vectors of whichever processor runs a kernel.
#[derive(Clone, Debug, Default)]
pub(super) struct Room(Vec<Line>);

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([i16; MOST_LANES]);

impl Room {
    /// Its first `count` items, each a whole number of cache lines. They are zero until written.
    #[inline(always)]
    pub fn first<T: Pod>(&mut self, count: usize) -> &mut [T] {
        let lines = count * size_of::<T>() / size_of::<Line>();
        if self.0.len() < lines {
            self.0.resize(lines, Line::zeroed());
        }
        cast_slice_mut(&mut self.0[..lines])
    }
}

/// The instructions of one kind of processor. Sums and differences wrap.
pub(super) trait Integers: Copy {
    /// An `i16` for each lane.
    type Vector: Pod;
    /// A running sum for each pair of lanes, in 32 bits.
    type Sums: Pod;

    const LANES: usize = size_of::<Self::Vector>() / size_of::<i16>();

    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn subtract(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a` × `b` / 2¹⁵, rounded. They must not both be −2¹⁵.
    fn scale(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// An equal share of the bits for each lane, which are set if `a` is over `b` there.
    fn over(self, a: Self::Vector, b: Self::Vector) -> u32;

    /// Adds the two bytes of each lane apart.
    fn add_bytes(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn subtract_bytes(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The first and the second byte of each lane, as signed numbers.
    fn split_bytes(self, a: Self::Vector) -> [Self::Vector; 2];
    /// The same bytes, each times 256.
    fn raise_bytes(self, a: Self::Vector) -> [Self::Vector; 2];

    /// Each eight lanes of a vector are four pairs. This transposes those of four vectors.
    fn transpose_pairs(self, vectors: [Self::Vector; 4]) -> [Self::Vector; 4];
    /// Adds the products of each pair of lanes to that pair's sum.
    fn add_products(self, sums: Self::Sums, a: Self::Vector, b: Self::Vector) -> Self::Sums;
    /// The sums over 2¹⁶, rounded, as the first and the second lane of each pair.
    fn round_sums(self, sums: [Self::Sums; 2]) -> Self::Vector;

    /// The same two values in each pair of lanes.
    #[inline(always)]
    fn splat_pair(self, pair: u32) -> Self::Vector {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(
            &[pair; MOST_LANES / 2][..Self::LANES / 2],
        ))
    }

    #[inline(always)]
    fn splat(self, value: i16) -> Self::Vector {
        self.splat_pair(bytemuck::cast([value; 2]))
    }
}

/// Work for any [`Integers`]. Mark `run` and all that it calls `#[inline(always)]`, or they are
/// compiled without the vector instructions.
pub(super) trait Kernel {
    type Output;

    fn run<I: Integers>(self, integers: I) -> Self::Output;
}

/// Runs `kernel` with the best instructions that this processor has.
#[inline(always)]
pub(super) fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    if let Some(integers) = avx512::Avx512::try_new() {
        return integers.vectorize(
            #[inline(always)]
            || kernel.run(integers),
        );
    }
    dispatch_narrow(kernel)
}

/// The same with the best that have [`FEWEST_LANES`].
#[inline(always)]
pub(super) fn dispatch_narrow<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    let found = pulp::x86::V3::try_new();
    #[cfg(target_arch = "aarch64")]
    let found = pulp::aarch64::Neon::try_new();
    #[cfg(target_feature = "simd128")]
    if let Some(integers) = pulp::wasm::Simd128::try_new().map(|_| simd128::Simd128) {
        return kernel.run(integers);
    }
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    if let Some(integers) = found {
        return integers.vectorize(
            #[inline(always)]
            || kernel.run(integers),
        );
    }
    kernel.run(Plain)
}

/// The nearest factor for [`Integers::scale`] that is safe with any other.
pub(super) fn factor(value: f64) -> i16 {
    ((value * f64::from(UNITY)).round() as i16).max(-i16::MAX)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[derive(Clone, Copy)]
    struct Everything([Line; 2]);

    impl Kernel for Everything {
        /// What each operation gives, for each lane.
        type Output = Vec<(Vec<i16>, bool)>;

        fn run<I: Integers>(self, it: I) -> Self::Output {
            let [a, b] =
                self.0.each_ref().map(|line| bytemuck::cast_slice(std::slice::from_ref(line)));
            let mut lanes = Vec::new();
            for (&a, &b) in a.iter().zip(b) {
                let pairs =
                    [I::add, I::subtract, I::max, I::scale, I::add_bytes, I::subtract_bytes];
                let vectors = pairs.map(|operation| operation(it, a, b)).into_iter();
                let once = it.add_products(Zeroable::zeroed(), a, b);
                let vectors: Vec<_> = (vectors.chain(it.split_bytes(a)).chain(it.raise_bytes(a)))
                    .chain(it.transpose_pairs([a, b, it.add(a, b), it.subtract(a, b)]))
                    .chain([it.round_sums([once, it.add_products(once, a, a)])])
                    .collect();
                let words: &[i16] = bytemuck::cast_slice(&vectors);
                lanes.extend((0..I::LANES).map(|lane| {
                    let is_over = it.over(a, b) >> (32 / I::LANES * lane) & 1 == 1;
                    (words[lane..].iter().step_by(I::LANES).copied().collect(), is_over)
                }));
            }
            lanes
        }
    }

    #[test]
    fn this_processor_gives_the_bits_that_plain_code_gives() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        for _ in 0..1000 {
            let mut value = |_| match rng.random_range(0..4) {
                0 => [-i16::MAX, -1, 0, i16::MAX][rng.random_range(0..4)],
                _ => rng.random_range(-i16::MAX..=i16::MAX),
            };
            let kernel = Everything([(); 2].map(|()| Line(std::array::from_fn(&mut value))));
            assert_eq!(dispatch(kernel), kernel.run(Plain));
            assert_eq!(dispatch_narrow(kernel), kernel.run(Plain));
        }
    }
}
