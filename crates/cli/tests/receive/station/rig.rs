//! A folder for a station to run in, and beacons for it to hear.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{ChildStdin, Command, Stdio};

use lut406_message::{Message, Standard};
use lut406_synth::Beacon;
use serde_json::json;

use crate::files::Folder;
use crate::program::{Finished, Running, lut406, wait_until};
use crate::signal::{TUNED, encode, iq};

pub const BINARY: &str = env!("CARGO_BIN_EXE_lut406");

/// A hook that notes each call in the file `told`.
pub const TELL: &str =
    r#"echo "$LUT406_ALERT$LUT406_FAULT $LUT406_STATE $LUT406_TEXT $(cat)" >> told"#;

pub fn epirb(serial_number: u32, position: &str) -> Beacon {
    let position: lut406_message::Position = position.parse().unwrap();
    let fields = json!({
        "protocol": "standard_epirb_serial", "country_code": 227, "tac": 214,
        "serial_number": serial_number, "position": position,
    });
    let message = Message::from_json(fields.as_object().unwrap(), Standard::Current).unwrap();
    Beacon::new(message).with_cn0(55.0)
}

/// A second for each burst, and then enough to bring out the last.
pub fn samples(bursts: &[Beacon]) -> Vec<u8> {
    let timed = (0..).zip(bursts).map(|(i, beacon)| beacon.clone().at(0.3 + f64::from(i)));
    encode(&iq(bursts.len() as f64 + 3.0, timed), "u8")
}

pub fn feed(input: &mut ChildStdin, bursts: &[Beacon]) {
    input.write_all(&samples(bursts)).unwrap();
}

pub struct Site(Folder);

impl Site {
    pub fn new() -> Self {
        Self(Folder::new())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path(name)
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.current_dir(self.path(""));
        command
    }

    pub fn start(&self, args: &[&str]) -> Running {
        Running::start(self.command(BINARY).args(args))
    }

    pub fn receiver(&self, call: &str, flags: &[&str]) -> Command {
        let mut command = lut406(&format!("{call} --sample-format cu8 {TUNED}"));
        command.current_dir(self.path("")).args(flags);
        command
    }

    /// The same under the shell's `ulimit`.
    pub fn limited(&self, limit: &str, command: &mut Command) -> Command {
        let mut shell = self.command("sh");
        shell
            .args(["-c", &format!(r#"ulimit {limit}; exec "$0" "$@""#), BINARY])
            .args(command.get_args());
        shell
    }

    pub fn listen(&self, flags: &[&str]) -> (Running, ChildStdin) {
        let mut running = Running::start(&mut self.receiver("listen --device -", flags));
        let input = running.input();
        (running, input)
    }

    pub fn replay(&self, bursts: &[Beacon], flags: &[&str]) -> Finished {
        let mut running = Running::start(&mut self.receiver("replay -", flags));
        feed(&mut running.input(), bursts);
        running.finish()
    }

    /// The lines of [`TELL`].
    pub fn told(&self) -> Vec<String> {
        fs::read_to_string(self.path("told"))
            .unwrap_or_default()
            .lines()
            .map(String::from)
            .collect()
    }

    /// The first word of each.
    pub fn reasons(&self) -> Vec<String> {
        self.told().iter().map(|line| line.split(' ').next().unwrap().into()).collect()
    }

    /// Waits for a line that has these words.
    #[track_caller]
    pub fn wait_to_be_told(&self, words: &str) -> String {
        let find = || self.told().into_iter().find(|line| line.contains(words));
        wait_until(|| find().is_some());
        find().unwrap()
    }

    #[track_caller]
    pub fn wait_until_told(&self, count: usize) -> Vec<String> {
        wait_until(|| self.told().len() >= count);
        self.told()
    }
}
