//! The reasons to end a session before its samples do.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

#[cfg(windows)]
use crate::windows::catch_signals;

/// How soon a stop is noticed.
pub const TICK: Duration = Duration::from_millis(100);

/// The shell's status for a program that Ctrl-C ended: 128 and the number of SIGINT.
const INTERRUPTED: i32 = 130;
/// `timeout` sends its signal twice at once, which is no sign of impatience.
const GRACE: Duration = Duration::from_millis(500);

pub struct Stop {
    signalled: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl Stop {
    /// Takes over Ctrl-C, SIGTERM and the closing of a Windows console. A second Ctrl-C ends the
    /// program at once, whatever it is waiting for.
    pub fn on_signals() -> io::Result<Self> {
        let (signalled, armed) = (Arc::<AtomicBool>::default(), Arc::<AtomicBool>::default());
        catch_signals(&signalled, &armed, INTERRUPTED)?;
        let first = Self { signalled: signalled.clone(), deadline: None };
        thread::Builder::new().name("signals".into()).spawn(move || {
            first.wait();
            thread::sleep(GRACE);
            armed.store(true, Relaxed);
        })?;
        Ok(Self { signalled, deadline: None })
    }

    pub fn after(&mut self, duration: Duration) {
        self.deadline = Instant::now().checked_add(duration);
    }

    pub fn now(&mut self) {
        self.after(Duration::ZERO);
    }

    /// Sleeps until it is time to stop.
    pub fn wait(&self) {
        while !self.is_due() {
            thread::sleep(TICK);
        }
    }

    pub fn is_due(&self) -> bool {
        self.signalled.load(Relaxed) || self.deadline.is_some_and(|at| Instant::now() >= at)
    }
}

/// Each sets `signalled`. Once `armed` is set, Ctrl-C ends the program with `status`.
#[cfg(unix)]
fn catch_signals(
    signalled: &Arc<AtomicBool>,
    armed: &Arc<AtomicBool>,
    status: i32,
) -> io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM};
    use signal_hook::flag;
    flag::register_conditional_shutdown(SIGINT, status, Arc::clone(armed))?;
    for signal in [SIGINT, SIGTERM] {
        flag::register(signal, Arc::clone(signalled))?;
    }
    Ok(())
}
