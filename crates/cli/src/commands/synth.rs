//! `lut406 synth`: writes a recording with known beacons in it.

use std::process::ExitCode;

use lut406_commands::synth::{HELP, SceneArgs, Target};
use lut406_synth::Truth;

use crate::output::note;

#[derive(clap::Args)]
#[command(after_help = HELP)]
pub struct Args {
    /// The file to write: NAME.sigmf-meta or NAME.wav
    #[arg(value_parser = Target::parse)]
    file: Target,
    #[command(flatten)]
    scene: SceneArgs,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let (scene, remarks) = args.scene.scene(&mut note)?;
    let path = args.file.write(&scene, args.force, || Ok(()))?;
    for burst in &scene.truth()? {
        eprintln!("{}", describe(burst));
    }
    eprintln!("Wrote {:.1} s to {}", scene.duration_s, path.display());
    remarks.iter().for_each(|remark| eprintln!("{remark}"));
    Ok(ExitCode::SUCCESS)
}

fn describe(burst: &Truth) -> String {
    format!(
        "{:8.3} s  {:.6} MHz  {:4.1} dB-Hz  {}{}",
        burst.start_s,
        burst.frequency_hz / 1e6,
        burst.cn0_dbhz,
        burst.message.hex_id(),
        if burst.self_test { "  self-test" } else { "" },
    )
}
