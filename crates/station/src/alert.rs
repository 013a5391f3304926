//! Runs the user's command for each alert.

use std::io;
use std::process::{ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use tokio::io::AsyncWriteExt;
use tokio::process::{Child, Command};
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use crate::Entry;
use crate::beacons::Alert;
use crate::board::Part;
use crate::hub::Hub;
use crate::stopping::Stopping;

/// A command that runs for longer is ended.
const TIME_LIMIT: Duration = Duration::from_secs(120);

/// How long an alert waits for the command before it. Quick commands so run in order, and one that
/// hangs delays the next by little.
const TURN: Duration = Duration::from_secs(1);

/// How long commands may go on once the station stops.
const GRACE: Duration = Duration::from_secs(10);

/// Runs until the station stops and each alert has had its turn.
pub async fn run(
    hub: Arc<Hub>,
    command: String,
    mut alerts: UnboundedReceiver<(Alert, Entry)>,
    mut stopping: Stopping,
) {
    let (give_up, given_up) = watch::channel(false);
    let mut running = JoinSet::new();
    loop {
        let (alert, entry) = tokio::select! {
            biased;
            Some(next) = alerts.recv() => next,
            () = stopping.wait() => break,
        };
        while running.try_join_next().is_some() {}
        let (hub, command, given_up) = (hub.clone(), command.clone(), Stopping(given_up.clone()));
        running.spawn(async move {
            report(&hub, alert, &entry, deliver(&command, alert, &entry, given_up).await)
        });
        let _ = timeout(TURN, running.join_next()).await;
    }
    let _ = timeout(GRACE, async { while running.join_next().await.is_some() {} }).await;
    give_up.send_replace(true);
    running.join_all().await;
}

/// The command's status, or `None` if it had to be ended.
async fn deliver(
    command: &str,
    alert: Alert,
    entry: &Entry,
    mut given_up: Stopping,
) -> io::Result<Option<ExitStatus>> {
    let line = serde_json::to_string(&entry.record)? + "\n";
    // Our standard output is for records alone.
    let mut child = shell(command)
        .env("LUT406_ALERT", alert.name())
        .env(
            "LUT406_CONFIRMED",
            entry.record.confirmed().map_or(String::new(), |is| is.to_string()),
        )
        .stdin(Stdio::piped())
        .stdout(io::stderr())
        .spawn()?;
    let feed = async {
        if let Some(mut input) = child.stdin.take() {
            // A command is free not to read its input.
            let _ = input.write_all(line.as_bytes()).await;
        }
        child.wait().await
    };
    tokio::select! {
        status = feed => return status.map(Some),
        () = sleep(TIME_LIMIT) => {}
        () = given_up.wait() => {}
    }
    kill_descendants(&child);
    child.kill().await.map(|()| None)
}

fn report(hub: &Hub, alert: Alert, entry: &Entry, outcome: io::Result<Option<ExitStatus>>) {
    let fault = match outcome {
        Ok(Some(status)) if status.success() => {
            return hub.recovered(Part::Alert, "the alert command works again");
        }
        Ok(Some(status)) => format!("failed ({status})"),
        Ok(None) => "did not finish and was ended".into(),
        Err(error) => format!("could not be run: {error}"),
    };
    hub.failed(
        Part::Alert,
        format!("the alert command for {} ({}) {fault}", entry.hex_id(), alert.name()),
    );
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
