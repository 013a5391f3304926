//! `lut406 prune`: removes old records and saved bursts.

use std::path::PathBuf;
use std::process::ExitCode;

use bytesize::ByteSize;
use clap::ArgGroup;
use jiff::Timestamp;
use lut406_station::Retention;

use crate::output::say;
use crate::saved;
use crate::session::counted;
use crate::time::parse_time;

#[derive(clap::Args)]
#[command(group = ArgGroup::new("what").required(true).multiple(true))]
#[command(group = ArgGroup::new("limit").required(true).multiple(true))]
pub struct Args {
    /// Remove records from this history
    #[arg(long, value_name = "FILE", group = "what")]
    db: Option<PathBuf>,
    /// Remove the bursts that --save-bursts wrote to this folder
    #[arg(long, value_name = "DIR", group = "what")]
    save_bursts: Option<PathBuf>,
    /// Remove what is older than an age such as 90d or 6mo, or than a date such as 2026-06-03
    #[arg(long, value_name = "TIME", group = "limit", value_parser = age)]
    older_than: Option<Timestamp>,
    /// Remove the oldest first, until the history and the folder are each no larger than this, like
    /// 500MB
    #[arg(long, value_name = "SIZE", group = "limit", value_parser = size)]
    max_size: Option<u64>,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let mut keep = Retention::default();
    (keep.since, keep.max_bytes) = (args.older_than, args.max_size);
    if let Some(db) = &args.db {
        let removed = counted(keep.prune(db)?, "record");
        let size = ByteSize(db.metadata()?.len()).display().si();
        say(&format!("Removed {removed} from {}, which takes {size}.", db.display()));
    }
    if let Some(folder) = &args.save_bursts {
        let (count, bytes) = saved::prune(folder, keep)?;
        let (removed, size) = (counted(count, "burst"), ByteSize(bytes).display().si());
        say(&format!("Removed {removed} ({size}) from {}.", folder.display()));
    }
    Ok(ExitCode::SUCCESS)
}

/// What is removed is gone, so a slip of the hand is refused.
fn age(text: &str) -> Result<Timestamp, &'static str> {
    if text.trim_end().ends_with(['m', 'M']) {
        return Err("write mo for months, or min for minutes");
    }
    let time = parse_time(text, 0)?;
    (time <= Timestamp::now())
        .then_some(time)
        .ok_or("that is in the future, so everything would be removed")
}

fn size(text: &str) -> Result<u64, &'static str> {
    let has_unit = text.trim_end().ends_with(char::is_alphabetic);
    let size = text.trim().parse::<ByteSize>().ok().filter(|_| has_unit);
    size.map(|size| size.0).ok_or("give a size with its unit, like 500MB or 2GiB")
}
