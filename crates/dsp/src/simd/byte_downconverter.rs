//! Tuning and decimation of 8-bit samples, in 16-bit integers.
//!
//! The samples are mixed first, from a table, so that the filter's taps are real. They are kept in
//! the order I₀ I₁ Q₀ Q₁, in which one multiply-add of pairs serves both parts.

use std::array::from_fn;
use std::f64::consts::TAU;

use bytemuck::Zeroable;
use num_complex::Complex32;

use super::integer::{Integers, Kernel, LANES, Plain, Words, dispatch, factor};
use crate::filter::decimator::anti_alias_taps;

/// Frames in a register.
const FRAMES: usize = LANES / 2;

/// Outputs that share each load of weights. They are [`FRAMES`] apart, so that their windows begin
/// at the same place within a register.
const SHARING: usize = 8;
const GROUP: usize = SHARING * FRAMES;

/// Registers in one turn of a loop, whose own instructions would otherwise be half the work.
const UNROLLED: usize = 3;

/// Frames mixed at a time: few enough to be filtered from the first-level cache.
const PIECE: usize = 1920;

/// The amplitude of the table's tone. A step of the input stays 64 times the mixer's rounding.
const TONE: f64 = 0.25;

/// What the mixer makes of full scale.
const FULL_SCALE: f64 = TONE * 32_768.0;

/// How a byte stands for a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteCoding {
    /// From 0 to 255, with zero at 127.5.
    Unsigned,
    /// From −128 to 127.
    Signed,
}

/// What a [`Decimator`](crate::Decimator) and its oscillator do, for a stream of 8-bit IQ. Full
/// scale comes out as 1, and the outputs do not depend on how the stream is cut into blocks.
#[derive(Clone, Debug)]
pub struct ByteDownconverter {
    /// One period of the tone: the factors of the samples, and of the same with I and Q swapped.
    tone: Vec<[Words; 2]>,
    /// The weights for a window that begins at each frame of a register.
    weights: [Vec<[Words; UNROLLED]>; FRAMES],
    gain: f32,
    factor: usize,
    /// The frames on either side of an output's centre that count towards it.
    reach: usize,
    /// The mixed samples, of which `len` frames count.
    mixed: Vec<Words>,
    len: usize,
    /// The frame at which the next output's window begins.
    next: usize,
    /// The entry of the table for the first register.
    phase: usize,
}

impl ByteDownconverter {
    /// The centre is a whole number of steps, and the output rate is this many.
    pub const STEPS: usize = 15 * FRAMES;

    /// As [`Decimator::new`](crate::Decimator::new), with the centre in [steps](Self::STEPS).
    ///
    /// # Panics
    /// As that does.
    pub fn new(factor: usize, center_steps: i64, half_width: f64, attenuation_db: f64) -> Self {
        let taps = anti_alias_taps(factor, half_width, attenuation_db);
        let (reach, period) = (taps.len() / 2, Self::STEPS * factor);
        let magnitudes = taps.iter().map(|tap| tap.abs());
        let (largest, total) = (magnitudes.clone().fold(0.0, f64::max), magnitudes.sum::<f64>());
        // A mixed part reaches √2 of full scale, and the rest of 1.5 is for the weights' rounding.
        let scale =
            (f64::from(i16::MAX) / largest).min(f64::from(i32::MAX) / (1.5 * FULL_SCALE * total));
        let weights = from_fn(|lead| {
            let tap = |frame: usize| frame.checked_sub(lead).and_then(|index| taps.get(index));
            let weight = |frame| [(tap(frame).unwrap_or(&0.0) * scale).round() as i16; 2];
            let turn = |turn: usize| from_fn(|index| register(turn * UNROLLED + index, weight));
            (0..(lead + taps.len()).div_ceil(FRAMES * UNROLLED)).map(turn).collect()
        });
        // Zeros lead the stream in, so that the first output is centred on its start. They fill
        // whole registers, as most blocks do.
        let zeros = reach.next_multiple_of(FRAMES);
        let angle = |frame: usize| {
            let steps = (center_steps * (frame as i64 - zeros as i64)).rem_euclid(period as i64);
            TAU * steps as f64 / period as f64
        };
        let cosines = |frame| [factor_of(angle(frame).cos()); 2];
        let sines = |frame| [1, -1].map(|sign| sign * factor_of(angle(frame).sin()));
        let tone = (0..period / FRAMES).map(|n| [register(n, cosines), register(n, sines)]);
        Self {
            tone: tone.collect(),
            weights,
            gain: (scale * FULL_SCALE).recip() as f32,
            factor,
            reach,
            mixed: vec![Words::default(); zeros / FRAMES],
            len: zeros,
            next: zeros - reach,
            phase: 0,
        }
    }

