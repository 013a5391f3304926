//! The counter that an RTL2832U sends in its test mode, in place of samples.
//!
//! `rtl_tcp` acknowledges no command, and any amount of samples may be on the way. But it carries
//! out commands in their order, so a stretch of the counter marks where they took effect.

use std::io::{self, ErrorKind, Read};
use std::time::Instant;

/// An even number, which keeps I and Q in their places.
const WINDOW_BYTES: usize = 512;

/// Reads and drops whole windows, up to the first that is the counter or, with `false`, is not.
pub(super) fn skip_until(
    is_counting: bool,
    stream: &mut impl Read,
    deadline: Instant,
) -> io::Result<()> {
    loop {
        let mut window = [0; WINDOW_BYTES];
        fill(stream, &mut window, deadline)?;
        if is_counter(&window) == is_counting {
            return Ok(());
        }
    }
}

/// Unlike `read_exact`, this loses nothing when a read times out.
pub(super) fn fill(
    stream: &mut impl Read,
    mut buffer: &mut [u8],
    deadline: Instant,
) -> io::Result<()> {
    while !buffer.is_empty() {
        if Instant::now() > deadline {
            return Err(ErrorKind::TimedOut.into());
        }
        match stream.read(buffer) {
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Ok(count) => buffer = &mut buffer[count..],
            Err(error) if super::is_transient(&error) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// The counter jumps where the server has dropped a block, so a few steps may be wrong. Samples
/// that keep to two values, as at the lowest gain, go up by one at no more than half their steps.
fn is_counter(window: &[u8]) -> bool {
    let steps = window.windows(2).filter(|pair| pair[1] == pair[0].wrapping_add(1)).count();
    steps > window.len() * 3 / 4
}
