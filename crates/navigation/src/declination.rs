//! How far a compass points from true north.

use jiff::Timestamp;
use jiff::tz::Offset;
use lut406_message::Position;
use world_magnetic_model::time::Date;
use world_magnetic_model::uom::si::angle::degree;
use world_magnetic_model::uom::si::f32::{Angle, Length};
use world_magnetic_model::{GeomagneticField, WarningZone};

/// The magnetic declination at sea level, east positive: add it to a magnetic bearing to get a true
/// one. It is from the World Magnetic Model 2025, or for 2020 to 2024 from the one before.
///
/// `None` in other years, and in the blackout zones around the magnetic poles, where a compass is
/// of no use.
pub fn declination_deg(place: Position, time: Timestamp) -> Option<f64> {
    let day = Offset::UTC.to_datetime(time).date();
    let day = Date::from_ordinal_date(day.year().into(), day.day_of_year() as u16).ok()?;
    let [latitude, longitude] =
        [place.latitude, place.longitude].map(|degrees| Angle::new::<degree>(degrees as f32));
    let field = GeomagneticField::new(Length::default(), latitude, longitude, day).ok()?;
    let holds = field.declination_warning() != Some(WarningZone::BlackoutZone);
    holds.then(|| field.declination().get::<degree>().into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(place: &str, day: &str) -> Option<f64> {
        declination_deg(place.parse().unwrap(), format!("{day}T12:00:00Z").parse().unwrap())
    }

    /// NOAA's test values for WMM2025 at sea level, for the years 2025.0 and 2027.5.
    #[test]
    fn agrees_with_the_published_values() {
        for (place, published_deg) in
            [("80,0", [1.28, 2.59]), ("0,120", [-0.16, -0.24]), ("-80,-120", [68.78, 68.49])]
        {
            for (day, published_deg) in ["2025-01-01", "2027-07-02"].iter().zip(published_deg) {
                let found_deg = at(place, day).unwrap();
                assert!((found_deg - published_deg).abs() < 0.01, "{place} {day}: {found_deg}");
            }
        }
    }

    #[test]
    fn there_is_none_where_the_model_does_not_hold() {
        assert!(at("48,-4", "2029-12-31").is_some());
        assert_eq!([at("48,-4", "2030-01-01"), at("48,-4", "2019-12-31")], [None; 2]);
        assert_eq!([at("86,140", "2026-06-03"), at("-64,135", "2026-06-03")], [None; 2]);
    }
}
