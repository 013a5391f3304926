//! A scene as a stream of samples.

use std::collections::VecDeque;
use std::f32::consts::SQRT_2;
use std::f64::consts::TAU;

use lut406_dsp::{Complex32, narrow};
use lut406_source::{Event, Kind, SampleFormat, Samples, Source, StreamInfo, interleave};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use crate::emission::{Emission, Modulator, turned};
use crate::fm::FmReceiver;
use crate::interference::{Switch, Transmitter};
use crate::phase_modulation::PhaseModulator;
use crate::propagation::{Channel, Draw, Sparks, subseed};
use crate::relay::BAND_HZ;
use crate::{Array, Beacon, Error, Homer, Output, Scene, Truth};

const DEFAULT_BLOCK_FRAMES: usize = 1 << 15;

/// Room above the signals for the noise, in standard deviations. An eighth of full scale is also
/// about where the gain of an 8-bit converter is best set.
const NOISE_HEADROOM: f32 = 8.0;

/// The largest I or Q of a burst of unit power, which raised-cosine chips reach, with some to spare.
const CREST_FACTOR: f32 = 1.5;

/// Plays a [`Scene`]. It holds one block and the bursts on the air, however long the scene is.
#[derive(Clone, Debug)]
pub struct SceneSource {
    info: StreamInfo,
    /// One for each aerial.
    airs: Vec<Air>,
    recorder: Recorder,
    block_frames: usize,
    frames_left: u64,
}

#[derive(Clone, Debug)]
enum Recorder {
    Iq(SampleFormat),
    Audio(FmReceiver),
}

/// The signal at the antenna.
#[derive(Clone, Debug)]
struct Air {
    rate_hz: f64,
    next_sample: u64,
    beacons: Vec<Beacon>,
    /// In order of their first samples.
    waiting: VecDeque<Emission>,
    sending: Vec<(Emission, Modulator, Option<Channel>)>,
    /// The amplitude of each, and its cycles a sample.
    carriers: Vec<(f32, f64)>,
    /// The amplitude of each, and its seed. Its frequency is from the centre.
    homers: Vec<(Complex32, u64, Homer)>,
    /// The standard deviation of I and of Q.
    noise: f32,
    /// The rms of the noise, even if that is left out: every strength is stated against it.
    reference: f32,
    sparks: Option<Sparks>,
    interferers: Vec<Transmitter>,
    switch: Option<Switch>,
    downlink: Option<Box<Downlink>>,
    rng: Pcg64Mcg,
}

/// A satellite's carrier, and the signal at the satellite's own antenna.
#[derive(Clone, Debug)]
struct Downlink {
    aboard: Air,
    modulator: PhaseModulator,
    amplitude: f32,
}

impl SceneSource {
    pub(crate) fn new(scene: &Scene) -> Result<Self, Error> {
        let truth = scene.truth()?;
        let gain = 10f64.powf(scene.gain_db / 20.0);
        let (kind, recorder, air_gain) = match scene.output {
            Output::Iq(format) => (Kind::Iq, Recorder::Iq(format), gain),
            Output::Audio(tap) => {
                (Kind::Audio, Recorder::Audio(FmReceiver::new(tap, scene.rate_hz, gain)), 1.0)
            }
        };
        let mut air = Air::new(scene, &truth, scene.rate_hz * recorder.oversampling() as f64)?;
        air.scale(air_gain as f32 / air.peak());

        let frames = (scene.duration_s * scene.rate_hz).round() as u64;
        let mut info = StreamInfo::new(kind, scene.rate_hz).with_center(scene.center_hz);
        info.start_time = scene.start_time;
        info.frames = Some(frames);
        let airs = match &scene.array {
            Some(array) => (0..array.aerials()).map(|it| air.at_aerial(it, array, scene)).collect(),
            None => vec![air],
        };
        info.channels = airs.len();
        Ok(Self { info, airs, recorder, block_frames: DEFAULT_BLOCK_FRAMES, frames_left: frames })
    }

    /// Sets how many frames a read gives. The samples stay the same.
    #[must_use]
    pub fn with_block_frames(self, block_frames: usize) -> Self {
        Self { block_frames: block_frames.max(1), ..self }
    }

    /// The mean power of the white noise in an IQ sample, with full scale at 1. A signal's power is
    /// this times its C/N0 over the sample rate, even if the noise is left out. Audio has none.
    pub fn noise_power(&self) -> Option<f64> {
        matches!(self.recorder, Recorder::Iq(_)).then(|| f64::from(self.airs[0].reference).powi(2))
    }

