//! Runs one of the user's commands.

use std::io::{self, PipeWriter};
use std::process::{ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use tokio::io::AsyncWriteExt;
use tokio::time::sleep;

use super::system::{Descendants, shell};
use super::{Call, Output};

/// A command that runs for longer is ended.
pub const TIME_LIMIT: Duration = Duration::from_secs(120);

/// A shell command.
#[derive(Clone, Debug)]
pub struct Hook {
    /// What it is for: `alert`, `burst` or `fault`.
    pub kind: &'static str,
    pub command: String,
    output: Arc<PipeWriter>,
}

impl Hook {
    pub fn new(kind: &'static str, command: String, output: &Output) -> io::Result<Self> {
        Ok(Self { kind, command, output: Arc::new(output.writer()?) })
    }

    /// Runs the command, and ends it if `given_up` comes first. An error says what it did.
    pub async fn run(&self, call: &Call, given_up: impl Future<Output = ()>) -> Result<(), String> {
        match self.status(call, given_up).await {
            Ok(Some(status)) if status.success() => Ok(()),
            Ok(Some(status)) => Err(format!("failed ({status})")),
            Ok(None) => Err("did not finish and was ended".into()),
            Err(error) => Err(format!("could not be run: {error}")),
        }
    }

    async fn status(
        &self,
        call: &Call,
        given_up: impl Future<Output = ()>,
    ) -> io::Result<Option<ExitStatus>> {
        let mut child = shell(&self.command, &call.variables)
            .stdin(Stdio::piped())
            .stdout(self.output.try_clone()?)
            .stderr(self.output.try_clone()?)
            .spawn()?;
        let descendants = Descendants::of(&child);
        let feed = async {
            if let Some(mut input) = child.stdin.take() {
                // A command is free not to read its input.
                let _ = input.write_all(call.input.as_bytes()).await;
            }
            child.wait().await
        };
        tokio::select! {
            status = feed => return status.map(Some),
            () = sleep(TIME_LIMIT) => {}
            () = given_up => {}
        }
        // Windows refuses to end a process that is already ending, so the shell goes first.
        let killed = child.start_kill();
        descendants.into_iter().for_each(Descendants::kill);
        killed?;
        child.wait().await.map(|_| None)
    }
}
