//! Dates the words of a low satellite's processed data stream, once the pass has borne them out.
//!
//! A live word and the same burst through the repeater measure one time and one frequency twice. Such
//! pairs give the tick and the start of the satellite's counter, and check the scale of its frequencies.

use jiff::{SignedDuration, Timestamp};
use lut406_record::{Burst, Record, Relay};
use nalgebra::{SMatrix, SVector};

use crate::measurement::{Measurement, Recalled};
use crate::search::median;

/// A live word is paired with the beacon's last burst within this. They come every 50 s as a rule.
const LATEST_S: f64 = 10.0;

/// Twice the unknowns of the frequencies.
const LEAST_PAIRS: usize = 6;

/// The share of pairs that must agree. The others may be of two bursts.
const AGREEING: f64 = 0.8;

/// A tick is about 20 ms. A pair agrees within two ticks, and its rounding is half of one.
const TICKS_S: std::ops::Range<f64> = 0.01..0.04;
const AGREES_TICKS: f64 = 2.0;

/// The most that the scale of the frequencies may differ from the repeater's, and that its estimate
/// may be off, rms. The latter moves a fix by some 200 m.
const SCALE_TOLERANCE: f64 = 1e-3;
const SCALE_SIGMA: f64 = 1e-4;

/// The rms scatter of the pairs is taken to be at least the first, and fails beyond the second.
const SCATTER_HZ: [f64; 2] = [0.3, 3.0];

/// The processor's frequency may be of any instant of the burst: so far from the middle, rms.
const INSTANT_S: f64 = 0.15;

/// The fastest that Doppler moves a burst. It turns the rounding of a time into an error of frequency.
const DRIFT_HZ_PER_S: f64 = 70.0;

/// The carrier is the standard of time. T.014 J.2 allows it 2 parts in a million, taken as rms.
const CARRIER_ERROR: f64 = 2e-6;

/// A satellite keeps a burst for about 18 hours, and its counter runs over in 45.
const OLDEST_S: f64 = 24.0 * 3600.0;

/// A burst whose time is vaguer than this, rms, is beyond the reach of a linear fit.
const VAGUEST_S: f64 = 3.0;

/// Why the words of a pass give no fix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StreamFault {
    /// Too few live words have their burst among the repeater's.
    #[error(
        "only {0} bursts came both in the data stream and through the repeater, and six are needed"
    )]
    TooFew(usize),
    /// The time codes do not keep step with the repeater's times.
    #[error("its time codes do not agree with the times of the bursts in the repeater")]
    Times,
    /// The frequencies differ from the repeater's, or are too close together to tell.
    #[error("the bursts in the repeater do not confirm its frequencies")]
    Frequencies,
}

/// A record of the stream that has all it takes to be dated.
#[derive(Clone, Debug)]
pub struct Word {
    pub record: Record,
    /// When it came down, and when the carrier of its pass was found.
    pub received: Timestamp,
    pub carrier_found_s: f64,
    time_code: u32,
    frequency_hz: f64,
}

/// A first-generation burst through the repeater.
#[derive(Clone, Debug)]
pub struct Repeated {
    pub record: Record,
    pub measurement: Measurement,
}

impl Word {
    pub fn of(record: &Record) -> Option<Self> {
        let (relay, burst) = (record.relay.as_ref()?, record.burst.as_ref()?);
        Some(Self {
            received: burst.time?,
            carrier_found_s: relay.carrier_found_s?,
            time_code: relay.time_code.filter(|_| record.is_processed())?,
            frequency_hz: burst.frequency_hz?,
            record: record.clone(),
        })
    }

    /// The ticks from `time_code` to this one, the short way round.
    fn ticks_after(&self, time_code: u32) -> f64 {
        let spare = u32::BITS - Relay::TIME_CODE_BITS;
        f64::from((self.time_code.wrapping_sub(time_code) << spare).cast_signed() >> spare)
    }
}

/// One burst, measured twice.
struct Pair<'a> {
    word: &'a Word,
    measurement: &'a Measurement,
    drift_hz_per_s: f64,
    /// Its time by the satellite's own oscillator, from any start.
    aboard_s: f64,
}

