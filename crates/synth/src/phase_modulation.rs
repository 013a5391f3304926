//! A repeater that sends the band, and a stream of stored messages, as the phase of a carrier.

use std::f64::consts::TAU;

use lut406_downlink::Reading;
use lut406_downlink::format::{BIT_RATE_HZ, FRAME_SYNC, MESSAGE_BITS, WORD_BITS, WORD_SYNC, WORDS};
use lut406_dsp::Complex32;
use lut406_message::{Message, Waveform};
use lut406_record::Processor;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::biquad::Filter;
use crate::emission::turned;
use crate::error::{Error, check};

/// The corner and order of the repeater's filter: 1 dB down at 40 kHz (T.014 annex J).
pub(crate) const CORNER_HZ: f64 = 45e3;
const ORDER: usize = 6;

/// The downlink of a phase-modulating repeater. A scene's beacons are then as the repeater hears
/// them, around 406.05 MHz, and its noise, carriers and impulses are those on the ground.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PhaseModulation {
    /// The carrier's nominal frequency, on the same scale as the scene's centre.
    pub center_hz: f64,
    /// How far above that it arrives at each whole second, or `None` if it does not. The last goes
    /// on for ever. Doppler stretches the modulation in proportion.
    pub offsets_hz: Vec<Option<f64>>,
    /// The power of the carrier and all its sidebands, over the noise density.
    pub cn0_dbhz: f64,
    /// Where 406.05 MHz lies in the modulation. Negative for an inverted band.
    pub subcarrier_hz: f64,
    /// The phase that the repeater's own noise makes, rms.
    pub band_index_rad: f64,
    /// The processed data stream, if there is one.
    pub stream: Option<DataStream>,
}

/// The messages that a satellite sends round and round.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DataStream {
    /// First-generation messages. The other bits of each one's word are random.
    pub messages: Vec<Message>,
    /// The bit of a word, from 0, at which its message starts.
    pub message_bit: usize,
    /// The phase of the first half of a zero.
    pub index_rad: f64,
    /// Nominally 2,400.
    pub bit_rate_hz: f64,
    /// A processor, and what it says of each message. Its layout then takes the place of
    /// `message_bit` and the random bits.
    pub layout: Option<(Processor, Vec<Reading>)>,
}

impl DataStream {
    pub(crate) fn new(messages: Vec<Message>, message_bit: usize, index_rad: f64) -> Self {
        Self { messages, message_bit, index_rad, bit_rate_hz: BIT_RATE_HZ, layout: None }
    }

    /// One round, in whole frames.
    fn bits(&self, seed: u64) -> Result<Vec<bool>, Error> {
        let (first, last) = MESSAGE_BITS.into_inner();
        check(
            "the bit at which a message starts",
            self.message_bit as f64,
            first as f64..=last as f64,
        )?;
        check("the stream's bit rate", self.bit_rate_hz, 1.0..=1e5)?;
        let (mut bits, mut rng) = (Vec::new(), Pcg64Mcg::seed_from_u64(seed));
        let sendable = self.messages.iter().filter(|message| message.waveform() == Waveform::Fgb);
        let messages: Vec<_> = sendable.filter_map(Message::on_air_bits).collect();
        let count = messages.len().max(1).next_multiple_of(WORDS);
        for (index, message) in (0..count).map(|n| (n, messages.get(n % messages.len().max(1)))) {
            bits.extend(FRAME_SYNC.iter().filter(|_| index % WORDS == 0));
            if let Some(((processor, readings), message)) = self.layout.as_ref().zip(message) {
                let reading = readings.get(index % messages.len()).copied().unwrap_or_default();
                bits.extend(reading.word(*processor, message));
                continue;
            }
            let start = bits.len();
            bits.extend(WORD_SYNC);
            // With no messages at all, the words are empty.
            let mut filler = || message.is_some() && rng.random();
            bits.resize_with(start + self.message_bit, &mut filler);
            bits.extend(message.copied().unwrap_or_default());
            bits.resize_with(start + WORD_BITS, filler);
        }
        Ok(bits)
    }
}

impl PhaseModulation {
    /// How far each side of the carrier the sidebands reach.
    pub(crate) fn half_width_hz(&self) -> f64 {
        self.subcarrier_hz.abs() + CORNER_HZ
    }

    /// The time that passes aboard in a second on the ground.
    pub(crate) fn stretch(&self, time_s: f64) -> f64 {
        1.0 + self.offset_hz(time_s).unwrap_or(0.0) / self.center_hz
    }

    fn offset_hz(&self, time_s: f64) -> Option<f64> {
        let at = |second: usize| *self.offsets_hz.get(second).or(self.offsets_hz.last())?;
        let (before, after) = (at(time_s as usize)?, at(time_s as usize + 1)?);
        Some(before + (after - before) * time_s.fract())
    }
}

/// Turns the repeater's band into its downlink.
#[derive(Clone, Debug)]
pub(crate) struct PhaseModulator {
    modulation: PhaseModulation,
    bits: Vec<bool>,
    filters: [Filter; 2],
    rate_hz: f64,
    /// The carrier's nominal frequency in the recording.
    nominal_hz: f64,
    cycles: f64,
    aboard_s: f64,
}

impl PhaseModulator {
    pub fn new(
        modulation: &PhaseModulation,
        rate_hz: f64,
        center_hz: f64,
        seed: u64,
    ) -> Result<Self, Error> {
        let filter = Filter::default().low_pass(ORDER, CORNER_HZ / rate_hz);
        Ok(Self {
            bits: modulation.stream.as_ref().map_or(Ok(Vec::new()), |stream| stream.bits(seed))?,
            modulation: modulation.clone(),
            filters: [filter.clone(), filter],
            rate_hz,
            nominal_hz: modulation.center_hz - center_hz,
            cycles: 0.0,
            aboard_s: 0.0,
        })
    }

    /// Replaces the `band`, whose noise has unit variance in I and in Q, by the downlink at unit
    /// power. It starts at sample `first`.
    pub fn modulate(&mut self, band: &mut [Complex32], first: u64) {
        let (modulation, period_s) = (&self.modulation, self.rate_hz.recip());
        let scale = modulation.band_index_rad / (2.0 * CORNER_HZ * period_s).sqrt();
        for (n, sample) in (first..).zip(band) {
            let offset_hz = modulation.offset_hz(n as f64 * period_s);
            let kept =
                Complex32::new(self.filters[0].step(sample.re), self.filters[1].step(sample.im));
            let repeated = (kept * turned(modulation.subcarrier_hz * self.aboard_s)).re;
            let data_rad = modulation.stream.as_ref().map_or(0.0, |stream| {
                let half_bit = (2.0 * stream.bit_rate_hz * self.aboard_s) as usize;
                let is_low =
                    self.bits[half_bit / 2 % self.bits.len()] == half_bit.is_multiple_of(2);
                if is_low { -stream.index_rad } else { stream.index_rad }
            });
            let phase_rad = data_rad + scale * f64::from(repeated);
            *sample = offset_hz.map_or(Complex32::ZERO, |_| turned(self.cycles + phase_rad / TAU));
            let offset_hz = offset_hz.unwrap_or(0.0);
            self.cycles = (self.cycles + (self.nominal_hz + offset_hz) * period_s).fract();
            self.aboard_s += (1.0 + offset_hz / modulation.center_hz) * period_s;
        }
    }
}
