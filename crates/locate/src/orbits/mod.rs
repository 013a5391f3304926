//! Where the satellites are, by SGP4.

mod elements;
mod omm;
mod satellite;
mod view;

use std::collections::BTreeMap;
use std::str::FromStr;

use jiff::Timestamp;

pub use self::elements::ElementsError;
pub(crate) use self::satellite::{OrbitError, Satellite, State};
pub use self::view::InView;

/// The elements of any number of satellites.
///
/// They parse from OMM as CSV, JSON, XML or KVN, or from two-line elements. A satellite may
/// have several sets, and the one nearest in time is used.
#[derive(Clone, Debug, Default)]
pub struct Orbits {
    by_number: BTreeMap<u32, Vec<Satellite>>,
}

impl Orbits {
    /// Adds the elements of `other`.
    pub fn merge(&mut self, other: Self) {
        other.by_number.into_values().flatten().for_each(|satellite| self.add(satellite));
    }

    /// The name that the elements give the satellite with this NORAD number.
    pub fn name(&self, number: u32) -> Option<&str> {
        self.by_number.get(&number)?.iter().find_map(|satellite| satellite.name.as_deref())
    }

    /// The NORAD numbers of the satellites whose elements are too far from `time` for a fix.
    pub fn stale(&self, time: Timestamp) -> impl Iterator<Item = u32> {
        self.all(time).filter(move |it| it.is_stale(time)).map(|it| it.number)
    }

    fn add(&mut self, satellite: Satellite) {
        self.by_number.entry(satellite.number).or_default().push(satellite);
    }

    pub(crate) fn get(&self, number: u32, time: Timestamp) -> Option<&Satellite> {
        nearest(self.by_number.get(&number)?, time)
    }

    pub(crate) fn all(&self, time: Timestamp) -> impl Iterator<Item = &Satellite> {
        self.by_number.values().filter_map(move |sets| nearest(sets, time))
    }
}

fn nearest(sets: &[Satellite], time: Timestamp) -> Option<&Satellite> {
    sets.iter().min_by(|a, b| a.age_days(time).total_cmp(&b.age_days(time)))
}

impl FromStr for Orbits {
    type Err = ElementsError;

    fn from_str(text: &str) -> Result<Self, ElementsError> {
        let mut orbits = Self::default();
        elements::parse(text)?.into_iter().for_each(|satellite| orbits.add(satellite));
        Ok(orbits)
    }
}
