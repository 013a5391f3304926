//! Many bursts at one C/N0, to count what is rare.

use lut406_receiver::Search;
use lut406_synth::Tap;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use crate::outdoors::{IN_A_CAR, ON_FOOT};
use crate::trial::{self, Input, Tally};

/// A scene holds all its beacons, and scoring is quadratic in them, so a long run is cut into many.
const SCENE_BURSTS: usize = 1000;

#[derive(clap::Args)]
pub struct Args {
    /// What is sent, and how it is received
    input: InputName,
    /// The strength of every burst
    #[arg(value_name = "DB_HZ")]
    cn0_dbhz: f64,
    /// Fade as the outdoor curves do
    #[arg(long)]
    fading: Option<FadingName>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum InputName {
    /// The first generation, at 16 kS/s
    Fgb,
    /// The second generation, with the deep search
    Sgb,
    /// The second generation, with the quick search
    SgbQuick,
    /// FM audio from a discriminator
    Discriminator,
    /// FM audio from a loudspeaker
    Speaker,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FadingName {
    /// 1.5 m/s, with half the power in a direct ray
    Foot,
    /// 25 m/s, with no direct ray
    Car,
}

/// Prints what became of the bursts.
pub fn run(args: &Args, bursts: usize, seed: u64) -> anyhow::Result<()> {
    let input = match args.input {
        InputName::Fgb => Input::NarrowFgb,
        InputName::Sgb => Input::Sgb(Search::Deep),
        InputName::SgbQuick => Input::Sgb(Search::Quick),
        InputName::Discriminator => Input::Audio(Tap::Discriminator),
        InputName::Speaker => Input::Audio(Tap::Speaker),
    };
    let fading = args.fading.map(|name| match name {
        FadingName::Foot => ON_FOOT,
        FadingName::Car => IN_A_CAR,
    });
    let (mut tally, mut rng) = (Tally::default(), Pcg64Mcg::seed_from_u64(seed));
    while tally.sent < bursts {
        let count = SCENE_BURSTS.min(bursts - tally.sent);
        tally += trial::run(input, fading, args.cn0_dbhz, count, &mut rng)?;
        eprintln!("{} of {bursts} sent, {} wrong", tally.sent, tally.wrong);
    }

    let Tally { sent, decoded, partial, wrong, duplicates, expected_wrong } = tally;
    let records = tally.records();
    let expected =
        if expected_wrong.is_nan() { "unknown".into() } else { format!("{expected_wrong:.4}") };
    println!("| Sent | Records | Decoded | Partial | Wrong | Duplicates | Sum of 1 − confidence |");
    println!("|--:|--:|--:|--:|--:|--:|--:|");
    println!(
        "| {sent} | {records} | {decoded} | {partial} | {wrong} | {duplicates} | {expected} |"
    );
    Ok(())
}