    /// All the rest as one block, for a scene that fits in memory.
    pub fn into_samples(mut self) -> Samples {
        let mut all = self.next_block();
        while self.frames_left > 0 {
            match (&mut all, self.next_block()) {
                (Samples::Cu8(all), Samples::Cu8(block)) => all.extend(block),
                (Samples::Cs8(all), Samples::Cs8(block)) => all.extend(block),
                (Samples::Cs16(all), Samples::Cs16(block)) => all.extend(block),
                (Samples::Cf32(all), Samples::Cf32(block)) => all.extend(block),
                (Samples::Audio(all), Samples::Audio(block)) => all.extend(block),
                _ => unreachable!("a scene has one format"),
            }
        }
        all
    }

    fn next_block(&mut self) -> Samples {
        let frames = self.frames_left.min(self.block_frames as u64);
        self.frames_left -= frames;
        let len = frames as usize * self.recorder.oversampling();
        let iq = match &mut self.airs[..] {
            [air] => air.next_block(len),
            airs => interleave(&airs.iter_mut().map(|air| air.next_block(len)).collect::<Vec<_>>()),
        };
        match &mut self.recorder {
            Recorder::Iq(SampleFormat::Cf32) => Samples::Cf32(iq),
            Recorder::Iq(format) => Samples::quantize(&iq, *format),
            Recorder::Audio(receiver) => Samples::Audio(receiver.demodulate(&iq)),
        }
    }
}

impl Source for SceneSource {
    fn info(&self) -> &StreamInfo {
        &self.info
    }

    fn read(&mut self, samples: &mut Samples) -> Result<Event, lut406_source::Error> {
        if self.frames_left == 0 {
            return Ok(Event::End);
        }
        *samples = self.next_block();
        Ok(Event::Samples)
    }
}

impl Recorder {
    fn oversampling(&self) -> usize {
        match self {
            Self::Iq(_) => 1,
            Self::Audio(receiver) => receiver.oversampling,
        }
    }
}

impl Air {
    /// Scaled so that the noise, if there is any, has unit variance in I and in Q.
    fn new(scene: &Scene, truth: &[Truth], rate_hz: f64) -> Result<Self, Error> {
        let amplitude = |cn0_dbhz: f64| (2.0 * 10f64.powf(cn0_dbhz / 10.0) / rate_hz).sqrt() as f32;
        if let Some(modulation) = &scene.phase_modulation {
            let seed = subseed(!scene.seed, 0);
            let mut aboard = Scene::iq(rate_hz, BAND_HZ, scene.duration_s).with_seed(seed);
            aboard.beacons.clone_from(&scene.beacons);
            let mut aboard = Self::new(&aboard, truth, rate_hz)?;
            aboard.waiting.iter_mut().for_each(|it| it.offset_hz *= modulation.stretch(it.start_s));
            let modulator = PhaseModulator::new(modulation, rate_hz, scene.center_hz, !seed)?;
            let downlink =
                Downlink { aboard, modulator, amplitude: amplitude(modulation.cn0_dbhz) };
            let ground =
                Self::new(&Scene { phase_modulation: None, ..scene.clone() }, &[], rate_hz)?;
            return Ok(Self { downlink: Some(downlink.into()), ..ground });
        }
        let peak_gain = |beacon: &Beacon| beacon.propagation.peak(beacon.modulator()?.extent_s());
        let peak_gains = scene.beacons.iter().map(peak_gain).collect::<Result<Vec<_>, _>>()?;
        let emissions = truth.iter().map(|burst| {
            let sample = |time_s: f64| ((burst.start_s + time_s) * rate_hz).ceil() as u64;
            let Draw { propagation, extent_s, .. } = &burst.draw;
            Emission {
                beacon: burst.beacon,
                samples: sample(extent_s.start)
                    ..sample(extent_s.end + propagation.delay_spread_s()),
                start_s: burst.start_s,
                amplitude: amplitude(burst.cn0_dbhz),
                peak_gain: peak_gains[burst.beacon] as f32,
                draw: (!propagation.is_ideal()).then(|| burst.draw.clone()),
                cycles: burst.cycles,
                offset_hz: burst.frequency_hz - scene.center_hz,
                drift_hz_per_s: burst.drift_hz_per_s,
            }
        });
        let mut waiting: Vec<_> = emissions.collect();
        waiting.sort_by_key(|emission| emission.samples.start);
        let carriers = scene.carriers.iter().map(|carrier| {
            (amplitude(carrier.cn0_dbhz), (carrier.frequency_hz - scene.center_hz) / rate_hz)
        });
        let interferers = scene.interferers.iter().enumerate().map(|(index, it)| {
            let seed = scene.interferer_seed(index);
            Transmitter::new(it, scene.center_hz, amplitude(it.cn0_dbhz), seed)
        });
        let homers = (scene.interferers.len()..).zip(&scene.homers).map(|(index, it)| {
            let homer = Homer { frequency_hz: it.frequency_hz - scene.center_hz, ..it.clone() };
            (amplitude(it.cn0_dbhz).into(), scene.interferer_seed(index), homer)
        });
        Ok(Self {
            rate_hz,
            homers: homers.collect(),
            next_sample: 0,
            beacons: scene.beacons.clone(),
            waiting: waiting.into(),
            sending: Vec::new(),
            carriers: carriers.collect(),
            noise: f32::from(scene.noise),
            reference: SQRT_2,
            sparks: scene
                .impulses
                .as_ref()
                .map(|impulses| Sparks::new(impulses, rate_hz, scene.impulse_seed())),
            interferers: interferers.collect(),
            switch: scene.switching.map(|it| Switch::new(it, scene.switching_seed())),
            downlink: None,
            rng: Pcg64Mcg::seed_from_u64(scene.seed),
        })
    }

