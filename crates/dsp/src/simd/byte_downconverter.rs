//! Tuning and decimation of 8-bit samples, in 16-bit integers.
//!
//! A batch of the stream is cut into a stretch for each pair of lanes. These go through side by side,
//! so that no sum has to cross lanes. They are mixed first, from a table, so that the filters' taps
//! are real.

use std::collections::VecDeque;
use std::f64::consts::{SQRT_2, TAU};
use std::ops::Range;

use num_complex::Complex32;

use super::integer::{Integers, Kernel, MOST_LANES, Room, dispatch};
use super::lane_decimator::{GROUP, LaneDecimator};
use super::register::{Factor, Register, Row};
use crate::filter::cascade;

/// A processor with fewer lanes cuts the same batch into fewer and longer stretches.
const STRETCHES: usize = MOST_LANES / 2;

/// The bytes that a stretch has in a row, and in a group of rows.
const ROW_BYTES: usize = 4;
const GROUP_BYTES: usize = GROUP * ROW_BYTES;

/// Bytes of rows that are mixed at a time: few enough to be filtered from the first-level cache.
const PIECE_BYTES: usize = 19_200;

/// The amplitude of the table's tone, and what the mixer then makes of full scale.
const TONE: f64 = 0.5;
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
    batcher: Batcher,
    factor: usize,
    /// The bytes from the start of the next output's window on.
    pending: Vec<u8>,
    /// Frames taken and outputs given so far.
    frames: u64,
    outputs: u64,
    /// The outputs to come that are centred on silence.
    silent: VecDeque<Range<u64>>,
}

impl ByteDownconverter {
    /// The centre is a whole number of steps, and the output rate is this many.
    pub const STEPS: usize = 120;

    /// Outputs come in multiples of this: a period of the tone in each stretch.
    const BATCH: usize = STRETCHES * Self::STEPS;

    /// As [`Decimator::new`](crate::Decimator::new), with the centre in [steps](Self::STEPS).
    ///
    /// # Panics
    /// As that does.
    pub fn new(
        coding: ByteCoding,
        factor: usize,
        center_steps: i64,
        half_width: f64,
        attenuation_db: f64,
    ) -> Self {
        let (mut stages, mut peak, mut gain) = (Vec::new(), SQRT_2 * FULL_SCALE + 1.0, FULL_SCALE);
        for (taps, factor) in cascade::stages(factor, half_width, attenuation_db) {
            let stage = LaneDecimator::new(&taps, factor, peak);
            (peak, gain) = (stage.peak, gain * stage.gain);
            stages.push(stage);
        }
        let reach = stages.iter().rev().fold(0, |reach, it| reach * it.factor + it.reach);
        let period = Self::STEPS * factor;
        let angle = |frame: usize| {
            let steps = (center_steps * (frame as i64 - reach as i64)).rem_euclid(period as i64);
            -TAU * steps as f64 / period as f64
        };
        let row = |row: usize| Factor::of_polar(TONE, [2 * row, 2 * row + 1].map(angle));
        let group = |group: usize| std::array::from_fn(|index| row(GROUP * group + index));
        let tone = (0..period / 2 / GROUP).map(group).collect();
        let batcher =
            Batcher { coding, tone, stages, last: Room::default(), gain: gain.recip() as f32 };
        // The stream is led in, so that the first output is centred on its start.
        let pending = vec![batcher.filler(); 2 * reach];
        Self { batcher, factor, pending, frames: 0, outputs: 0, silent: VecDeque::new() }
    }

    /// The most outputs that so many more frames can give.
    pub fn most_outputs(&self, frames: usize) -> usize {
        (self.pending.len() / 2 + frames).div_ceil(self.factor) + Self::BATCH
    }

    /// Writes the outputs that `bytes` complete, but for up to two thousand that wait to make up a
    /// batch, and says how many.
    ///
    /// # Panics
    /// If `out` has no room for them.
    pub fn push(&mut self, bytes: &[u8], out: &mut [Complex32]) -> usize {
        let bytes = &bytes[..bytes.len() / 2 * 2];
        self.frames += bytes.len() as u64 / 2;
        let (stride, least) = (2 * self.factor * Self::BATCH, self.batcher.bytes_for(1));
        // Only batches that begin before `bytes` are copied. The rest is read where it lies.
        let (mut done, mut copied) = (0, 0);
        while self.pending.len() > copied {
            let more = (least - self.pending.len()).min(bytes.len() - copied);
            self.pending.extend_from_slice(&bytes[copied..][..more]);
            copied += more;
            if self.pending.len() < least {
                return self.give(&mut out[..done]);
            }
            done += self.batcher.convert(&self.pending, 1, &mut out[done..]);
            self.pending.drain(..stride);
        }
        let rest = &bytes[copied - self.pending.len()..];
        let periods = rest.len().checked_sub(least).map_or(0, |spare| spare / stride + 1);
        done += self.batcher.convert(rest, periods, &mut out[done..]);
        rest[periods * stride..].clone_into(&mut self.pending);
        self.give(&mut out[..done])
    }

