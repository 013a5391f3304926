//! Puts together the report of each burst.

use std::collections::HashMap;

use lut406_message::{Generation, Integrity, Message};
use lut406_record::Record;

use crate::energy_detector::power;
use crate::limits::{self, Conditions};
use crate::measured::Measured;
use crate::power::Envelope;
use crate::quantity::Quantity;
use crate::reading::Reading;
use crate::series::{self, Sent};
use crate::spectrum::Passband;
use crate::{Check, Finding, Flaw, Obstacle, Plot, Setup, Specimen, Verdict, coding, fgb, sgb};

/// What the standards ask for, and no test with an ordinary radio shows.
pub const NOT_MEASURED: [&str; 6] = [
    "Output power, its steadiness within 4 dB, the antenna's gain and pattern, and a mismatched load",
    "Any AIS transmitter, the return link, the light, and the homer's power",
    "Emissions outside 406.0 to 406.1 MHz, the power between bursts, and the 45 s cut-out of a transmitter that sticks",
    "The battery's charge, the ways of activation, the delay before the first burst, the GNSS receiver's timing, and anything over temperature, shock or time",
    "The length of a self-test, the order of rotating fields, and the spread of the intervals between bursts",
    "Whether the beacon is registered",
];

/// What a test shows only if it has the check of that name.
const NOT_ALWAYS_MEASURED: [(&str, &str); 3] = [
    ("repetition_period_s", "The schedule, which needs several bursts of a beacon that is on"),
    ("medium_term_residual_ppb", "Medium-term stability, which needs 18 such bursts"),
    ("position_error_m", "The encoded position, which needs a GNSS self-test at a known place"),
];

/// What none of these checks has measured.
pub(crate) fn not_measured<'a>(
    checks: impl Iterator<Item = &'a Check> + Clone,
) -> Vec<&'static str> {
    let homer = ("homer_sweep_rate_hz", "The 121.5 MHz homer, which needs a recording of its own");
    let missing = NOT_ALWAYS_MEASURED.into_iter().chain([homer]);
    let missing = missing.filter(|(name, _)| checks.clone().all(|check| check.name != *name));
    missing.map(|(_, what)| what).chain(NOT_MEASURED).collect()
}

/// After a burst, the noise is back within this of its level, unless a gain has moved.
const STEADY_NOISE: f64 = 1.5;

/// Noise hides no bit of a burst that is this strong.
const STRONG_DBHZ: f64 = 55.0;

/// The bursts of a beacon that are remembered: an hour of the quickest schedule.
const MOST_BURSTS: usize = 720;

/// All that was found of one burst.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// When it began, from the start of the stream.
    pub start_s: f64,
    /// `None` for a signal with no modulation of either.
    pub generation: Option<Generation>,
    /// What it said, if that is nearly certain.
    pub message: Option<Message>,
    /// Its bits before any correction, from bit 1 or from after the preamble. Empty without samples.
    pub bits: Vec<bool>,
    /// Its power over the noise density.
    pub cn0_dbhz: Option<f64>,
    /// The checks: of the label, the message, the waveform and the series.
    pub checks: Vec<Check>,
    /// Diagrams of the waveform.
    pub plots: Vec<Plot>,
    /// What the radio or the room added.
    pub flaws: Vec<Flaw>,
}

impl Report {
    /// The check of that name.
    pub fn check(&self, name: &str) -> Option<&Check> {
        self.checks.iter().find(|check| check.name == name)
    }

    /// What the standards ask for, and this report has no check of.
    pub fn not_measured(&self) -> Vec<&'static str> {
        not_measured(self.checks.iter())
    }

    /// The verdict on this burst alone.
    pub fn finding(&self) -> Finding {
        Finding::of(&[self], &[], &[])
    }

    /// Whether any check failed.
    pub fn has_failed(&self) -> bool {
        self.checks.iter().any(|check| check.verdict == Verdict::Fail)
    }
}

/// Reports on the bursts of one stream, in their order.
pub struct Inspector {
    setup: Setup,
    /// By ID.
    beacons: HashMap<String, Vec<Sent>>,
}

impl Inspector {
    /// An inspector that has seen no burst.
    pub fn new(setup: Setup) -> Self {
        Self { setup, beacons: HashMap::new() }
    }

