//! `lut406 serve`: a station without a receiver, for a history and for the records of others.

use std::process::ExitCode;

use lut406_station::{Role, Station};

use crate::output::{say, wrong_call};
use crate::session::Stop;
use crate::station::StationArgs;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    station: StationArgs,
}

pub fn run(Args { station: args }: Args) -> anyhow::Result<ExitCode> {
    if args.db.is_none() && args.mqtt.is_none() {
        wrong_call("there are no records to serve; give --db FILE, --mqtt URL, or both");
    }
    let merges = args.db.is_some() && args.mqtt.is_some();
    let prints_fixes = args.fixes() && args.mqtt.is_some();
    if !merges && !prints_fixes && args.http.is_none() && args.tak.is_empty() && !args.has_hook() {
        wrong_call("the records would go nowhere; give --http ADDR, such as --http 8406");
    }
    let stop = Stop::on_signals()?;
    let new_history = args.db.as_ref().filter(|path| !path.exists());
    let station = args.start(Role::Collector, false)?;
    if let Some(path) = new_history {
        say(&format!("note: {} is a new, empty history", path.display()));
    }
    #[cfg(windows)]
    let _awake = args.mqtt.as_ref().and_then(|_| crate::windows::keep_awake());
    say("Serving until Ctrl-C");
    stop.wait();
    station.into_iter().for_each(Station::interrupt);
    Ok(ExitCode::SUCCESS)
}