    /// The most outputs that so many more frames can give.
    pub fn most_outputs(&self, frames: usize) -> usize {
        (self.len + frames).saturating_sub(self.next).div_ceil(self.factor) + GROUP
    }

    /// Writes the outputs that `bytes` complete, but for a few that wait to make up a group, and
    /// says how many.
    ///
    /// # Panics
    /// If `out` has no room for them.
    pub fn push(&mut self, bytes: &[u8], coding: ByteCoding, out: &mut [Complex32]) -> usize {
        dispatch(Push { filter: self, bytes, coding, out })
    }

    /// The same for so many frames of silence.
    pub fn push_silence(&mut self, frames: usize, out: &mut [Complex32]) -> usize {
        (0..frames).step_by(PIECE).fold(0, |done, first| {
            let zeros = &[0; 2 * PIECE][..2 * PIECE.min(frames - first)];
            done + self.push(zeros, ByteCoding::Signed, &mut out[done..])
        })
    }

    /// Ends the stream. The same for all the outputs that are centred within it.
    pub fn flush(&mut self, out: &mut [Complex32]) -> usize {
        let left = self.len.saturating_sub(self.next + self.reach).div_ceil(self.factor);
        let mut done = 0;
        while done < left {
            done += self.push_silence(self.factor, &mut out[done..]);
        }
        left
    }

    /// Appends `bytes` to the mixed samples.
    #[inline(always)]
    fn mix<I: Integers>(&mut self, it: I, bytes: &[u8], coding: ByteCoding) {
        let lead = bytes.len().min(2 * (self.len.next_multiple_of(FRAMES) - self.len));
        let (lead, (whole, rest)) = (&bytes[..lead], bytes[lead..].as_chunks::<LANES>());
        // The parts at either end, and room for weights that are only padding.
        let registers = self.len / FRAMES + whole.len() + 2 + UNROLLED;
        self.mixed.resize(self.mixed.len().max(registers), Words::zeroed());
        self.mix_part(lead, coding);
        let mut out = &mut self.mixed[self.len / FRAMES..][..whole.len()];
        let (mut left, mut phase) = (whole, (self.phase + self.len / FRAMES) % self.tone.len());
        while !left.is_empty() {
            let count = left.len().min(self.tone.len() - phase);
            mix_run(it, &left[..count], coding, &self.tone[phase..][..count], &mut out[..count]);
            (out, left, phase) = (&mut out[count..], &left[count..], 0);
        }
        self.len += FRAMES * whole.len();
        self.mix_part(rest, coding);
    }

    /// The same for frames that go no further than the end of a register.
    fn mix_part(&mut self, bytes: &[u8], coding: ByteCoding) {
        let (index, first, frames) = (self.len / FRAMES, self.len % FRAMES, bytes.len() / 2);
        if frames == 0 {
            return;
        }
        let mut all = [0; LANES];
        all[2 * first..][..bytes.len()].copy_from_slice(bytes);
        let all = mixed(Plain, &all, coding, &self.tone[(self.phase + index) % self.tone.len()]);
        for lane in (0..LANES).filter(|&lane| (first..first + frames).contains(&frame_of(lane))) {
            self.mixed[index].0[lane] = all.0[lane];
        }
        self.len += frames;
    }

