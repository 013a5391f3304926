//! Passes what commands print to standard error, without letting a paused terminal stop them.

use std::io::{self, PipeWriter, Read, Write};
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
    writer: PipeWriter,
    spool: Arc<Spool<Vec<u8>>>,
    closed: mpsc::Receiver<()>,
}

impl Output {
    pub fn new() -> io::Result<Self> {
        let print = |chunk: Vec<u8>| io::stderr().write_all(&chunk).is_ok();
        let spool = Arc::new(Spool::new("command output", CHUNKS, print)?);
        let ((mut reader, writer), (close, closed)) = (io::pipe()?, mpsc::channel());
        let printer = spool.clone();
        thread::Builder::new().name("command pipe".into()).spawn(move || {
            let mut chunk = [0; CHUNK_BYTES];
            while let Ok(length @ 1..) = reader.read(&mut chunk) {
                printer.push(chunk[..length].to_vec());
            }
            close.send(())
        })?;
        Ok(Self { writer, spool, closed })
    }

    pub fn writer(&self) -> io::Result<PipeWriter> {
        self.writer.try_clone()
    }

    /// Prints what is left, once the hooks have been dropped.
    pub fn finish(self) {
        drop(self.writer);
        let _ = self.closed.recv_timeout(PATIENCE);
        self.spool.drain(PATIENCE);
    }
}
