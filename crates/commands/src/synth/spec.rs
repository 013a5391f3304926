//! A beacon as it is written on the command line: `fgb,at=1.5,cn0=35`.

use std::io::stdin;
use std::str::FromStr;

use anyhow::{Context, anyhow, bail, ensure};
use lut406_message::{Integrity, Message, Position, Standard, Waveform};
use lut406_source::parse_hertz;
use lut406_synth::{Beacon, Echo, Fading, Tolerances};
use lut406_text::escape::quoted;
use lut406_text::json::is_unread_line;
use lut406_text::lines::read_text;

use super::propagation::parse_echo;
use super::values::{count, number};

pub const HELP: &str = "\
A BEACON is a message, then any settings, with commas between: fgb,at=1.5,cn0=35

Messages:
  fgb, sgb    A test-coded message of the first or second generation
  narrowband  The same for the narrowband burst of --standard t018-2014
  HEX         That message
  stdin, -    One beacon for each line of standard input, as `lut406 encode` prints them

Settings:
  at=SECONDS                   The start of the burst [default: after the beacon before]
  freq=HZ  drift=HZ_PER_S      The frequency at the middle of the burst, and its slope
  cn0=DB_HZ                    Burst power over noise density
  bursts=N  period=SECONDS     Repeat the burst [default: once; 50 s apart]
  self-test                    Use the self-test sync pattern or spreading codes
  cut                          Stop a long first-generation burst at 440 ms
  flip=N                       Send N bits wrong
  imperfect                    Put the waveform anywhere within the standard's tolerances
  speed=M_PER_S  direct=SHARE  Fade as at this speed, with this share in a direct ray [default: 0]
  wander=HZ                    The rms change of the frequency in 100 ms
  echo=SECONDS:DB              Add a later copy; with :M_PER_S or :M_PER_S:SHARE after it, it fades
  direction=DEGREES            Where it is for --array, clockwise from the front [default: 0]
  country=N  serial=N          The identity of a test-coded message
  lat=DEGREES  lon=DEGREES     Its position; south and west are negative";

/// France, which runs the system's reference beacons.
const DEFAULT_COUNTRY: u16 = 227;

/// One after another, this many beacons already fill hours.
const MOST_LINES: usize = 10_000;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Content {
    #[default]
    Fgb,
    Sgb,
    Narrowband,
    Hex(String),
    Stdin,
}

#[derive(Clone, Debug, Default)]
pub struct Spec {
    content: Content,
    start_s: Option<f64>,
    frequency_hz: Option<f64>,
    drift_hz_per_s: Option<f64>,
    cn0_dbhz: Option<f64>,
    bursts: Option<usize>,
    period_s: Option<f64>,
    self_test: bool,
    cut_short: bool,
    flipped_bits: Option<usize>,
    imperfect: bool,
    speed_m_s: Option<f64>,
    direct_share: Option<f64>,
    wander_hz: f64,
    direction_deg: f64,
    echoes: Vec<Echo>,
    country: Option<u16>,
    serial: Option<u32>,
    latitude: Option<f64>,
    longitude: Option<f64>,
}

impl FromStr for Spec {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> anyhow::Result<Self> {
        let mut parts = text.split(',').map(str::trim);
        let message = parts.next().unwrap_or_default();
        let mut spec = Self::new(match message.to_lowercase().as_str() {
            "fgb" => Content::Fgb,
            "sgb" => Content::Sgb,
            "narrowband" => Content::Narrowband,
            "-" | "stdin" => Content::Stdin,
            _ => Content::Hex(message.to_owned()),
        });
        for part in parts.filter(|part| !part.is_empty()) {
            spec.set(&part.to_lowercase()).map_err(|error| anyhow!("`{part}`: {error}"))?;
        }
        ensure!(spec.latitude.is_some() == spec.longitude.is_some(), "give both lat and lon");
        ensure!(
            spec.direct_share.is_none() || spec.speed_m_s.is_some(),
            "`direct` is a setting of fading: give a speed too, such as speed=1.5"
        );
        ensure!(
            !matches!(spec.content, Content::Hex(_) | Content::Stdin)
                || (spec.country, spec.serial, spec.latitude) == (None, None, None),
            "a given message has its own country, serial and position: `lut406 encode` sets them"
        );
        Ok(spec)
    }
}

impl Spec {
    pub fn new(content: Content) -> Self {
        Self { content, ..Self::default() }
    }

    /// What the beacons of this spec send. `serial` is for a test-coded one that gives none.
    pub fn messages(
        &self,
        standard: Standard,
        serial: u32,
        note: &mut dyn FnMut(String),
    ) -> anyhow::Result<Vec<Message>> {
        let (country, serial) =
            (self.country.unwrap_or(DEFAULT_COUNTRY), self.serial.unwrap_or(serial));
        let position = self.latitude.zip(self.longitude);
        let position = position.map(|(latitude, longitude)| Position { latitude, longitude });
        let message = match (&self.content, standard) {
            (Content::Stdin, _) => return read_messages(standard, note),
            (Content::Hex(hex), _) => parse_message(hex, standard, note)?,
            (Content::Fgb, _) => Message::test_fgb(country, serial, position)?,
            (Content::Sgb, Standard::Current) => Message::test_sgb(country, serial, position)?,
            (Content::Narrowband, Standard::Current) => {
                bail!("the narrowband burst is only in the 2014 draft: add --standard t018-2014")
            }
            (Content::Sgb, _) => Message::test_draft_sgb(country, serial, position)?,
            (Content::Narrowband, _) => Message::test_narrowband(country, serial, position)?,
        };
        Ok(vec![message])
    }

