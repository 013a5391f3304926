//! A complex gain that the caller gives as a function of time.

use std::fmt;
use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use lut406_dsp::Complex32;

use crate::error::{Error, check};

/// The peak is looked for this often: 25 times in a first-generation bit.
const PROBE_RATE_HZ: f64 = 10_000.0;

/// 120 dB, which leaves the strongest burst far within the range of a float.
const MAX_MAGNITUDE: f64 = 1e6;

/// The bounds let a scene be shared between threads and across a caught panic.
#[derive(Clone)]
pub(crate) struct Gain(pub Arc<dyn Fn(f64) -> Complex32 + Send + Sync + RefUnwindSafe>);

impl Gain {
    pub(super) fn at(&self, time_s: f64) -> Complex32 {
        self.0(time_s)
    }

    /// The largest magnitude, but at least 1, so that a loss leaves the scene's scale as it was.
    pub(super) fn peak(&self, extent_s: Range<f64>) -> Result<f64, Error> {
        let probes = ((extent_s.end - extent_s.start) * PROBE_RATE_HZ) as u32;
        (0..=probes).try_fold(1.0, |peak: f64, probe| {
            let magnitude =
                self.at(extent_s.start + f64::from(probe) / PROBE_RATE_HZ).norm().into();
            check("the magnitude of a beacon's gain", magnitude, 0.0..=MAX_MAGNITUDE)?;
            Ok(peak.max(magnitude))
        })
    }
}

impl fmt::Debug for Gain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Gain").finish_non_exhaustive()
    }
}
