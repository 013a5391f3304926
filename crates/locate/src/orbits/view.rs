//! The satellites above an antenna's horizon.

use jiff::Timestamp;
use serde::Serialize;

use super::{Orbits, Satellite};
use crate::Antenna;
use crate::geodesy::Site;

/// A satellite as an antenna sees it, without refraction.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct InView {
    /// Its NORAD number.
    pub number: u32,
    /// The name that the elements give it.
    pub name: Option<String>,
    /// Clockwise from true north.
    pub azimuth_deg: f64,
    /// Above the horizon.
    pub elevation_deg: f64,
    /// Whether it is in low orbit, and so sets within minutes.
    pub is_low: bool,
}

impl Orbits {
    /// The satellites that are up at `time`, the highest first, without the [stale](Self::stale).
    pub fn in_view(&self, antenna: Antenna, time: Timestamp) -> Vec<InView> {
        let site = Site::new(antenna.position, antenna.height_m);
        let seen = |satellite: &Satellite| {
            let sight = site.axes.tr_mul(&(satellite.state(time, 0.0)?.position - site.position));
            (sight.z > 0.0).then(|| InView {
                number: satellite.number,
                name: self.name(satellite.number).map(String::from),
                azimuth_deg: sight.x.atan2(sight.y).to_degrees().rem_euclid(360.0),
                elevation_deg: sight.z.atan2(sight.xy().norm()).to_degrees(),
                is_low: satellite.is_low(),
            })
        };
        let fresh = self.all(time).filter(|satellite| !satellite.is_stale(time));
        let mut all: Vec<_> = fresh.filter_map(seen).collect();
        all.sort_by(|a, b| b.elevation_deg.total_cmp(&a.elevation_deg));
        all
    }
}
