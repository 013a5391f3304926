//! Standard output, which takes each piece of text whole.

use std::io::{self, Write};
use std::ops::ControlFlow;

use anyhow::Context;

/// `Break` means that the reader has closed the pipe.
pub fn write(mut to: impl Write, text: &str) -> anyhow::Result<ControlFlow<()>> {
    match to.write_all(text.as_bytes()).and_then(|()| to.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(ControlFlow::Break(())),
        result => result.map(ControlFlow::Continue).context("cannot write to standard output"),
    }
}

/// The text that `write` gives.
pub fn buffered(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> anyhow::Result<String> {
    let mut bytes = Vec::new();
    write(&mut bytes)?;
    Ok(String::from_utf8(bytes)?)
}
