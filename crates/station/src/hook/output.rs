//! Passes what commands print to standard error, without letting a paused terminal stop them.

use std::io::{self, IsTerminal, PipeReader, PipeWriter, Read, Write};
use std::process::{Command, Stdio};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use crate::Spool;

/// A megabyte waits at most.
const CHUNK_BYTES: usize = 1024;
const CHUNKS: usize = 1024;

/// How long the last of it may take. A command may have left a child that keeps the pipe open.
const PATIENCE: Duration = Duration::from_millis(500);

pub struct Output {
    reader: PipeReader,
    writer: PipeWriter,
    spool: Arc<Spool<Vec<u8>>>,
    closed: mpsc::Receiver<()>,
}

impl Output {
    pub fn new() -> io::Result<Self> {
        let spool = Arc::new(Spool::new("command output", CHUNKS, print)?);
        let ((mut reader, writer), (close, closed)) = (io::pipe()?, mpsc::channel());
        let (printer, spare) = (spool.clone(), reader.try_clone()?);
        thread::Builder::new().name("command pipe".into()).spawn(move || {
            let mut chunk = [0; CHUNK_BYTES];
            while let Ok(length @ 1..) = reader.read(&mut chunk) {
                printer.push(chunk[..length].to_vec());
            }
            close.send(())
        })?;
        Ok(Self { reader: spare, writer, spool, closed })
    }

    pub fn writer(&self) -> io::Result<PipeWriter> {
        self.writer.try_clone()
    }

    /// Prints what is left, once the hooks have been dropped.
    pub fn finish(self) {
        drop(self.writer);
        if self.closed.recv_timeout(PATIENCE).is_err() {
            // That child may still be sending, and a pipe without a reader would end it.
            let _ = Command::new("cat")
                .stdin(self.reader)
                .stdout(io::stderr())
                .stderr(Stdio::null())
                .spawn();
        }
        self.spool.drain(PATIENCE);
    }
}

fn print(mut chunk: Vec<u8>) -> bool {
    // A Windows console takes only UTF-8 from us, and cmd.exe writes in an older code page.
    if cfg!(windows) && io::stderr().is_terminal() {
        chunk = String::from_utf8_lossy(&chunk).into_owned().into_bytes();
    }
    io::stderr().write_all(&chunk).is_ok()
}
