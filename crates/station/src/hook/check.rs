//! Finds a mistyped command before it is needed, without running it.

use std::process::Stdio;
use std::sync::Arc;
use std::time::Duration;

use tokio::process::Command;
use tokio::time::sleep;

use super::Hook;
use crate::board::Part;
use crate::hub::Hub;
use crate::stopping::Stopping;

/// A script may be moved or mended while the station runs.
const INTERVAL: Duration = Duration::from_secs(60);

/// Fails unless `$1` is a word of the shell, or a program that may be run.
const FIND: &str = r#"case $1 in "~/"*) set -- "$HOME/${1#??}" ;; esac
    found=$(command -v -- "$1") && case $found in */*) [ -f "$found" ] && [ -x "$found" ] ;; esac"#;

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

async fn fault(command: &str) -> Option<String> {
    if refuses(&["-n", "-c", command]).await {
        return Some("the shell finds its syntax wrong; check its quotes".into());
    }
    let program = program(command)?;
    refuses(&["-c", FIND, "sh", &program])
        .await
        .then(|| format!("{program} is not found, or not executable; check its path, and chmod +x"))
}

/// False too where there is no such shell to ask.
async fn refuses(arguments: &[&str]) -> bool {
    let mut shell = Command::new("/bin/sh");
    shell.args(arguments).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    shell.status().await.is_ok_and(|status| status.code().is_some_and(|code| code != 0))
}

/// The first program that a command runs, if that can be told without running anything.
fn program(command: &str) -> Option<String> {
    let word = shlex::Shlex::new(command).next()?;
    let is_plain = |c: char| c.is_alphanumeric() || "/._-+ ".contains(c);
    word.strip_prefix("~/").unwrap_or(&word).chars().all(is_plain).then_some(word)
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[tokio::test]
    async fn finds_typing_errors_and_blames_no_sound_command() {
        for command in
            ["./no-such.sh", "no-such-program x", "'/no such/x' y", "echo 'x", "/", "~/no/such"]
        {
            assert!(fault(command).await.is_some(), "{command}");
        }
        let sound = [
            "cat>x",
            "A=1 env",
            "(cat)",
            "if true; then :; fi",
            "[ x ]",
            "$X",
            "'/bin/sh' x",
            "exit 3",
        ];
        for command in sound {
            assert_eq!(fault(command).await, None, "{command}");
        }
    }
}
