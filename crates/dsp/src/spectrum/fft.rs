//! Fast Fourier transforms whose plans and scratch space are shared.

use std::cell::RefCell;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use num_complex::Complex32;
use rustfft::FftDirection;

#[cfg(target_arch = "x86_64")]
use crate::simd::wide_fft::WideFft;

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
pub struct Fft(Plan);

#[derive(Clone)]
enum Plan {
    General(Arc<dyn rustfft::Fft<f32>>),
    #[cfg(target_arch = "x86_64")]
    Wide(Arc<WideFft>),
}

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
        #[cfg(target_arch = "x86_64")]
        if let Some(wide) = wide_plan(len, direction == FftDirection::Forward) {
            return Self(Plan::Wide(wide));
        }
        let mut planner = PLANNER.lock().unwrap_or_else(PoisonError::into_inner);
        Self(Plan::General(planner.plan_fft(len, direction)))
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
        match &self.0 {
            Plan::General(fft) => fft.len(),
            #[cfg(target_arch = "x86_64")]
            Plan::Wide(fft) => fft.points(),
        }
    }

    /// Transforms each run of [`points`](Self::points) samples in place.
    ///
    /// # Panics
    /// If the length of `samples` is no multiple of the number of points.
    pub fn process(&self, samples: &mut [Complex32]) {
        match &self.0 {
            Plan::General(fft) => with_scratch(fft.get_inplace_scratch_len(), |scratch| {
                fft.process_with_scratch(samples, scratch)
            }),
            #[cfg(target_arch = "x86_64")]
            Plan::Wide(fft) => with_scratch(2 * fft.points(), |scratch| {
                assert!(samples.len().is_multiple_of(fft.points()), "a transform is cut short");
                samples.chunks_mut(fft.points()).for_each(|run| fft.process(None, run, scratch))
            }),
        }
    }

    /// The same from one run of `samples` to `bins`.
    pub(crate) fn process_into(&self, samples: &[Complex32], bins: &mut [Complex32]) {
        match &self.0 {
            Plan::General(fft) => with_scratch(fft.get_immutable_scratch_len(), |scratch| {
                fft.process_immutable_with_scratch(samples, bins, scratch)
            }),
            #[cfg(target_arch = "x86_64")]
            Plan::Wide(fft) => {
                with_scratch(2 * fft.points(), |scratch| fft.process(Some(samples), bins, scratch))
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
fn wide_plan(len: usize, is_forward: bool) -> Option<Arc<WideFft>> {
    type Plans = std::collections::BTreeMap<(usize, bool), Option<Arc<WideFft>>>;
    static PLANS: Mutex<Plans> = Mutex::new(Plans::new());
    let plan = || WideFft::new(len, if is_forward { -1.0 } else { 1.0 }).map(Arc::new);
    let mut plans = PLANS.lock().unwrap_or_else(PoisonError::into_inner);
    plans.entry((len, is_forward)).or_insert_with(plan).clone()
}

fn with_scratch(len: usize, work: impl FnOnce(&mut [Complex32])) {
    SCRATCH.with_borrow_mut(|scratch| work(aligned(scratch, len)));
}

/// So many samples of `room` from the start of a cache line on, so that no register lies in two.
pub(crate) fn aligned(room: &mut Vec<Complex32>, len: usize) -> &mut [Complex32] {
    const LINE_BYTES: usize = 64;
    const LINE: usize = LINE_BYTES / size_of::<Complex32>();
    if room.len() < len + LINE {
        room.resize(len + LINE, Complex32::ZERO);
    }
    let lead = room.as_ptr().addr().wrapping_neg() % LINE_BYTES / size_of::<Complex32>();
    &mut room[lead..][..len]
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn this_processor_s_transforms_agree_with_plain_code() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let mut plain = rustfft::FftPlannerScalar::new();
        for len in (1..=12).map(|n| 64 * n).chain([100, 1024, 2048, 24_192, 25_600]) {
            let samples: Vec<_> = (0..2 * len)
                .map(|_| Complex32::new(rng.random(), rng.random()) - Complex32::new(0.5, 0.5))
                .collect();
            for direction in [FftDirection::Forward, FftDirection::Inverse] {
                let (fft, mut expected) = (Fft::plan(len, direction), samples.clone());
                plain.plan_fft(len, direction).process(&mut expected);
                let (mut in_place, mut beside) = (samples.clone(), vec![Complex32::ZERO; len]);
                fft.process(&mut in_place);
                fft.process_into(&samples[..len], &mut beside);
                // A bin is under √len, and each of 15 halvings may round it by 2⁻²³.
                let is_near =
                    |(a, b): (&Complex32, &Complex32)| (a - b).norm() < 2e-6 * (len as f32).sqrt();
                assert!(in_place.iter().zip(&expected).all(is_near), "{len}");
                assert!(beside.iter().zip(&expected).all(is_near), "{len}");
            }
        }
    }
}
