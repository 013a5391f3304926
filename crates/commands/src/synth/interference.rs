//! Interference and homers as they are written on the command line: `link,freq=406.03M,baud=1200`.

use anyhow::{anyhow, bail};
use lut406_record::homer::NOMINAL_HZ;
use lut406_source::parse_hertz;
use lut406_synth::{Homer, Interferer, Sweep, Switching};
use lut406_text::escape::quoted;

use super::values::{count, number};

pub const HELP: &str = "\
Add interference: give a kind, then any settings, such as link,freq=406.03M,baud=1200

Every kind has freq=HZ, the middle of its band, and cn0=DB_HZ. These are the defaults:
  link      freq=406.03M cn0=60 baud=2400 deviation=1200
  swinging  freq=406.05M cn0=60 width=20k period=2
  swept     freq=406.05M cn0=60 width=100k period=1
  comb      freq=406.05M cn0=45 lines=12 spacing=8k width=200 period=0.7
  radar     freq=406.05M cn0=75 width=100k length=0.005 period=0.1
  chirps    freq=406.05M cn0=75 width=100k length=0.005 period=0.1
  packets   freq=406.05M cn0=65 width=100k rate=3 spread=25
  keyed     freq=406.03M cn0=55 length=0.44 period=2";

/// The settings that no kind has yet asked for.
struct Settings(Vec<(String, String)>);

impl Settings {
    fn new<'a>(parts: impl Iterator<Item = &'a str>) -> Self {
        let pair = |part: &str| {
            let (key, value) = part.split_once('=').unwrap_or((part, ""));
            (key.trim().to_lowercase(), value.trim().to_owned())
        };
        Self(parts.filter(|part| !part.trim().is_empty()).map(pair).collect())
    }

    /// The last value given for `key`, or else `usual`.
    fn take<T>(
        &mut self,
        key: &str,
        usual: T,
        parse: impl Fn(&str) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        self.0.extract_if(.., |(given, _)| given == key).try_fold(usual, |_, (_, value)| {
            parse(&value).map_err(|error| anyhow!("`{key}`: {error}"))
        })
    }

    fn hertz(&mut self, key: &str, usual: f64) -> anyhow::Result<f64> {
        self.take(key, usual, |text| Ok(parse_hertz(text)?))
    }

    fn number(&mut self, key: &str, usual: f64) -> anyhow::Result<f64> {
        self.take(key, usual, number)
    }

    /// Gives `made`, unless a setting was left over.
    fn finish<T>(self, made: T) -> anyhow::Result<T> {
        match self.0.first() {
            Some((key, _)) => {
                bail!("it has no setting {}; `lut406 synth --help` lists them", quoted(key))
            }
            None => Ok(made),
        }
    }
}

pub fn parse_interferer(text: &str) -> anyhow::Result<Interferer> {
    let mut parts = text.split(',');
    let kind = parts.next().unwrap_or_default().trim().to_lowercase();
    let mut it = Settings::new(parts);
    let usual_hz = if matches!(kind.as_str(), "link" | "keyed") { 406.03e6 } else { 406.05e6 };
    let hz = it.hertz("freq", usual_hz)?;
    let interferer = match kind.as_str() {
        "link" => Interferer::link(
            hz,
            it.number("cn0", 60.0)?,
            it.hertz("baud", 2400.0)?,
            it.hertz("deviation", 1200.0)?,
        ),
        "swinging" => Interferer::swinging(
            hz,
            it.number("cn0", 60.0)?,
            it.hertz("width", 20e3)?,
            it.number("period", 2.0)?,
        ),
        "swept" => Interferer::swept(
            hz,
            it.number("cn0", 60.0)?,
            it.hertz("width", 100e3)?,
            it.number("period", 1.0)?,
        ),
        "comb" => Interferer::comb(
            hz,
            it.number("cn0", 45.0)?,
            it.take("lines", 12, count)?,
            it.hertz("spacing", 8e3)?,
            it.hertz("width", 200.0)?,
            it.number("period", 0.7)?,
        ),
        "radar" | "chirps" => {
            (if kind == "radar" { Interferer::radar } else { Interferer::chirps })(
                hz,
                it.number("cn0", 75.0)?,
                it.hertz("width", 100e3)?,
                it.number("length", 5e-3)?,
                it.number("period", 0.1)?,
            )
        }
        "packets" => Interferer::packets(
            hz,
            it.number("cn0", 65.0)?,
            it.hertz("width", 100e3)?,
            it.number("rate", 3.0)?,
            it.number("spread", 25.0)?,
        ),
        "keyed" => Interferer::keyed(
            hz,
            it.number("cn0", 55.0)?,
            it.number("length", 0.44)?,
            it.number("period", 2.0)?,
        ),
        _ => bail!("the kinds are link, swinging, swept, comb, radar, chirps, packets and keyed"),
    };
    it.finish(interferer)
}

pub const HOMER_HELP: &str = "\
Add a homer. With no BEACON, the recording is then 10 s of its channel alone

Settings may follow an =, as in --homer=cn0=30,old. These are the defaults:
  freq=121.5M cn0=50 from=1400 to=500 rate=3 duty=0.45 depth=0.95 on=1.125 off=0 direction=0
With `old`, the homer has no steady carrier";

pub fn parse_homer(text: &str) -> anyhow::Result<Homer> {
    let mut it = Settings::new(text.split(','));
    let mut homer = Homer::new(it.hertz("freq", NOMINAL_HZ)?, it.number("cn0", 50.0)?);
    let Sweep { high_hz, low_hz, rate_hz, .. } = homer.sweep;
    homer.sweep = Sweep::new(
        it.hertz("from", high_hz)?,
        it.hertz("to", low_hz)?,
        it.number("rate", rate_hz)?,
    );
    (homer.duty, homer.depth) = (it.number("duty", homer.duty)?, it.number("depth", homer.depth)?);
    (homer.on_s, homer.off_s) = (it.number("on", homer.on_s)?, it.number("off", homer.off_s)?);
    homer.direction_deg = it.number("direction", 0.0)?;
    let flag = |value: &str| if value.is_empty() { Ok(false) } else { bail!("it takes no value") };
    homer.has_carrier = it.take("old", true, flag)?;
    it.finish(homer)
}

/// The number of aerials, then any settings.
pub fn parse_switching(text: &str) -> anyhow::Result<Switching> {
    let mut parts = text.split(',');
    let Ok(aerials) = count(parts.next().unwrap_or_default().trim()) else {
        bail!("start with the number of antennas, such as 4,dwell=0.05");
    };
    let mut it = Settings::new(parts);
    let switching = Switching::new(
        aerials,
        it.number("dwell", 0.1)?,
        it.number("dropout", 1e-3)?,
        it.number("spread", 3.0)?,
    );
    it.finish(switching)
}
