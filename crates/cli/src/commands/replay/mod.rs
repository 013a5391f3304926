//! `lut406 replay`: decodes recordings.

mod joined;

use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use lut406_source::{Error, Overrides, Recording};

use self::joined::Joined;
use crate::session::{Files, SampleArgs, Session, SessionArgs, counted};

#[derive(clap::Args)]
pub struct Args {
    /// The recordings: SigMF, WAV, compressed sound, SDRangel or bare samples; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    samples: SampleArgs,
    #[command(flatten)]
    session: SessionArgs,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let paths: Arc<[PathBuf]> = Recording::without_companions(&args.files).into();
    let mut session = Session::new(&args.session, paths.len())?;
    session.keeps_page = args.session.station.http.is_some();
    let mut next = 0;
    while let Some(path) = paths.get(next) {
        let name =
            if is_stdin(path) { "standard input".into() } else { path.display().to_string() };
        let (mut overrides, candidates) = (args.samples.overrides(), Arc::clone(&paths));
        overrides.aerials = args.session.array.aerials();
        let join = move || {
            open(&candidates[next], &overrides)
                .map(|first| Joined::new(first, &candidates[next..], overrides))
        };
        let mut used = 1;
        match session.wait_for(join) {
            Some(Ok((recording, files))) => {
                used = files.0.len();
                let more = (used > 1).then(|| {
                    format!(" and {} that it continues in", counted(used as u64 - 1, "file"))
                });
                let title =
                    format!("{name}{}: {}", more.unwrap_or_default(), recording.description());
                session.files = if is_stdin(path) { Files::default() } else { files };
                let failed_at = Arc::clone(&recording.failed_at);
                session.receive(&title, Box::new(recording))?;
                used = failed_at.get().map_or(used, |index| index + 1);
            }
            Some(Err(fault)) => session.fail(&format!("{name}: {fault}")),
            None => break,
        }
        next += used;
    }
    Ok(session.close())
}

pub(super) fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(super) fn open(path: &Path, overrides: &Overrides) -> Result<Recording, Error> {
    if is_stdin(path) {
        Recording::from_reader(io::stdin(), overrides)
    } else {
        Recording::open(path, overrides)
    }
}
