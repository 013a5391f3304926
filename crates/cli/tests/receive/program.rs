//! Runs the real binary.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Debug)]
pub struct Finished {
    pub code: Option<i32>,
    pub records: Vec<Value>,
    pub log: String,
}

impl Finished {
    #[track_caller]
    pub fn ids(&self) -> Vec<&str> {
        assert_eq!(self.code, Some(0), "{}", self.log);
        self.records.iter().map(|record| record["hex_id"].as_str().unwrap()).collect()
    }

    #[track_caller]
    pub fn assert_says(&self, words: &str) {
        assert!(self.log.contains(words), "no {words:?} in:\n{}", self.log);
    }

    /// Exit status 1, and one line that has these words.
    #[track_caller]
    pub fn assert_refused(&self, words: &str) {
        self.assert_says(words);
        assert_eq!((self.code, self.log.lines().count()), (Some(1), 1), "{}", self.log);
        assert!(self.records.is_empty() && self.log.len() < 500, "{}", self.log);
    }
}

/// The binary with JSON output. `args` are split at spaces.
pub fn lut406(args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lut406"));
    command.args(args.split_whitespace()).args(["--output", "json"]).env("TZ", "UTC0");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn replay(path: &Path, flags: &str) -> Finished {
    Running::start(lut406(&format!("replay --search quick {flags}")).arg(path)).finish()
}

/// Runs with `input` on standard input.
pub fn run(args: &str, input: &[u8]) -> Finished {
    let mut running = Running::start(&mut lut406(args));
    // A program that refuses its input stops reading it.
    running.input().write_all(input).ok();
    running.finish()
}

pub struct Running {
    child: Child,
    stdout: Receiver<String>,
    stderr: Receiver<String>,
    records: Vec<Value>,
    log: String,
}

impl Running {
    pub fn start(command: &mut Command) -> Self {
        let mut child = command.spawn().unwrap();
        let (stdout, stderr) = (lines(child.stdout.take()), lines(child.stderr.take()));
        Self { child, stdout, stderr, records: Vec::new(), log: String::new() }
    }

    /// Standard input, which closes when it is dropped.
    pub fn input(&mut self) -> ChildStdin {
        self.child.stdin.take().unwrap()
    }

    #[track_caller]
    pub fn next_record(&mut self) -> Value {
        let Ok(line) = self.stdout.recv_timeout(PATIENCE) else {
            panic!("no record:\n{}{}", self.log, self.stderr.try_iter().collect::<String>());
        };
        self.records.push(serde_json::from_str(&line).unwrap());
        self.records.last().unwrap().clone()
    }

    /// Waits for the next line of standard error that has these words.
    #[track_caller]
    pub fn wait_to_say(&mut self, words: &str) -> String {
        let deadline = Instant::now() + PATIENCE;
        while let Ok(line) = self.stderr.recv_timeout(deadline.duration_since(Instant::now())) {
            self.log += &line;
            if line.contains(words) {
                return line;
            }
        }
        panic!("no {words:?} in:\n{}", self.log);
    }

    /// The web page, once it is up.
    pub fn page(&mut self) -> Page {
        let line = self.wait_to_say("Web page: ");
        Page(line.trim().split('/').nth(2).unwrap().into())
    }

    #[cfg(unix)]
    pub fn signal(self, signal: rustix::process::Signal) -> Finished {
        rustix::process::kill_process(rustix::process::Pid::from_child(&self.child), signal)
            .unwrap();
        self.finish()
    }

    /// Ends a session that would go on for ever.
    #[cfg(unix)]
    pub fn terminate(self) -> Finished {
        self.signal(rustix::process::Signal::TERM)
    }

    pub fn finish(mut self) -> Finished {
        let deadline = Instant::now() + PATIENCE;
        while self.child.try_wait().unwrap().is_none() {
            assert!(Instant::now() < deadline, "it does not exit:\n{}", self.log);
            thread::sleep(Duration::from_millis(5));
        }
        let mut records = std::mem::take(&mut self.records);
        records
            .extend(self.stdout.iter().map(|line| serde_json::from_str::<Value>(&line).unwrap()));
        let log = self.log.clone() + &self.stderr.iter().collect::<String>();
        Finished { code: self.child.wait().unwrap().code(), records, log }
    }
}

/// The address of a web page.
pub struct Page(pub String);

impl Page {
    /// The whole response, headers and all.
    pub fn ask(&self, path: &str, host: &str) -> String {
        let mut socket = TcpStream::connect(&self.0).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        write!(socket, "GET {path} HTTP/1.0\r\nHost: {host}\r\n\r\n").unwrap();
        let mut response = String::new();
        socket.read_to_string(&mut response).unwrap();
        response
    }

    pub fn get(&self, path: &str) -> Value {
        serde_json::from_str(self.ask(path, &self.0).split_once("\r\n\r\n").unwrap().1).unwrap()
    }

    pub fn problems(&self) -> String {
        self.get("/api/status")["problems"].to_string()
    }
}

#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE, "it never happened");
        thread::sleep(Duration::from_millis(20));
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

fn lines(pipe: Option<impl Read + Send + 'static>) -> Receiver<String> {
    let (sender, lines) = mpsc::channel();
    if let Some(pipe) = pipe {
        let mut texts = BufReader::new(pipe).lines().map_while(Result::ok);
        thread::spawn(move || texts.try_for_each(|text| sender.send(text + "\n")));
    }
    lines
}
