//! Runs one of the user's commands.

use std::io::{self, PipeWriter};
use std::process::{ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use tokio::io::AsyncWriteExt;
use tokio::process::{Child, Command};
use tokio::time::sleep;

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
        let mut child = shell(&self.command)
            .envs(call.variables.iter().cloned())
            .stdin(Stdio::piped())
            .stdout(self.output.try_clone()?)
            .stderr(self.output.try_clone()?)
            .spawn()?;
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
        kill_descendants(&child);
        child.kill().await.map(|()| None)
    }
}

/// The shell leads a process group of its own, which Ctrl-C does not reach.
#[cfg(unix)]
fn shell(command: &str) -> Command {
    let mut shell = Command::new("/bin/sh");
    shell.arg("-c").arg(command).process_group(0);
    shell
}

#[cfg(unix)]
fn kill_descendants(child: &Child) {
    use rustix::process::{Pid, Signal, kill_process_group};
    if let Some(leader) = child.id().and_then(|id| Pid::from_raw(id.try_into().ok()?)) {
        let _ = kill_process_group(leader, Signal::KILL);
    }
}

#[cfg(windows)]
fn shell(command: &str) -> Command {
    let mut shell = Command::new("cmd");
    shell.arg("/C").raw_arg(command);
    shell
}

#[cfg(windows)]
fn kill_descendants(_: &Child) {}
