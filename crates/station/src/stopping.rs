//! The signal by which a station ends its tasks.

use tokio::sync::watch;

/// Tells a task that it is time to end.
#[derive(Clone)]
pub(crate) struct Stopping(pub watch::Receiver<bool>);

impl Stopping {
    pub async fn wait(&mut self) {
        let _ = self.0.wait_for(|&stop| stop).await;
    }
}
