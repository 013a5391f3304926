//! Cuts out, in time and frequency together, whatever is brief at any one frequency: a radar's pulse,
//! a chirp, a carrier that sweeps by.
//!
//! Each cell of a short-time spectrum is held against the level of its own bin before and after.
//! A burst lasts 440 ms or more, so it is on one side or the other, and stays. What is cut out
//! leaves nothing in a matched filter, so its bits become erasures.

mod pulses;
mod trigger;

use std::collections::VecDeque;
use std::f32::consts::FRAC_PI_2;
use std::ops::Range;

use lut406_dsp::latency::HISTORY_S;
use lut406_dsp::likelihood::ln;
use lut406_dsp::simd::vectorized;
use lut406_dsp::statistics::median;
use lut406_dsp::{Complex32, Fft, Span, SpanMut, vector, window};
use lut406_engine::Erasure;

use self::pulses::{Found, Pulses};
use self::trigger::Trigger;

/// About the length of a frame: under a bit, and long enough for bins of 500 Hz.
const FRAME_S: f64 = 2e-3;

/// Levels are kept for blocks of so many hops, each half a frame.
const HOPS: usize = 16;

/// The blocks on each side that give a bin's level. A pulse of 20 ms is still brief beside them.
const SIDE: usize = 4;

/// In a slower stream, a burst fills so much of the band that nothing shows the noise.
const LEAST_RATE_HZ: f64 = 32e3;

/// Noise, summed over three bins, passes this many times its level in under one cell of 10,000.
const OVER_NOISE: f32 = 8.0;

/// A signal that lasts may fade, and its crests must stay. They are never this far over its level.
const OVER_SIGNAL: f32 = 30.0;

/// Rayleigh fading passes this many times its geometric mean for one moment in 1,000.
const HIGHEST_CREST: f32 = 12.0;

/// A signal's skirts are what lies this far under it, or further.
const SKIRT_DEPTH: f32 = 10.0;

/// So many bins from its carrier, a first-generation burst has fallen by 15 dB.
const FLANK_BINS: usize = 4;

/// Once something brief has been seen, the work goes on for so many blocks: about two seconds.
const HOLD_BLOCKS: i64 = 128;

/// Keeps the logarithm of digital silence finite.
const SILENCE: f32 = 1e-30;

pub(crate) struct Exciser {
    forward: Fft,
    inverse: Fft,
    window: Vec<f32>,
    pulses: Pulses,
    trigger: Trigger,
    /// The number of the next block whose cells are cut, and of the first that may need no cutting.
    next: i64,
    idle_from: i64,
    /// The blocks around the next, as they came. There are none while it is idle.
    blocks: VecDeque<Block>,
    /// What has been cut out of the history.
    pub erasures: Vec<Erasure>,
}

struct Block {
    /// Those of each frame in turn, and the power of each bin with its two neighbours.
    spectra: Vec<Complex32>,
    powers: Vec<f32>,
    /// The mean logarithm of that power in each bin, which a brief pulse moves little.
    ln_levels: Vec<f32>,
}

impl Exciser {
    pub fn new(rate_hz: f64) -> Option<Self> {
        let len = 1 << (FRAME_S * rate_hz).log2().round() as u32;
        // The window of Vorbis: its squares add up to one, and its sidelobes fall by 18 dB an octave.
        let window: Vec<_> = window::hann(len).map(|hann| (FRAC_PI_2 * hann).sin()).collect();
        (rate_hz >= LEAST_RATE_HZ).then(|| Self {
            forward: Fft::forward(len),
            inverse: Fft::inverse(len),
            pulses: Pulses::new(SIDE),
            trigger: Trigger::new(window.clone()),
            window,
            next: -(SIDE as i64 + 1),
            idle_from: i64::MIN,
            blocks: VecDeque::new(),
            erasures: Vec::new(),
        })
    }

    /// Cleans as far as the end of `history` allows, and gives the times that have changed.
    pub fn clean(&mut self, history: &mut SpanMut<'_>) -> Option<Range<f64>> {
        let (hop, rate_hz) = (self.window.len() as i64 / 2, history.rate_hz);
        let (block_len, end_s) =
            (HOPS as i64 * hop, history.as_span().time_of(history.as_span().end()));
        self.erasures.retain(|erasure| erasure.times_s.end > end_s - HISTORY_S);
        let known = self.erasures.len();
        // Pulses go first, a side and a block ahead of the cells, and each needs a side beyond it.
        while (self.next + 2 * (SIDE as i64 + 1)) * block_len <= history.as_span().end() {
            let ahead = self.next + SIDE as i64 + 1;
            let found = self.pulses.blank(history, ahead, block_len as usize);
            if let Found::Blanked(pulses) = &found {
                let time_s = |sample: usize| (ahead * block_len + sample as i64) as f64 / rate_hz;
                let erasure = |it: &Range<usize>| Erasure {
                    times_s: time_s(it.start)..time_s(it.end),
                    offsets_hz: -rate_hz..rate_hz,
                };
                self.erasures.extend(pulses.iter().map(erasure));
            }
            if matches!(found, Found::Brief)
                | (self.next >= 0 && self.trigger.sees(history.as_span(), self.next, block_len))
            {
                self.idle_from = self.next + HOLD_BLOCKS;
            }
            if self.next < self.idle_from {
                for ahead in self.blocks.len()..=2 * SIDE {
                    let number = self.next + ahead as i64 - SIDE as i64;
                    self.blocks.push_back(self.analyse(history.as_span(), number * block_len));
                }
                self.cut(history, self.next * block_len);
                self.blocks.pop_front();
            } else {
                self.blocks.clear();
            }
            self.next += 1;
        }
        let changed_s = self.erasures[known..]
            .iter()
            .map(|it| it.times_s.start - FRAME_S..it.times_s.end + FRAME_S);
        changed_s.reduce(|all, one| all.start.min(one.start)..all.end.max(one.end))
    }

