//! Signal processing that knows nothing of beacons, threads or files.

mod filter;
mod simd;
mod span;
mod spectrum;
mod track;

pub use filter::byte_decimator::{ByteDecimator, widen_signed, widen_unsigned};
pub use filter::decimator::Decimator;
pub use filter::integral::Integral;
pub use filter::oscillator::{Oscillator, narrow, phasor, rotate};
pub use filter::resampler::Resampler;
pub use num_complex::{Complex32, Complex64};
pub use simd::vector;
pub use span::{Span, SpanMut};
pub use spectrum::fft::Fft;
pub use track::least_squares::LeastSquares;
pub use track::pll::{Pll, PllCell, PllTrack};
