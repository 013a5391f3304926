//! Standard error: lines for the user, which keep out of the way of a progress bar.

use std::io::{self, Write};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Duration;

use indicatif::ProgressBar;
use lut406_station::Spool;
use lut406_text::escape::printable;

const MAX_WAITING_LINES: usize = 4096;

/// How long the last lines may stand still before the program ends without them.
const PATIENCE: Duration = Duration::from_secs(1);

type Job = Box<dyn FnOnce() + Send>;

static SPOOL: OnceLock<Spool<Job>> = OnceLock::new();
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// From now on nobody waits for standard error, which Ctrl-S or a full pipe can stop.
pub fn isolate() -> io::Result<()> {
    let run = |job: Job| {
        job();
        true
    };
    let _ = SPOOL.set(Spool::new("stderr", MAX_WAITING_LINES, run)?);
    Ok(())
}

/// Waits for what has been said to be printed.
pub fn flush() {
    SPOOL.get().map(|spool| spool.drain(PATIENCE));
}

/// Tells the user something, in the program's name.
pub fn note(text: impl AsRef<str>) {
    say(&format!("lut406: {}", text.as_ref()));
}

/// Prints one line. Unlike `eprintln!`, it survives a closed standard error.
pub fn say(line: &str) {
    let line = printable(line) + "\n";
    submit(move || drop(above_bar(|| io::stderr().write_all(line.as_bytes()))));
}

/// Clears away the last bar, and shows this one.
pub fn set_bar(bar: Option<ProgressBar>) {
    submit(move || {
        let last = std::mem::replace(&mut *BAR.lock().unwrap_or_else(PoisonError::into_inner), bar);
        last.inspect(ProgressBar::finish_and_clear);
    });
}

/// Updates the bar, unless the terminal is behind.
pub fn update_bar(position: u64, message: String) {
    if SPOOL.get().is_none_or(|spool| spool.waiting() == 0) {
        submit(move || {
            let Some(bar) = bar() else { return };
            bar.set_position(position);
            bar.set_message(message);
        });
    }
}

/// Runs something that prints to the terminal, with the bar out of its way.
pub fn above_bar<T>(print: impl FnOnce() -> T) -> T {
    match bar() {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

fn bar() -> Option<ProgressBar> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner).clone()
}

fn submit(job: impl FnOnce() + Send + 'static) {
    match SPOOL.get() {
        Some(spool) => drop(spool.push(Box::new(job))),
        None => job(),
    }
}
