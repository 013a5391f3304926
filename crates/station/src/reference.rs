//! A beacon that must be heard every so often, which proves all from the antenna to the decoder.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::time::timeout;

use crate::Entry;
use crate::board::Part;
use crate::hub::Hub;
use crate::stopping::Stopping;

const TICK: Duration = Duration::from_millis(250);

/// A beacon whose silence is a fault of the station.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReferenceBeacon {
    /// Its ID, or the first digits of that.
    pub hex_id: String,
    /// How long it may go unheard, from the start or from its last burst.
    pub interval: Duration,
}

impl ReferenceBeacon {
    /// Time for dozens of bursts, so that a weak beacon which is often missed will do.
    pub const DEFAULT_INTERVAL: Duration = Duration::from_secs(3600);

    /// With the default interval.
    pub fn new(hex_id: &str) -> Self {
        Self { hex_id: hex_id.to_ascii_uppercase(), interval: Self::DEFAULT_INTERVAL }
    }
}

/// The wait for the beacon's next burst.
#[derive(Debug)]
pub(crate) struct Vigil {
    beacon: ReferenceBeacon,
    pub since: Instant,
}

impl Vigil {
    pub fn new(beacon: ReferenceBeacon) -> Self {
        Self { beacon, since: Instant::now() }
    }

    /// A message from a satellite's memory is no sign that the beacon can be heard now.
    pub fn hear(&mut self, entry: &Entry) {
        if entry.hex_id().starts_with(&self.beacon.hex_id) && !entry.record.is_stored() {
            self.since = Instant::now();
        }
    }

    fn problem(&self) -> Option<String> {
        let ReferenceBeacon { hex_id, interval } = &self.beacon;
        (self.since.elapsed() > *interval).then(|| {
            format!(
                "the reference beacon {hex_id} has not been heard for over {} s; check the \
                 antenna, and that the beacon is on",
                interval.as_secs_f64()
            )
        })
    }
}

/// Runs until the station stops.
pub(crate) async fn keep_vigil(hub: Arc<Hub>, mut stopping: Stopping) {
    while timeout(TICK, stopping.wait()).await.is_err() {
        let problem = hub.board().vigil.as_ref().and_then(Vigil::problem);
        match problem {
            Some(problem) => hub.failed(Part::Reference, problem),
            None => hub.recovered(Part::Reference, "the reference beacon is heard again"),
        }
    }
}
