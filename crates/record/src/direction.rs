//! Where a burst came from, by an array of aerials.

use serde::{Deserialize, Serialize};

/// The direction that a burst came from. Angles are clockwise, from 0 to under 360.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Direction {
    /// From the front of the vehicle.
    pub relative_deg: f64,
    /// The rms error of that, by noise, the array's own error and the reflections that it can see.
    pub sigma_deg: f64,
    /// A second direction from the front, if the array cannot tell the two apart.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub other_deg: Option<f64>,
    /// `relative_deg` from true north, if it is known which way the vehicle pointed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub true_deg: Option<f64>,
    /// The rms error of that, with the heading's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub true_sigma_deg: Option<f64>,
}

impl Direction {
    /// One direction, from a vehicle whose heading is not known.
    pub fn new(relative_deg: f64, sigma_deg: f64) -> Self {
        Self {
            relative_deg: on_compass(relative_deg),
            sigma_deg: rounded(sigma_deg),
            other_deg: None,
            true_deg: None,
            true_sigma_deg: None,
        }
    }

    /// Adds the true bearing, for a vehicle whose front pointed `heading_deg` from true north.
    pub fn set_heading(&mut self, heading_deg: f64, sigma_deg: f64) {
        self.true_deg = Some(on_compass(self.relative_deg + heading_deg));
        self.true_sigma_deg = Some(rounded(self.sigma_deg.hypot(sigma_deg)));
    }

    /// Whether its angles are on the compass and its sigmas above zero, as another station's may not be.
    pub fn is_valid(&self) -> bool {
        let angles = [Some(self.relative_deg), self.other_deg, self.true_deg];
        let sigmas = [Some(self.sigma_deg), self.true_sigma_deg];
        angles.iter().flatten().all(|deg| (0.0..360.0).contains(deg))
            && sigmas.iter().flatten().all(|&deg| deg > 0.0 && deg <= 180.0)
    }

    /// The true bearing and its sigma, if there is one and it is not ambiguous.
    pub fn bearing_deg(&self) -> Option<(f64, f64)> {
        self.true_deg.zip(self.true_sigma_deg).filter(|_| self.other_deg.is_none())
    }
}

fn rounded(degrees: f64) -> f64 {
    (degrees * 100.0).round() / 100.0
}

fn on_compass(degrees: f64) -> f64 {
    rounded(degrees.rem_euclid(360.0)) % 360.0
}

/// As `from 123° relative ±2°, 045° true ±3°`.
impl std::fmt::Display for Direction {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let angles = |first_deg: f64| {
            let other_deg = self.other_deg.map(|deg| deg - self.relative_deg + first_deg);
            let both = [first_deg].into_iter().chain(other_deg);
            Vec::from_iter(both.map(|deg| format!("{:03.0}°", on_compass(deg.round()))))
                .join(" or ")
        };
        write!(f, "from {} relative ±{:.0}°", angles(self.relative_deg), self.sigma_deg.ceil())?;
        match self.true_deg.zip(self.true_sigma_deg) {
            Some((deg, sigma_deg)) => write!(f, ", {} true ±{:.0}°", angles(deg), sigma_deg.ceil()),
            None => Ok(()),
        }
    }
}
