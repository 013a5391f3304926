//! Fixes from records and tables.

use std::fs::File;
use std::path::PathBuf;

use anyhow::Context;
use lut406_commands::locate::{ModelArgs, check_antenna, check_without_orbits, review, with_flags};
use lut406_locate::Orbits;
use lut406_locate::batch::Beacons;
use lut406_text::lines::read_text;
use pyo3::prelude::*;

use crate::fault::{Outcome, check_signals};
use crate::flags::{Flags, parse};

#[derive(clap::Args)]
pub struct LocateArgs {
    #[arg(long)]
    orbits: Vec<PathBuf>,
    #[command(flatten)]
    model: ModelArgs,
}

/// Takes the name and the bytes of each table. Gives each beacon's result, and any warnings.
#[pyfunction]
pub fn locate(
    py: Python<'_>,
    tables: Vec<(String, Vec<u8>)>,
    flags: Flags,
) -> Outcome<(Vec<String>, Vec<String>)> {
    let args: LocateArgs = parse(flags)?;
    Ok(py.detach(|| {
        let (mut orbits, settings) = (Orbits::default(), args.model.settings());
        for path in &args.orbits {
            let read = || anyhow::Ok(read_text(File::open(path)?)?.parse()?);
            orbits.merge(read().with_context(|| format!("cannot read {}", path.display()))?);
        }
        let (mut beacons, mut notes) = (Beacons::new(args.model.downlink), Vec::new());
        for (name, bytes) in &tables {
            let tell = |remark| notes.push(format!("{name}: {remark}"));
            beacons.read(name, &bytes[..], tell).with_context(|| format!("cannot read {name}"))?;
        }
        match args.orbits.is_empty() {
            true => check_without_orbits(&beacons).map_err(anyhow::Error::msg)?,
            false => check_antenna(&beacons, &settings)?,
        }
        review(&mut beacons, &settings, |text| notes.push(text));
        let (locator, mut fixes) = (beacons.locator(&orbits, &settings), Vec::new());
        for index in 0..beacons.all().len() {
            check_signals()?;
            fixes.push(with_flags(locator.locate(index)).to_json().to_string());
        }
        anyhow::Ok((fixes, notes))
    })?)
}