    /// Changes `beacon` by the settings that were given.
    pub fn apply(&self, mut beacon: Beacon, seed: u64) -> anyhow::Result<Beacon> {
        ensure!(
            !self.cut_short || beacon.message.waveform() == Waveform::Fgb,
            "`cut` is for first-generation bursts only"
        );
        beacon.start_s = self.start_s.unwrap_or(beacon.start_s);
        beacon.frequency_hz = self.frequency_hz.unwrap_or(beacon.frequency_hz);
        beacon.drift_hz_per_s = self.drift_hz_per_s.unwrap_or(beacon.drift_hz_per_s);
        beacon.cn0_dbhz = self.cn0_dbhz.unwrap_or(beacon.cn0_dbhz);
        beacon.bursts = self.bursts.unwrap_or(beacon.bursts);
        beacon.period_s = self.period_s.unwrap_or(beacon.period_s);
        beacon.direction_deg = self.direction_deg;
        beacon.self_test |= self.self_test;
        // A partial message has no second field to send.
        beacon.cut_short = self.cut_short || beacon.message.integrity() == Integrity::Partial;
        if self.imperfect {
            beacon.tolerances = Tolerances::random(seed);
        }
        if let Some(speed_m_s) = self.speed_m_s {
            beacon = beacon.with_fading(Fading::new(speed_m_s, self.direct_share.unwrap_or(0.0)));
        }
        beacon =
            self.echoes.iter().copied().fold(beacon, Beacon::with_echo).with_wander(self.wander_hz);
        Ok(beacon.with_flipped_bits(self.flipped_bits.unwrap_or(0), seed)?)
    }

    fn set(&mut self, setting: &str) -> anyhow::Result<()> {
        let (key, value) = setting.split_once('=').unwrap_or((setting, ""));
        match (key.trim(), value.trim()) {
            ("at", value) => self.start_s = Some(number(value)?),
            ("freq", value) => self.frequency_hz = Some(parse_hertz(value)?),
            ("direction", value) => self.direction_deg = number(value)?,
            ("drift", value) => self.drift_hz_per_s = Some(number(value)?),
            ("cn0", value) => self.cn0_dbhz = Some(number(value)?),
            ("bursts", value) => self.bursts = Some(count(value)?),
            ("period", value) => self.period_s = Some(number(value)?),
            ("flip", value) => self.flipped_bits = Some(count(value)?),
            ("speed", value) => self.speed_m_s = Some(number(value)?),
            ("direct", value) => self.direct_share = Some(number(value)?),
            ("wander", value) => self.wander_hz = number(value)?,
            ("echo", value) => self.echoes.push(parse_echo(value)?),
            ("country", value) => self.country = Some(count(value)?),
            ("serial", value) => self.serial = Some(count(value)?),
            ("lat", value) => self.latitude = Some(number(value)?),
            ("lon", value) => self.longitude = Some(number(value)?),
            ("self-test", "") => self.self_test = true,
            ("cut", "") => self.cut_short = true,
            ("imperfect", "") => self.imperfect = true,
            _ => bail!("no such setting; `lut406 synth --help` lists them"),
        }
        Ok(())
    }
}

fn parse_message(
    text: &str,
    standard: Standard,
    note: &mut dyn FnMut(String),
) -> anyhow::Result<Message> {
    if text.starts_with('{') {
        let message = serde_json::from_str(text).context("this JSON is not a lut406 record")?;
        lut406_wording::slips("the record", &message).into_iter().for_each(note);
        return Ok(message);
    }
    let message = lut406_wording::message(text, standard).with_context(|| {
        format!("{} is not fgb, sgb, narrowband, stdin or a message in hex", quoted(text))
    })?;
    lut406_wording::slips(&quoted(text), &message).into_iter().for_each(note);
    Ok(message)
}

fn read_messages(standard: Standard, note: &mut dyn FnMut(String)) -> anyhow::Result<Vec<Message>> {
    let text = read_text(stdin().lock()).context("cannot read standard input")?;
    let lines = (1..).zip(text.lines().map(str::trim));
    let lines = lines.filter(|(_, line)| !line.is_empty() && !is_unread_line(line));
    ensure!(
        lines.clone().nth(MOST_LINES).is_none(),
        "standard input has more than the limit of {MOST_LINES} messages: make several recordings"
    );
    let messages = lines
        .map(|(number, line)| parse_message(line, standard, note).context(format!("line {number}")))
        .collect::<anyhow::Result<Vec<_>>>()?;
    ensure!(!messages.is_empty(), "standard input holds no message");
    Ok(messages)
}
