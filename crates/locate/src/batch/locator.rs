//! Fixes each beacon with the help of the others that its station heard.

use std::collections::BTreeMap;

use super::beacon::Beacon;
use super::located::Located;
use crate::{Motion, Orbits, Settings, Traffic};

/// Fixes gathered beacons. It may be shared by threads.
pub struct Locator<'a> {
    /// Each with its index in the traffic of its station.
    beacons: Vec<(&'a Beacon, usize)>,
    by_station: BTreeMap<Option<Option<&'a str>>, Traffic<'a>>,
    motion: Motion,
}

impl<'a> Locator<'a> {
    pub(super) fn new(all: &'a [Beacon], orbits: &'a Orbits, settings: &'a Settings) -> Self {
        let (mut beacons, mut sources) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for beacon in all {
            let sources = sources.entry(beacon.station()).or_default();
            beacons.push((beacon, sources.len()));
            sources.push(beacon.source(settings));
        }
        let traffic = |(station, sources)| (station, Traffic::new(sources, orbits, settings));
        Self {
            beacons,
            by_station: sources.into_iter().map(traffic).collect(),
            motion: settings.motion,
        }
    }

    /// The result for the beacon with this index in [`Beacons::all`](super::Beacons::all).
    ///
    /// # Panics
    ///
    /// If there is no such beacon.
    pub fn locate(&self, index: usize) -> Located {
        let (beacon, source) = self.beacons[index];
        beacon.located(self.motion, || self.by_station[&beacon.station()].locate(source))
    }
}
