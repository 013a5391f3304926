//! Writes each burst as a SigMF recording of its own.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;
use lut406_receiver::Capture;
use lut406_source::{Annotation, SigmfWriter};

use super::names::{EXTENSIONS, TIME_FORMAT, UNDECODED};
use crate::output::unread::level;

pub struct Folder {
    path: PathBuf,
    with_signals: bool,
}

impl Folder {
    pub fn new(folder: &Path, with_signals: bool) -> anyhow::Result<Self> {
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot make the folder {}", folder.display()))?;
        Ok(Self { path: folder.to_owned(), with_signals })
    }

    pub fn save(&self, capture: &Capture) -> anyhow::Result<()> {
        let (label, comment) = match &capture.outcome {
            Ok(record) => (record.message.hex_id(), serde_json::to_string(record)?),
            Err(rejection) => (UNDECODED, rejection.to_string()),
        };
        let frames = capture.burst_frames.start as u64..capture.burst_frames.end as u64;
        let when = match capture.info.time_at(frames.start) {
            Some(time) => time.strftime(TIME_FORMAT).to_string(),
            None => {
                format!("{:010.3}s", capture.start_s + frames.start as f64 / capture.info.rate_hz)
            }
        };
        let mut annotation = Annotation::new(frames, label);
        annotation.comment = Some(comment);
        let path = self.unused(&format!("{when}_{label}"));
        // Half a recording is of no use, and a full disk would gather them.
        self.write(&path, capture, annotation).inspect_err(|_| {
            EXTENSIONS
                .iter()
                .for_each(|extension| _ = fs::remove_file(path.with_extension(extension)));
        })
    }

    fn write(&self, path: &Path, capture: &Capture, annotation: Annotation) -> anyhow::Result<()> {
        let mut writer = SigmfWriter::create(path, &capture.info)?;
        writer.describe(description(capture));
        writer.annotate(annotation);
        writer.write(&capture.samples)?;
        writer.finish()?;
        if self.with_signals {
            let path = path.with_extension("csv");
            write_signals(&path, capture)
                .with_context(|| format!("cannot write {}", path.display()))?;
        }
        Ok(())
    }

    /// Another recording, or another run, may have had a burst at the same time.
    fn unused(&self, stem: &str) -> PathBuf {
        let mut path = self.path.join(format!("{stem}.sigmf-data"));
        let mut copy = 1;
        while path.exists() {
            copy += 1;
            path = self.path.join(format!("{stem}_{copy}.sigmf-data"));
        }
        path
    }
}

/// Where the burst came from, how strong it was and, if it was not read, why.
fn description(capture: &Capture) -> String {
    let (source, level) = match (&capture.outcome, &capture.unread) {
        (Ok(it), _) => (&it.source, it.burst.as_ref().and_then(|burst| level(burst, it.clipped))),
        (_, Some(it)) => (&it.source, level(&it.burst, it.clipped)),
        _ => (&None, None),
    };
    let parts = [
        Some("One burst of a 406 MHz beacon".into()),
        source.as_ref().map(|file| format!("from {file}")),
        level.map(|level| format!("at {level}")),
        capture.unread.as_ref().map(|it| format!("not read: {}", it.unread.reason)),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// One row for each value, which is the form that plotting programs group by.
fn write_signals(path: &Path, capture: &Capture) -> anyhow::Result<()> {
    let mut table = csv::Writer::from_path(path)?;
    table.write_record(["signal", "time_s", "value"])?;
    for trace in &capture.traces {
        for (time_s, value) in trace.points() {
            table.write_record([trace.name, &format!("{time_s:.7}"), &value.to_string()])?;
        }
    }
    Ok(table.flush()?)
}
