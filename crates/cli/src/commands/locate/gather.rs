//! Gathers measurements from files and histories, and tells the user what was left out.

use std::ops::ControlFlow;
use std::path::Path;

use anyhow::Context;
use lut406_locate::batch::{Beacons, Remark};
use lut406_station::{Filter, History};

use crate::input;
use crate::output::note;

/// After so many bad rows of one file, the rest are only counted.
const MOST_NAMED_FAULTS: usize = 20;

/// Returns whether every row could be read.
pub fn read(beacons: &mut Beacons, path: &str) -> anyhow::Result<bool> {
    let (name, mut faults) = (input::name(path), 0);
    let tell = |remark| match remark {
        Remark::LeftOut { .. } => {
            faults += 1;
            if faults <= MOST_NAMED_FAULTS {
                note(format!("{name}, {remark}"));
            }
        }
        _ => note(format!("{name}: {remark}")),
    };
    input::open(path)
        .and_then(|file| beacons.read(name, file, tell))
        .with_context(|| format!("cannot read {name}"))?;
    if faults > MOST_NAMED_FAULTS {
        note(format!("{name}: so are {} more", faults - MOST_NAMED_FAULTS));
    }
    Ok(faults == 0)
}

/// The same for a history.
pub fn recall(beacons: &mut Beacons, path: &Path, filter: &Filter) -> anyhow::Result<bool> {
    let history = History::open(path)?;
    let damaged = history.read(filter, |entry| {
        beacons.add(entry.record);
        ControlFlow::Continue(())
    })?;
    history.add_entered(filter, beacons)?;
    if damaged > 0 {
        note(format!("damaged rows skipped in {}: {damaged}", path.display()));
    }
    Ok(damaged == 0)
}
