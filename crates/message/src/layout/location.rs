//! Positions in bits. Every protocol sends a sign, whole degrees and a fraction for each axis; some
//! add an offset in the second field (T.001 A3.3.1, T.018 Appendix C).

use super::coder::Coder;
use crate::bits::{self, Bits, Raw, Span, all_ones};
use crate::{EncodeError, Fault, Fields, Offset, Position, PositionStatus};

const ARCSEC_PER_DEGREE: f64 = 3600.0;
const OFFSET_STEP_ARCSEC: f64 = 4.0;
const OFFSET_STEPS_PER_MINUTE: Raw = 15;

struct Axis {
    name: &'static str,
    offset_name: &'static str,
    degree_bits: usize,
    limit: f64,
}

const AXES: [Axis; 2] = [
    Axis { name: "latitude", offset_name: "latitude offset", degree_bits: 7, limit: 90.0 },
    Axis { name: "longitude", offset_name: "longitude offset", degree_bits: 8, limit: 180.0 },
];

/// Where a latitude and a longitude lie, and how finely they are given.
pub(crate) struct Grid {
    pub first_bit: usize,
    pub fraction_bits: usize,
    pub steps_per_degree: Raw,
    /// The fractions that go with degrees of all ones when there is no fix.
    pub no_fix_fractions: [Raw; 2],
    pub kind: GridKind,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum GridKind {
    /// The second field may add an offset.
    Coarse,
    /// The whole position.
    Whole,
    /// The whole position. The default pattern with both signs set means "no capability".
    WholeOrIncapable,
}

impl Grid {
    fn span(&self, axis: usize) -> Span {
        let width = |axis: usize| 1 + AXES[axis].degree_bits + self.fraction_bits;
        let first = self.first_bit + axis * width(0);
        first..=first + width(axis) - 1
    }

    fn pack(&self, axis: usize, negative: bool, degrees: Raw, fraction: Raw) -> Raw {
        (Raw::from(negative) << AXES[axis].degree_bits | degrees) << self.fraction_bits | fraction
    }

    fn default(&self, axis: usize, incapable: bool) -> Raw {
        self.pack(axis, incapable, all_ones(AXES[axis].degree_bits), self.no_fix_fractions[axis])
    }

    /// The meaning of `raw`, if it is a default pattern.
    fn default_meant_by(&self, raw: [Raw; 2]) -> Option<PositionStatus> {
        let is_default = |incapable| raw == [0, 1].map(|axis| self.default(axis, incapable));
        let incapable = self.kind == GridKind::WholeOrIncapable && is_default(true);
        (incapable.then_some(PositionStatus::NoCapability))
            .or(is_default(false).then_some(PositionStatus::NoFix))
    }

    /// Puts the position bits at their defaults, as they are in an ID.
    pub fn blank(&self, bits: &mut Bits) {
        (0..2).for_each(|axis| bits.set(self.span(axis), self.default(axis, false)));
    }

    /// The nearest point of the grid. Its sign is kept even at zero, for the offset's sake.
    fn nearest(&self, degrees: f64) -> f64 {
        (degrees * self.steps_per_degree as f64).round() / self.steps_per_degree as f64
    }

    fn write(&self, axis: usize, degrees: f64) -> Raw {
        let steps = (degrees.abs() * self.steps_per_degree as f64).round() as Raw;
        let (whole, fraction) = (steps / self.steps_per_degree, steps % self.steps_per_degree);
        self.pack(axis, degrees.is_sign_negative(), whole, fraction)
    }

    /// Signed degrees, which may be beyond the poles, and whether they are possible.
    fn read(&self, axis: usize, raw: Raw) -> (f64, bool) {
        let Axis { degree_bits, limit, .. } = AXES[axis];
        let (fraction, rest) = (raw & all_ones(self.fraction_bits), raw >> self.fraction_bits);
        let steps = (rest & all_ones(degree_bits)) * self.steps_per_degree + fraction;
        let size = steps as f64 / self.steps_per_degree as f64;
        let degrees = if rest >> degree_bits == 1 { -size } else { size };
        (degrees, size <= limit && fraction < self.steps_per_degree)
    }
}

/// Where two offsets lie. Each has a sign, minutes, and seconds in steps of four.
pub(crate) struct Offsets {
    pub first_bit: usize,
    pub minute_bits: usize,
    pub largest_minutes: Raw,
}

impl Offsets {
    fn span(&self, axis: usize) -> Span {
        let width = 1 + self.minute_bits + 4;
        self.first_bit + axis * width..=self.first_bit + (axis + 1) * width - 1
    }

