//! A stream whose next bytes can be looked at before they are taken.

use std::io::{self, ErrorKind, Read};

const CHUNK_BYTES: usize = 32 << 10;

pub struct Window {
    reader: Box<dyn Read + Send>,
    held: Vec<u8>,
    /// How many of those have been taken.
    taken: usize,
}

impl Window {
    pub fn new(reader: impl Read + Send + 'static) -> Self {
        Self { reader: Box::new(reader), held: Vec::new(), taken: 0 }
    }

    /// All that has arrived: `least` bytes or more, unless the stream ends first.
    pub fn peek(&mut self, least: usize) -> io::Result<&[u8]> {
        while self.held.len() - self.taken < least {
            self.held.drain(..std::mem::take(&mut self.taken));
            let mut chunk = [0; CHUNK_BYTES];
            match self.reader.read(&mut chunk) {
                Ok(0) => break,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                count => self.held.extend_from_slice(&chunk[..count?]),
            }
        }
        Ok(&self.held[self.taken..])
    }

    pub fn take(&mut self, count: usize) -> io::Result<Vec<u8>> {
        let held = self.peek(count)?;
        let bytes = held[..count.min(held.len())].to_vec();
        self.taken += bytes.len();
        Ok(bytes)
    }

    pub fn skip(&mut self, mut count: usize) -> io::Result<()> {
        while count > 0
            && let held @ 1.. = self.peek(1)?.len()
        {
            self.taken += held.min(count);
            count -= held.min(count);
        }
        Ok(())
    }
}
