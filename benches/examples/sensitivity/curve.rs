//! The share of bursts decoded against C/N0.

use lut406_message::Generation;

#[derive(Clone, Copy)]
pub struct Point {
    pub cn0_dbhz: f64,
    pub share: f64,
}

pub struct Curve {
    pub name: &'static str,
    pub generation: Generation,
    /// At least one, weakest first.
    pub points: Vec<Point>,
}

impl Curve {
    /// The C/N0 from which the curve stays at `share` or above, between two points.
    pub fn cn0_for(&self, share: f64) -> Option<f64> {
        let last_below = self.points.iter().rposition(|point| point.share < share)?;
        let (low, high) = (self.points[last_below], self.points.get(last_below + 1)?);
        let progress = (share - low.share) / (high.share - low.share);
        Some(low.cn0_dbhz + progress * (high.cn0_dbhz - low.cn0_dbhz))
    }

    /// The same for a table, with words for a curve that does not cross `share`.
    fn threshold(&self, share: f64) -> String {
        match self.cn0_for(share) {
            Some(dbhz) => format!("{dbhz:.1}"),
            None if self.points.iter().all(|point| point.share >= share) => {
                format!("{:.1} or less", self.points[0].cn0_dbhz)
            }
            None => "not reached".into(),
        }
    }

    /// The share at the point nearest to `cn0_dbhz`.
    pub fn share_at(&self, cn0_dbhz: f64) -> f64 {
        let distance = |point: &&Point| (point.cn0_dbhz - cn0_dbhz).abs();
        let nearest = self.points.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.expect("a curve has points").share
    }
}

pub fn print_thresholds<'a>(curves: impl Iterator<Item = &'a Curve>) {
    println!("\n| Input | 50 % decoded, dB-Hz | 90 % decoded, dB-Hz |\n|---|--:|--:|");
    for curve in curves {
        println!("| {} | {} | {} |", curve.name, curve.threshold(0.5), curve.threshold(0.9));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_that_does_not_cross_says_on_which_side_it_stays() {
        let points = [(30.0, 0.2), (40.0, 0.6)].map(|(cn0_dbhz, share)| Point { cn0_dbhz, share });
        let curve = Curve { name: "", generation: Generation::First, points: points.into() };
        let thresholds = [0.1, 0.5, 0.9].map(|share| curve.threshold(share));
        assert_eq!(thresholds, ["30.0 or less", "37.5", "not reached"]);
    }
}