    /// The same as one aerial of an array has it.
    fn at_aerial(&self, aerial: usize, array: &Array, scene: &Scene) -> Self {
        let mut air = self.clone();
        for emission in &mut air.waiting {
            let beacon = &scene.beacons[emission.beacon];
            emission.cycles +=
                array.gains(beacon.direction_deg, beacon.frequency_hz)[aerial].arg() / TAU;
        }
        for ((amplitude, ..), homer) in air.homers.iter_mut().zip(&scene.homers) {
            *amplitude *= narrow(array.gains(homer.direction_deg, homer.frequency_hz)[aerial]);
        }
        air.rng = Pcg64Mcg::seed_from_u64(subseed(air.rng.random(), aerial as u64));
        air
    }

    /// A level that I and Q all but never pass; above zero even in silence.
    fn peak(&self) -> f32 {
        let mut together: Vec<&Emission> = Vec::new();
        let bursts = self.waiting.iter().map(|emission| {
            together.retain(|earlier| earlier.samples.end > emission.samples.start);
            together.push(emission);
            together.iter().map(|emission| emission.amplitude * emission.peak_gain).sum::<f32>()
        });
        let carriers = self.carriers.iter().map(|(amplitude, _)| amplitude);
        let carriers: f32 = carriers.chain(self.downlink.as_ref().map(|it| &it.amplitude)).sum();
        let sparks = self.sparks.as_ref().map_or(0.0, |sparks| sparks.peak() * self.reference);
        CREST_FACTOR * (bursts.fold(1e-9, f32::max) + carriers)
            + NOISE_HEADROOM * self.noise
            + sparks
            + self
                .homers
                .iter()
                .map(|(amplitude, _, it)| amplitude.norm() * it.levels()[1])
                .sum::<f32>()
            + self.interferers.iter().map(Transmitter::peak).sum::<f32>()
    }

    fn scale(&mut self, gain: f32) {
        self.waiting.iter_mut().for_each(|emission| emission.amplitude *= gain);
        self.carriers.iter_mut().for_each(|(amplitude, _)| *amplitude *= gain);
        self.downlink.iter_mut().for_each(|downlink| downlink.amplitude *= gain);
        self.interferers.iter_mut().for_each(|interferer| interferer.amplitude *= gain);
        self.homers.iter_mut().for_each(|(amplitude, ..)| *amplitude *= gain);
        self.noise *= gain;
        self.reference *= gain;
    }

    fn next_block(&mut self, len: usize) -> Vec<Complex32> {
        let first = self.next_sample;
        self.next_sample += len as u64;
        let mut normal = || self.noise * self.rng.sample::<f32, _>(StandardNormal);
        let mut block: Vec<_> = (0..len).map(|_| Complex32::new(normal(), normal())).collect();
        for &(amplitude, cycles_per_sample) in &self.carriers {
            for (n, sample) in (first..).zip(&mut block) {
                *sample += amplitude * turned(n as f64 * cycles_per_sample);
            }
        }
        for (amplitude, seed, homer) in &self.homers {
            for (n, sample) in (first..).zip(&mut block) {
                *sample += amplitude * homer.at(n as f64 / self.rate_hz, *seed);
            }
        }
        if let Some(Downlink { aboard, modulator, amplitude }) = self.downlink.as_deref_mut() {
            let mut sent = aboard.next_block(len);
            modulator.modulate(&mut sent, first);
            block.iter_mut().zip(sent).for_each(|(sample, sent)| *sample += *amplitude * sent);
        }
        if let Some(sparks) = &mut self.sparks {
            sparks.add_to(&mut block, first, self.reference);
        }
        for interferer in &mut self.interferers {
            interferer.add_to(&mut block, first, self.rate_hz);
        }
        while let Some(emission) =
            self.waiting.pop_front_if(|next| next.samples.start < self.next_sample)
        {
            let modulator =
                self.beacons[emission.beacon].modulator().expect("it was made once before");
            let channel = emission.draw.as_ref().map(Draw::channel);
            self.sending.push((emission, modulator, channel));
        }
        self.sending.retain(|(emission, modulator, channel)| {
            emission.add_to(&mut block, first, self.rate_hz, modulator, channel.as_ref());
            emission.samples.end > self.next_sample
        });
        if let Some(switch) = &self.switch {
            switch.apply(&mut block, first, self.rate_hz);
        }
        block
    }
}
