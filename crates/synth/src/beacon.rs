//! A beacon in a scene, and the truth about its bursts.

use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::sync::{Arc, OnceLock};

use lut406_dsp::Complex32;
use lut406_fgb::format::{SHORT_BITS, SYNC_BITS};
use lut406_message::{Message, Waveform};
use lut406_sgb::CHIP_RATE_HZ;
use rand::SeedableRng;
use rand::seq::index::sample;
use rand_pcg::Pcg64Mcg;

use crate::Tolerances;
use crate::emission::{Modulator, turned};
use crate::error::{Error, check};
use crate::propagation::{Channel, Draw, Echo, Fading, Gain, Propagation, subseed};

/// Longer than any use, and short enough for times to resolve a thousandth of a chip.
pub(crate) const MAX_DURATION_S: f64 = 1e6;

/// Keeps the truth, which lists every burst, small.
pub(crate) const MAX_BURSTS: f64 = 1e5;

/// A beacon that sends one message once or more.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Beacon {
    /// What it sends.
    pub message: Message,
    /// The start of its first burst. A burst may reach outside the scene.
    pub start_s: f64,
    /// The frequency at the middle of each burst, on the same scale as the scene's centre.
    pub frequency_hz: f64,
    /// Total burst power over noise density: the mean over any fading, with all echoes.
    pub cn0_dbhz: f64,
    /// The slope of the frequency during each burst.
    pub drift_hz_per_s: f64,
    /// How many bursts it sends.
    pub bursts: usize,
    /// The time from the start of one burst to that of the next.
    pub period_s: f64,
    /// Whether it uses the self-test sync pattern or spreading codes.
    pub self_test: bool,
    /// Whether a long first-generation burst stops after bit 112, as a self-test may.
    pub cut_short: bool,
    /// Bits to invert, as indices into [`Message::on_air_bits`].
    pub flipped_bits: Vec<usize>,
    /// The settings of its modulator.
    pub tolerances: Tolerances,
    /// Where it is from a scene's [array](crate::Scene::array), clockwise from the front.
    pub direction_deg: f64,
    pub(crate) propagation: Propagation,
}

/// One burst, as it was sent.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Truth {
    /// The index of its beacon in the scene.
    pub beacon: usize,
    /// The message, before any bits were flipped or cut off.
    pub message: Message,
    /// Whether it was a self-test.
    pub self_test: bool,
    /// The start of the carrier (FGB) or of the first I chip (SGB).
    pub start_s: f64,
    /// The length of the burst.
    pub duration_s: f64,
    /// The end of bit 24 (FGB) or the start of the first I chip (SGB).
    pub toa_s: f64,
    /// The frequency at the middle of the burst.
    pub frequency_hz: f64,
    /// The frequencies that hold most of its power.
    pub band_hz: Range<f64>,
    /// Total burst power over noise density.
    pub cn0_dbhz: f64,
    /// The slope of the frequency.
    pub drift_hz_per_s: f64,
    /// The carrier's phase at the middle of the burst.
    pub(crate) cycles: f64,
    pub(crate) draw: Draw,
    /// Made when first asked for, since its tables are large.
    channel: OnceLock<Channel>,
}

impl Truth {
    /// The complex gain of the first path, `time_s` after [`start_s`](Self::start_s).
    ///
    /// It holds the burst's phase, fading, wander and [own gain](Beacon::with_gain), and is of
    /// magnitude 1 without them and without echoes. The path's samples are the product of it, the
    /// amplitude that C/N0 gives, the waveform at unit power, and a carrier of the stated frequency
    /// and drift whose phase is zero at the middle of the burst.
    pub fn gain(&self, time_s: f64) -> Complex32 {
        self.path_gain(0, time_s).expect("there is always a first path")
    }

    /// The same for the beacon's echo of this index, if it has one. The echo's time, and its
    /// waveform and carrier, start later by its delay.
    pub fn echo_gain(&self, echo: usize, time_s: f64) -> Option<Complex32> {
        self.path_gain(echo.checked_add(1)?, time_s)
    }

    fn path_gain(&self, path: usize, time_s: f64) -> Option<Complex32> {
        let gain = self.channel.get_or_init(|| self.draw.channel()).gain(path, time_s)?;
        Some(gain * turned(self.cycles))
    }
}

impl Beacon {
    /// One nominal burst of 50 dB-Hz at time zero, on 406.04 MHz or, if it is spread, 406.05 MHz.
    /// It is a self-test if the message says so.
    pub fn new(message: Message) -> Self {
        Self {
            start_s: 0.0,
            frequency_hz: if message.waveform() == Waveform::Sgb { 406.05e6 } else { 406.04e6 },
            cn0_dbhz: 50.0,
            drift_hz_per_s: 0.0,
            bursts: 1,
            period_s: 50.0,
            self_test: message.self_test() == Some(true),
            cut_short: false,
            flipped_bits: Vec::new(),
            tolerances: Tolerances::default(),
            direction_deg: 0.0,
            propagation: Propagation::default(),
            message,
        }
    }

    /// The same, starting at `start_s`.
    #[must_use]
    pub fn at(self, start_s: f64) -> Self {
        Self { start_s, ..self }
    }

    /// The same on another frequency.
    #[must_use]
    pub fn with_frequency(self, frequency_hz: f64) -> Self {
        Self { frequency_hz, ..self }
    }

    /// The same at another strength.
    #[must_use]
    pub fn with_cn0(self, cn0_dbhz: f64) -> Self {
        Self { cn0_dbhz, ..self }
    }

    /// The same with a sloping frequency.
    #[must_use]
    pub fn with_drift(self, drift_hz_per_s: f64) -> Self {
        Self { drift_hz_per_s, ..self }
    }

