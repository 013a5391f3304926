//! The signal by which a station ends its tasks.

use tokio::sync::watch;

/// Tells a task that it is time to end.
#[derive(Clone)]
pub(crate) struct Stopping(pub watch::Receiver<bool>);

impl Stopping {
    pub fn is_due(&self) -> bool {
        *self.0.borrow() || self.0.has_changed().is_err()
    }

    pub async fn wait(&mut self) {
        let _ = self.0.wait_for(|&stop| stop).await;
    }
}
