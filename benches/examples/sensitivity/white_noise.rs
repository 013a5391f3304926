//! The curves in white noise, against their limits.

use std::path::Path;

use lut406_message::Generation;
use lut406_receiver::Search;
use lut406_synth::Tap;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use crate::curve::{Curve, Point, print_thresholds};
use crate::trial::{self, Input, Tally};
use crate::{limit, plot};

/// A sweep goes down until so few bursts decode, and up until so many do.
const LOWEST_SHARE: f64 = 0.05;
const HIGHEST_SHARE: f64 = 0.99;

const STEP_DB: f64 = 0.5;

/// The most steps each way, should the share never get there.
const MAX_STEPS: u32 = 12;

/// A word of a limit costs little, so it gets this many for each burst of a measured point.
const LIMIT_WORDS_PER_BURST: usize = 20;

/// One way to receive, and a C/N0 near the middle of its curve.
struct Sweep {
    name: &'static str,
    input: Input,
    middle_dbhz: f64,
}

const SWEEPS: [Sweep; 5] = [
    Sweep::new("First generation", Input::Fgb, 29.5),
    Sweep::new("Second generation, deep", Input::Sgb(Search::Deep), 27.0),
    Sweep::new("Second generation, quick", Input::Sgb(Search::Quick), 37.0),
    Sweep::new("FM audio, discriminator", Input::Audio(Tap::Discriminator), 43.0),
    Sweep::new("FM audio, speaker", Input::Audio(Tap::Speaker), 43.5),
];

impl Sweep {
    const fn new(name: &'static str, input: Input, middle_dbhz: f64) -> Self {
        Self { name, input, middle_dbhz }
    }

    /// The points from where hardly any burst decodes to where nearly all do, weakest first.
    fn run(&self, bursts: usize, rng: &mut Pcg64Mcg) -> anyhow::Result<Vec<(f64, Tally)>> {
        let mut tallies = Vec::new();
        let down = (0, -STEP_DB, 0.0..=LOWEST_SHARE);
        let up = (1, STEP_DB, HIGHEST_SHARE..=1.0);
        for (first_step, step_db, last_shares) in [down, up] {
            for step in first_step..=MAX_STEPS {
                let cn0_dbhz = self.middle_dbhz + f64::from(step) * step_db;
                let tally = trial::run(self.input, None, cn0_dbhz, bursts, rng)?;
                let share = tally.share();
                eprintln!("{} at {cn0_dbhz:.1} dB-Hz: {:.1} %", self.name, 100.0 * share);
                tallies.push((cn0_dbhz, tally));
                if last_shares.contains(&share) {
                    break;
                }
            }
        }
        tallies.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(tallies)
    }
}

/// Prints the tables, and draws the plot at `path`.
pub fn run(bursts: usize, seed: u64, path: &Path) -> anyhow::Result<()> {
    plot::check(path)?;
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let words = LIMIT_WORDS_PER_BURST * bursts;
    let limits = [Generation::First, Generation::Second]
        .map(|generation| limit::curve(generation, words, &mut rng));

    println!("| Input | C/N0, dB-Hz | Decoded, % | Limit, % | Partial | Wrong | Duplicates |");
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let mut measured = Vec::new();
    for sweep in &SWEEPS {
        let generation = sweep.input.generation();
        let limit = &limits[usize::from(generation == Generation::Second)];
        let mut points = Vec::new();
        for (cn0_dbhz, tally) in sweep.run(bursts, &mut Pcg64Mcg::from_rng(&mut rng))? {
            print_row(sweep.name, cn0_dbhz, &tally, limit);
            points.push(Point { cn0_dbhz, share: tally.share() });
        }
        measured.push(Curve { name: sweep.name, generation, points });
    }
    print_thresholds(limits.iter().chain(&measured));

    let note = format!("{bursts} bursts a point in white noise, seed {seed}");
    plot::write(path, &measured, &limits, &note)
}

fn print_row(name: &str, cn0_dbhz: f64, tally: &Tally, limit: &Curve) {
    let (decoded, limit) = (100.0 * tally.share(), 100.0 * limit.share_at(cn0_dbhz));
    let Tally { partial, wrong, duplicates, .. } = tally;
    println!(
        "| {name} | {cn0_dbhz:.1} | {decoded:.1} | {limit:.1} | {partial} | {wrong} | {duplicates} |"
    );
}
