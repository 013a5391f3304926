//! The curves under fading, against the mean C/N0.

use std::path::Path;

use lut406_receiver::Search;
use lut406_synth::Fading;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use crate::curve::{Curve, Point, print_thresholds};
use crate::plot;
use crate::trial::{self, Input, Tally};

/// Among trees, or on a swell.
pub const ON_FOOT: Fading = Fading::new(1.5, 0.5);

/// At 90 km/h, with no line of sight.
pub const IN_A_CAR: Fading = Fading::new(25.0, 0.0);

/// Fading spreads a curve over tens of decibels, and it may level off anywhere. So every sweep has
/// the same coarse steps, from the threshold in white noise to 25 dB above it.
const LOWEST_DBHZ: f64 = 30.0;
const STEP_DB: f64 = 2.5;
const STEPS: u32 = 10;

const SWEEPS: [(&str, Input, Fading); 4] = [
    ("First generation, on foot", Input::Fgb, ON_FOOT),
    ("Second generation, on foot", Input::Sgb(Search::Deep), ON_FOOT),
    ("First generation, in a car", Input::Fgb, IN_A_CAR),
    ("Second generation, in a car", Input::Sgb(Search::Deep), IN_A_CAR),
];

/// Prints the tables, and draws the plot at `path`.
pub fn run(bursts: usize, seed: u64, path: &Path) -> anyhow::Result<()> {
    plot::check(path)?;
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    println!("| Input | Mean C/N0, dB-Hz | Decoded, % | Partial | Wrong | Duplicates |");
    println!("|---|--:|--:|--:|--:|--:|");
    let mut measured = Vec::new();
    for (name, input, fading) in SWEEPS {
        let mut points = Vec::new();
        for cn0_dbhz in (0..=STEPS).map(|step| LOWEST_DBHZ + STEP_DB * f64::from(step)) {
            let tally = trial::run(input, Some(fading), cn0_dbhz, bursts, &mut rng)?;
            let (decoded, Tally { partial, wrong, duplicates, .. }) =
                (100.0 * tally.share(), &tally);
            println!(
                "| {name} | {cn0_dbhz:.1} | {decoded:.1} | {partial} | {wrong} | {duplicates} |"
            );
            points.push(Point { cn0_dbhz, share: tally.share() });
        }
        measured.push(Curve { name, generation: input.generation(), points });
    }
    print_thresholds(measured.iter());
    plot::write(path, &measured, &[], &format!("{bursts} bursts a point, mean C/N0, seed {seed}"))
}
