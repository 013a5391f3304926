//! The samples of an array's aerials after the first.

use lut406_array::{Array, Root, Whitener};
use lut406_dsp::{Complex32, Span, SpanMut};
use lut406_engine::Report;
use lut406_record::Direction;

use super::history::History;
use crate::plan::{NOMINAL_HZ, Plan};
use crate::settings::Settings;

/// Training beacons send in here too. Any other frequency is a converter's, or an offset.
const ON_AIR_HZ: std::ops::Range<f64> = 380e6..470e6;

pub(crate) struct Aerials {
    array: Option<Array>,
    whitener: Whitener,
    /// Whitened, and less every burst decoded so far.
    residuals: Vec<History>,
    /// As they came, for captures.
    originals: Vec<History>,
}

impl Aerials {
    /// There are none in a stream of one channel.
    pub fn new(plan: &Plan, settings: &Settings) -> Option<Self> {
        let histories = || (1..plan.channels).map(|_| History::new(plan)).collect();
        (plan.channels > 1).then(|| Self {
            array: settings.array.clone(),
            whitener: Whitener::new(plan.channels),
            residuals: histories(),
            originals: if settings.captures { histories() } else { Vec::new() },
        })
    }

    /// Adds a step, which the `first` aerial has from sample number `fresh` on. Says whether the
    /// samples before it have changed too.
    pub fn extend(&mut self, steps: &[Vec<Complex32>], first: SpanMut<'_>, fresh: i64) -> bool {
        for histories in [&mut self.residuals, &mut self.originals] {
            histories.iter_mut().zip(steps).for_each(|(history, step)| history.extend(step));
        }
        let first = SpanMut { samples: first.samples, ..first };
        let others = self.residuals.iter_mut().map(History::span_mut);
        self.whitener.whiten(&mut [first].into_iter().chain(others).collect::<Vec<_>>(), fresh)
    }

    /// With what undoes their whitening.
    pub fn residuals(&mut self) -> (Vec<SpanMut<'_>>, &Root) {
        (self.residuals.iter_mut().map(History::span_mut).collect(), self.whitener.root())
    }

    pub fn originals(&self) -> impl Iterator<Item = Span<'_>> {
        self.originals.iter().map(History::span)
    }

    /// Where a burst that was received at `frequency_hz` came from.
    pub fn direction(&self, report: &Report, frequency_hz: Option<f64>) -> Option<Direction> {
        let frequency_hz = frequency_hz.filter(|hz| ON_AIR_HZ.contains(hz)).unwrap_or(NOMINAL_HZ);
        report.response.as_ref()?.direction(self.array.as_ref()?, frequency_hz)
    }
}