    /// Writes whole groups of outputs, and forgets the samples that no other needs.
    #[inline(always)]
    fn filter<I: Integers>(&mut self, it: I, out: &mut [Complex32]) -> usize {
        let spare = self.len.saturating_sub(self.next + 2 * self.reach);
        let groups = &mut out.as_chunks_mut::<GROUP>().0[..spare.div_ceil(self.factor) / GROUP];
        let Some(last) = groups.len().checked_sub(1) else { return 0 };
        let stride = SHARING * self.factor;
        for output in 0..FRAMES {
            let first = self.next + output * self.factor;
            let weights = &self.weights[first % FRAMES][..];
            // Slices of one length need only one check of bounds between them.
            let mut rows = [&self.mixed[..]; SHARING];
            for (n, row) in rows.iter_mut().enumerate() {
                let len = last * stride + UNROLLED * weights.len();
                *row = &self.mixed[first / FRAMES + n * self.factor..][..len];
            }
            for (start, group) in (0..).step_by(stride).zip(&mut *groups) {
                let totals = weighted_sums(it, rows, start, weights);
                let mut parts = [0.0; 2 * SHARING];
                for (part, total) in parts.iter_mut().zip(totals.as_flattened()) {
                    *part = *total as f32 * self.gain;
                }
                let samples: [Complex32; SHARING] = bytemuck::cast(parts);
                for (n, sample) in samples.into_iter().enumerate() {
                    group[output + n * FRAMES] = sample;
                }
            }
        }
        let count = groups.len() * GROUP;
        self.next += count * self.factor;

        let used = self.next.min(self.len) / FRAMES;
        self.mixed.copy_within(used..self.len.div_ceil(FRAMES), 0);
        (self.len, self.next) = (self.len - FRAMES * used, self.next - FRAMES * used);
        self.phase = (self.phase + used) % self.tone.len();
        count
    }
}

/// The sums of I and of Q in the window of each row that begins at the register `start`.
#[inline(always)]
fn weighted_sums<I: Integers>(
    it: I,
    rows: [&[Words]; SHARING],
    start: usize,
    weights: &[[Words; UNROLLED]],
) -> [[i32; 2]; SHARING] {
    let mut sums = [[I::Sums::zeroed(); 4]; SHARING / 4];
    for (turn, weights) in weights.iter().enumerate() {
        let first = start + turn * UNROLLED;
        for (sum, row) in sums.as_flattened_mut().iter_mut().zip(rows) {
            for (samples, weights) in row[first..first + UNROLLED].iter().zip(weights) {
                *sum = it.add_products(*sum, it.load(samples), it.load(weights));
            }
        }
    }
    bytemuck::cast([it.totals(sums[0]), it.totals(sums[1])])
}

struct Push<'a> {
    filter: &'a mut ByteDownconverter,
    bytes: &'a [u8],
    coding: ByteCoding,
    out: &'a mut [Complex32],
}

impl Kernel for Push<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<I: Integers>(self, it: I) -> usize {
        let mut done = 0;
        for piece in self.bytes[..self.bytes.len() / 2 * 2].chunks(2 * PIECE) {
            self.filter.mix(it, piece, self.coding);
            done += self.filter.filter(it, &mut self.out[done..]);
        }
        done
    }
}

#[inline(always)]
fn mix_run<I: Integers>(
    it: I,
    bytes: &[[u8; LANES]],
    coding: ByteCoding,
    tone: &[[Words; 2]],
    out: &mut [Words],
) {
    let turns = out.as_chunks_mut::<UNROLLED>().0.iter_mut().zip(bytes.as_chunks::<UNROLLED>().0);
    for ((out, bytes), tone) in turns.zip(tone.as_chunks::<UNROLLED>().0) {
        for index in 0..UNROLLED {
            out[index] = mixed(it, &bytes[index], coding, &tone[index]);
        }
    }
    for index in out.len() / UNROLLED * UNROLLED..out.len() {
        out[index] = mixed(it, &bytes[index], coding, &tone[index]);
    }
}

#[inline(always)]
fn mixed<I: Integers>(it: I, bytes: &[u8; LANES], coding: ByteCoding, tone: &[Words; 2]) -> Words {
    let zero = it.splat(if coding == ByteCoding::Unsigned { 255 * 128 } else { 0 });
    let samples = it.subtract(it.widen_in_pairs(bytes), zero);
    let crossed = it.scale(it.swap_pairs(samples), it.load(&tone[1]));
    it.store(it.add(it.scale(samples, it.load(&tone[0])), crossed))
}

fn factor_of(part: f64) -> i16 {
    factor(TONE * part)
}

/// The frame, within its register, that a lane belongs to.
fn frame_of(lane: usize) -> usize {
    lane / 4 * 2 + lane % 2
}

