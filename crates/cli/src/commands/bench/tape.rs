//! Test signals of any length, played from a few seconds of samples in memory.

use std::ops::RangeInclusive;

use lut406_message::{Message, Position};
use lut406_record::Downlink;
use lut406_source::{Error, Event, MemorySource, SampleFormat, Samples, Source, StreamInfo};
use lut406_synth::{Beacon, Scene, Truth};

const BAND_HZ: f64 = 406.05e6;

/// The length of a clip, which holds any burst whole.
const CLIP_S: f64 = 1.25;

/// The clips in one lap of a quiet band. Only the last has bursts in it.
const QUIET_CLIPS: usize = 8;

/// Enough for the quick search with some to spare, so that a lost burst means a fault.
const CN0_DBHZ: f64 = 45.0;

/// The first-generation channels (C/S T.012): 406.022 to 406.076 MHz.
const CHANNELS: u32 = 19;
const FIRST_CHANNEL_HZ: f64 = 406.022e6;
const CHANNEL_STEP_HZ: f64 = 3e3;

/// About what the receiver brings any faster stream down to. Making a full band at a radio's own
/// rate would take longer than all the tests.
pub const FULL_BAND_RATE_HZ: f64 = 250e3;

/// The least that holds every downlink.
const LOWEST_DOWNLINK_RATE_HZ: f64 = 600e3;

/// Any place has satellites over it.
const ANTENNA: Position = Position { latitude: 48.0, longitude: -4.0 };

/// The whole band.
const LOWEST_RATE_HZ: f64 = 100e3;

/// The most memory that a signal may take.
const MAX_BYTES: f64 = 500e6;

/// As much as a file gives in one read.
const MAX_BLOCK_FRAMES: usize = 1 << 17;

/// A signal that can be played for any number of laps. Clones share the samples.
#[derive(Clone)]
pub struct Tape {
    recording: MemorySource,
    /// One lap, as the numbers of blocks to play from the start of the recording.
    passes: Vec<usize>,
    block_s: f64,
    /// The bursts of the last pass. No other reaches them.
    bursts: Vec<Truth>,
}

impl Tape {
    /// The rates at which a quiet band can be made.
    pub fn rates_hz(format: SampleFormat) -> RangeInclusive<f64> {
        let frame_bytes = match format {
            SampleFormat::Cu8 | SampleFormat::Cs8 => 2.0,
            SampleFormat::Cs16 => 4.0,
            SampleFormat::Cf32 => 8.0,
        };
        LOWEST_RATE_HZ..=MAX_BYTES / (2.0 * CLIP_S * frame_bytes)
    }

    /// Noise, with a burst of each generation every ten seconds.
    pub fn quiet_band(rate_hz: f64, format: SampleFormat) -> anyhow::Result<Self> {
        Self::quiet(rate_hz, format, None)
    }

    /// The same by way of every satellite that is up.
    pub fn downlink(
        rate_hz: f64,
        format: SampleFormat,
        downlink: Downlink,
    ) -> anyhow::Result<Self> {
        Self::quiet(rate_hz.max(LOWEST_DOWNLINK_RATE_HZ), format, Some(downlink))
    }

    fn quiet(
        rate_hz: f64,
        format: SampleFormat,
        downlink: Option<Downlink>,
    ) -> anyhow::Result<Self> {
        let beacons = [
            Beacon::new(Message::test_sgb(227, 1, None)?).at(0.1),
            Beacon::new(Message::test_fgb(227, 1, None)?).at(0.4),
        ];
        Self::new(rate_hz, format, beacons.into(), QUIET_CLIPS - 1, downlink)
    }