    /// The same for so many frames of silence, on which the outputs are exactly zero.
    pub fn push_silence(&mut self, frames: usize, out: &mut [Complex32]) -> usize {
        const BYTES: usize = 4096;
        let output_at = |frame: u64| frame.div_ceil(self.factor as u64);
        self.silent.push_back(output_at(self.frames)..output_at(self.frames + frames as u64));
        let filler = [self.batcher.filler(); BYTES];
        (0..2 * frames).step_by(BYTES).fold(0, |done, first| {
            done + self.push(&filler[..BYTES.min(2 * frames - first)], &mut out[done..])
        })
    }

    /// Ends the stream. The same for all the outputs that are centred within it.
    pub fn flush(&mut self, out: &mut [Complex32]) -> usize {
        let left = (self.frames.div_ceil(self.factor as u64) - self.outputs) as usize;
        let mut done = 0;
        while done < left {
            let frames = (self.batcher.bytes_for(1) - self.pending.len()) / 2;
            done += self.push_silence(frames, &mut out[done..]);
        }
        left
    }

    /// Counts the outputs of one call, and clears the silent ones: no unsigned byte is zero.
    fn give(&mut self, out: &mut [Complex32]) -> usize {
        let (first, end) = (self.outputs, self.outputs + out.len() as u64);
        for silent in &self.silent {
            let [from, to] = [silent.start, silent.end].map(|it| it.clamp(first, end) - first);
            out[from as usize..to as usize].fill(Complex32::ZERO);
        }
        self.silent.retain(|silent| silent.end > end);
        self.outputs = end;
        out.len()
    }
}

/// Converts one batch at a time, and keeps nothing from one to the next.
#[derive(Clone, Debug)]
struct Batcher {
    coding: ByteCoding,
    /// One period.
    tone: Vec<[Factor; GROUP]>,
    stages: Vec<LaneDecimator>,
    /// What the last stage gives.
    last: Room,
    gain: f32,
}

impl Batcher {
    /// The byte nearest zero.
    fn filler(&self) -> u8 {
        if self.coding == ByteCoding::Unsigned { 128 } else { 0 }
    }

    /// The groups that a stretch of so many periods reads, with its last output's window.
    fn groups_for(&self, periods: usize) -> usize {
        let outputs = periods * ByteDownconverter::STEPS / 2;
        self.stages.iter().rev().fold(outputs, |rows, it| it.inputs_for(rows)).div_ceil(GROUP)
    }

    /// The same in bytes, for all the stretches.
    fn bytes_for(&self, periods: usize) -> usize {
        GROUP_BYTES * ((STRETCHES - 1) * periods * self.tone.len() + self.groups_for(periods))
    }

    /// Converts a batch whose stretches are so many periods long, and says how many outputs it has.
    fn convert(&mut self, bytes: &[u8], periods: usize, out: &mut [Complex32]) -> usize {
        let out = &mut out[..periods * ByteDownconverter::BATCH];
        if periods > 0 {
            dispatch(Batch { batcher: self, bytes, periods, out });
        }
        out.len()
    }
}

struct Batch<'a> {
    batcher: &'a mut Batcher,
    bytes: &'a [u8],
    periods: usize,
    out: &'a mut [Complex32],
}

impl Kernel for Batch<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Integers>(self, it: I) {
        let (stretches, piece) = (I::LANES / 2, PIECE_BYTES / size_of::<[Row<I>; GROUP]>());
        let periods = self.periods * STRETCHES / stretches;
        let (input, groups) = (self.bytes.as_chunks().0, self.batcher.groups_for(periods));
        let Batcher { coding, tone, stages, last, gain } = self.batcher;
        let out = self.out.as_chunks_mut().0;
        let (stride, out_stride) = (periods * tone.len(), out.len() / stretches);
        stages.iter_mut().for_each(LaneDecimator::clear);
        let (mut read, mut written) = (0, 0);
        while read < groups {
            let tone = &tone[read % tone.len()..];
            let tone = &tone[..tone.len().min(piece).min(groups - read)];
            let rows = stages[0].append::<I>(GROUP * tone.len());
            mix(it, (&input[read..], stride), *coding, tone, rows.as_chunks_mut().0);
            read += tone.len();

            let mut stages = &mut stages[..];
            while let [stage, rest @ ..] = stages {
                let (count, is_last) = (stage.outputs(), rest.is_empty());
                let rows = match rest.first_mut() {
                    Some(next) => next.append::<I>(count),
                    None => last.first(count.min(GROUP * (out_stride - written))),
                };
                stage.filter(it, rows);
                if is_last {
                    scatter(it, rows.as_chunks().0, *gain, (&mut out[written..], out_stride));
                    written += rows.len() / GROUP;
                }
                stages = rest;
            }
        }
    }
}

