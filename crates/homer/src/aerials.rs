//! The direction of a homer's carrier, by an array.

use lut406_array::{Array, Pilot, Root};
use lut406_dsp::{Complex32, Oscillator, Span};
use lut406_record::Direction;
use lut406_samples::{Kind, Samples, StreamInfo};

use crate::baseband::Baseband;
use crate::{Error, Settings};

/// A direction is that of the last so many seconds: as long as a car keeps its heading.
const WINDOW_S: f64 = 0.5;

/// The aerials after the first, in which homers are not looked for.
pub struct Aerials {
    others: Vec<Baseband>,
    array: Array,
    nominal_hz: f64,
    /// A buffer for one aerial's part of a block.
    channel: Samples,
}

impl Aerials {
    /// There are none in a stream of one channel.
    pub fn new(info: &StreamInfo, settings: &Settings) -> Result<Option<Self>, Error> {
        if info.channels == 1 {
            return Ok(None);
        }
        let fits = |it: &&Array| it.aerials() == info.channels && info.kind == Kind::Iq;
        let array = settings.array.as_ref().filter(fits).ok_or(Error::Channels(info.channels))?;
        let others = (1..info.channels).map(|_| Baseband::new(info, settings));
        Ok(Some(Self {
            others: others.collect::<Result<_, _>>()?,
            array: array.clone(),
            nominal_hz: settings.nominal_hz,
            channel: Samples::default(),
        }))
    }

    /// Gives each aerial its part of a block.
    pub fn push(&mut self, first: &mut Baseband, block: &Samples) {
        let channels = 1 + self.others.len();
        for (index, band) in [first].into_iter().chain(&mut self.others).enumerate() {
            block.copy_channel(index, channels, &mut self.channel);
            band.push(&self.channel);
        }
    }

    pub fn forget_before(&mut self, time_s: f64) {
        self.others.iter_mut().for_each(|band| band.forget_before(time_s));
    }

    /// Where the carrier at `offset_hz` came from, up to `end_s`.
    pub fn direction(&self, first: Span<'_>, offset_hz: f64, end_s: f64) -> Option<Direction> {
        let aerials: Vec<_> =
            [first].into_iter().chain(self.others.iter().map(Baseband::span)).collect();
        let mut tone = vec![Complex32::ONE; (WINDOW_S * first.rate_hz) as usize];
        Oscillator { cycles_per_sample: offset_hz / first.rate_hz }.mix(0, &mut tone);
        let tone = Span { samples: &tone, first: first.index_at(end_s - WINDOW_S), ..first };
        let response = Pilot::new(&aerials, tone)?.response(&Root::identity(aerials.len()));
        response.direction(&self.array, self.nominal_hz)
    }
}