    /// Plus no minutes and 60 seconds (T.001 A3.2).
    fn default(&self) -> Raw {
        1 << (self.minute_bits + 4) | 0b1111
    }

    fn holds(&self, arcsec: f64) -> bool {
        arcsec.abs() < (self.largest_minutes + 1) as f64 * 60.0
            && arcsec % OFFSET_STEP_ARCSEC == 0.0
    }

    fn write(&self, arcsec: Option<f64>) -> Raw {
        arcsec.map_or(self.default(), |arcsec| {
            let steps = (arcsec.abs() / OFFSET_STEP_ARCSEC) as Raw;
            let sign = Raw::from(arcsec.is_sign_positive()) << self.minute_bits;
            (sign | (steps / OFFSET_STEPS_PER_MINUTE)) << 4 | (steps % OFFSET_STEPS_PER_MINUTE)
        })
    }

    fn read(&self, raw: Raw) -> Option<f64> {
        let (minutes, steps) = (raw >> 4 & all_ones(self.minute_bits), raw & 0b1111);
        let size = (minutes * OFFSET_STEPS_PER_MINUTE + steps) as f64 * OFFSET_STEP_ARCSEC;
        (minutes <= self.largest_minutes && steps < OFFSET_STEPS_PER_MINUTE)
            .then_some(if raw >> (self.minute_bits + 4) == 1 { size } else { -size })
    }
}

/// An offset adds to the size of the coarse angle, whatever its sign.
fn combine(coarse: f64, arcsec: Option<f64>) -> f64 {
    let Some(arcsec) = arcsec else { return coarse };
    coarse.signum() * ((coarse.abs() * ARCSEC_PER_DEGREE).round() + arcsec) / ARCSEC_PER_DEGREE
}

/// A coarse angle in degrees, and its offset in seconds.
type Parts = (f64, Option<f64>);

/// The coarse angle closest to the actual one, and the offset to the actual one once rounded.
fn split(grid: &Grid, degrees: f64) -> Parts {
    let coarse = grid.nearest(degrees);
    let rounded = (degrees.abs() * ARCSEC_PER_DEGREE / OFFSET_STEP_ARCSEC).round();
    (coarse, Some(rounded * OFFSET_STEP_ARCSEC - (coarse.abs() * ARCSEC_PER_DEGREE).round()))
}

/// The coarse position and offset in `fields`, if they still add up to the position. They are kept,
/// since beacons approved before 2010 need not send the closest coarse position.
fn unmoved(fields: &Fields, grid: &Grid, offsets: Option<&Offsets>) -> Option<[Parts; 2]> {
    let (position, coarse) =
        (fields.position?, fields.coarse_position.filter(|at| at.is_on_earth())?);
    let offset =
        fields.position_offset.map_or([None; 2], |by| [by.latitude_arcsec, by.longitude_arcsec]);
    let parts = [0, 1].map(|axis| (grid.nearest(axes(coarse)[axis]), offset[axis]));
    let adds_up = |(&(coarse, arcsec), degrees): (&Parts, f64)| {
        let fits = arcsec.is_none_or(|arcsec| offsets.is_some_and(|offsets| offsets.holds(arcsec)));
        fits && (combine(coarse, arcsec) - degrees).abs() < 1e-6
    };
    parts.iter().zip(axes(position)).all(adds_up).then_some(parts)
}

fn axes(position: Position) -> [f64; 2] {
    [position.latitude, position.longitude]
}

impl Coder {
    /// The position, with its offsets if this message has them.
    pub fn position(&mut self, grid: &Grid, offsets: Option<&Offsets>) {
        self.write_position(grid, offsets);
        let coarse = self.read_grid(grid);
        let offset = offsets.map_or([None; 2], |offsets| self.read_offsets(offsets));
        let Some(coarse) = coarse else { return };
        let [latitude, longitude] = [0, 1].map(|axis| combine(coarse[axis], offset[axis]));
        // 0° S and 0° W are -0, so that they are encoded as they were sent.
        let mut position = Position { latitude, longitude };
        let in_two_parts = grid.kind == GridKind::Coarse;
        if in_two_parts {
            // Here the parts keep the signs. Adding zero turns -0 into 0.
            position = Position { latitude: latitude + 0.0, longitude: longitude + 0.0 };
            self.found.coarse_position =
                Some(Position { latitude: coarse[0], longitude: coarse[1] });
        }
        if let Some(offsets) = offsets.filter(|_| !position.is_on_earth()) {
            let span = offsets.first_bit..=*offsets.span(1).end();
            self.warn(span, Fault::Impossible, format!("impossible position {position}"));
            self.found.position_status = Some(PositionStatus::Impossible);
            return;
        }
        let fine = offset.iter().all(Option::is_some);
        let grid_step = ARCSEC_PER_DEGREE / grid.steps_per_degree as f64;
        self.found.position = Some(position);
        self.found.position_step_arcsec = Some(if fine { OFFSET_STEP_ARCSEC } else { grid_step });
        self.found.position_status = Some(if in_two_parts && !fine {
            PositionStatus::Coarse
        } else {
            PositionStatus::Valid
        });
    }