/// Register number `index` of a sequence, given its values for I and Q in each frame.
fn register(index: usize, values: impl Fn(usize) -> [i16; 2]) -> Words {
    Words(from_fn(|lane| values(index * FRAMES + frame_of(lane))[lane / 2 % 2]))
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::{Decimator, Span};

    fn converter(factor: usize, center_steps: i64) -> ByteDownconverter {
        ByteDownconverter::new(factor, center_steps, 0.3 / factor as f64, 60.0)
    }

    /// The rest of a stream.
    fn convert(
        converter: &mut ByteDownconverter,
        bytes: &[u8],
        coding: ByteCoding,
    ) -> Vec<Complex32> {
        let mut out = vec![Complex32::ZERO; converter.most_outputs(bytes.len() / 2)];
        let mut count = converter.push(bytes, coding, &mut out);
        count += converter.flush(&mut out[count..]);
        out[..count].to_vec()
    }

    #[test]
    fn integers_give_what_floats_give_whatever_the_blocks_and_the_processor() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        for (factor, steps) in [(1, 0), (2, 31), (3, -100), (10, -125), (41, 2000), (256, 7)] {
            let bytes: Vec<u8> = (0..2 * (300 * factor + 1)).map(|_| rng.random()).collect();
            for coding in [ByteCoding::Unsigned, ByteCoding::Signed] {
                let (mut whole, mut cut) = (converter(factor, steps), converter(factor, steps));
                let (vector, mut plain) = (convert(&mut whole, &bytes, coding), Vec::new());
                for bytes in bytes.chunks(2 * rng.random_range(1..30)) {
                    let out = &mut vec![Complex32::ZERO; cut.most_outputs(bytes.len() / 2)];
                    let count = Push { filter: &mut cut, bytes, coding, out }.run(Plain);
                    plain.extend(&out[..count]);
                }
                plain.extend(convert(&mut cut, &[], coding));
                assert_eq!((vector.len(), &vector), (301, &plain));

                let value = |&byte: &u8| match coding {
                    ByteCoding::Unsigned => (f32::from(byte) - 127.5) / 128.0,
                    ByteCoding::Signed => f32::from(byte.cast_signed()) / 128.0,
                };
                let floats: Vec<_> = bytes.iter().map(value).collect();
                let center = steps as f64 / (ByteDownconverter::STEPS * factor) as f64;
                let decimator = Decimator::new(factor, center, 0.3 / factor as f64, 60.0);
                let floats =
                    decimator.extract(Span::new(bytemuck::cast_slice(&floats), 1.0), 0, 301);
                // A tenth of the input's own step.
                assert!(floats.iter().zip(vector).all(|(a, b)| (a - b).norm() < 0.1 / 128.0));
            }
        }
    }

    #[test]
    fn silence_is_exactly_zero() {
        let (mut converter, mut out) = (converter(10, 17), [Complex32::ONE; 700]);
        let mut count = converter.push(&[200; 2 * 1003], ByteCoding::Unsigned, &mut out);
        count += converter.push_silence(6000, &mut out[count..]);
        assert!(count > 600 && out[110..count].iter().all(|&sample| sample == Complex32::ZERO));
    }

    #[test]
    fn the_worst_input_does_not_overflow() {
        // An eighth of a turn on, a corner of the converter's range lies on an axis.
        const FACTOR: usize = 1001;
        let taps = anti_alias_taps(FACTOR, 0.3 / FACTOR as f64, 60.0);
        let centre = (taps.len() / FACTOR).next_multiple_of(8) + 1;
        let mut bytes = vec![0; 2 * (centre * FACTOR - taps.len() / 2)];
        for tap in &taps {
            let angle = TAU / 8.0 * (bytes.len() / 2) as f64;
            let parts = [angle.cos(), angle.sin()].map(|part| part * tap);
            bytes.extend(parts.map(|part| if part < 0.0 { 0 } else { 255 }));
        }
        let steps = (ByteDownconverter::STEPS * FACTOR / 8) as i64;
        let out = convert(&mut converter(FACTOR, steps), &bytes, ByteCoding::Unsigned);
        let total: f64 = taps.iter().map(|tap| tap.abs()).sum();
        // Half the frames have a corner on the axis, and the others a side.
        assert!((f64::from(out[centre].re) / total - (1.0 + 2f64.sqrt()) / 2.0).abs() < 0.01);
    }
}