/// What one pass has shown of its processor.
#[derive(Clone, Debug)]
pub struct Calibration {
    /// How many bursts bear it out.
    pub pairs: usize,
    /// The time code, time and frequency that all others are counted from.
    time_code: u32,
    origin: Measurement,
    /// Seconds from that time: a constant, and the tick.
    times: Fit<2>,
    /// What a word's frequency has over the repeater's: a constant, a share of the frequency, and the
    /// seconds by which it is measured later.
    frequencies: Fit<3>,
}

impl Calibration {
    /// From the `words` of one pass, and the bursts `repeated` in it, in order of time.
    pub fn new(words: &[Word], repeated: &[Repeated]) -> Result<Self, StreamFault> {
        let mut pairs = pairs(words, repeated);
        let count = pairs.len();
        let origin = pairs
            .get(count / 2)
            .filter(|_| count >= LEAST_PAIRS)
            .ok_or(StreamFault::TooFew(count))?;
        let least = LEAST_PAIRS.max((AGREEING * count as f64).ceil() as usize);
        let (time_code, origin_s, origin) =
            (origin.word.time_code, origin.aboard_s, origin.measurement.clone());

        let time = |it: &Pair| ([1.0, it.word.ticks_after(time_code)], it.aboard_s - origin_s);
        let [start_s, tick_s] = median_line(&Vec::from_iter(pairs.iter().map(time)));
        pairs.retain(|it| {
            let ([_, ticks], time_s) = time(it);
            (time_s - start_s - tick_s * ticks).abs() < AGREES_TICKS * tick_s
        });
        let times = Fit::new(pairs.iter().map(time), tick_s / 12f64.sqrt());
        let times = times.filter(|_| pairs.len() >= least && TICKS_S.contains(&tick_s));
        let times = times.ok_or(StreamFault::Times)?;

        let excess = |it: &Pair| {
            let row = [1.0, it.word.frequency_hz - origin.frequency_hz, it.drift_hz_per_s];
            (row, it.word.frequency_hz - it.measurement.frequency_hz)
        };
        let instant = ([0.0, 0.0, SCATTER_HZ[0] / INSTANT_S], 0.0);
        let frequencies = loop {
            let fit = Fit::new(pairs.iter().map(excess).chain([instant]), SCATTER_HZ[0]);
            let fit = fit.filter(|_| pairs.len() >= least).ok_or(StreamFault::Frequencies)?;
            if fit.scatter < SCATTER_HZ[1] {
                break fit;
            }
            let misfit = |(row, hz): ([f64; 3], f64)| (fit.at(row) - hz).abs();
            pairs.sort_by(|a, b| misfit(excess(a)).total_cmp(&misfit(excess(b))));
            pairs.pop();
        };
        let scale = [0.0, 1.0, 0.0];
        let is_borne_out =
            frequencies.at(scale).abs() < SCALE_TOLERANCE && frequencies.sigma(scale) < SCALE_SIGMA;
        let calibration = Self { pairs: pairs.len(), time_code, origin, times, frequencies };
        is_borne_out.then_some(calibration).ok_or(StreamFault::Frequencies)
    }

    pub fn tick_s(&self) -> f64 {
        self.times.at([0.0, 1.0])
    }

    /// A word's burst, as the repeater would have given it. `None` if it is too old to be dated.
    pub fn measurement(&self, word: &Word) -> Option<Measurement> {
        let mut ticks = word.ticks_after(self.time_code);
        let received_s = word.received.duration_since(self.origin.time).as_secs_f64();
        // No word comes down before its burst.
        if self.times.at([1.0, ticks]) > received_s + LATEST_S {
            ticks -= f64::from(1 << Relay::TIME_CODE_BITS);
        }
        let (since_s, instant) = (self.times.at([1.0, ticks]), [0.0, 0.0, 1.0]);
        let sigma_s = self.times.sigma([1.0, ticks]).hypot(CARRIER_ERROR * since_s);
        let time_sigma_s = sigma_s.hypot(self.frequencies.sigma(instant));
        (since_s > -OLDEST_S && time_sigma_s < VAGUEST_S).then_some(())?;

        let time =
            self.origin.time.checked_add(SignedDuration::try_from_secs_f64(since_s).ok()?).ok()?;
        let excess_hz =
            self.frequencies.at([1.0, word.frequency_hz - self.origin.frequency_hz, 0.0]);
        let rounding_hz = DRIFT_HZ_PER_S * self.times.scatter;
        let mut measurement =
            Measurement::of_burst(&word.record.message, time, word.frequency_hz - excess_hz, None);
        measurement.frequency_delay_s += self.frequencies.at(instant);
        measurement.frequency_sigma_hz = Some(self.frequencies.scatter.hypot(rounding_hz));
        measurement.downlink = self.origin.downlink;
        measurement.recalled = Some(Recalled { with: self.origin.time, time_sigma_s });
        Some(measurement)
    }
}

