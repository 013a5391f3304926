//! One beacon's fix from its records, or why it has none.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use jiff::SignedDuration;
use lut406_locate::{
    Antenna, Fix, LeftOut, Measurement, NoFix, Orbits, Settings, Traffic, Unusable,
};

use super::recent::{Recent, source};
use crate::beacons::Beacon;
use crate::entry::{CLOCK_TOLERANCE, Entry};

/// Fifty bursts by six satellites. The time that a fix takes grows with their number, while the
/// errors of the orbits soon stop it getting better.
pub const MAX_MEASUREMENTS: usize = 300;

/// The stations that are tried for one fix.
const MAX_STATIONS: usize = 3;

/// A station is ranked by what it measured in this time, which is the longest pass of a low satellite.
const PASS: SignedDuration = SignedDuration::from_mins(16);

#[derive(Debug)]
pub struct Attempt {
    /// The beacon's category, in words.
    pub what: String,
    /// The one whose records were used.
    pub station: Option<String>,
    pub fix: Result<Fix, Why>,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Why {
    #[error(transparent)]
    Locate(NoFix),
    #[error("its records are {0}")]
    Unusable(Unusable),
    #[error("the clock of the station that heard it is wrong")]
    WrongClock,
    #[error(
        "a fix needs the position of the antenna that heard it: give {} --location LAT,LON,METRES",
        .0.as_ref().map_or("the station without a name".into(), |name| format!("the station {name}"))
    )]
    NoAntenna(Option<String>),
}

impl Attempt {
    /// Without the help of other beacons, and with the antenna in `settings` for every station.
    pub fn alone(beacon: &Beacon, orbits: &Orbits, settings: &Settings) -> Option<Self> {
        Self::of(beacon, &Recent::default(), orbits, settings, |_| settings.antenna)
    }

    /// `None` if the beacon has only been heard directly since it was switched on. Two stations
    /// share neither a clock nor a place, so a fix is made from the records of one.
    pub fn of(
        beacon: &Beacon,
        recent: &Recent,
        orbits: &Orbits,
        settings: &Settings,
        antenna_of: impl Fn(Option<&str>) -> Option<Antenna>,
    ) -> Option<Self> {
        let current = beacon.current();
        let last = &current.last()?.best().record;
        let what = match last.message.category() {
            _ if last.message.is_cancellation() => "cancelled".into(),
            _ if last.may_be_self_test() => "distress or self-test".into(),
            category => category.to_string(),
        };
        let (mut by_station, mut unusable) = (BTreeMap::<_, Vec<_>>::new(), None);
        for entry in current.iter().rev().flat_map(|sent| sent.receptions()) {
            match measure(entry) {
                Ok(measurement) => by_station.entry(entry.station()).or_default().push(measurement),
                Err(_) if entry.record.relay.is_none() => {}
                Err(why) => _ = unusable.get_or_insert(why),
            }
        }
        let Some(newest) = by_station.values().flatten().map(|it| it.time).max() else {
            return Some(Self { what, station: None, fix: Err(unusable?) });
        };

        let mut stations: Vec<_> =
            by_station.into_iter().map(|(name, all)| (name, antenna_of(name), all)).collect();
        stations.sort_by_cached_key(|(_, antenna, all)| {
            let usable = all.iter().filter(|it| antenna.is_some() || !it.needs_antenna());
            Reverse((
                usable.clone().filter(|it| newest.duration_since(it.time) <= PASS).count(),
                usable.count(),
            ))
        });
        let mut attempts = stations.into_iter().take(MAX_STATIONS).map(|(name, antenna, all)| {
            let (mut settings, station) = (settings.clone(), name.map(String::from));
            settings.antenna = antenna;
            let others = recent.besides(last.message.hex_id(), name);
            let own = source(&all[..all.len().min(MAX_MEASUREMENTS)], &last.message, &settings);
            let sources = [own].into_iter().chain(others.iter().map(|it| it.source(&settings)));
            let fix = Traffic::new(sources.collect(), orbits, &settings).locate(0);
            let fix = fix.map_err(|why| match why {
                NoFix::LeftOut(LeftOut::NoAntenna) => Why::NoAntenna(station.clone()),
                why => Why::Locate(why),
            });
            Self { what: what.clone(), station, fix }
        });
        let first = attempts.next()?;
        if first.fix.is_ok() {
            Some(first)
        } else {
            attempts.find(|it| it.fix.is_ok()).or(Some(first))
        }
    }
}

pub fn measure(entry: &Entry) -> Result<Measurement, Why> {
    let measurement = Measurement::from_record(&entry.record, None).map_err(Why::Unusable)?;
    // A collector corrects a clock only to a second or two, and a low satellite flies 7 km a second.
    let is_corrected = entry.time.duration_since(measurement.time).abs() > CLOCK_TOLERANCE;
    if is_corrected { Err(Why::WrongClock) } else { Ok(measurement) }
}