/// Fills `rows` from stretches of `input` that begin `stride` groups apart.
#[inline(always)]
fn mix<I: Integers>(
    it: I,
    (input, stride): (&[[u8; GROUP_BYTES]], usize),
    coding: ByteCoding,
    tone: &[[Factor; GROUP]],
    rows: &mut [[Row<I>; GROUP]],
) {
    let zero = it.splat(if coding == ByteCoding::Unsigned { 255 * 128 } else { 0 });
    let (mut stretches, rows) = ([input; STRETCHES], &mut rows[..tone.len()]);
    for (index, stretch) in stretches[..I::LANES / 2].iter_mut().enumerate() {
        *stretch = &input[index * stride..][..tone.len()];
    }
    for group in 0..tone.len() {
        let mut vectors = [zero; GROUP];
        for (index, vector) in vectors.iter_mut().enumerate() {
            let parts = bytemuck::bytes_of_mut(vector).as_chunks_mut().0;
            for (place, part) in parts.iter_mut().enumerate() {
                *part = stretches[index + GROUP * place][group];
            }
        }
        for (index, bytes) in it.transpose_pairs(vectors).into_iter().enumerate() {
            let samples = Register::new(it, it.raise_bytes(bytes)) - Register::new(it, [zero; 2]);
            rows[group][index] = samples.times(Register::splat(it, &tone[group][index])).row();
        }
    }
}

