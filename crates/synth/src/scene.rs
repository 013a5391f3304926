//! What is on the air, and what records it.

use jiff::Timestamp;
use lut406_message::Waveform;
use lut406_source::SampleFormat;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::beacon::{MAX_BURSTS, MAX_DURATION_S};
use crate::error::{Error, check};
use crate::fm::HALF_CHANNEL_HZ;
use crate::phase_modulation::CORNER_HZ;
use crate::propagation::subseed;
use crate::relay::BAND_HZ;
use crate::{
    Array, Beacon, Homer, Impulses, Interferer, PhaseModulation, SceneSource, Switching, Tap, Truth,
};

/// The form in which a scene is recorded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    /// Complex baseband.
    Iq(SampleFormat),
    /// The audio of an FM receiver tuned to the scene's centre.
    Audio(Tap),
}

/// An unmodulated signal that lasts the whole scene.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Carrier {
    /// Its frequency, on the same scale as the scene's centre.
    pub frequency_hz: f64,
    /// Its power over the noise density.
    pub cn0_dbhz: f64,
}

/// Beacons and carriers in white noise. The same scene always gives the same samples.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scene {
    /// IQ or audio.
    pub output: Output,
    /// Frames a second.
    pub rate_hz: f64,
    /// The frequency that the recorder is tuned to.
    pub center_hz: f64,
    /// The length of the recording.
    pub duration_s: f64,
    /// The time of the first sample.
    pub start_time: Option<Timestamp>,
    /// Decides the noise, the interference, and the phase, fading and wander of each burst.
    pub seed: u64,
    /// Without noise, C/N0 only sets the signals' strengths against each other.
    pub noise: bool,
    /// At 0 dB the loudest moment just fits. Beyond full scale, integers and audio clip.
    pub gain_db: f64,
    /// The beacons.
    pub beacons: Vec<Beacon>,
    /// The steady carriers.
    pub carriers: Vec<Carrier>,
    /// Impulsive noise. It stays when the white noise is left out.
    pub impulses: Option<Impulses>,
    /// The signals that are no beacon's. They too stay without the noise.
    pub interferers: Vec<Interferer>,
    /// The aerials that take turns, if there are several. [`Truth::gain`] leaves them out.
    pub switching: Option<Switching>,
    /// The carrier that the beacons come on, if a satellite relays them so.
    pub phase_modulation: Option<PhaseModulation>,
    /// The homing signals.
    pub homers: Vec<Homer>,
    /// The aerials that record at once, each with a channel and white noise of its own. A beacon or a
    /// homer comes from its direction, with any fading and echoes, and every other signal from overhead.
    pub array: Option<Array>,
}

impl Scene {
    /// Noise alone, as floating-point IQ.
    pub fn iq(rate_hz: f64, center_hz: f64, duration_s: f64) -> Self {
        Self {
            output: Output::Iq(SampleFormat::Cf32),
            rate_hz,
            center_hz,
            duration_s,
            start_time: None,
            seed: 0,
            noise: true,
            gain_db: 0.0,
            beacons: Vec::new(),
            carriers: Vec::new(),
            impulses: None,
            interferers: Vec::new(),
            switching: None,
            phase_modulation: None,
            homers: Vec::new(),
            array: None,
        }
    }

    /// Noise alone, from an FM receiver tuned to 406.04 MHz, where a new [`Beacon`] is.
    pub fn audio(tap: Tap, rate_hz: f64, duration_s: f64) -> Self {
        Self { output: Output::Audio(tap), ..Self::iq(rate_hz, 406.04e6, duration_s) }
    }

    /// The same as IQ of this format.
    #[must_use]
    pub fn with_format(self, format: SampleFormat) -> Self {
        Self { output: Output::Iq(format), ..self }
    }

    /// The same with other noise and phases.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The same with one more beacon.
    #[must_use]
    pub fn with_beacon(self, beacon: Beacon) -> Self {
        self.with_beacons([beacon])
    }

    /// The same with more beacons.
    #[must_use]
    pub fn with_beacons(mut self, beacons: impl IntoIterator<Item = Beacon>) -> Self {
        self.beacons.extend(beacons);
        self
    }

    /// The same with one more steady carrier.
    #[must_use]
    pub fn with_carrier(mut self, frequency_hz: f64, cn0_dbhz: f64) -> Self {
        self.carriers.push(Carrier { frequency_hz, cn0_dbhz });
        self
    }

    /// The same with one more homer.
    #[must_use]
    pub fn with_homer(mut self, homer: Homer) -> Self {
        self.homers.push(homer);
        self
    }

    /// The same with impulsive noise.
    #[must_use]
    pub fn with_impulses(self, impulses: Impulses) -> Self {
        Self { impulses: Some(impulses), ..self }
    }

    /// The same with one more signal that is no beacon's.
    #[must_use]
    pub fn with_interferer(mut self, interferer: Interferer) -> Self {
        self.interferers.push(interferer);
        self
    }

    /// The same through aerials that take turns.
    #[must_use]
    pub fn with_switching(self, switching: Switching) -> Self {
        Self { switching: Some(switching), ..self }
    }

