//! Integrate-and-dump between any two instants, in constant time.

use num_complex::{Complex32, Complex64};

use super::oscillator::widen;

/// The running sum of a signal in which sample `n` lasts from `n − ½` to `n + ½`.
#[derive(Clone, Debug)]
pub struct Integral {
    sums: Vec<Complex64>,
}

impl Integral {
    /// Sums `samples`; the signal is zero outside them.
    pub fn new(samples: &[Complex32]) -> Self {
        let mut sum = Complex64::ZERO;
        let running = samples.iter().map(|x| {
            sum += widen(*x);
            sum
        });
        let mut sums = Vec::with_capacity(samples.len() + 2);
        sums.push(Complex64::ZERO);
        sums.extend(running);
        sums.push(sum);
        Self { sums }
    }

    /// The integral from the start up to `position`, in samples.
    #[inline]
    pub fn up_to(&self, position: f64) -> Complex64 {
        let position = (position + 0.5).clamp(0.0, (self.sums.len() - 2) as f64);
        // A signed number converts in one step each way.
        let index = position as isize;
        let (before, after) = (self.sums[index as usize], self.sums[index as usize + 1]);
        before + (after - before) * (position - index as f64)
    }

    /// The integral from `start` to `end`, in samples.
    #[inline]
    pub fn between(&self, start: f64, end: f64) -> Complex64 {
        self.up_to(end) - self.up_to(start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn takes_parts_of_samples_and_nothing_beyond_the_ends() {
        let integral = Integral::new(&[1.0, 2.0, 4.0].map(Complex32::from));
        assert_eq!(integral.between(0.0, 1.75).re, 0.5 + 2.0 + 1.0);
        assert_eq!(integral.between(-9.0, 9.0).re, 7.0);
    }
}
