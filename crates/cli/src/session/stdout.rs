//! A session's standard output: its one result, or a side line of a station that must not stop it.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::time::Duration;

use lut406_record::{Record, Unread};
use lut406_station::Spool;

use super::tally::counted;
use crate::output::{Printer, say, stderr};

/// Some 10 MB.
const MAX_WAITING_RECORDS: usize = 4096;

/// How long the last records may stand still, at the end of the samples and after a stop.
const PATIENCE: Duration = Duration::from_secs(5);
const PATIENCE_WHEN_STOPPED: Duration = Duration::from_secs(1);

pub enum Line {
    Record(Box<Record>),
    Unread(Box<Unread>),
}

pub enum Stdout {
    /// Reception waits for the reader, and ends when that has gone.
    Direct(Printer),
    /// A reader that is slow or gone costs printed records, and nothing else.
    Isolated { spool: Spool<Line>, overflows: bool, unread_lost: u64 },
}

impl Stdout {
    pub fn isolated(mut printer: Printer) -> io::Result<Self> {
        let mut works = true;
        let spool = Spool::new("stdout", MAX_WAITING_RECORDS, move |line| {
            let fault = match print(&mut printer, &line) {
                Ok(flow) => flow.is_break().then(|| "standard output is closed".into()),
                Err(error) => Some(format!("{error:#}")),
            };
            if let Some(fault) = fault.as_ref().filter(|_| works) {
                say(&format!("note: {fault}; the station goes on"));
            }
            works = fault.is_none();
            works
        })?;
        Ok(Self::Isolated { spool, overflows: false, unread_lost: 0 })
    }

    /// `Break` means that the session should end.
    pub fn print(&mut self, line: Line) -> anyhow::Result<ControlFlow<()>> {
        match self {
            Self::Direct(printer) => print(printer, &line),
            Self::Isolated { spool, overflows, unread_lost } => {
                // Interference must leave room for records.
                if matches!(line, Line::Unread(_)) && spool.waiting() >= MAX_WAITING_RECORDS / 2 {
                    *unread_lost += 1;
                } else if !spool.push(line) && !std::mem::replace(overflows, true) {
                    say("note: standard output is not being read; the station goes on");
                }
                Ok(ControlFlow::Continue(()))
            }
        }
    }

    /// Whether the session should end now. The next record, whose write would fail, may be days away.
    pub fn has_ended(&self) -> bool {
        matches!(self, Self::Direct(_)) && is_closed()
    }

    /// Prints what is waiting, and says what was lost.
    pub fn finish(&self, is_stopped: bool) {
        let Self::Isolated { spool, unread_lost, .. } = self else { return };
        let lost = spool.drain(if is_stopped { PATIENCE_WHEN_STOPPED } else { PATIENCE });
        if lost > 0 {
            say(&format!("Standard output did not take {}.", counted(lost as u64, "record")));
        }
        if *unread_lost > 0 {
            let signals = counted(*unread_lost, "unread signal");
            say(&format!("Standard output was too slow for {signals}."));
        }
    }
}

/// A pipe that blocks must not hold the bar, and with it standard error.
fn print(printer: &mut Printer, line: &Line) -> anyhow::Result<ControlFlow<()>> {
    let mut print = || match line {
        Line::Record(record) => printer.print(record),
        Line::Unread(unread) => printer.print_unread(unread),
    };
    if io::stdout().is_terminal() { stderr::above_bar(print) } else { print() }
}

#[cfg(unix)]
fn is_closed() -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let stdout = io::stdout();
    let mut watched = [PollFd::new(&stdout, PollFlags::OUT)];
    poll(&mut watched, Some(&Timespec::default())).is_ok()
        && watched[0].revents().intersects(PollFlags::ERR | PollFlags::HUP)
}

#[cfg(not(unix))]
fn is_closed() -> bool {
    false
}