    /// Every burst that is at least partly in the recording, in order of arrival.
    pub fn truth(&self) -> Result<Vec<Truth>, Error> {
        self.check()?;
        let mut truth = Vec::new();
        for (index, beacon) in self.beacons.iter().enumerate() {
            let bursts = beacon.truth(index, subseed(self.seed, 1 + index as u64))?;
            let bursts = bursts.take_while(|burst| burst.start_s < self.duration_s);
            truth.extend(bursts.filter(|burst| burst.start_s + burst.duration_s > 0.0));
        }
        truth.sort_by(|a, b| a.toa_s.total_cmp(&b.toa_s));
        // The phases have their own generator, so that adding a beacon leaves the noise as it was.
        let mut phases = Pcg64Mcg::seed_from_u64(!self.seed);
        truth.iter_mut().for_each(|burst| burst.cycles = phases.random());
        Ok(truth)
    }

    /// Plays the scene from its start.
    pub fn source(&self) -> Result<SceneSource, Error> {
        SceneSource::new(self)
    }

    /// The seeds after this one are the beacons'.
    pub(crate) fn impulse_seed(&self) -> u64 {
        subseed(self.seed, 0)
    }

    /// The seed before this one is that of a satellite's noise, and those after it the interferers'
    /// and then the homers'.
    pub(crate) fn switching_seed(&self) -> u64 {
        subseed(!self.seed, 1)
    }

    pub(crate) fn interferer_seed(&self, index: usize) -> u64 {
        subseed(!self.seed, 2 + index as u64)
    }

    fn check(&self) -> Result<(), Error> {
        check("the sample rate", self.rate_hz, 4e3..=1e9)?;
        check("the centre frequency", self.center_hz, -1e11..=1e11)?;
        check("the duration in seconds", self.duration_s, 0.0..=MAX_DURATION_S)?;
        check("the gain in dB", self.gain_db, -200.0..=200.0)?;
        // The truth about every burst is held in memory.
        let bursts = self.beacons.iter().map(|beacon| {
            let in_time = ((self.duration_s - beacon.start_s) / beacon.period_s).ceil();
            (beacon.bursts as f64).min(in_time).max(0.0)
        });
        check("the number of bursts in all", bursts.sum(), 0.0..=MAX_BURSTS)?;
        let is_direct = matches!(self.output, Output::Iq(_)) && self.phase_modulation.is_none();
        if self.array.as_ref().is_some_and(|array| !array.has_places() || !is_direct) {
            return Err(Error::Array);
        }
        self.impulses.iter().try_for_each(Impulses::check)?;
        self.switching.iter().try_for_each(Switching::check)?;
        for it in &self.interferers {
            it.check()?;
            self.check_signal(it.frequency_hz, it.half_width_hz(), it.cn0_dbhz)?;
            // An FM receiver's input is not much wider than its channel, and the rest would alias.
            for edge_hz in [-it.half_width_hz(), it.half_width_hz()] {
                self.check_signal(it.frequency_hz + edge_hz, 0.0, it.cn0_dbhz)?;
            }
        }
        for it in &self.homers {
            check("a direction in degrees", it.direction_deg, -360.0..=360.0)?;
            it.check()?;
            self.check_signal(it.frequency_hz, crate::homer::HALF_WIDTH_HZ, it.cn0_dbhz)?;
        }
        for beacon in &self.beacons {
            check("a direction in degrees", beacon.direction_deg, -360.0..=360.0)?;
            if matches!(self.output, Output::Audio(_)) && beacon.message.waveform() == Waveform::Sgb
            {
                return Err(Error::SpreadSpectrumAudio);
            }
            if self.phase_modulation.is_some() {
                check("a C/N0 in dB-Hz", beacon.cn0_dbhz, 0.0..=200.0)?;
                let band_hz = BAND_HZ - CORNER_HZ..=BAND_HZ + CORNER_HZ;
                check("a frequency in the repeater", beacon.frequency_hz, band_hz)?;
            } else {
                self.check_signal(beacon.frequency_hz, beacon.half_width_hz(), beacon.cn0_dbhz)?;
            }
        }
        if let Some(it) = &self.phase_modulation {
            let doppler_hz =
                it.offsets_hz.iter().flatten().fold(0.0, |most, hz| hz.abs().max(most));
            self.check_signal(it.center_hz, it.half_width_hz() + doppler_hz, it.cn0_dbhz)?;
        }
        self.carriers
            .iter()
            .try_for_each(|carrier| self.check_signal(carrier.frequency_hz, 0.0, carrier.cn0_dbhz))
    }

    fn check_signal(
        &self,
        frequency_hz: f64,
        half_width_hz: f64,
        cn0_dbhz: f64,
    ) -> Result<(), Error> {
        check("a C/N0 in dB-Hz", cn0_dbhz, 0.0..=200.0)?;
        check("a frequency", frequency_hz, -1e11..=1e11)?;
        let center_hz = self.center_hz;
        let offset_hz = (frequency_hz - center_hz).abs();
        let needed_rate_hz = (2.0 * (offset_hz + half_width_hz)).ceil();
        match self.output {
            Output::Iq(_) if needed_rate_hz > self.rate_hz => {
                Err(Error::OutOfBand { frequency_hz, center_hz, needed_rate_hz })
            }
            Output::Audio(_) if offset_hz > HALF_CHANNEL_HZ => {
                Err(Error::OffChannel { frequency_hz, center_hz })
            }
            _ => Ok(()),
        }
    }
}
