//! The folder of `--save`: what someone else needs to find the fault.

use std::cell::RefCell;
use std::env::consts::{ARCH, OS};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use jiff::Timestamp;
use lut406_receiver::Capture;
use lut406_source::{Samples, SigmfWriter, StreamInfo};

use super::report::Report;
use crate::output::say;
use crate::saved::Folder;

/// A mail may have 25 MB, and its attachments grow by a third. This is 7 s of a dongle.
pub const CAPTURE_BYTES: usize = 15_000_000;

pub struct Evidence {
    path: PathBuf,
    bursts: Folder,
    /// A full disk must not cut the findings short, so the first failure waits for the end.
    failure: RefCell<Option<anyhow::Error>>,
}

impl Evidence {
    pub fn new(path: &Path) -> anyhow::Result<Self> {
        let is_used = fs::read_dir(path).is_ok_and(|mut files| files.next().is_some());
        ensure!(!is_used, "{} has files in it already; give --save a new folder", path.display());
        Ok(Self { path: path.into(), bursts: Folder::new(path, false)?, failure: None.into() })
    }

    pub fn save_burst(&self, capture: &Capture) {
        self.keep_failure(self.bursts.save(capture));
    }

    pub fn save_capture(&self, info: &StreamInfo, blocks: &[Samples]) {
        let write = || {
            let mut writer = SigmfWriter::create(&self.path.join("capture"), info)?;
            writer.describe("The first samples of a radio, saved by lut406 doctor");
            blocks.iter().try_for_each(|block| writer.write(block))?;
            writer.finish().map(drop)
        };
        self.keep_failure(write().map_err(Into::into));
    }

    fn keep_failure(&self, outcome: anyhow::Result<()>) {
        if let Err(error) = outcome {
            self.failure.borrow_mut().get_or_insert(error);
        }
    }

    /// Writes the report. It names no user, place or password.
    pub fn close(self, report: &Report) -> anyhow::Result<()> {
        let cores = std::thread::available_parallelism().map_or(0, usize::from);
        let has = |is_built: bool| if is_built { "with" } else { "without" };
        let text = format!(
            "lut406 {} {} SoapySDR and {} sound cards\n{OS} on {ARCH}, cores: {cores}\n{}\n\n{}",
            env!("CARGO_PKG_VERSION"),
            has(cfg!(feature = "soapy")),
            has(cfg!(feature = "sound-card")),
            Timestamp::now().strftime("%F %T UTC"),
            report.to_text()
        );
        let path = self.path.join("report.txt");
        fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
        self.failure.into_inner().map_or(Ok(()), Err)?;
        say(&format!(
            "Saved in {}. Send the whole folder to whoever helps you.",
            self.path.display()
        ));
        Ok(())
    }
}
