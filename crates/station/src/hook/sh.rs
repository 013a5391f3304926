//! Commands on Unix, which `/bin/sh` runs.

use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process_group};
use tokio::process::{Child, Command};

/// Fails unless `$1` is a word of the shell, or a program that may be run.
const FIND: &str = r#"case $1 in "~/"*) set -- "$HOME/${1#??}" ;; esac
    found=$(command -v -- "$1") && case $found in */*) [ -f "$found" ] && [ -x "$found" ] ;; esac"#;

/// The shell leads a process group of its own, which Ctrl-C does not reach.
pub fn shell(command: &str, variables: &[(&str, String)]) -> Command {
    let mut shell = Command::new("/bin/sh");
    shell.arg("-c").arg(command).envs(variables.iter().cloned()).process_group(0);
    shell
}

/// All that a shell starts.
pub struct Descendants(Pid);

impl Descendants {
    pub fn of(shell: &Child) -> Option<Self> {
        Pid::from_raw(shell.id()?.try_into().ok()?).map(Self)
    }

    pub fn kill(self) {
        let _ = kill_process_group(self.0, Signal::KILL);
    }
}

/// Why a command cannot work, if that can be told without running it.
pub async fn fault(command: &str) -> Option<String> {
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

#[cfg(test)]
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
