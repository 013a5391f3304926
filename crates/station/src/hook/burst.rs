//! Runs a command for each record, one at a time and once only.

use std::sync::Arc;

use tokio::sync::mpsc::Receiver;
use tokio::time::{Instant, sleep_until};

use super::{Call, GRACE, Hook};
use crate::Entry;
use crate::board::Part;
use crate::hub::Hub;
use crate::stopping::Stopping;

/// Records that come while this many wait for the command are passed over, and counted.
pub const MAX_WAITING_BURSTS: usize = 4096;

/// Runs until the station stops and no record waits, or the command then hangs. A station
/// that is in a hurry gives all the records that wait as long as one may take.
pub async fn on_bursts(
    hub: Arc<Hub>,
    hook: Hook,
    mut entries: Receiver<Entry>,
    mut stopping: Stopping,
) {
    let (mut hangs, mut deadline) = (false, None);
    while !hangs {
        let entry = tokio::select! {
            biased;
            Some(entry) = entries.recv() => entry,
            () = stopping.wait() => break,
        };
        let given_up = async {
            stopping.wait().await;
            deadline.take_if(|_| !hub.board().is_in_a_hurry);
            sleep_until(*deadline.get_or_insert(Instant::now() + GRACE)).await;
            hangs = true;
        };
        let call = Call::burst(&entry, &mut hub.board().targets);
        match hook.run(&call, given_up).await {
            Ok(()) => hub.recovered(Part::BurstHook, "the burst command works again"),
            Err(failure) => hub.failed(Part::BurstHook, format!("the burst command {failure}")),
        }
    }
    let missed = hub.board().bursts_passed_over + entries.len();
    if missed > 0 {
        hub.notice(&format!("records that the burst command was too slow for: {missed}"));
    }
}
