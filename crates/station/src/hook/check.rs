//! Finds a mistyped command before it is needed, without running it.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::sleep;

use super::Hook;
use super::system::fault;
use crate::board::Part;
use crate::hub::Hub;
use crate::stopping::Stopping;

/// A script may be moved or mended while the station runs.
const INTERVAL: Duration = Duration::from_secs(60);

/// Shows a problem for as long as the command cannot work.
pub async fn keep_checking(hub: Arc<Hub>, hook: Hook, mut stopping: Stopping) {
    let Hook { kind, command, .. } = hook;
    loop {
        match fault(&command).await {
            Some(why) => {
                hub.failed(Part::Command(kind), format!("the {kind} command cannot work: {why}"))
            }
            None => {
                hub.recovered(Part::Command(kind), &format!("the {kind} command can be run now"))
            }
        }
        tokio::select! {
            () = sleep(INTERVAL) => {}
            () = stopping.wait() => return,
        }
    }
}
