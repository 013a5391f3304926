//! Signal processing that knows nothing of beacons, threads or files.

mod filter;
pub mod latency;
pub mod likelihood;
pub mod simd;
mod span;
mod spectrum;
pub mod statistics;
mod trace;
mod track;
pub mod vector;

pub use filter::byte_decimator::{ByteDecimator, widen_signed, widen_unsigned};
pub use filter::decimator::Decimator;
pub use filter::integral::Integral;
pub use filter::oscillator::{Oscillator, narrow, phasor, rotate, widen};
pub use filter::resampler::Resampler;
pub use num_complex::{Complex32, Complex64};
pub use span::{Span, SpanMut};
pub use spectrum::fft::Fft;
pub use spectrum::spectrogram::{Periodogram, SegmentLevels, Spectrogram};
pub use spectrum::window;
pub use trace::Trace;
#[doc(hidden)]
pub use track::fading;
pub use track::frequency::{FrequencyError, phases};
pub use track::gain::{GainCell, GainEstimate, GainTracker};
pub use track::least_squares::LeastSquares;
pub use track::noise::noise_levels;
pub use track::pll::{Pll, PllCell, PllTrack};
