//! Carriers as long as a burst's, down to where noise makes some tens a second.

use std::collections::VecDeque;
use std::ops::Range;

use lut406_dsp::statistics::peak_position;
use lut406_dsp::vector::noise_mean;
use lut406_dsp::{Complex32, Fft, Span};

use crate::format::CARRIER_S;

/// A frame is the carrier's matched filter. With four hops to a frame, and its transform half as long
/// again, the grid costs 0.8 dB in the mean.
pub const HOP_S: f64 = CARRIER_S / 4.0;
const PADDING: f64 = 1.5;

/// Over the noise. At 23 dB-Hz a carrier has 32, and falls under this once in fifty times.
const LEAST_STRENGTH: f32 = 10.5;

/// The noise is measured in blocks of so many bins, about a kilohertz.
const BLOCK: usize = 256;

/// A burst's carrier was not there so many hops before. A birdie was.
const BEFORE: usize = 5;
const LEAST_RISE: f32 = 3.0;

pub struct Carrier {
    /// To within a hop or so.
    pub start_s: f64,
    pub offset_hz: f64,
    /// Its energy over the noise density.
    pub strength: f32,
    /// That density.
    pub noise: f32,
}

struct Frame {
    powers: Vec<f32>,
    /// One for each block.
    noises: Vec<f32>,
}

pub struct Carriers {
    fft: Fft,
    bins: Range<i64>,
    /// The last, oldest first.
    frames: VecDeque<Frame>,
    /// The number of the next.
    next: i64,
    work: Vec<Complex32>,
}

impl Carriers {
    pub fn new(rate_hz: f64, search_hz: Range<f64>) -> Self {
        let fft = Fft::forward(Fft::fast_len((PADDING * CARRIER_S * rate_hz) as usize));
        let bin = |hz: f64| (hz / rate_hz * fft.points() as f64) as i64;
        let (bins, work) =
            (bin(search_hz.start)..bin(search_hz.end), vec![Complex32::ZERO; fft.points()]);
        Self { fft, bins, frames: VecDeque::new(), next: 0, work }
    }

    /// Those that start by `until_s`, and that no earlier call gave.
    pub fn find(&mut self, band: Span<'_>, until_s: f64) -> Vec<Carrier> {
        // It may be started in the middle of a stream.
        self.next = self.next.max((band.time_of(band.first) / HOP_S).ceil() as i64);
        let mut carriers = Vec::new();
        while (self.next - 1) as f64 * HOP_S <= until_s {
            let frame = self.transform(band);
            self.frames.push_back(frame);
            self.frames.drain(..self.frames.len().saturating_sub(BEFORE + 2));
            carriers.extend(self.peaks(band.rate_hz));
            self.next += 1;
        }
        carriers
    }

    fn transform(&mut self, band: Span<'_>) -> Frame {
        let len = (CARRIER_S * band.rate_hz) as usize;
        band.copy_to(band.index_at(self.next as f64 * HOP_S), &mut self.work[..len]);
        self.work[len..].fill(Complex32::ZERO);
        self.fft.process(&mut self.work);
        let (points, scale) = (self.work.len() as i64, (len as f64 * band.rate_hz).recip() as f32);
        let bin = |bin: i64| self.work[if bin < 0 { bin + points } else { bin } as usize];
        let powers = Vec::from_iter(self.bins.clone().map(|it| bin(it).norm_sqr() * scale));
        Frame { noises: powers.chunks(BLOCK).map(noise_mean).collect(), powers }
    }

    /// Those of the last frame but one, which are higher than their neighbours in time and frequency.
    fn peaks(&self, rate_hz: f64) -> Vec<Carrier> {
        let Some(at) = self.frames.len().checked_sub(2) else { return Vec::new() };
        let (frame, mut carriers) = (&self.frames[at], Vec::new());
        for (block, powers) in frame.powers.chunks(BLOCK).enumerate() {
            // One frame's block gives the noise only to a tenth, and the threshold is steep.
            let noise = self.frames.iter().map(|it| it.noises[block]).sum::<f32>()
                / self.frames.len() as f32;
            let high =
                (block * BLOCK..).zip(powers).filter(|&(_, &it)| it > LEAST_STRENGTH * noise);
            for (bin, &power) in high {
                let around = bin.wrapping_sub(1)..bin + 2;
                let Some(own) = frame.powers.get(around.clone()) else { continue };
                let mut near = self
                    .frames
                    .range(at.saturating_sub(1)..)
                    .flat_map(|it| &it.powers[around.clone()]);
                let is_new = at < BEFORE || power > LEAST_RISE * self.frames[0].powers[bin];
                if is_new && noise > 0.0 && near.all(|&it| it <= power) {
                    let amplitudes = Vec::from_iter(own.iter().map(|it| it.sqrt()));
                    let bins =
                        (self.bins.start + bin as i64 - 1) as f64 + peak_position(&amplitudes);
                    let (start_s, offset_hz) =
                        ((self.next - 1) as f64 * HOP_S, bins * rate_hz / self.work.len() as f64);
                    carriers.push(Carrier { start_s, offset_hz, strength: power / noise, noise });
                }
            }
        }
        carriers
    }
}
