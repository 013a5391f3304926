//! Tunes a KrakenSDR through Heimdall's second port.

use std::io::{self, Read, Write};
use std::net::TcpStream;

const MESSAGE_BYTES: usize = 128;

/// The steps of an R820T, in tenths of a decibel. Heimdall takes no others.
const GAINS: [u32; 29] = [
    0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254, 280, 297, 328, 338, 364, 372,
    386, 402, 421, 434, 439, 445, 480, 496,
];

/// Sets what is given. Each change makes Heimdall calibrate again.
pub(super) fn set(
    socket: &mut TcpStream,
    center_hz: Option<f64>,
    gain_db: Option<f64>,
    channels: usize,
) -> io::Result<()> {
    command(socket, b"INIT", &[])?;
    if let Some(center_hz) = center_hz {
        command(socket, b"FREQ", &(center_hz as u64).to_le_bytes())?;
    }
    if let Some(db) = gain_db {
        let step = GAINS.into_iter().min_by_key(|step| step.abs_diff((10.0 * db).round() as u32));
        command(socket, b"GAIN", &step.unwrap_or_default().to_le_bytes().repeat(channels))?;
    }
    socket.write_all(&message(b"EXIT", &[]))
}

fn message(name: &[u8; 4], value: &[u8]) -> Vec<u8> {
    let mut message = [name, value].concat();
    message.resize(MESSAGE_BYTES, 0);
    message
}

fn command(socket: &mut TcpStream, name: &[u8; 4], value: &[u8]) -> io::Result<()> {
    socket.write_all(&message(name, value))?;
    let mut answer = [0; MESSAGE_BYTES];
    socket.read_exact(&mut answer)?;
    let refusal = || io::Error::other(format!("it refuses {}", String::from_utf8_lossy(name)));
    answer.starts_with(b"FNSD").then_some(()).ok_or_else(refusal)
}
