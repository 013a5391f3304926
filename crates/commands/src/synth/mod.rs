//! The options of `synth`, and the scene that they describe.

mod file;
mod interference;
mod propagation;
mod spec;
mod values;

use anyhow::{Context, ensure};
use jiff::Timestamp;
use lut406_message::{Category, Position, Standard};
use lut406_record::{Downlink, Repeater};
use lut406_source::{SampleFormat, parse_hertz};
use lut406_synth::{Array, Beacon, Carrier, Homer, Impulses, Interferer, Scene, Switching, Tap};

pub use self::file::Target;
pub use self::spec::HELP;
use self::spec::{Content, Spec};

/// The quiet before and after each beacon whose time is not given.
const GAP_S: f64 = 0.3;

/// A homer is recognised in a few seconds. It lies this far from the centre, clear of a DC spike.
const HOMER_S: f64 = 10.0;
const HOMER_OFFSET_HZ: f64 = 3e3;

/// 40 GB as `cs16`, or 22 hours at the usual rate. A slip in a number should not fill a disk.
const MOST_SAMPLES: f64 = 1e10;

#[derive(clap::Args)]
pub struct SceneArgs {
    /// The beacons in it [default: a test-coded one of each generation]
    #[arg(value_name = "BEACON")]
    beacons: Vec<Spec>,
    /// Write the audio of an FM receiver instead of IQ
    #[arg(long, value_name = "FROM")]
    audio: Option<AudioFrom>,
    /// Write this downlink of the invented satellites in recordings/invented.tle, such as galileo
    /// or sarr-2. Each beacon is at its lat and lon, and has the given C/N0 through each satellite
    #[arg(long, value_name = "NAME", conflicts_with_all = ["audio", "start_time"])]
    downlink: Option<Downlink>,
    /// Where the antenna for that downlink is
    #[arg(long, value_name = "LAT,LON", default_value = "48.36,-4.57")]
    #[arg(requires = "downlink", allow_hyphen_values = true)]
    location: Position,
    /// The C/N0 of that downlink, if it has a carrier [default: 60]
    #[arg(long, value_name = "DB_HZ", requires = "downlink")]
    downlink_cn0: Option<f64>,
    /// cu8, cs8, cs16 or cf32
    #[arg(long, value_name = "FORMAT", default_value = "cs16", conflicts_with = "audio")]
    sample_format: SampleFormat,
    /// Samples a second [default: 125k; 48k for audio; 600k for a downlink with a carrier]
    #[arg(long, value_name = "HZ", value_parser = parse_hertz)]
    rate: Option<f64>,
    /// The frequency tuned to [default: 406.05M; 406.04M for audio; a downlink's own]
    #[arg(long, value_name = "HZ", value_parser = parse_hertz)]
    center: Option<f64>,
    /// The length of the recording [default: until just after the last burst]
    #[arg(long, value_name = "SECONDS")]
    duration: Option<f64>,
    /// The C/N0 of beacons that do not give their own [default: 50; 60 for audio; 42 for a downlink]
    #[arg(long, value_name = "DB_HZ")]
    cn0: Option<f64>,
    /// Add a steady carrier, such as 406.03M:45
    #[arg(long, value_name = "HZ:DB_HZ", value_parser = parse_carrier)]
    carrier: Vec<Carrier>,
    /// Add ringing impulses: how many a second, and from how many to how many dB over the noise,
    /// such as 200:20:50
    #[arg(long, value_name = "PER_S:DB[:DB]", value_parser = propagation::parse_impulses)]
    impulses: Option<Impulses>,
    /// Add a link, swinging, swept, comb, radar, chirps, packets or keyed, with any settings
    #[arg(long, value_name = "KIND", value_parser = interference::parse_interferer)]
    #[arg(long_help = interference::HELP)]
    interference: Vec<Interferer>,
    /// Add a 121.5 MHz homer, perhaps with settings: --homer=cn0=30,old
    #[arg(long, value_name = "SETTINGS", value_parser = interference::parse_homer)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "")]
    #[arg(long_help = interference::HOMER_HELP, conflicts_with_all = ["audio", "downlink"])]
    homer: Vec<Homer>,
    /// Switch between this many antennas. Settings may follow, and these are the defaults:
    /// 4,dwell=0.1,dropout=0.001,spread=3
    #[arg(long, value_name = "N", value_parser = interference::parse_switching)]
    aerials: Option<Switching>,
    /// Record a channel for each antenna of this array, as `replay --array` takes it:
    /// circle:5:0.207
    #[arg(long, value_name = "LAYOUT", conflicts_with_all = ["audio", "downlink", "aerials"])]
    array: Option<Array>,
    /// Leave out the noise
    #[arg(long)]
    no_noise: bool,
    /// Change the level of the recording. Above 0 dB it may clip
    #[arg(long, value_name = "DB", default_value_t = 0.0, allow_negative_numbers = true)]
    gain: f64,
    /// The time of the first sample, such as 2026-06-03T08:30:00Z
    #[arg(long, value_name = "TIME")]
    start_time: Option<Timestamp>,
    /// The seed for the noise and everything else that is random
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The edition of T.018 that messages follow: current or t018-2014
    #[arg(long, default_value_t)]
    standard: Standard,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum AudioFrom {
    /// Unfiltered, as from a data socket
    Discriminator,
    /// De-emphasised and limited to the voice band
    Speaker,
}

impl SceneArgs {
    /// The scene, and what to say of its beacons. `note` is told of hex that was mistyped.
    pub fn scene(&self, note: &mut dyn FnMut(String)) -> anyhow::Result<(Scene, Vec<String>)> {
        let sent = self.sent(note)?;
        let scene = self.downlink.map_or(Ok(sent.clone()), |it| self.relayed(sent.clone(), it))?;
        let truth = scene.truth()?;
        ensure!(
            scene.duration_s * scene.rate_hz * self.array.as_ref().map_or(1, Array::aerials) as f64
                <= MOST_SAMPLES,
            "{:.0} s at this rate is more than the limit of {MOST_SAMPLES:e} samples: lower --duration or --rate",
            scene.duration_s
        );
        let mut remarks = Vec::new();
        let sent_truth = sent.truth()?;
        for (index, beacon) in sent.beacons.iter().enumerate() {
            let id = beacon.message.hex_id();
            if !sent_truth.iter().any(|burst| burst.beacon == index) {
                remarks.push(format!("{id} is not in it: it sends outside the recording's time"));
            } else if !truth.iter().any(|burst| burst.message == beacon.message) {
                remarks
                    .push(format!("{id} is not in it: no satellite sees both it and the antenna"));
            } else if beacon.message.category() == Category::Distress && !beacon.self_test {
                remarks.push(format!(
                    "{id} is not test-coded: on the air it would raise a real alert"
                ));
            }
        }
        Ok((scene, remarks))
    }

