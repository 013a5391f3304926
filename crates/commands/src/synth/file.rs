//! Puts a scene in a file, and in nothing but a file.

use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};
use lut406_source::{Annotation, Event, Samples, SigmfWriter, Source, WavWriter};
use lut406_synth::{Scene, SceneSource, Truth};

/// Where a recording goes.
#[derive(Clone)]
pub enum Target {
    /// The metadata file of a pair.
    Sigmf(PathBuf),
    Wav(PathBuf),
}

impl Target {
    pub fn parse(text: &str) -> anyhow::Result<Self> {
        let path = PathBuf::from(text);
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("sigmf-meta" | "sigmf-data") => Ok(Self::Sigmf(path.with_extension("sigmf-meta"))),
            Some("wav") => Ok(Self::Wav(path)),
            _ => bail!("the name must end in .sigmf-meta or .wav"),
        }
    }

    /// Writes the scene, and gives the path to replay it from. `go_on` is asked before each block.
    pub fn write(
        &self,
        scene: &Scene,
        replace: bool,
        go_on: impl FnMut() -> anyhow::Result<()>,
    ) -> anyhow::Result<&Path> {
        let source = scene.source()?;
        let (Self::Sigmf(path) | Self::Wav(path)) = self;
        check_free(path, replace)?;
        if let Self::Sigmf(_) = self {
            check_free(&path.with_extension("sigmf-data"), replace)?;
            let mut writer = SigmfWriter::create(path, source.info())?;
            writer.describe("Synthetic beacons made by `lut406 synth`. Never put them on the air.");
            for burst in scene.truth()? {
                writer.annotate(annotation(&burst, scene));
            }
            play(source, go_on, |samples| writer.write(samples))?;
            writer.finish()?;
        } else {
            let mut writer = WavWriter::create(path, source.info())?;
            play(source, go_on, |samples| writer.write(samples))?;
            writer.finish()?;
        }
        Ok(path)
    }
}

/// A pipe or a device might lead to a transmitter, and a file might be someone's only recording.
fn check_free(path: &Path, replace: bool) -> anyhow::Result<()> {
    // Windows has its pipes and ports under `\\.\`, and takes `COM3.wav` in any folder for a port.
    let is_device = std::path::absolute(path)?.to_string_lossy().starts_with(r"\\.\");
    ensure!(!is_device, "{} is no plain file: choose another name", path.display());
    if let Ok(existing) = path.metadata() {
        ensure!(existing.is_file(), "{} is no plain file: choose another name", path.display());
        ensure!(replace, "{} exists: choose another name, or add --force", path.display());
    }
    Ok(())
}

fn play(
    mut source: SceneSource,
    mut go_on: impl FnMut() -> anyhow::Result<()>,
    mut write: impl FnMut(&Samples) -> Result<(), lut406_source::Error>,
) -> anyhow::Result<()> {
    let mut samples = Samples::default();
    while source.read(&mut samples)? == Event::Samples {
        go_on()?;
        write(&samples)?;
    }
    Ok(())
}

fn annotation(burst: &Truth, scene: &Scene) -> Annotation {
    let frame = |time_s: f64| (time_s.min(scene.duration_s) * scene.rate_hz).round() as u64;
    let frames = frame(burst.start_s)..frame(burst.start_s + burst.duration_s);
    let mut annotation = Annotation::new(frames, burst.message.hex_id());
    let mode = if burst.self_test { ", self-test" } else { "" };
    annotation.comment =
        burst.message.message_hex().map(|hex| format!("{hex} at {} dB-Hz{mode}", burst.cn0_dbhz));
    annotation.band_hz = scene.phase_modulation.is_none().then(|| burst.band_hz.clone());
    annotation
}
