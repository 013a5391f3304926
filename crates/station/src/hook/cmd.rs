//! Commands on Windows, which `cmd.exe` runs.

use std::env;
use std::path::{Path, PathBuf};

use tokio::process::{Child, Command};
use win32job::{ExtendedLimitInfo, Job};

/// The process gets a hidden console of its own.
const CREATE_NO_WINDOW: u32 = 0x0800_0000;

/// The commands that are part of `cmd.exe`, and so have no file.
const BUILT_IN: &str = "assoc break call cd chdir cls color copy date del dir dpath echo endlocal \
    erase exit for ftype goto if keys md mkdir mklink move path pause popd prompt pushd rd rem ren \
    rename rmdir set setlocal shift start time title type ver verify vol";

/// The console of its own keeps Ctrl-C, the closing of our window and a selection in it from the
/// command.
pub fn shell(command: &str, variables: &[(&str, String)]) -> Command {
    let mut shell = Command::new("cmd.exe");
    // With /S it takes off the outer quotes and no others. /D skips the user's start-up commands.
    shell.args(["/D", "/S", "/C"]).raw_arg(format!("\"{command}\""));
    shell.envs(variables.iter().map(|(name, value)| (name, inert(value))));
    shell.creation_flags(CREATE_NO_WINDOW);
    shell
}

/// `cmd.exe` puts a variable into a line before it reads the line, so no quoting can stop a name
/// from the broker from becoming a command. A last backslash would escape the quote that follows.
fn inert(value: &str) -> String {
    let value = value.trim_end_matches('\\').replace('"', "'").replace('&', "+");
    value.replace(" %", "%").replace('%', " percent").replace(['|', '<', '>', '^', '!'], "_")
}

/// All that a shell starts. Unless they are killed, they may outlast it.
pub struct Descendants(Job);

impl Descendants {
    pub fn of(shell: &Child) -> Option<Self> {
        let job = Job::create().ok()?;
        job.assign_process(shell.raw_handle()? as isize).ok()?;
        Some(Self(job))
    }

    pub fn kill(self) {
        let _ = self.0.set_extended_limit_info(ExtendedLimitInfo::new().limit_kill_on_job_close());
    }
}

/// Why a command cannot work, if that can be told without running it.
pub async fn fault(command: &str) -> Option<String> {
    let command = command.trim_start();
    if command.starts_with('\'') || command.starts_with("./") {
        return Some(
            r#"write it for cmd.exe, as in .\notify.cmd or "C:\My Scripts\notify.cmd""#.into(),
        );
    }
    let program = program(command)?;
    // cmd.exe would open it in an editor, and take that for a success.
    if program.to_ascii_lowercase().ends_with(".ps1") {
        return Some(format!("write powershell -ExecutionPolicy Bypass -File \"{program}\""));
    }
    (!is_found(program)).then(|| {
        format!("{program} is not found; check its path, and put one with spaces in double quotes")
    })
}

/// The first program that a command runs, if that can be told without running anything.
fn program(command: &str) -> Option<&str> {
    let word = match command.strip_prefix('"') {
        Some(rest) => rest.split('"').next()?,
        None => command.split([' ', '\t', '/', '<', '>', '|', '&']).next()?,
    };
    // As in `echo.` and `cd\`.
    let stem = word.split(['.', ':', '\\']).next()?;
    let is_built_in = BUILT_IN.split(' ').any(|it| it.eq_ignore_ascii_case(stem));
    let is_plain = |c: char| c.is_alphanumeric() || r"\/:._- ".contains(c);
    // Digits alone begin a redirection.
    let is_name = word.contains(char::is_alphabetic) && word.chars().all(is_plain);
    // `C:/Scripts/notify.cmd` has been cut at its first slash.
    (is_name && !is_built_in && !word.ends_with(':')).then_some(word)
}

fn is_found(program: &str) -> bool {
    let path = env::var_os("PATH").unwrap_or_default();
    let endings = env::var("PATHEXT").unwrap_or_else(|_| ".COM;.EXE;.BAT;.CMD".into());
    let holds_it = |folder: &Path| {
        endings.split(';').chain([""]).any(|end| folder.join(format!("{program}{end}")).is_file())
    };
    [PathBuf::new()].into_iter().chain(env::split_paths(&path)).any(|folder| holds_it(&folder))
}