    fn sent(&self, note: &mut dyn FnMut(String)) -> anyhow::Result<Scene> {
        let mut scene = match self.audio {
            None => Scene::iq(125e3, 406.05e6, 0.0).with_format(self.sample_format),
            Some(AudioFrom::Discriminator) => Scene::audio(Tap::Discriminator, 48e3, 0.0),
            Some(AudioFrom::Speaker) => Scene::audio(Tap::Speaker, 48e3, 0.0),
        };
        let has_carrier = self.downlink.is_some_and(|it| it.repeater() != Repeater::Translating);
        scene.rate_hz = self.rate.unwrap_or(if has_carrier { 600e3 } else { scene.rate_hz });
        scene.start_time = self.start_time;
        scene.seed = self.seed;
        scene.noise = !self.no_noise;
        scene.gain_db = self.gain;
        scene.impulses.clone_from(&self.impulses);
        scene.switching = self.aerials;
        scene.array.clone_from(&self.array);
        if self.downlink.is_none() {
            self.tune(&mut scene);
        }

        let (mut next_s, mut end_s) = (GAP_S, GAP_S);
        for spec in self.specs() {
            for message in spec.messages(self.standard, scene.beacons.len() as u32 + 1, note)? {
                let usual = self.usual(Beacon::new(message).at(next_s), scene.center_hz);
                let beacon =
                    spec.apply(usual, self.seed.wrapping_add(scene.beacons.len() as u64))?;
                next_s = beacon.start_s + beacon.duration_s()? + GAP_S;
                end_s = end_s.max(next_s + (beacon.bursts as f64 - 1.0) * beacon.period_s);
                scene.beacons.push(beacon);
            }
        }
        let end_s =
            if scene.beacons.is_empty() && !scene.homers.is_empty() { HOMER_S } else { end_s };
        scene.duration_s = self.duration.unwrap_or(end_s);
        Ok(scene)
    }

    /// Sets what is on the scale of the recording's own frequencies.
    fn tune(&self, scene: &mut Scene) {
        let by_homer = self.homer.first().filter(|_| self.beacons.is_empty());
        let by_homer = by_homer.map(|it| it.frequency_hz - HOMER_OFFSET_HZ);
        scene.center_hz = self.center.or(by_homer).unwrap_or(scene.center_hz);
        scene.homers.clone_from(&self.homer);
        scene.carriers.clone_from(&self.carrier);
        scene.interferers.clone_from(&self.interference);
    }

    fn relayed(&self, sent: Scene, downlink: Downlink) -> anyhow::Result<Scene> {
        let mut scene = sent.relayed(downlink, self.location)?;
        self.tune(&mut scene);
        if let Some(cn0_dbhz) = self.downlink_cn0 {
            let modulation = scene.phase_modulation.as_mut();
            modulation
                .context(
                    "this downlink has no carrier: use --cn0 to set the strength of its bursts",
                )?
                .cn0_dbhz = cn0_dbhz;
        }
        Ok(scene)
    }

    fn specs(&self) -> Vec<Spec> {
        match (self.beacons.is_empty(), self.audio) {
            (false, _) => self.beacons.clone(),
            (true, _) if !self.homer.is_empty() => Vec::new(),
            (true, Some(_)) => vec![Spec::new(Content::Fgb)],
            (true, None) => vec![Spec::new(Content::Fgb), Spec::new(Content::Sgb)],
        }
    }

    /// An FM receiver is tuned to the beacon, and needs more signal to be free of clicks. A satellite
    /// is far away.
    fn usual(&self, beacon: Beacon, center_hz: f64) -> Beacon {
        let beacon = match self.audio {
            Some(_) => beacon.with_frequency(center_hz).with_cn0(60.0),
            None if self.downlink.is_some() => beacon.with_cn0(42.0),
            None => beacon,
        };
        let cn0_dbhz = self.cn0.unwrap_or(beacon.cn0_dbhz);
        beacon.with_cn0(cn0_dbhz)
    }
}

fn parse_carrier(text: &str) -> anyhow::Result<Carrier> {
    let parts = text.split_once(':').and_then(|(hz, cn0)| Some((hz, cn0.trim().parse().ok()?)));
    let (hz, cn0_dbhz) = parts.context("give a frequency and a C/N0, such as 406.03M:45")?;
    Ok(Carrier { frequency_hz: parse_hertz(hz)?, cn0_dbhz })
}