    /// Measures a burst. `records` are what a receiver decoded while it was on the air. There is no
    /// report of what has neither two ends nor a beacon's modulation: it may be noise.
    pub fn inspect(&mut self, specimen: &Specimen, records: &[Record]) -> Option<Report> {
        let (mut measured, cn0_dbhz) = self.measure(specimen);
        (!specimen.is_cut || measured.generation.is_some()).then_some(())?;
        let [before, after] = specimen.quiet().map(power);
        let is_noise_steady = specimen.is_cut
            || before.max(after) <= STEADY_NOISE * before.min(after) + 1e-4 * specimen.powers().1;
        let is_other =
            |it: &Record| measured.generation.is_some_and(|own| own != it.message.generation());
        let is_cut = specimen.is_cut && !measured.has_every_bit();
        let dropout = measured.dropout.filter(|it| it.length_s > 0.0).map(|it| it.doubt);
        let overlaps = records.len() > 1
            || records.iter().any(is_other)
            || dropout == Some(Some(Obstacle::Overlap));
        let is_broken = measured.flaws.contains(&Flaw::LostSamples)
            || dropout == Some(Some(Obstacle::LostSamples));
        let drops_out = dropout == Some(None) && measured.generation.is_some();
        let is_strong = cn0_dbhz.is_some_and(|db| db > STRONG_DBHZ);
        let total = [
            (is_cut, Obstacle::Cut),
            (overlaps, Obstacle::Overlap),
            (drops_out, Obstacle::Dropout),
            (is_broken, Obstacle::LostSamples),
            (measured.generation.is_none() && records.is_empty(), Obstacle::Unmodulated),
            (measured.generation.is_none() && is_strong, Obstacle::LostSamples),
            (measured.generation.is_none(), Obstacle::Weak),
        ];
        if specimen.is_cut {
            use Quantity::{BurstLength, CarrierLength, ErrorVector, Mask, PowerFall, PowerRise};
            let lost = [BurstLength, CarrierLength, PowerRise, PowerFall, ErrorVector, Mask];
            measured.obstacles.extend(lost.map(|quantity| (quantity, Obstacle::Cut)));
        }
        let conditions = Conditions {
            total: total.into_iter().find(|&(is_there, _)| is_there).map(|(_, obstacle)| obstacle),
            is_clipped: specimen.is_clipped,
            has_unsteady_gain: measured.has_unsteady_gain || !is_noise_steady,
            // At another level, what follows the burst may be another transmitter.
            least_length_s: match measured.generation.is_some() && !overlaps {
                true => specimen.steady_s(),
                false => 0.0,
            },
            center_hz: specimen.center_hz,
        };
        if is_broken || conditions.total == Some(Obstacle::LostSamples) {
            measured.flaws = Vec::from_iter((!drops_out && !overlaps).then_some(Flaw::LostSamples));
        }
        let is_whole = |message: &Message| message.integrity() == Integrity::Complete;
        let decoded = records.first().map(|record| record.message.clone());
        let message = match measured.message.take() {
            Some(own) if !is_cut && !overlaps && (is_whole(&own) || decoded.is_none()) => Some(own),
            own => decoded.or(own),
        };
        if conditions.total.is_some() {
            measured.llrs.clear();
            measured.generation = message.as_ref().map(Message::generation).or(measured.generation);
        }
        let start_s = records
            .first()
            .and_then(start_s)
            .unwrap_or_else(|| Reading::gaussian(specimen.extent_s().start, 0.0).within(0.02));
        Some(self.report(measured, message, conditions, start_s, cn0_dbhz))
    }

    /// Reports on a burst of which there are no samples to measure, and says `why`.
    pub fn inspect_record(&mut self, record: &Record, why: Obstacle) -> Report {
        let measured = Measured {
            generation: Some(record.message.generation()),
            self_test: record.message.self_test(),
            ..Measured::default()
        };
        let conditions = Conditions { total: Some(why), ..Conditions::default() };
        let cn0_dbhz = record.burst.as_ref().and_then(|burst| burst.cn0_dbhz);
        let start_s = start_s(record).unwrap_or(Reading::gaussian(0.0, f64::INFINITY));
        self.report(measured, Some(record.message.clone()), conditions, start_s, cn0_dbhz)
    }

    /// Also gives the C/N0.
    fn measure(&self, specimen: &Specimen) -> (Measured, Option<f64>) {
        if let Some(carrier_hz) = fgb::carrier_hz(specimen) {
            let passband = Passband::around(specimen, carrier_hz, &self.setup);
            let envelope = Envelope::new(specimen, passband.width_hz(), |_| 1.0);
            let measured = fgb::measure(specimen, carrier_hz, &passband, &envelope, &self.setup);
            return (measured, Some(passband.cn0_dbhz(specimen)));
        }
        if let Some(burst) = sgb::demodulate(specimen, &self.setup) {
            let passband = Passband::around(specimen, burst.frequency_hz, &self.setup);
            let measured = sgb::measure(specimen, burst, &passband);
            return (measured, Some(passband.cn0_dbhz(specimen)));
        }
        let envelope = Envelope::new(specimen, specimen.rate_hz, |_| 1.0);
        let mut measured = Measured { plots: vec![envelope.plot()], ..Measured::default() };
        measured.readings.insert(Quantity::BurstLength, envelope.length_s().scaled(1e3));
        (measured, None)
    }

    fn report(
        &mut self,
        measured: Measured,
        message: Option<Message>,
        conditions: Conditions,
        start_s: Reading,
        cn0_dbhz: Option<f64>,
    ) -> Report {
        let (setup, blind) = (
            &self.setup.for_message(message.as_ref()),
            conditions.total.unwrap_or(Obstacle::Unread),
        );
        let mut checks = setup.label.checks(message.as_ref());
        checks.extend(coding::checks(&measured, message.as_ref(), blind, setup));
        checks.extend(limits::checks(&measured, message.as_ref(), conditions, setup));
        if let Some(message) = &message {
            let all = self.beacons.entry(message.hex_id().to_owned()).or_default();
            all.drain(..all.len().saturating_sub(MOST_BURSTS));
            all.push(Sent {
                start_s,
                frequency_hz: measured
                    .readings
                    .get(&Quantity::Frequency)
                    .copied()
                    .filter(|_| conditions.total.is_none()),
                is_self_test: message.self_test() == Some(true),
                is_cancellation: message.is_cancellation(),
            });
            checks.extend(series::checks(all, message, setup));
        }
        Report {
            start_s: start_s.value.max(0.0),
            generation: measured.generation,
            message,
            bits: measured.bits(),
            cn0_dbhz: cn0_dbhz.filter(|db| db.is_finite()),
            checks,
            plots: measured.plots,
            flaws: measured.flaws,
        }
    }
}

/// The start of a decoded burst, if its carrier and bit rate are nominal. Intervals need no more.
fn start_s(record: &Record) -> Option<Reading> {
    const FGB_TOA_S: f64 = 0.22;
    let early_s = if record.message.generation() == Generation::First { FGB_TOA_S } else { 0.0 };
    Some(Reading::gaussian(record.burst.as_ref()?.toa_s - early_s, 0.0).within(0.5e-3))
}