    fn analyse(&self, history: Span<'_>, first: i64) -> Block {
        let len = self.window.len();
        let (mut spectra, mut powers) = (vec![Complex32::ZERO; HOPS * len], vec![0.0; HOPS * len]);
        let (mut samples, mut ln_levels) =
            (vec![Complex32::ZERO; (HOPS + 1) * len / 2], vec![0.0; len]);
        history.copy_to(first, &mut samples);
        for (frame, samples) in spectra.chunks_mut(len).zip(samples.windows(len).step_by(len / 2)) {
            vector::weigh(samples, &self.window, frame);
        }
        self.forward.process(&mut spectra);
        let mut own = vec![0.0; len + 2];
        let mut recorded = 0.0;
        let middles = samples[len / 2..].chunks(len / 2).map(|rest| &rest[..len / 8]);
        for ((frame, powers), middle) in
            spectra.chunks(len).zip(powers.chunks_mut(len)).zip(middles)
        {
            trigger::smoothed_powers(frame, &mut own, powers);
            // A pulse that has been blanked says nothing of the level.
            if middle.iter().all(|&sample| sample == Complex32::ZERO) {
                continue;
            }
            recorded += 1.0;
            vectorized(
                #[inline(always)]
                || {
                    ln_levels
                        .iter_mut()
                        .zip(&*powers)
                        .for_each(|(sum, it)| *sum += ln(it + SILENCE))
                },
            );
        }
        // Beside silence there is no level, and then nothing passes it.
        let mean =
            |sum: &mut f32| *sum = if recorded > 0.0 { *sum / recorded } else { f32::INFINITY };
        ln_levels.iter_mut().for_each(mean);
        Block { spectra, powers, ln_levels }
    }

    /// Subtracts the cells that stand out in the middle block.
    fn cut(&mut self, history: &mut SpanMut<'_>, first: i64) {
        let (len, rate_hz) = (self.window.len(), history.rate_hz);
        let side = |first: usize, bin: usize| {
            self.blocks.range(first..first + SIDE).map(|block| block.ln_levels[bin]).sum::<f32>()
        };
        let levels: Vec<_> = (0..len)
            .map(|bin| (side(0, bin).max(side(SIDE + 1, bin)) / SIDE as f32).exp())
            .collect();
        let noise = median(levels.iter().copied()).unwrap_or_default();
        let limit = |level: f32, rise: f32| {
            (OVER_NOISE * level.min(noise) + OVER_SIGNAL * rise * (level - noise).max(0.0))
                .max(noise)
        };
        let usual: Vec<_> = levels.iter().map(|&level| limit(level, 1.0)).collect();
        let strongest = (0..len).max_by(|&a, &b| levels[a].total_cmp(&levels[b])).unwrap_or(0);

        let Block { spectra, powers, .. } = &self.blocks[SIDE];
        let mut brief = vec![Complex32::ZERO; len];
        for ((spectrum, powers), start) in
            spectra.chunks(len).zip(powers.chunks(len)).zip((first..).step_by(len / 2))
        {
            let count = powers.iter().zip(&usual).filter(|(power, limit)| power > limit).count();
            // A few cells of noise pass now and then, and are not worth a transform.
            if count <= 3 {
                continue;
            }
            // The skirts of a signal that lasts rise with it, between one fade and the next.
            let rise = (powers[strongest] / levels[strongest]).clamp(1.0, HIGHEST_CREST);
            let is_skirt = |level: f32| level < levels[strongest] / SKIRT_DEPTH;
            let limits: Vec<_> = levels
                .iter()
                .map(|&level| limit(level, if is_skirt(level) { rise } else { 1.0 }))
                .collect();
            // A pulse that lies on both sides of a burst is on top of it too.
            let flank = |bin: usize| {
                if powers[bin % len] > limits[bin % len] { powers[bin % len] } else { 0.0 }
            };
            for (bin, brief) in brief.iter_mut().enumerate() {
                let is_brief = flank(bin) > 0.0
                    || flank(bin + FLANK_BINS).min(flank(bin + len - FLANK_BINS)) > levels[bin];
                *brief = if is_brief { spectrum[bin] / len as f32 } else { Complex32::ZERO };
            }
            // The middle half of a frame has nine tenths of its window's energy.
            let [start_s, end_s] =
                [1, 3].map(|quarters| (start + quarters * len as i64 / 4) as f64 / rate_hz);
            for (half, lowest) in brief.chunks(len / 2).zip([0.0, -0.5]) {
                let (mut edge, hz) =
                    (0, |bin: usize| (lowest + (bin as f64 - 0.5) / len as f64) * rate_hz);
                for run in half.chunk_by(|a, b| (*a == Complex32::ZERO) == (*b == Complex32::ZERO))
                {
                    let offsets_hz = hz(edge)..hz(edge + run.len());
                    self.erasures.extend(
                        (run[0] != Complex32::ZERO)
                            .then_some(Erasure { times_s: start_s..end_s, offsets_hz }),
                    );
                    edge += run.len();
                }
            }
            self.inverse.process(&mut brief);
            brief.iter_mut().zip(&self.window).for_each(|(sample, weight)| *sample *= weight);
            let part = history.part(start..start + len as i64);
            vector::subtract_where_recorded(
                part.samples,
                &brief[((part.first - start) as usize).min(len)..],
            );
        }
    }
}
