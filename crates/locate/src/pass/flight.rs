//! A satellite's way through one pass, with the errors that all its Doppler curves share.

use jiff::Timestamp;
use nalgebra::{SVector, Vector3};

use crate::geodesy::spin;
use crate::orbits::{Satellite, State};

/// How many errors are shared. The first is the clock's.
pub const SHARED: usize = 8;

/// The indices of that, and of the satellite's errors in height and to the side.
pub const CLOCK: usize = 0;
pub const ACROSS: [usize; 2] = [1, 5];

/// The shared errors, in standard deviations.
pub type Shared = SVector<f64, SHARED>;

/// That of the clock: so wide as to say nothing, within the reach of one linear form.
pub const ANY_CLOCK_S: f64 = 30.0;

/// How a satellite that is not in the elements differs from one that is, rms. Those with a repeater
/// fly 800 to 870 km up on near-polar circles. Their speed and climb vary with the Earth's
/// flattening, and the Earth's turning bends the track by up to 1.1 m/s², as the latitude has it.
const UNLISTED: Errors =
    Errors { up_m: [25e3, 15.0, 0.02], ahead_m_s: 15.0, aside_m: 0.0, bend_m: [0.7, 7e-4] };

/// Each list is a displacement and its derivatives by time.
#[derive(Clone, Copy)]
struct Errors {
    up_m: [f64; 3],
    ahead_m_s: f64,
    aside_m: f64,
    /// The second and third derivatives of `aside_m`.
    bend_m: [f64; 2],
}

#[derive(Clone, Copy)]
pub struct Flight<'a> {
    pub satellite: &'a Satellite,
    /// How far the clock is taken to be ahead of UTC.
    pub late_s: f64,
    /// The errors at which the curves are made linear.
    pub shared: Shared,
    middle: Timestamp,
    errors: Errors,
}

/// The satellite at one instant, and how each shared error moves it.
pub struct Moment {
    pub state: State,
    pub by_error: [State; SHARED],
}

impl<'a> Flight<'a> {
    /// As its elements have it, which are `across_m` off across the track and in height.
    pub fn listed(satellite: &'a Satellite, middle: Timestamp, late_s: f64, across_m: f64) -> Self {
        let motion = satellite.mean_motion_rad_s();
        let errors = Errors {
            up_m: [across_m, across_m * motion, across_m * motion * motion],
            ahead_m_s: across_m * motion,
            aside_m: across_m,
            bend_m: [0.0; 2],
        };
        Self { satellite, late_s, shared: Shared::zeros(), middle, errors }
    }

    /// Any satellite of the same kind, anywhere. Only the shapes of the curves can tell of it.
    pub fn unlisted(self) -> Self {
        Self { errors: UNLISTED, shared: Shared::zeros(), ..self }
    }

    /// Whether `time` can be of this pass.
    pub fn spans(&self, time: Timestamp) -> bool {
        time.duration_since(self.middle).as_secs_f64().abs() < super::LONGEST_S
    }

    /// `later_s` after `time` by the clock. `None` if the elements fail.
    pub fn at(&self, time: Timestamp, later_s: f64) -> Option<Moment> {
        let mut state = self.satellite.state(time, later_s - self.late_s)?;
        let since_s = time.duration_since(self.middle).as_secs_f64();
        let over_ground = state.velocity - spin(&state.position);
        let up = state.position.normalize();
        let aside = up.cross(&over_ground).normalize();
        let (ahead, turning) = (aside.cross(&up), over_ground.norm() / state.position.norm());

        // Each axis with its own rate of turning, and a size that grows as a power of time.
        let along = |(axis, rate): (Vector3<f64>, Vector3<f64>), size: f64, power: i32| {
            let term = |power: i32| (1..=power).map(|n| since_s / f64::from(n)).product::<f64>();
            let position = size * term(power) * axis;
            let growth = if power == 0 { 0.0 } else { term(power - 1) };
            let velocity = size * (growth * axis + term(power) * rate) + spin(&position);
            State { position, velocity }
        };
        let (up, ahead, aside) =
            ((up, turning * ahead), (ahead, -turning * up), (aside, Vector3::zeros()));
        let Errors { up_m, ahead_m_s, aside_m, bend_m } = self.errors;
        let by_error = [
            State::default().plus(&state.over_ground(), -ANY_CLOCK_S),
            // A higher orbit is a slower one, by Kepler's third law.
            along(up, up_m[0], 0).plus(&along(ahead, up_m[0], 1), -1.5 * turning),
            along(up, up_m[1], 1),
            along(up, up_m[2], 2),
            along(ahead, ahead_m_s, 1),
            along(aside, aside_m, 0),
            along(aside, bend_m[0], 2),
            along(aside, bend_m[1], 3),
        ];
        for (by, &error) in by_error.iter().zip(&self.shared) {
            state = state.plus(by, error);
        }
        Some(Moment { state, by_error })
    }
}