    fn write_position(&mut self, grid: &Grid, offsets: Option<&Offsets>) {
        let Some(wanted) = self.wanted() else { return };
        let kept = unmoved(wanted, grid, offsets);
        let (position, status) = (wanted.position.take(), wanted.position_status);
        if let Some(position) = position.filter(|position| !position.is_on_earth()) {
            let reason = format!("{position} is beyond 90° of latitude or 180° of longitude");
            return self.fail(EncodeError::Value { field: "position".into(), reason });
        }
        let parts = kept.or(position.map(|position| axes(position).map(|at| split(grid, at))));
        let incapable =
            grid.kind == GridKind::WholeOrIncapable && status == Some(PositionStatus::NoCapability);
        for axis in 0..2 {
            let part = parts.map(|parts| parts[axis]);
            let raw = part.map_or(grid.default(axis, incapable), |part| grid.write(axis, part.0));
            self.bits.set(grid.span(axis), raw);
            if let Some(offsets) = offsets {
                self.bits.set(offsets.span(axis), offsets.write(part.and_then(|part| part.1)));
            }
        }
    }

    /// The angles on the grid. If there are none, the status says why.
    fn read_grid(&mut self, grid: &Grid) -> Option<[f64; 2]> {
        let raw = [self.bits.get(grid.span(0))?, self.bits.get(grid.span(1))?];
        let default = grid.default_meant_by(raw);
        self.found.position_status = default;
        let angles = [0, 1].map(|axis| grid.read(axis, raw[axis]));
        for (axis, (degrees, possible)) in angles.into_iter().enumerate() {
            let (span, name) = (grid.span(axis), AXES[axis].name);
            let meaning = match default {
                Some(status) => format!("default: {status}"),
                None if possible => format!("{degrees:.5}°"),
                None => {
                    let minutes =
                        if degrees.abs() > AXES[axis].limit { "" } else { ", by its minutes" };
                    let text = format!("impossible {name} ({degrees:.5}°{minutes})");
                    self.warn(span.clone(), Fault::Impossible, text.clone());
                    self.found.position_status = Some(PositionStatus::Impossible);
                    text
                }
            };
            self.explain(span, name, meaning);
        }
        self.found.position_status.is_none().then(|| angles.map(|angle| angle.0))
    }

    fn read_offsets(&mut self, offsets: &Offsets) -> [Option<f64>; 2] {
        let [latitude_arcsec, longitude_arcsec] = [0, 1].map(|axis| {
            let (span, name) = (offsets.span(axis), AXES[axis].offset_name);
            let raw = self.bits.get(span.clone())?;
            let arcsec = offsets.read(raw);
            let meaning = match arcsec {
                Some(arcsec) => {
                    let sign = if arcsec.is_sign_negative() { '-' } else { '+' };
                    format!("{sign}{}' {:02}\"", (arcsec.abs() / 60.0).floor(), arcsec.abs() % 60.0)
                }
                None if raw == offsets.default() => "default: none".into(),
                None => {
                    let width = bits::width(&span);
                    let text = format!("impossible {name} ({raw:0width$b}), not applied");
                    self.warn(span.clone(), Fault::Impossible, text);
                    "impossible".into()
                }
            };
            self.explain(span, name, meaning);
            arcsec
        });
        self.found.position_offset = (latitude_arcsec.or(longitude_arcsec))
            .map(|_| Offset { latitude_arcsec, longitude_arcsec });
        [latitude_arcsec, longitude_arcsec]
    }
}