/// Each live word with its burst.
///
/// The way down and the radio's crystal stretch time on the ground just as they shift the carrier, by
/// up to 100 parts in a million. Left in the tick, that would be seconds in the age of a stored word.
fn pairs<'a>(words: &'a [Word], repeated: &'a [Repeated]) -> Vec<Pair<'a>> {
    let mut dated = Vec::new();
    let mut last: Option<(f64, f64, f64)> = None;
    for Repeated { record, measurement } in repeated {
        let Some(Burst { toa_s, drift_hz_per_s: Some(drift_hz_per_s), .. }) = record.burst else {
            continue;
        };
        let Some((offset_hz, downlink)) = measurement.carrier_offset_hz.zip(measurement.downlink)
        else {
            continue;
        };
        let stretch = 1.0 + offset_hz / downlink.center_hz();
        let aboard_s = last.map_or(0.0, |(last_s, before, aboard_s)| {
            aboard_s + (toa_s - last_s) * (before + stretch) / 2.0
        });
        last = Some((toa_s, stretch, aboard_s));
        dated.push((record.message.hex_id(), measurement, drift_hz_per_s, aboard_s));
    }
    let pair = |word: &'a Word| {
        let earlier = &dated[..dated.partition_point(|it| it.1.time <= word.received)];
        let is_recent =
            |time: Timestamp| word.received.duration_since(time).as_secs_f64() < LATEST_S;
        let mut recent = earlier.iter().rev().take_while(|it| is_recent(it.1.time));
        let &(_, measurement, drift_hz_per_s, aboard_s) =
            recent.find(|it| it.0 == word.record.message.hex_id())?;
        Some(Pair { word, measurement, drift_hz_per_s, aboard_s })
    };
    let mut pairs: Vec<_> =
        words.iter().filter(|it| !it.record.is_stored()).filter_map(pair).collect();
    // A record that is given twice is no second witness.
    pairs.sort_by_key(|it| it.measurement.time);
    pairs.dedup_by_key(|it| it.measurement.time);
    pairs
}

/// The constant and slope of a line that a minority of `points` cannot move. They are in order.
fn median_line(points: &[([f64; 2], f64)]) -> [f64; 2] {
    let far_apart = points.iter().zip(&points[points.len() / 2..]);
    let slope =
        median(&mut Vec::from_iter(far_apart.map(|(a, b)| (b.1 - a.1) / (b.0[1] - a.0[1]))));
    [median(&mut Vec::from_iter(points.iter().map(|([_, x], y)| y - slope * x))), slope]
}

/// A fit by least squares.
#[derive(Clone, Debug)]
struct Fit<const N: usize> {
    solution: SVector<f64, N>,
    covariance: SMatrix<f64, N, N>,
    /// The rms of what it leaves.
    scatter: f64,
}

impl<const N: usize> Fit<N> {
    fn new(points: impl Iterator<Item = ([f64; N], f64)>, least_scatter: f64) -> Option<Self> {
        let points: Vec<(SVector<f64, N>, f64)> = points.map(|(row, y)| (row.into(), y)).collect();
        let normal: SMatrix<f64, N, N> = points.iter().map(|(row, _)| row * row.transpose()).sum();
        let inverse = normal.cholesky()?.inverse();
        let solution = inverse * points.iter().map(|(row, y)| row * *y).sum::<SVector<f64, N>>();
        let squares: f64 = points.iter().map(|(row, y)| (y - row.dot(&solution)).powi(2)).sum();
        let scatter =
            Some(squares / points.len().checked_sub(N)? as f64).filter(|it| it.is_finite())?;
        let scatter = scatter.sqrt().max(least_scatter);
        Some(Self { solution, covariance: inverse * scatter * scatter, scatter })
    }

    fn at(&self, row: [f64; N]) -> f64 {
        self.solution.dot(&row.into())
    }

    fn sigma(&self, row: [f64; N]) -> f64 {
        let row = SVector::from(row);
        row.dot(&(self.covariance * row)).sqrt()
    }
}
