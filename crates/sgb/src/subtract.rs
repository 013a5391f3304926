//! Takes a demodulated burst out of the stream, to uncover those beneath it.
//!
//! The nominal pulse leaves the transmitter's and the receiver's filters unexplained. Where that
//! matters, the rest of the pulse is learnt from what the subtraction left, and taken out too.

use std::array::from_fn;

use lut406_dsp::simd::vectorized;
use lut406_dsp::{Complex32, Complex64, SpanMut, narrow, phasor, simd, vector};

use crate::demodulate::track::{Track, between};
use crate::tasks;
use crate::waveform::Pulse;
use crate::waveform::format::{self, CHIP_RATE_HZ, CHIPS, DURATION_S, Spreading};

/// The chips that reach into one sample, on each of I and Q.
const SPAN_CHIPS: usize = 8;
const TAPS: usize = 2 * SPAN_CHIPS;

/// Points a chip at which the pulse is known. Taking the nearest leaves an error 43 dB down.
const PHASES: usize = 128;

/// Samples over which phase, delay and gain are taken to be straight lines.
const PIECE: usize = 256;

/// Samples in one thread's share of the work.
const TASK: usize = 64 * PIECE;

/// Below this, what the nominal pulse leaves is far under the noise.
const LEARNING_CN0_DBHZ: f64 = 46.0;

/// Each round of learning gains up to 18 dB.
const LEARNING_ROUNDS: usize = 2;

/// For each place of a sample within a chip, the weight of each chip near it.
type Table = [[Complex32; TAPS]; PHASES];

/// All that it takes to make one path of a burst again.
#[derive(Clone, Debug)]
pub(crate) struct PathReplica {
    pub track: Track,
    pub word: Vec<bool>,
    pub spreading: Spreading,
    /// There is none if the stream holds only part of the burst. It is then all learnt.
    pub pulse: Option<Pulse>,
    /// The gain in each slot, on top of the track's phase.
    pub gains: Vec<Complex64>,
}

/// The burst over a few samples.
struct Piece {
    /// Each sample's place in the padded chips, in units of 1/[`PHASES`] chip.
    places: [u32; PIECE],
    carrier: [Complex32; PIECE],
}

impl PathReplica {
    pub fn subtract(&self, span: &mut SpanMut<'_>, cn0_dbhz: f64) {
        let [i, q] = format::spread(&self.word, self.spreading.self_test);
        let mut chips = vec![Complex32::ZERO; 2 * (CHIPS + 4 * SPAN_CHIPS)];
        for ((pair, i), q) in chips[2 * TAPS..].as_chunks_mut().0.iter_mut().zip(i).zip(q) {
            *pair = [i.into(), q.into()];
        }
        let nominal = self.pulse.map(|pulse| self.nominal_table(pulse));
        let Some(mut table) = nominal.or_else(|| self.learn(span, &chips)) else { return };
        for round in 0.. {
            let SpanMut { samples, first, rate_hz } = self.during(span);
            let shares = (first..).step_by(TASK).zip(samples.chunks_mut(TASK));
            let shares = shares.map(|(first, samples)| SpanMut { samples, first, rate_hz });
            tasks::run(shares.collect(), |share| {
                self.for_pieces(share, |samples, piece| remove(samples, piece, &chips, &table));
            });
            let learning = cn0_dbhz > LEARNING_CN0_DBHZ && round < LEARNING_ROUNDS;
            match learning.then(|| self.learn(span, &chips)).flatten() {
                Some(rest) => table = rest,
                None => break,
            }
        }
    }

    fn nominal_table(&self, pulse: Pulse) -> Box<Table> {
        Box::new(from_fn(|phase| {
            let shape = |tap: usize| {
                let since = (SPAN_CHIPS / 2) as f64 - tap as f64 / 2.0 - 0.5;
                pulse.at(since + (phase as f64 + 0.5) / PHASES as f64) as f32
            };
            let turns = [Complex32::ONE, Complex32::I * self.spreading.q_sign.factor()];
            from_fn(|tap| shape(tap) * turns[tap % 2])
        }))
    }