    /// The same with `bursts` bursts in all.
    #[must_use]
    pub fn with_repeats(self, bursts: usize, period_s: f64) -> Self {
        Self { bursts, period_s, ..self }
    }

    /// The same in self-test mode, or out of it.
    #[must_use]
    pub fn with_self_test(self, self_test: bool) -> Self {
        Self { self_test, ..self }
    }

    /// The same with other modulator settings.
    #[must_use]
    pub fn with_tolerances(self, tolerances: Tolerances) -> Self {
        Self { tolerances, ..self }
    }

    /// The same with its first path fading, in another way for each burst.
    #[must_use]
    pub fn with_fading(mut self, fading: Fading) -> Self {
        self.propagation.fading = Some(fading);
        self
    }

    /// The same with a frequency that takes a random walk, changing by `wander_hz` rms in 100 ms.
    /// It passes through the stated frequency at the middle of each burst.
    #[must_use]
    pub fn with_wander(mut self, wander_hz: f64) -> Self {
        self.propagation.wander_hz = wander_hz;
        self
    }

    /// The same with one more echo. The paths share the power that C/N0 gives.
    #[must_use]
    pub fn with_echo(mut self, echo: Echo) -> Self {
        self.propagation.echoes.push(echo);
        self
    }

    /// The same with each burst, and so its echoes, multiplied by `gain` of the seconds since its
    /// start. C/N0 is that at a gain of 1. The tails of a waveform reach a little before time zero.
    ///
    /// ```
    /// # use lut406_dsp::Complex32;
    /// # let beacon = lut406_synth::Beacon::new(lut406_message::Message::test_fgb(227, 1, None)?);
    /// // The frequency steps up by 50 Hz after 0.3 s.
    /// let cycles = |time_s: f64| 50.0 * (time_s - 0.3).max(0.0) as f32;
    /// let beacon = beacon.with_gain(move |t| Complex32::cis(std::f32::consts::TAU * cycles(t)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_gain(
        mut self,
        gain: impl Fn(f64) -> Complex32 + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        self.propagation.gain = Some(Gain(Arc::new(gain)));
        self
    }

    /// The same with `count` different bits inverted, chosen by `seed` from all after the preamble.
    pub fn with_flipped_bits(self, count: usize, seed: u64) -> Result<Self, Error> {
        let bits = self.bits()?.len();
        check("the number of flipped bits", count as f64, 0.0..=bits as f64)?;
        let flipped_bits = sample(&mut Pcg64Mcg::seed_from_u64(seed), bits, count).into_vec();
        Ok(Self { flipped_bits, ..self })
    }

    /// The length of one burst.
    pub fn duration_s(&self) -> Result<f64, Error> {
        Ok(self.modulator()?.duration_s())
    }

    /// Half the width of the band that holds most of a burst's power.
    pub(crate) fn half_width_hz(&self) -> f64 {
        if self.message.waveform() == Waveform::Sgb { CHIP_RATE_HZ } else { 1500.0 }
    }

    pub(crate) fn modulator(&self) -> Result<Modulator, Error> {
        self.tolerances.check()?;
        let mut bits = self.bits()?.to_vec();
        for &bit in &self.flipped_bits {
            check("the index of a flipped bit", bit as f64, 0.0..=(bits.len() - 1) as f64)?;
            bits[bit] ^= true;
        }
        Ok(Modulator::new(self.message.waveform(), &bits, self.self_test, &self.tolerances))
    }

    /// Its bursts, given its index in the scene and the seed of their channels.
    pub(crate) fn truth(
        &self,
        beacon: usize,
        seed: u64,
    ) -> Result<impl Iterator<Item = Truth>, Error> {
        self.propagation.check()?;
        let modulator = self.modulator()?;
        let (duration_s, toa_s) = (modulator.duration_s(), modulator.toa_s());
        check("a start time in seconds", self.start_s, -MAX_DURATION_S..=MAX_DURATION_S)?;
        check("a drift in Hz/s", self.drift_hz_per_s, -1e4..=1e4)?;
        check("the number of bursts", self.bursts as f64, 1.0..=MAX_BURSTS)?;
        if self.bursts > 1 {
            check("the period in seconds", self.period_s, duration_s..=MAX_DURATION_S)?;
        }
        let starts =
            std::iter::successors(Some(self.start_s), |start_s| Some(start_s + self.period_s));
        let (frequency_hz, half_width_hz) = (self.frequency_hz, self.half_width_hz());
        let (propagation, extent_s) = (Arc::new(self.propagation.clone()), modulator.extent_s());
        Ok((0..).zip(starts.take(self.bursts)).map(move |(burst, start_s)| Truth {
            beacon,
            message: self.message.clone(),
            self_test: self.self_test,
            start_s,
            duration_s,
            toa_s: start_s + toa_s,
            frequency_hz,
            band_hz: frequency_hz - half_width_hz..frequency_hz + half_width_hz,
            cn0_dbhz: self.cn0_dbhz,
            drift_hz_per_s: self.drift_hz_per_s,
            cycles: 0.0,
            draw: Draw {
                propagation: propagation.clone(),
                extent_s: extent_s.clone(),
                seed: subseed(seed, burst),
            },
            channel: OnceLock::new(),
        }))
    }

    fn bits(&self) -> Result<&[bool], Error> {
        let bits = self.message.on_air_bits();
        let bits = bits.ok_or_else(|| Error::OnlyAnId(self.message.hex_id().to_owned()))?;
        let cut = self.cut_short && self.message.waveform() == Waveform::Fgb;
        Ok(if cut { &bits[..SHORT_BITS - SYNC_BITS] } else { bits })
    }
}
