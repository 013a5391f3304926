//! From blocks of any format and length to the band at a low rate.

use lut406_dsp::simd::{ByteCoding, ByteDownconverter};
use lut406_dsp::{Complex32, Decimator};
use lut406_samples::{SampleFormat, Samples};

use super::outputs::Outputs;
use crate::plan::Plan;

/// Aliases stay under the spurs of an 8-bit converter, and of a better one.
const BYTE_ATTENUATION_DB: f64 = 60.0;
const ATTENUATION_DB: f64 = 80.0;

/// Floats converted at a time: few enough to be filtered from the first-level cache.
const PIECE: usize = 2560;

pub(crate) struct Downconverter {
    filter: Filter,
    swap_iq: bool,
}

enum Filter {
    Bytes(Box<ByteDownconverter>),
    Floats(FloatFilter),
}

impl Downconverter {
    /// `format` is that of every block to come; audio has none.
    pub fn new(plan: &Plan, format: Option<SampleFormat>, swap_iq: bool) -> Self {
        let input_rate_hz = plan.rate_hz * plan.factor as f64;
        let shift_hz = if swap_iq { -plan.shift_hz } else { plan.shift_hz };
        let half_width = plan.protected_hz() / input_rate_hz;
        let coding = match format {
            Some(SampleFormat::Cu8) => Some(ByteCoding::Unsigned),
            Some(SampleFormat::Cs8) => Some(ByteCoding::Signed),
            _ => None,
        };
        let filter = if let Some(coding) = coding {
            let steps = (shift_hz / plan.tuning_step_hz()).round() as i64;
            let filter =
                ByteDownconverter::new(coding, plan.factor, steps, half_width, BYTE_ATTENUATION_DB);
            Filter::Bytes(filter.into())
        } else {
            let center = shift_hz / input_rate_hz;
            let decimator = Decimator::new(plan.factor, center, half_width, ATTENUATION_DB);
            let pending = vec![Complex32::ZERO; decimator.reach()];
            Filter::Floats(FloatFilter { decimator, pending })
        };
        Self { filter, swap_iq }
    }

    /// Appends the outputs that `block` completes. They still need [`tune`](Self::tune).
    pub fn push(&mut self, block: &Samples, out: &mut Outputs) {
        match (&mut self.filter, block) {
            (Filter::Bytes(filter), Samples::Cu8(values)) => {
                out.append(filter.most_outputs(block.frames()), |room| filter.push(values, room))
            }
            (Filter::Bytes(filter), Samples::Cs8(values)) => out
                .append(filter.most_outputs(block.frames()), |room| {
                    filter.push(bytemuck::cast_slice(values), room)
                }),
            (Filter::Floats(filter), Samples::Cs16(values)) => {
                let unit = |x: i16| f32::from(x) / 32768.0;
                filter.push(values.as_chunks().0, |[i, q]| Complex32::new(unit(i), unit(q)), out)
            }
            // A NaN would spread to every output whose window holds it.
            (Filter::Floats(filter), Samples::Cf32(values)) => filter.push(values, finite, out),
            (Filter::Floats(filter), Samples::Audio(values)) => {
                filter.push(values, |x| finite(x.into()), out)
            }
            _ => unreachable!("a change of format begins a new segment"),
        }
    }

    /// The same for `frames` of silence.
    pub fn push_silence(&mut self, frames: usize, out: &mut Outputs) {
        match &mut self.filter {
            Filter::Bytes(filter) => {
                out.append(filter.most_outputs(frames), |room| filter.push_silence(frames, room))
            }
            Filter::Floats(filter) => filter.push(&vec![(); frames], |()| Complex32::ZERO, out),
        }
    }

    /// Appends the outputs that are centred on the last frames.
    pub fn flush(&mut self, out: &mut Outputs) {
        match &mut self.filter {
            Filter::Bytes(filter) => out.append(filter.most_outputs(0), |room| filter.flush(room)),
            Filter::Floats(FloatFilter { decimator, .. }) => {
                let frames = decimator.inputs_for(1) - decimator.reach() - 1;
                self.push_silence(frames, out);
            }
        }
    }

    /// Finishes moving the band to 0 Hz, in the outputs from number `first` on.
    pub fn tune(&self, first: i64, outputs: &mut [Complex32]) {
        if let Filter::Floats(FloatFilter { decimator, .. }) = &self.filter
            && decimator.factor() > 1
        {
            decimator.tuning().mix(first, outputs);
        }
        if self.swap_iq {
            outputs.iter_mut().for_each(|sample| *sample = sample.conj());
        }
    }
}

/// A decimator with the input that it has not finished with.
struct FloatFilter {
    decimator: Decimator,
    pending: Vec<Complex32>,
}

impl FloatFilter {
    fn push<T: Copy>(&mut self, frames: &[T], convert: impl Fn(T) -> Complex32, out: &mut Outputs) {
        for piece in frames.chunks(PIECE) {
            self.pending.extend(piece.iter().map(|&frame| convert(frame)));
            let count = self.decimator.outputs_from(self.pending.len());
            out.append(count, |room| {
                self.decimator.filter(&self.pending, room);
                count
            });
            self.pending.drain(..self.decimator.factor() * count);
        }
    }
}

/// Zero for a sample so large that it is no sample, and whose square might not be finite.
fn finite(sample: Complex32) -> Complex32 {
    /// Above any 32-bit integer that was stored as a float unscaled.
    const LARGEST: f32 = 1e10;
    if sample.re.abs() < LARGEST && sample.im.abs() < LARGEST { sample } else { Complex32::ZERO }
}