    /// The pulse that is still in the stream, if it explains more than twice what chance would.
    fn learn(&self, span: &mut SpanMut<'_>, chips: &[Complex32]) -> Option<Box<Table>> {
        let mut sums = Box::new([[Complex32::ZERO; TAPS]; PHASES]);
        let (mut weights, mut counts, mut energy) = ([0.0; PHASES], [0.0; PHASES], 0.0);
        self.for_pieces(self.during(span), |samples, piece| {
            correlate(samples, piece, chips, &mut sums);
            energy += vector::energy(samples);
            for (place, carrier) in piece.places[..samples.len()].iter().zip(&piece.carrier) {
                weights[*place as usize % PHASES] += carrier.norm_sqr();
                counts[*place as usize % PHASES] += 1.0;
            }
        });
        let (mut explained, mut unknowns) = (0.0, 0.0);
        for ((row, weight), count) in sums.iter_mut().zip(weights).zip(counts) {
            // A place that few samples fall on is not trusted in full.
            let trust: f32 = count / (count + TAPS as f32);
            let scale = if weight > 0.0 { trust / weight } else { 0.0 };
            row.iter_mut().for_each(|sum| *sum *= scale);
            explained += weight * vector::energy(row);
            unknowns += TAPS as f32 * trust;
        }
        (explained > 2.0 * unknowns * energy / counts.iter().sum::<f32>()).then_some(sums)
    }

    /// The samples of `span` that the burst reaches.
    fn during<'a>(&self, span: &'a mut SpanMut<'_>) -> SpanMut<'a> {
        let (track, rate_hz) = (&self.track, span.rate_hz);
        let index_at =
            |chips: f64| ((track.start_s() + chips / track.chip_rate_hz()) * rate_hz) as i64;
        let tail = (SPAN_CHIPS / 2) as f64;
        span.part(index_at(-tail)..index_at(CHIPS as f64 + tail))
    }

    fn for_pieces(&self, part: SpanMut<'_>, mut work: impl FnMut(&mut [Complex32], &Piece)) {
        let (track, rate_hz) = (&self.track, part.rate_hz);
        for (first, samples) in (part.first..).step_by(PIECE).zip(part.samples.chunks_mut(PIECE)) {
            let ends_s = [first, first + PIECE as i64].map(|index| index as f64 / rate_hz);
            let sent_s = ends_s.map(|t| track.chips_at(t) / CHIP_RATE_HZ - DURATION_S / 2.0);
            let gains = sent_s.map(|time_s| narrow(between(&self.gains, time_s)));
            let padding = (2 * SPAN_CHIPS - SPAN_CHIPS / 2) as f64;
            let places = ends_s.map(|time_s| (track.chips_at(time_s) + padding) * PHASES as f64);
            work(samples, &piece(places, ends_s.map(|time_s| track.cycles_at(time_s)), gains));
        }
    }
}

/// The piece between the given places, phases and gains.
fn piece(places: [f64; 2], cycles: [f64; 2], gains: [Complex32; 2]) -> Piece {
    vectorized(
        #[inline(always)]
        || {
            let line = |[from, to]: [f64; 2]| {
                ((from - from.floor()) as f32, ((to - from) / PIECE as f64) as f32)
            };
            let (place, phase) = (line(places), line(cycles));
            let gain_step = (gains[1] - gains[0]) / PIECE as f32;
            let mut piece = Piece { places: [0; PIECE], carrier: [Complex32::ZERO; PIECE] };
            for (n, (at, carrier)) in
                (0..PIECE as i32).zip(piece.places.iter_mut().zip(&mut piece.carrier))
            {
                *at = places[0] as u32 + (place.0 + place.1 * n as f32) as u32;
                *carrier = phasor(phase.0 + phase.1 * n as f32) * (gains[0] + gain_step * n as f32);
            }
            piece
        },
    )
}

/// The chips near a place, I and Q in turn; none far outside the burst.
#[inline(always)]
fn near(chips: &[Complex32], place: u32) -> &[Complex32; TAPS] {
    let chips = chips.get(place as usize / PHASES * 2..).and_then(<[_]>::first_chunk);
    chips.unwrap_or(&[Complex32::ZERO; TAPS])
}

fn remove(samples: &mut [Complex32], piece: &Piece, chips: &[Complex32], table: &Table) {
    let taps = |&place: &u32| (&near(chips, place)[..], &table[place as usize % PHASES][..]);
    let mut burst = [Complex32::ZERO; PIECE];
    simd::dots(piece.places.iter().map(taps), &mut burst);
    simd::multiply(&mut burst, &piece.carrier);
    vector::subtract_where_recorded(samples, &burst);
}

fn correlate(samples: &[Complex32], piece: &Piece, chips: &[Complex32], sums: &mut Table) {
    let terms = samples.iter().zip(&piece.places).zip(&piece.carrier);
    let term = |((sample, &place), carrier): ((&Complex32, &u32), &Complex32)| {
        (place as usize % PHASES, near(chips, place), sample * carrier.conj())
    };
    simd::add_scaled_rows(sums, terms.map(term));
}
