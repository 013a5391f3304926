//! Saves bursts on a thread of its own, so that a slow or full disk cannot stop the receiver.

use std::sync::mpsc;
use std::time::Duration;

use lut406_receiver::Capture;
use lut406_station::Spool;

use crate::saved::Folder;

/// A burst has up to 2 MB.
const MAX_WAITING: usize = 16;

/// How long the disk may stand still when the session ends.
const PATIENCE: Duration = Duration::from_secs(10);

pub struct Saver {
    spool: Spool<Box<Capture>>,
    report: mpsc::Sender<anyhow::Result<()>>,
    outcomes: mpsc::Receiver<anyhow::Result<()>>,
}

impl Saver {
    pub fn new(folder: Folder) -> anyhow::Result<Self> {
        let (report, outcomes) = mpsc::channel();
        let reporter = report.clone();
        let save = move |capture: Box<Capture>| reporter.send(folder.save(&capture)).is_ok();
        Ok(Self { spool: Spool::new("saver", MAX_WAITING, save)?, report, outcomes })
    }

    pub fn is_full(&self) -> bool {
        self.spool.waiting() >= MAX_WAITING
    }

    pub fn save(&self, capture: Box<Capture>) {
        if !self.spool.push(capture) {
            self.report_slow();
        }
    }

    /// What has become of each burst since the last call.
    pub fn outcomes(&self) -> Vec<anyhow::Result<()>> {
        self.outcomes.try_iter().collect()
    }

    /// Waits for the bursts that are in hand.
    pub fn finish(&self) {
        self.spool.drain(PATIENCE);
        (0..self.spool.waiting()).for_each(|_| self.report_slow());
    }

    fn report_slow(&self) {
        let _ = self.report.send(Err(anyhow::anyhow!("the disk is too slow")));
    }
}
