//! Turns an array's directions into true bearings.

use jiff::Timestamp;
use lut406_record::Direction;

use crate::hub::Hub;

/// A vehicle or a mast that has been lined up by a hand compass.
const STATED_SIGMA_DEG: f64 = 3.0;

impl Hub {
    /// Goes by the stated heading, or else by the GPS's course at the burst's `time`.
    pub fn orient(&self, direction: &mut Option<Direction>, time: Option<Timestamp>) {
        let Some(direction) = direction else { return };
        let stated = self.heading_deg.map(|deg| (deg, STATED_SIGMA_DEG));
        let heading = stated.or_else(|| self.board().trail.as_ref()?.heading_at(time?));
        heading.inspect(|&(deg, sigma_deg)| direction.set_heading(deg, sigma_deg));
    }
}
