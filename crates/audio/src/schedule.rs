//! The stream: resamples it, watches it for sync words, and keeps what a burst needs of it.

use std::collections::VecDeque;

use lut406_fgb::format::{CARRIER_S, LONG_BITS, SYNC_BITS};

use crate::baseband::Baseband;
use crate::demodulate::excerpt::Excerpt;
use crate::demodulate::{self, Burst};
use crate::detect::Detector;
use crate::detect::correlator::Candidate;
use crate::waveform::{HALF_BIT, STREAM_HZ};

/// An excerpt starts this many samples before bit 1: room for the longest predictor.
const BEFORE: i64 = 24 * HALF_BIT as i64;

/// An excerpt ends this many samples after the start of bit 1: room for the slowest long burst.
const AFTER: i64 = 2 * (LONG_BITS as i64 + 24) * HALF_BIT as i64;

/// A long push is taken in pieces of this many samples, to bound the memory used.
const PIECE: usize = 1 << 14;

/// Finds and decodes the bursts in one stream of audio. What it gives does not depend on how the
/// stream is cut into blocks.
pub struct Demodulator {
    baseband: Baseband,
    detector: Detector,
    /// The last of the resampled stream.
    stream: Vec<f32>,
    /// The stream's index of `stream[0]`.
    first: i64,
    /// Candidates whose bursts have not all come in yet.
    waiting: VecDeque<Candidate>,
    /// An undecoded burst, held back in case it was only the lead-in to one that decodes.
    failure: Option<Burst>,
    /// The stream's position before which a sync word is part of the last decoded burst.
    busy_until: f64,
}

impl Demodulator {
    /// A demodulator for `rate_hz` samples a second.
    ///
    /// # Panics
    /// Unless the rate is from 1 kHz to 2 GHz.
    pub fn new(rate_hz: f64) -> Self {
        assert!((1e3..=2e9).contains(&rate_hz), "no audio has {rate_hz} samples a second");
        Self {
            baseband: Baseband::new(rate_hz),
            detector: Detector::new(),
            stream: Vec::new(),
            first: 0,
            waiting: VecDeque::new(),
            failure: None,
            busy_until: f64::NEG_INFINITY,
        }
    }

    /// Takes samples of any scale. Gives each burst less than half a second after its end.
    pub fn push(&mut self, samples: &[f32]) -> Vec<Burst> {
        let mut bursts = Vec::new();
        for piece in samples.chunks(PIECE) {
            self.baseband.push(piece, &mut self.stream);
            self.detector.scan(&self.stream, self.first, &mut self.waiting);
            // Every candidate from before this position has been found, and its audio is here.
            let settled = self.end() - AFTER;
            self.receive(settled as f64, &mut bursts);
            self.forget(settled - BEFORE);
        }
        bursts
    }

    /// Ends the stream, and gives the bursts that were still waiting for more of it.
    pub fn finish(mut self) -> Vec<Burst> {
        self.baseband.finish(&mut self.stream);
        self.detector.scan(&self.stream, self.first, &mut self.waiting);
        self.waiting.extend(self.detector.finish());
        let mut bursts = Vec::new();
        self.receive(f64::INFINITY, &mut bursts);
        bursts
    }

    fn end(&self) -> i64 {
        self.first + self.stream.len() as i64
    }

    /// Deals with the candidates that start before the position `settled`.
    fn receive(&mut self, settled: f64, bursts: &mut Vec<Burst>) {
        while let Some(candidate) = self.waiting.pop_front_if(|next| next.timing.start < settled) {
            let start = candidate.timing.start;
            self.release_failure(start, bursts);
            if start < self.busy_until {
                continue;
            }
            match self
                .excerpt(&candidate)
                .and_then(|excerpt| demodulate::receive(&excerpt, &candidate))
            {
                Some(burst) if burst.frame.is_some() => {
                    self.busy_until = busy_until(&burst);
                    self.failure = None;
                    bursts.push(burst);
                }
                failure => self.failure = self.failure.take().or(failure),
            }
        }
        self.release_failure(settled, bursts);
    }

    fn release_failure(&mut self, position: f64, bursts: &mut Vec<Burst>) {
        bursts.extend(self.failure.take_if(|failure| position >= busy_until(failure)));
    }

    fn excerpt(&self, candidate: &Candidate) -> Option<Excerpt> {
        let start = candidate.timing.start as i64;
        let [from, to] = [start - BEFORE, start + AFTER].map(|at| at.clamp(self.first, self.end()));
        let samples = &self.stream[(from - self.first) as usize..(to - self.first) as usize];
        Excerpt::new(samples, from, candidate.timing)
    }

    /// Drops the stream before `index`, once that is worth a copy.
    fn forget(&mut self, index: i64) {
        if index - self.first > AFTER {
            self.stream.drain(..(index - self.first) as usize);
            self.first = index;
        }
    }
}

/// The earliest that another burst's bit 1 can come.
fn busy_until(burst: &Burst) -> f64 {
    let sync_s = SYNC_BITS as f64 / burst.bit_rate_hz;
    (burst.toa_s - sync_s - CARRIER_S + burst.duration_s) * STREAM_HZ
}