    /// Every first-generation channel in use without a break, over a second-generation burst.
    pub fn full_band(format: SampleFormat) -> anyhow::Result<Self> {
        let mut beacons = vec![Beacon::new(Message::test_sgb(227, 1, None)?).at(0.1)];
        for number in 0..2 * CHANNELS {
            let (turn, channel) = (f64::from(number / CHANNELS), f64::from(number % CHANNELS));
            let beacon = Beacon::new(Message::test_fgb(227, number, None)?)
                .with_frequency(FIRST_CHANNEL_HZ + CHANNEL_STEP_HZ * channel);
            beacons.push(beacon.at(0.02 + CLIP_S / 2.0 * turn + 0.003 * channel));
        }
        Self::new(FULL_BAND_RATE_HZ, format, beacons, 0, None)
    }

    /// A lap is `quiet_clips` of noise, then a clip with the `beacons`. Both kinds are cut from one
    /// scene, so that the noise keeps its level.
    fn new(
        rate_hz: f64,
        format: SampleFormat,
        beacons: Vec<Beacon>,
        quiet_clips: usize,
        downlink: Option<Downlink>,
    ) -> anyhow::Result<Self> {
        let blocks = (CLIP_S * rate_hz / MAX_BLOCK_FRAMES as f64).ceil() as usize;
        let block_frames = (CLIP_S * rate_hz) as usize / blocks;
        let block_s = block_frames as f64 / rate_hz;
        let lead = if quiet_clips > 0 { blocks } else { 0 };
        let placed = beacons.into_iter().map(|beacon| {
            let start_s = lead as f64 * block_s + beacon.start_s;
            beacon.at(start_s).with_cn0(CN0_DBHZ)
        });
        // A radio is tuned to one side of the band, where there is room, to keep its DC spike out.
        let center_hz = BAND_HZ + if rate_hz >= 1e6 { 250e3 } else { 0.0 };
        let mut scene = Scene::iq(rate_hz, center_hz, (lead + blocks) as f64 * block_s)
            .with_format(format)
            .with_beacons(placed);
        if let Some(downlink) = downlink {
            scene = scene.relayed(downlink, ANTENNA)?;
            // A clip must end on the frequency that it starts on.
            scene.phase_modulation.iter_mut().for_each(|it| it.offsets_hz.truncate(1));
        }
        let source = scene.source()?;
        let info = source.info().clone();
        let recording = MemorySource::new(source.into_samples(), info);

        let mut passes = vec![blocks; quiet_clips.saturating_sub(1)];
        passes.push(lead + blocks);
        let recording = recording.with_block_frames(block_frames);
        Ok(Self { recording, passes, block_s, bursts: scene.truth()? })
    }

    /// The length of one lap.
    pub fn lap_s(&self) -> f64 {
        self.passes.iter().sum::<usize>() as f64 * self.block_s
    }

    /// The time of arrival and the message of each burst in so many laps.
    pub fn bursts(&self, laps: usize) -> impl Iterator<Item = (f64, &Message)> {
        let lead_s = self.passes.iter().rev().skip(1).sum::<usize>() as f64 * self.block_s;
        (0..laps).flat_map(move |lap| {
            let offset_s = lap as f64 * self.lap_s() + lead_s;
            self.bursts.iter().map(move |burst| (offset_s + burst.toa_s, &burst.message))
        })
    }

    pub fn play(&self, laps: usize) -> impl Source + 'static {
        let mut info = self.recording.info().clone();
        info.frames = None;
        Player {
            info,
            rewound: self.recording.clone(),
            playing: self.recording.clone(),
            passes: self.passes.repeat(laps).into_iter(),
            blocks_left: 0,
        }
    }
}

struct Player {
    info: StreamInfo,
    rewound: MemorySource,
    playing: MemorySource,
    passes: std::vec::IntoIter<usize>,
    blocks_left: usize,
}

impl Source for Player {
    fn info(&self) -> &StreamInfo {
        &self.info
    }

    fn read(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        if self.blocks_left == 0 {
            let Some(blocks) = self.passes.next() else { return Ok(Event::End) };
            (self.playing, self.blocks_left) = (self.rewound.clone(), blocks);
        }
        self.blocks_left -= 1;
        self.playing.read(samples)
    }
}
