//! Fast Fourier transforms whose plans and scratch space are shared.

use std::cell::RefCell;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use num_complex::Complex32;
use rustfft::FftDirection;

static PLANNER: LazyLock<Mutex<Planner>> = LazyLock::new(|| Mutex::new(planner()));

#[cfg(not(target_feature = "simd128"))]
type Planner = rustfft::FftPlanner<f32>;
#[cfg(not(target_feature = "simd128"))]
fn planner() -> Planner {
    Planner::new()
}

/// The general planner would add its plain transforms to a browser's download.
#[cfg(target_feature = "simd128")]
type Planner = rustfft::FftPlannerWasmSimd<f32>;
#[cfg(target_feature = "simd128")]
fn planner() -> Planner {
    Planner::new().expect("it takes any f32 where there is SIMD")
}

thread_local! {
    static SCRATCH: RefCell<Vec<Complex32>> = const { RefCell::new(Vec::new()) };
}

/// A planned, unnormalised transform of one length. Plans are cached, so keep to a few lengths.
#[derive(Clone)]
pub struct Fft(Arc<dyn rustfft::Fft<f32>>);

impl Fft {
    /// From time to frequency.
    pub fn forward(len: usize) -> Self {
        Self::plan(len, FftDirection::Forward)
    }

    /// From frequency to time.
    pub fn inverse(len: usize) -> Self {
        Self::plan(len, FftDirection::Inverse)
    }

    // Or each crate that calls it gets its own copy of every transform.
    #[inline(never)]
    fn plan(len: usize, direction: FftDirection) -> Self {
        Self(PLANNER.lock().unwrap_or_else(PoisonError::into_inner).plan_fft(len, direction))
    }

    /// The shortest length from `len` up that transforms quickly: 2^a 3^b, with a at least 4.
    pub fn fast_len(len: usize) -> usize {
        [1, 3, 9, 27]
            .into_iter()
            .map(|odd| odd * len.div_ceil(odd).next_power_of_two().max(16))
            .fold(usize::MAX, usize::min)
    }

    /// The number of points.
    pub fn points(&self) -> usize {
        self.0.len()
    }

    /// Transforms each run of [`points`](Self::points) samples in place.
    ///
    /// # Panics
    /// If the length of `samples` is no multiple of the number of points.
    pub fn process(&self, samples: &mut [Complex32]) {
        let len = self.0.get_inplace_scratch_len();
        with_scratch(len, |scratch| self.0.process_with_scratch(samples, scratch));
    }

    /// The same from `samples` to `bins`, which are as many.
    pub(crate) fn process_into(&self, samples: &[Complex32], bins: &mut [Complex32]) {
        let len = self.0.get_immutable_scratch_len();
        with_scratch(len, |scratch| self.0.process_immutable_with_scratch(samples, bins, scratch));
    }
}

fn with_scratch(len: usize, work: impl FnOnce(&mut [Complex32])) {
    SCRATCH.with_borrow_mut(|scratch| {
        if scratch.len() < len {
            scratch.resize(len, Complex32::ZERO);
        }
        work(&mut scratch[..len]);
    });
}
