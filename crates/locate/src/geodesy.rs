//! Places on the WGS 84 ellipsoid, in metres on axes fixed to the Earth.

use lut406_message::Position;
use nalgebra::{Matrix3, Vector2, Vector3};

pub const LIGHT_M_S: f64 = 299_792_458.0;

/// The Earth's rate of turning, in the frame of SGP4: that of sidereal time.
pub const SPIN_RAD_S: f64 = 7.292_115_855_3e-5;

pub const EQUATOR_M: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

/// A place with its local axes.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub position: Vector3<f64>,
    /// The columns are east, north and up.
    pub axes: Matrix3<f64>,
}

impl Site {
    pub fn new(position: Position, height_m: f64) -> Self {
        let (latitude, longitude) =
            (position.latitude.to_radians(), position.longitude.to_radians());
        let (sin, cos) = latitude.sin_cos();
        Self::under(Vector3::new(cos * longitude.cos(), cos * longitude.sin(), sin), height_m)
    }

    /// The place whose vertical points along `up`.
    pub fn under(up: Vector3<f64>, height_m: f64) -> Self {
        let up = up.normalize();
        let east = Vector3::z().cross(&up).try_normalize(1e-12).unwrap_or_else(Vector3::y);
        let radius_m = EQUATOR_M / (1.0 - ECCENTRICITY_SQUARED * up.z * up.z).sqrt();
        let ground = radius_m * Vector3::new(up.x, up.y, up.z * (1.0 - ECCENTRICITY_SQUARED));
        Self {
            position: ground + height_m * up,
            axes: Matrix3::from_columns(&[east, up.cross(&east), up]),
        }
    }

    pub fn up(&self) -> Vector3<f64> {
        self.axes.column(2).into()
    }

    pub fn coordinates(&self) -> Position {
        let up = self.up();
        Position {
            latitude: up.z.atan2(up.xy().norm()).to_degrees(),
            longitude: up.y.atan2(up.x).to_degrees(),
        }
    }

    /// The place so far east and north of this one, which is on the ground, and so high.
    pub fn moved(&self, by_m: Vector3<f64>) -> Self {
        let above = self.position + self.axes * by_m.xy().push(0.0);
        Self::under(Vector3::new(above.x, above.y, above.z / (1.0 - ECCENTRICITY_SQUARED)), by_m.z)
    }

    /// How far east and north `other` is. It is good for a few hundred kilometres.
    pub fn offset_m(&self, other: &Self) -> Vector2<f64> {
        self.axes.tr_mul(&(other.position - self.position)).xy()
    }

    /// The straight line to `other`, for telling whether it is near.
    pub fn chord_m(&self, other: &Self) -> f64 {
        (other.position - self.position).norm()
    }

    /// The sine of the elevation of `target`.
    pub fn sine_of_elevation(&self, target: &Vector3<f64>) -> f64 {
        self.up().dot(&(target - self.position).normalize())
    }
}

/// The velocity that the Earth's turning gives a point, or the rate at which it turns a vector.
pub fn spin(vector: &Vector3<f64>) -> Vector3<f64> {
    SPIN_RAD_S * Vector3::new(-vector.y, vector.x, 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn site(latitude: f64, longitude: f64) -> Site {
        Site::new(Position { latitude, longitude }, 0.0)
    }

    /// WGS 84 has semi-axes of 6,356,752.314 m and 6,378,137 m.
    #[test]
    fn has_the_size_of_wgs_84() {
        assert!((site(90.0, 0.0).position.z - 6_356_752.314).abs() < 1e-3);
        assert!((site(0.0, 7.0).position.norm() - 6_378_137.0).abs() < 1e-3);
    }

    #[test]
    fn a_move_is_measured_back_even_at_a_pole() {
        for from in [site(46.5, -4.3), site(-90.0, 0.0), site(0.0, 180.0)] {
            let to = from.moved(Vector3::new(3000.0, -4000.0, 0.0));
            assert!((from.offset_m(&to) - Vector2::new(3000.0, -4000.0)).norm() < 0.01);
            assert!(Site::new(to.coordinates(), 0.0).chord_m(&to) < 1e-6);
        }
    }
}