/// Writes `rows` to stretches of `out` that begin `stride` groups apart.
#[inline(always)]
fn scatter<I: Integers>(
    it: I,
    rows: &[[Row<I>; GROUP]],
    gain: f32,
    (out, stride): (&mut [[Complex32; 2 * GROUP]], usize),
) {
    for (group, rows) in rows.iter().enumerate() {
        for (half, [a, b]) in rows.as_chunks().0.iter().enumerate() {
            let vectors = [a[0], a[1], b[0], b[1]];
            for (index, vector) in it.transpose_pairs(vectors).iter().enumerate() {
                let parts: &[[i16; 2 * GROUP]] = bytemuck::cast_slice(std::slice::from_ref(vector));
                for (place, words) in parts.iter().enumerate() {
                    let stretch = index + GROUP * place;
                    // From I₀ I₁ Q₀ Q₁.
                    let mut parts = [0.0; 2 * GROUP];
                    for (part, lane) in parts.iter_mut().zip([0, 2, 1, 3, 4, 6, 5, 7]) {
                        *part = f32::from(words[lane]) * gain;
                    }
                    out[stretch * stride + group].as_chunks_mut::<GROUP>().0[half] =
                        bytemuck::cast(parts);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;
    use rand::{Rng, SeedableRng};

    use super::super::integer::{Plain, dispatch_narrow};
    use super::*;

    const CODINGS: [ByteCoding; 2] = [ByteCoding::Unsigned, ByteCoding::Signed];

    fn converter(coding: ByteCoding, factor: usize, center_steps: i64) -> ByteDownconverter {
        ByteDownconverter::new(coding, factor, center_steps, 0.3 / factor as f64, 60.0)
    }

    /// A whole stream, in blocks of so many frames.
    fn convert(mut converter: ByteDownconverter, bytes: &[u8], frames: usize) -> Vec<Complex32> {
        let mut all = Vec::new();
        for block in bytes.chunks(2 * frames).map(Some).chain([None]) {
            let frames = block.map_or(0, |block| block.len() / 2);
            let out = &mut vec![Complex32::ZERO; converter.most_outputs(frames)];
            let count = match block {
                Some(block) => converter.push(block, out),
                None => converter.flush(out),
            };
            all.extend(&out[..count]);
        }
        all
    }

    /// The same by plain loops on floats. Outside the stream is the byte nearest zero.
    fn exact(
        coding: ByteCoding,
        factor: usize,
        steps: i64,
        bytes: &[u8],
        output: i64,
    ) -> Complex64 {
        let part = |index: i64| {
            let byte = usize::try_from(index).ok().and_then(|index| bytes.get(index));
            match coding {
                ByteCoding::Unsigned => (f64::from(*byte.unwrap_or(&128)) - 127.5) / 128.0,
                ByteCoding::Signed => f64::from(byte.unwrap_or(&0).cast_signed()) / 128.0,
            }
        };
        let cycles = steps as f64 / (ByteDownconverter::STEPS * factor) as f64;
        let taps = taps(factor);
        let frames = output * factor as i64 - taps.len() as i64 / 2..;
        let mixed = |frame: i64| {
            Complex64::new(part(2 * frame), part(2 * frame + 1))
                * Complex64::cis(-TAU * cycles * frame as f64)
        };
        frames.zip(taps).map(|(frame, tap)| mixed(frame) * tap).sum()
    }

    /// Those of one filter that does what the stages do.
    fn taps(factor: usize) -> Vec<f64> {
        let stages = cascade::stages(factor, 0.3 / factor as f64, 60.0);
        stages.iter().rev().fold(vec![1.0], |later, (own, factor)| {
            let mut both = vec![0.0; (later.len() - 1) * factor + own.len()];
            for (index, later) in later.iter().enumerate() {
                both[index * factor..].iter_mut().zip(own).for_each(|(sum, it)| *sum += later * it);
            }
            both
        })
    }

    #[test]
    fn integers_give_what_floats_give_whatever_the_blocks() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        for (factor, steps) in
            [(1, 0), (2, 31), (3, -100), (10, -125), (33, 9), (41, 2000), (256, 7)]
        {
            let bytes: Vec<u8> = (0..2 * (4000 * factor + 1)).map(|_| rng.random()).collect();
            for coding in CODINGS {
                let cut = |frames| convert(converter(coding, factor, steps), &bytes, frames);
                let whole = cut(bytes.len());
                assert_eq!(whole.len(), 4001);
                for frames in [29 * factor + 1, 965 * factor, 2100 * factor + 3] {
                    assert_eq!(cut(frames), whole);
                }
                for (output, got) in (0..).zip(whole).step_by(25) {
                    let error = crate::widen(got) - exact(coding, factor, steps, &bytes, output);
                    // A tenth of the input's own step.
                    assert!(error.norm() < 0.1 / 128.0, "{factor} {output}");
                }
            }
        }
    }

    #[test]
    fn this_processor_gives_the_bits_that_plain_code_gives() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(2);
        for (factor, coding) in [1, 7, 10, 12].into_iter().zip(CODINGS.into_iter().cycle()) {
            let batcher = &mut converter(coding, factor, 17).batcher;
            let bytes: &Vec<u8> = &(0..batcher.bytes_for(2)).map(|_| rng.random()).collect();
            let mut outs = [[Complex32::ZERO; 2 * ByteDownconverter::BATCH]; 3];
            batcher.convert(bytes, 2, &mut outs[0]);
            Batch { batcher, bytes, periods: 2, out: &mut outs[1] }.run(Plain);
            dispatch_narrow(Batch { batcher, bytes, periods: 2, out: &mut outs[2] });
            assert!(outs[1..] == [outs[0]; 2] && !outs[0].contains(&Complex32::ZERO));
        }
    }

    #[test]
    fn silence_is_exactly_zero() {
        let (mut converter, out) = (converter(CODINGS[0], 10, 0), &mut [Complex32::ONE; 6000]);
        let mut count = converter.push(&[200; 2 * 1003], out);
        count += converter.push_silence(20_000, &mut out[count..]);
        count += converter.push(&[200; 2 * 500], &mut out[count..]);
        count += converter.flush(&mut out[count..]);
        let silent = (0..count).filter(|&index| out[index] == Complex32::ZERO);
        assert!(count == 2151 && silent.eq(101..2101));
    }

    #[test]
    fn the_worst_input_does_not_overflow() {
        for factor in [1, 2, 10, 53, 1001] {
            // An eighth of a turn on, a corner of the converter's range lies on an axis.
            let (taps, steps) = (taps(factor), (ByteDownconverter::STEPS * factor / 8) as i64);
            let centre = (taps.len() / factor).next_multiple_of(8) + 1;
            let mut bytes = vec![0; 2 * (centre * factor - taps.len() / 2)];
            for tap in &taps {
                let angle = TAU / 8.0 * (bytes.len() / 2) as f64;
                let parts = [angle.cos(), angle.sin()].map(|part| part * tap);
                bytes.extend(parts.map(|part| if part < 0.0 { 0 } else { 255 }));
            }
            let out = convert(converter(CODINGS[0], factor, steps), &bytes, bytes.len());
            let exact = exact(CODINGS[0], factor, steps, &bytes, centre as i64);
            assert!(
                exact.re > 1.2 && (crate::widen(out[centre]) - exact).norm() < 0.01,
                "{factor}"
            );
        }
    }
}
