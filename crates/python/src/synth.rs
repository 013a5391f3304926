//! Scenes, as samples or as files.

use lut406_commands::synth::{SceneArgs, Target};
use lut406_record::Record;
use lut406_source::{Event, Kind, Samples, Source};
use lut406_synth::Scene;
use pyo3::prelude::*;
use serde_json::json;

use crate::fault::{Outcome, check_signals};
use crate::flags::{Flags, parse};
use crate::items;

/// Calls `begin` with the facts and the number of frames, and `take` with each block of floats.
/// Gives any warnings.
#[pyfunction]
pub fn synth(
    py: Python<'_>,
    flags: Flags,
    begin: Bound<'_, PyAny>,
    take: Bound<'_, PyAny>,
) -> Outcome<Vec<String>> {
    let (scene, notes) = scene(py, flags)?;
    let (mut source, mut samples) = (scene.source()?, Samples::default());
    begin.call1((facts(&scene)?, source.info().frames))?;
    while py.detach(|| source.read(&mut samples))? == Event::Samples {
        if samples.kind() == Kind::Iq {
            samples = Samples::Cf32(samples.to_complex());
        }
        take.call1((samples.bytes(0..samples.frames()),))?;
        py.check_signals()?;
    }
    Ok(notes)
}

/// Gives the facts, and any warnings.
#[pyfunction]
pub fn synth_file(
    py: Python<'_>,
    path: &str,
    flags: Flags,
    force: bool,
) -> Outcome<(String, Vec<String>)> {
    let (target, (scene, notes)) = (Target::parse(path)?, scene(py, flags)?);
    py.detach(|| target.write(&scene, force, check_signals))?;
    Ok((facts(&scene)?, notes))
}

fn scene(py: Python<'_>, flags: Flags) -> Outcome<(Scene, Vec<String>)> {
    let (args, mut notes) = (parse::<SceneArgs>(flags)?, Vec::new());
    let (scene, remarks) = py.detach(|| args.scene(&mut |text| notes.push(text)))?;
    Ok((scene, [notes, remarks].concat()))
}

fn facts(scene: &Scene) -> Outcome<String> {
    let sent = scene.truth()?.into_iter().map(|it| {
        let mut sent = json!(Record::new(it.message));
        sent["self_test"] = json!(it.self_test);
        sent["burst"] = json!({
            "toa_s": it.toa_s,
            "start_s": it.start_s,
            "duration_s": it.duration_s,
            "frequency_hz": it.frequency_hz,
            "drift_hz_per_s": it.drift_hz_per_s,
            "cn0_dbhz": it.cn0_dbhz,
        });
        sent
    });
    Ok(json!({"info": items::info(scene.source()?.info()), "sent": Vec::from_iter(sent)})
        .to_string())
}
