//! Files and pipes behind one way of reading: by offset.

use std::fs;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};

use super::folder::File;

/// How much of a pipe can be read twice: room for any header and a look at the samples.
pub(super) const MAX_PIPE_HEAD_BYTES: u64 = 16 << 20;
const PIPE_CHUNK_BYTES: usize = 64 << 10;
const PIPE_CHUNKS: usize = 16;
const PIPE_WAIT: Duration = Duration::from_millis(100);

pub(super) enum Input {
    File { file: File, position: u64, len: u64 },
    Pipe(Pipe),
}

impl Input {
    pub fn open(path: &Path) -> io::Result<Self> {
        // Windows has a named pipe pass for a file, and opens it to say so.
        if cfg!(windows) && path.starts_with(r"\\.\pipe") {
            return Self::pipe(fs::File::open(path)?);
        }
        if path.is_dir() {
            return Err(io::Error::other("this is a folder: name the recordings in it"));
        }
        let file = fs::File::open(path)?;
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Self::pipe(file);
        }
        Ok(Self::File { file: File::Disk(file), position: 0, len: metadata.len() })
    }

    /// Reads `reader` on a thread of its own, so that a silent writer cannot hold up a stop. A
    /// browser has neither threads nor writers.
    pub fn pipe(mut reader: impl Read + Send + 'static) -> io::Result<Self> {
        let mut buffer = vec![0; PIPE_CHUNK_BYTES];
        let chunks = std::iter::from_fn(move || {
            loop {
                match reader.read(&mut buffer) {
                    Ok(0) => return None,
                    Err(error) if error.kind() == ErrorKind::Interrupted => {}
                    result => return Some(result.map(|count| buffer[..count].to_vec())),
                }
            }
        });
        let chunks = match cfg!(target_family = "wasm") {
            true => Chunks::Direct(Mutex::new(Box::new(chunks.fuse()))),
            false => Chunks::on_thread(chunks)?,
        };
        Ok(Self::Pipe(Pipe { chunks, held: Vec::new(), held_from: 0 }))
    }

    /// The length of a file. A pipe has none.
    pub fn len(&self) -> Option<u64> {
        match self {
            Self::File { len, .. } => Some(*len),
            Self::Pipe(_) => None,
        }
    }

    /// Up to `count` bytes, fewer only at the end of the input. They can be read again.
    pub fn peek(&mut self, offset: u64, count: usize) -> io::Result<Vec<u8>> {
        let end = offset.saturating_add(count as u64);
        match self {
            Self::File { file, position, len } => {
                let mut bytes = Vec::new();
                if offset < *len {
                    bytes.reserve_exact((end.min(*len) - offset) as usize);
                    file.seek(SeekFrom::Start(offset))?;
                    *position = offset + file.take(count as u64).read_to_end(&mut bytes)? as u64;
                }
                Ok(bytes)
            }
            Self::Pipe(_) if end > MAX_PIPE_HEAD_BYTES => {
                Err(io::Error::other("the header is too long for a pipe: pass the file by name"))
            }
            Self::Pipe(pipe) => pipe.peek(offset as usize, end as usize),
        }
    }

    /// The most that a read at `offset` can give, or none while a pipe is silent. A pipe forgets
    /// what lies before `offset`.
    pub fn wait(&mut self, offset: u64) -> io::Result<Option<u64>> {
        match self {
            Self::File { len, .. } => Ok(Some(len.saturating_sub(offset))),
            Self::Pipe(pipe) => pipe.wait(offset),
        }
    }

    /// Reads once, what [`wait`](Self::wait) has found.
    pub fn read(&mut self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::File { file, position, .. } => {
                if *position != offset {
                    file.seek(SeekFrom::Start(offset))?;
                    *position = offset;
                }
                file.read(buffer).inspect(|&count| *position += count as u64)
            }
            Self::Pipe(pipe) => pipe.rest(offset).read(buffer),
        }
    }
}

/// Some bytes of an input as a stream of their own, which waits for a silent pipe.
pub(super) struct Part {
    pub input: Input,
    /// What is still to be read.
    pub bytes: Range<u64>,
}

impl Read for Part {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.bytes.end.saturating_sub(self.bytes.start);
        while left > 0 && self.input.wait(self.bytes.start)?.is_none() {}
        let room = left.min(buffer.len() as u64) as usize;
        let count = self.input.read(self.bytes.start, &mut buffer[..room])?;
        self.bytes.start += count as u64;
        Ok(count)
    }
}

type Chunk = io::Result<Vec<u8>>;

enum Chunks {
    Sent(Receiver<Chunk>),
    /// The lock is never taken: it makes this `Sync`, which the decoders ask of their input.
    Direct(Mutex<Box<dyn Iterator<Item = Chunk> + Send>>),
}

impl Chunks {
    fn on_thread(chunks: impl Iterator<Item = Chunk> + Send + 'static) -> io::Result<Self> {
        let (sender, receiver) = crossbeam_channel::bounded(PIPE_CHUNKS);
        thread::Builder::new().name("pipe".into()).spawn(move || {
            for chunk in chunks {
                let failed = chunk.is_err();
                if sender.send(chunk).is_err() || failed {
                    return;
                }
            }
        })?;
        Ok(Self::Sent(receiver))
    }

    fn next_within(&mut self, wait: Duration) -> Result<Chunk, RecvTimeoutError> {
        match self {
            Self::Sent(receiver) => receiver.recv_timeout(wait),
            Self::Direct(chunks) => {
                chunks.get_mut().ok().and_then(Iterator::next).ok_or(RecvTimeoutError::Disconnected)
            }
        }
    }
}

pub(super) struct Pipe {
    chunks: Chunks,
    held: Vec<u8>,
    /// The offset of `held` in the stream.
    held_from: u64,
}

impl Pipe {
    fn peek(&mut self, start: usize, end: usize) -> io::Result<Vec<u8>> {
        while self.held.len() < end {
            let Ok(chunk) = self.chunks.next_within(Duration::MAX) else { break };
            self.held.extend(chunk?);
        }
        Ok(self.held.get(start..end.min(self.held.len())).unwrap_or_default().to_vec())
    }

    fn rest(&self, offset: u64) -> &[u8] {
        let skipped = usize::try_from(offset - self.held_from).unwrap_or(usize::MAX);
        self.held.get(skipped..).unwrap_or_default()
    }

    fn wait(&mut self, offset: u64) -> io::Result<Option<u64>> {
        while self.rest(offset).is_empty() {
            let chunk = match self.chunks.next_within(PIPE_WAIT) {
                Ok(chunk) => chunk?,
                Err(RecvTimeoutError::Timeout) => return Ok(None),
                Err(RecvTimeoutError::Disconnected) => break,
            };
            self.held_from += self.held.len() as u64;
            self.held = chunk;
        }
        Ok(Some(self.rest(offset).len() as u64))
    }
}
