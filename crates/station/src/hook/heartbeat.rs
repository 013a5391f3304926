//! Says every day that the station runs, so that one which has died is missed.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::{sleep, timeout};

use super::{Call, GRACE, Hook, retry_delay};
use crate::board::Part;
use crate::dead::troubles;
use crate::hub::Hub;
use crate::stopping::Stopping;

/// The first comes once the faults of a bad start have shown, so a daily restart does not stop all.
const FIRST: Duration = Duration::from_secs(60);

/// Runs until the station stops. One that fails is made anew for each try, so none is stale.
pub async fn on_heartbeats(hub: Arc<Hub>, hook: Hook, interval: Duration, mut stopping: Stopping) {
    let own = hub.board().own_name();
    let (mut wait, mut failures, mut records_told) = (FIRST, 0, 0);
    while timeout(wait.min(interval), stopping.wait()).await.is_err() {
        let records = hub.board().records;
        let call = Call::heartbeat(&own, records - records_told, &troubles(&hub, &own));
        let given_up = async {
            stopping.clone().wait().await;
            sleep(GRACE).await;
        };
        match hook.run(&call, given_up).await {
            Ok(()) => {
                hub.recovered(Part::HeartbeatHook, "the heartbeat command works again");
                (wait, failures, records_told) = (interval, 0, records);
            }
            Err(failure) => {
                hub.failed(Part::HeartbeatHook, format!("the heartbeat command {failure}"));
                failures += 1;
                wait = retry_delay(failures);
            }
        }
    }
}
