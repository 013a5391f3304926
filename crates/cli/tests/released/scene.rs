//! A folder in which to make recordings and run the binary.

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::program::{Running, lut406};

/// A beacon that moves, and then gives a coarse position. It is strong, so that all is heard.
pub const MOVING: &str = "--cn0 60 fgb,serial=1,lat=46.52,lon=-4.31,bursts=6,period=1 \
    fgb,serial=1,lat=48.52,lon=-4.31,cut,at=6.3";

/// One burst by every Galileo satellite in view of `ANTENNA`, which is enough for a fix.
pub const RELAYED: &str = "--downlink galileo --location 50,-5 fgb,lat=52.1,lon=-11.3";
pub const ANTENNA: &str = "--location 50,-5,0 --orbits invented.tle";

/// A low satellite's memory, and no live burst.
pub const STORED: &str = "--downlink sarr-2 --rate 400k --duration 7 fgb,at=9";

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

    /// With `invented.tle` and `passes.csv`.
    pub fn with_orbits() -> Self {
        let scene = Self::empty();
        scene.write("invented.tle", include_str!("../../../../recordings/invented.tle"));
        scene.write("passes.csv", include_str!("../../../../recordings/passes.csv"));
        scene
    }

    /// With those and `scene.sigmf-meta`, which starts at the time of the orbits.
    pub fn downlink(args: &str) -> Self {
        let scene = Self::with_orbits();
        scene.print(&format!("synth scene.sigmf-meta {args}"));
        scene
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    /// Writes `drive.nmea`, a GPS log of the recording's start, and `names.csv`, which names `fgb`.
    /// Returns the flags that use them.
    pub fn equip_for_a_search(&self) -> &'static str {
        let fix = |second| {
            let body = format!("GPRMC,08300{second},A,4700.000,N,00400.000,W,10.0,90.0,030626,,,A");
            format!("${body}*{:02X}\r\n", body.bytes().fold(0, |sum, byte| sum ^ byte))
        };
        self.write("drive.nmea", &String::from_iter((0..10).map(fix)));
        self.write("names.csv", "hex_id,name\n1C7C000002FFBFF,Trainer\n");
        "--gps drive.nmea --names names.csv"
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
        let files = self.path(folder).read_dir().unwrap().map(|file| file.unwrap().path());
        files
            .filter(|path| path.extension().is_some_and(|extension| extension == "sigmf-meta"))
            .map(|path| serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap())
            .collect()
    }
}
