//! From blocks of any format and length to the band at a low rate.

use lut406_dsp::{ByteDecimator, Complex32, Decimator, widen_signed, widen_unsigned};
use lut406_source::{SampleFormat, Samples};

use super::plan::Plan;

/// Aliases stay under the spurs of an 8-bit converter, and of a better one.
const BYTE_ATTENUATION_DB: f64 = 60.0;
const ATTENUATION_DB: f64 = 80.0;

/// The share of the search that has that protection: every channel in use, on a tuner 100 ppm off.
/// At the very edge, aliases are still 30 dB down, and the filter is 40 % shorter for it.
const PROTECTED: f64 = 0.78;

/// Values converted at a time: few enough to be filtered from the first-level cache, and whole
/// groups of outputs at a dongle's usual rates.
const PIECE: usize = 10_240;

/// A decimator with the input that it has not finished with.
pub(crate) struct Downconverter {
    decimator: Decimator,
    pending: Pending,
    swap_iq: bool,
}

enum Pending {
    Bytes(Window<i16>, ByteDecimator),
    Floats(Window<Complex32>),
}

/// A buffer whose first `len` values count.
struct Window<T> {
    values: Vec<T>,
    len: usize,
}

impl<T: Copy + Default> Window<T> {
    fn zeros(len: usize) -> Self {
        Self { values: vec![T::default(); len], len }
    }

    /// `count` more values, to be overwritten.
    fn grow(&mut self, count: usize) -> &mut [T] {
        self.len += count;
        if self.values.len() < self.len {
            self.values.resize(self.len, T::default());
        }
        &mut self.values[self.len - count..self.len]
    }

    fn discard(&mut self, count: usize) {
        self.values.copy_within(count..self.len, 0);
        self.len -= count;
    }
}

impl Downconverter {
    /// `format` is that of every block to come; audio has none.
    pub fn new(plan: &Plan, format: Option<SampleFormat>, swap_iq: bool) -> Self {
        let input_rate_hz = plan.rate_hz * plan.factor as f64;
        let center = if swap_iq { -plan.shift_hz } else { plan.shift_hz } / input_rate_hz;
        let half_width = PROTECTED * plan.search_hz.end.max(-plan.search_hz.start) / input_rate_hz;
        let bytes = matches!(format, Some(SampleFormat::Cu8 | SampleFormat::Cs8));
        let attenuation_db = if bytes { BYTE_ATTENUATION_DB } else { ATTENUATION_DB };
        let decimator = Decimator::new(plan.factor, center, half_width, attenuation_db);
        let pending = match bytes {
            true => {
                Pending::Bytes(Window::zeros(2 * decimator.reach()), ByteDecimator::new(&decimator))
            }
            false => Pending::Floats(Window::zeros(decimator.reach())),
        };
        Self { decimator, pending, swap_iq }
    }

    /// Appends the outputs that `block` completes. They still need [`tune`](Self::tune).
    pub fn push(&mut self, block: &Samples, out: &mut Vec<Complex32>) {
        match block {
            Samples::Cu8(values) => self.push_bytes(values, widen_unsigned, out),
            Samples::Cs8(values) => self.push_bytes(values, widen_signed, out),
            Samples::Cs16(values) => {
                let unit = |x: i16| f32::from(x) / 32768.0;
                self.push_floats(
                    values.as_chunks().0,
                    |[i, q]| Complex32::new(unit(i), unit(q)),
                    out,
                )
            }
            // A NaN would spread to every output whose window holds it.
            Samples::Cf32(values) => self.push_floats(values, finite, out),
            Samples::Audio(values) => self.push_floats(values, |x| finite(x.into()), out),
        }
    }

    /// The same for `frames` of silence.
    pub fn push_silence(&mut self, frames: usize, out: &mut Vec<Complex32>) {
        for first in (0..frames).step_by(PIECE) {
            let frames = PIECE.min(frames - first);
            match &mut self.pending {
                Pending::Bytes(window, _) => window.grow(2 * frames).fill(0),
                Pending::Floats(window) => window.grow(frames).fill(Complex32::ZERO),
            }
            self.filter(out);
        }
    }

    /// Appends the outputs that are centred on the last frames.
    pub fn flush(&mut self, out: &mut Vec<Complex32>) {
        self.push_silence(self.decimator.inputs_for(1) - self.decimator.reach() - 1, out);
    }

    /// Moves the band to 0 Hz in the outputs from number `first` on.
    pub fn tune(&self, first: i64, outputs: &mut [Complex32]) {
        if self.decimator.factor() > 1 {
            self.decimator.tuning().mix(first, outputs);
        }
        if self.swap_iq {
            outputs.iter_mut().for_each(|sample| *sample = sample.conj());
        }
    }

    fn push_bytes<T>(
        &mut self,
        values: &[T],
        widen: fn(&[T], &mut [i16]),
        out: &mut Vec<Complex32>,
    ) {
        for piece in values.chunks(PIECE) {
            if let Pending::Bytes(window, _) = &mut self.pending {
                widen(piece, window.grow(piece.len()));
            }
            self.filter(out);
        }
    }

    fn push_floats<T: Copy>(
        &mut self,
        frames: &[T],
        convert: impl Fn(T) -> Complex32,
        out: &mut Vec<Complex32>,
    ) {
        for piece in frames.chunks(PIECE / 4) {
            if let Pending::Floats(window) = &mut self.pending {
                for (sample, &frame) in window.grow(piece.len()).iter_mut().zip(piece) {
                    *sample = convert(frame);
                }
            }
            self.filter(out);
        }
    }

    fn filter(&mut self, out: &mut Vec<Complex32>) {
        let (done, factor) = (out.len(), self.decimator.factor());
        match &mut self.pending {
            Pending::Bytes(window, kernel) => {
                out.resize(done + self.decimator.outputs_from(window.len / 2), Complex32::ZERO);
                kernel.filter(&window.values, &mut out[done..]);
                window.discard(2 * factor * (out.len() - done));
            }
            Pending::Floats(window) => {
                out.resize(done + self.decimator.outputs_from(window.len), Complex32::ZERO);
                self.decimator.filter(&window.values, &mut out[done..]);
                window.discard(factor * (out.len() - done));
            }
        }
    }
}

/// Zero for a sample so large that it is no sample, and whose square might not be finite.
fn finite(sample: Complex32) -> Complex32 {
    /// Above any 32-bit integer that was stored as a float unscaled.
    const LARGEST: f32 = 1e10;
    if sample.re.abs() < LARGEST && sample.im.abs() < LARGEST { sample } else { Complex32::ZERO }
}
