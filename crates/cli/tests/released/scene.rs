//! A folder in which to make recordings and run the binary.

use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::program::{Running, lut406};

/// A beacon that moves, and then gives a coarse position. It is strong, so that all is heard.
pub const MOVING: &str = "--cn0 60 fgb,serial=1,lat=46.52,lon=-4.31,bursts=6,period=1 \
    fgb,serial=1,lat=48.52,lon=-4.31,cut,at=6.3";

pub struct Scene(TempDir);

impl Scene {
    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With `scene.sigmf-meta`, which `synth` makes from `args`.
    pub fn new(args: &str) -> Self {
        let scene = Self::empty();
        scene.print(&format!("synth scene.sigmf-meta --start-time 2026-06-03T08:30:00Z {args}"));
        scene
    }

    /// The standard output of a call that must succeed. `args` are split at spaces.
    #[track_caller]
    pub fn print(&self, args: &str) -> String {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lut406"));
        let output = command.args(args.split_whitespace()).current_dir(&self.0).output().unwrap();
        assert!(output.status.success(), "{args}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Starts a call with JSON output.
    pub fn start(&self, args: &str) -> Running {
        Running::start(lut406(args).current_dir(&self.0))
    }

    #[track_caller]
    pub fn json(&self, args: &str) -> Vec<Value> {
        let outcome = self.start(args).finish();
        assert_eq!(outcome.code, Some(0), "{args}: {}", outcome.log);
        outcome.records
    }

    /// The metadata of each SigMF recording in a folder.
    pub fn metadata(&self, folder: &str) -> Vec<Value> {
        let files = self.0.path().join(folder).read_dir().unwrap().map(|file| file.unwrap().path());
        files
            .filter(|path| path.extension().is_some_and(|extension| extension == "sigmf-meta"))
            .map(|path| serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap())
            .collect()
    }
}
