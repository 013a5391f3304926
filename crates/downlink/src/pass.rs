//! One carrier, from when it is found until it is lost, and all that is learnt of it.

use std::ops::Range;

use lut406_dsp::Span;
use lut406_record::{Downlink, Orbit, Repeater};

use crate::band::survey::Survey;
use crate::carrier::lock::{Evidence, Lock};
use crate::carrier::track::Track;
use crate::stream::clock::SymbolClock;
use crate::stream::frames::Framer;
use crate::stream::messages::Reader;
use crate::{Carrier, Settings, State, Stored, Subcarrier};

/// A band this near a payload's is that payload's. The two that are known lie 82 kHz apart.
const SAME_BAND_HZ: f64 = 10e3;

/// A carrier that has moved by this much, and this fast, is in a low orbit, which gives 10 Hz/s on
/// the horizon. A tuner that warms up gives a few at most.
const SWEPT_HZ: f64 = 30.0;
const SWEEP_HZ_PER_S: f64 = 8.0;

pub(crate) struct Pass {
    number: u64,
    /// When and where the carrier was found, and where it last was.
    pub found_s: f64,
    found_hz: f64,
    pub frequency_hz: f64,
    /// There is one from when the carrier has shown a band or frames.
    pub lock: Option<Lock>,
    is_swept: bool,
    survey: Survey,
    subcarrier: Option<Subcarrier>,
    clock: SymbolClock,
    framer: Framer,
    reader: Reader,
}

impl Pass {
    pub fn new(number: u64, time_s: f64, frequency_hz: f64, settings: &Settings) -> Self {
        Self {
            number,
            found_s: time_s,
            found_hz: frequency_hz,
            frequency_hz,
            lock: None,
            is_swept: false,
            survey: Survey::new(settings.rate_hz),
            subcarrier: None,
            clock: SymbolClock::default(),
            framer: Framer::default(),
            reader: Reader::new(settings.message_bit),
        }
    }

    pub fn is_modulated(&self) -> bool {
        self.subcarrier.is_some() || self.framer.frames > 0
    }

    pub fn evidence(&self) -> Evidence {
        if self.framer.frames > 0 { Evidence::Stream } else { Evidence::Band }
    }

    /// Learns from a block whose carrier is real, and reads the stream in its `times_s`.
    pub fn add(
        &mut self,
        block: Span<'_>,
        track: &Track,
        times_s: Range<f64>,
        settings: &Settings,
    ) -> Vec<Stored> {
        let now_s = times_s.start;
        self.frequency_hz = track.frequency_hz;
        let least_hz = SWEPT_HZ.max(SWEEP_HZ_PER_S * (now_s - self.found_s));
        self.is_swept |= (self.frequency_hz - self.found_hz).abs() > least_hz;
        let words = self.framer.push(&self.clock.read(track.narrow(), times_s));
        if self.subcarrier.is_none() {
            self.survey.add(block.samples, track.power);
            self.subcarrier = self.find_band(settings);
        }
        if self.is_modulated() {
            self.lock.get_or_insert_with(|| Lock::new(track, now_s));
        }
        self.reader.push(words)
    }

    /// A band that the user has placed need not be seen, once the frames show a satellite.
    fn find_band(&self, settings: &Settings) -> Option<Subcarrier> {
        let exact = |frequency_hz| Subcarrier { frequency_hz, is_exact: true };
        let seen_hz = self.survey.middle_hz();
        if let Some(told_hz) = settings.subcarrier_hz.or(settings.downlink.and_then(subcarrier_of))
        {
            let is_recorded = told_hz < settings.rate_hz / 2.0;
            return (is_recorded && (seen_hz.is_some() || self.is_modulated()))
                .then(|| exact(told_hz));
        }
        let frequency_hz = seen_hz?;
        let may_be_any = settings.downlink.is_none_or(|it| it == Downlink::Leosar);
        let known = Downlink::all().filter_map(subcarrier_of).filter(|_| may_be_any);
        let known = known.filter(|hz| (hz - frequency_hz).abs() < SAME_BAND_HZ).map(exact).next();
        known.or(Some(Subcarrier { frequency_hz, is_exact: false }))
    }

    pub fn state(&self, track: Option<&Track>, settings: &Settings) -> State {
        State {
            downlink: self.payload(settings.downlink),
            carrier: track.map(|track| Carrier {
                offset_hz: track.frequency_hz - settings.nominal_hz,
                moved_hz: track.frequency_hz - self.found_hz,
                cn0_dbhz: track.cn0_dbhz,
            }),
            subcarrier: self.subcarrier,
            frames: self.framer.frames,
            message_bit: self.reader.message_bit(),
            processor: self.reader.processor(),
            found_s: self.found_s,
            pass: self.number,
        }
    }

    fn payload(&self, told: Option<Downlink>) -> Downlink {
        let has_band = |it: &Downlink| {
            subcarrier_of(*it)
                .is_some_and(|hz| self.subcarrier.map(|it| it.frequency_hz) == Some(hz))
        };
        match told {
            _ if !self.is_modulated() => translating(told),
            None | Some(Downlink::Leosar) => Downlink::all().find(has_band).or(told).unwrap_or(
                if self.is_swept || self.framer.frames > 0 {
                    Downlink::Leosar
                } else {
                    Downlink::Geosar
                },
            ),
            Some(told) => told,
        }
    }
}

/// The payload that a burst came by, if it was heard without a carrier.
pub(crate) fn translating(told: Option<Downlink>) -> Downlink {
    let may_translate =
        |it: &Downlink| it.orbit() == Orbit::Geostationary && it.repeater() == Repeater::Unknown;
    told.filter(may_translate).unwrap_or(Downlink::Geosar)
}

fn subcarrier_of(downlink: Downlink) -> Option<f64> {
    match downlink.repeater() {
        Repeater::PhaseModulating { subcarrier_hz } => subcarrier_hz,
        _ => None,
    }
}
