//! The user's commands: for alerts, bursts, faults and heartbeats.

mod burst;
mod call;
mod check;
mod fault;
mod heartbeat;
mod homer;
mod output;
mod shell;
#[cfg_attr(unix, path = "sh.rs")]
#[cfg_attr(windows, path = "cmd.rs")]
mod system;
mod unread;

use std::time::Duration;

pub use burst::{MAX_WAITING_BURSTS, on_bursts};
pub use call::Call;
pub use check::keep_checking;
pub use fault::on_faults;
pub use heartbeat::on_heartbeats;
pub use output::Output;
pub use shell::{Hook, TIME_LIMIT};

/// How long commands may go on once the station stops.
pub const GRACE: Duration = Duration::from_secs(10);

/// The wait after so many failures in a row: 2 s, doubling up to five minutes.
pub fn retry_delay(failures: u32) -> Duration {
    Duration::from_secs(2u64.saturating_pow(failures).min(300))
}
