//! What a program must do on Windows alone.

pub mod double_click;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::{io, process, thread};

use keepawake::KeepAwake;
use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close, ctrl_shutdown};

use crate::output::say;

/// Sets `signalled` on Ctrl-C or Ctrl-Break, or when the window is closed or the computer shuts
/// down. After those two, Windows gives the program about 5 s to end. Once `armed` is set, Ctrl-C
/// ends it at once with `status`.
pub fn catch_signals(
    signalled: &Arc<AtomicBool>,
    armed: &Arc<AtomicBool>,
    status: i32,
) -> io::Result<()> {
    let (signalled, armed) = (Arc::clone(signalled), Arc::clone(armed));
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let entered = runtime.enter();
    let (mut interrupt, mut key) = (ctrl_c()?, ctrl_break()?);
    let (mut close, mut shutdown) = (ctrl_close()?, ctrl_shutdown()?);
    drop(entered);
    let watch = async move {
        loop {
            tokio::select! {
                _ = interrupt.recv() => if armed.load(Relaxed) { process::exit(status) },
                _ = key.recv() => {}
                _ = close.recv() => {}
                _ = shutdown.recv() => {}
            }
            signalled.store(true, Relaxed);
        }
    };
    thread::Builder::new().name("console".into()).spawn(move || runtime.block_on(watch)).map(drop)
}

/// Until the result is dropped, the computer does not go to sleep for lack of use. Its screen may.
pub fn keep_awake() -> Option<KeepAwake> {
    let warn =
        |why: &_| say(&format!("note: the computer may go to sleep and hear nothing: {why}"));
    keepawake::Builder::default().idle(true).create().inspect_err(warn).ok()
}
