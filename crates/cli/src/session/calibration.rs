//! Works out how an array is turned, from a test beacon at a known place.

use std::collections::HashMap;

use lut406_message::{Category, Position};
use lut406_record::Record;

/// Nearer, the error of two GPS positions is more than two degrees.
const LEAST_RANGE_M: f64 = 200.0;

pub struct Calibration {
    place: Position,
    /// What the directions have already been turned by.
    turn_deg: f64,
    /// For each ID, the turn that each burst asks for, and its weight.
    turns_deg: HashMap<String, Vec<(f64, f64)>>,
}

impl Calibration {
    pub fn new(place: Position, turn_deg: f64) -> Self {
        Self { place, turn_deg, turns_deg: HashMap::new() }
    }

    /// What to say of a record, if it is a test's.
    pub fn hear(&mut self, record: &Record) -> Option<String> {
        matches!(record.message.category(), Category::Test | Category::SelfTest).then_some(())?;
        let id = record.message.hex_id();
        let turn = match self.turn_deg(record) {
            Ok(turn) => turn,
            Err(why) => return Some(format!("this burst of {id} cannot calibrate: {why}")),
        };
        let turns = self.turns_deg.entry(id.into()).or_default();
        turns.push(turn);
        let sum = |part: &dyn Fn(f64) -> f64| -> f64 {
            turns.iter().map(|&(deg, weight)| weight * part(deg)).sum()
        };
        let mean_deg = sum(&|deg| deg.to_radians().sin())
            .atan2(sum(&|deg| deg.to_radians().cos()))
            .to_degrees();
        let off_deg = |deg: f64| (deg - mean_deg + 180.0).rem_euclid(360.0) - 180.0;
        let scatter_deg = (sum(&|deg| off_deg(deg).powi(2)) / sum(&|_| 1.0)).sqrt();
        Some(match turns.len() {
            1 => format!("by 1 burst of {id}, give --array-turn {mean_deg:.1}"),
            count => format!(
                "by {count} bursts of {id}, which scatter by {scatter_deg:.1}°, give --array-turn {mean_deg:.1}"
            ),
        })
    }

    fn turn_deg(&self, record: &Record) -> Result<(f64, f64), String> {
        let direction = record.direction.filter(|it| it.other_deg.is_none());
        let direction = direction.ok_or("it has no single direction")?;
        let from = record.station_position.ok_or("give --gps or --location")?;
        let (measured_deg, sigma_deg) =
            direction.bearing_deg().ok_or("drive straight on, or give --heading")?;
        if from.distance_m(self.place) < LEAST_RANGE_M {
            return Err(format!("it is nearer than {LEAST_RANGE_M} m"));
        }
        Ok((self.turn_deg + from.bearing_deg(self.place) - measured_deg, sigma_deg.powi(-2)))
    }
}
