//! WAV and RF64.

use super::auxi;
use super::encoding::{Scalar, field};
use super::header::{Compressed, Header, TO_THE_END};
use super::input::Input;
use crate::Error;
use crate::limits::MAX_PARTS;

const FIRST_CHUNK: u64 = 12;
const CHUNK_HEADER: u64 = 8;
/// All that is wanted of a chunk lies in its first bytes: ADPCM has the longest `fmt `.
const WANTED_BYTES: u64 = 256;
/// Programs that write to a pipe cannot know the size, and put about 2 GiB or more.
const PLACEHOLDER_SIZE: u64 = 0x7FFF_0000;

const AS_BARE: &str = "to read it as bare samples, pipe in `tail -c +45 FILE`, with --rate and --input or --sample-format";

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const MP3: u16 = 0x55;
const EXTENSIBLE: u16 = 0xFFFE;

pub(super) fn is_wav(start: &[u8]) -> bool {
    matches!(&field(start, 0), b"RIFF" | b"RF64" | b"BW64") && &field(start, 8) == b"WAVE"
}

pub(super) fn read(input: &mut Input) -> Result<Header, Error> {
    let mut header = Header { may_be_stereo: true, ..Header::new("WAV") };
    let (mut data, mut long_size) = (None, None);
    let mut offset = FIRST_CHUNK;
    for _ in 0..MAX_PARTS {
        let Some((id, size)) = chunk_at(input, offset)? else { break };
        let body = offset + CHUNK_HEADER;
        let mut end = body + size;
        let most = if &id == b"auxi" { auxi::WANTED_BYTES } else { WANTED_BYTES };
        let mut wanted = || input.peek(body, size.min(most) as usize);
        match &id {
            b"fmt " => read_format(&wanted()?, &mut header)?,
            b"auxi" => {
                (header.captures[0], header.may_be_local_time) = (auxi::read(wanted()?), true)
            }
            b"ds64" => long_size = Some(u64::from_le_bytes(field(&wanted()?, 8))),
            b"data" if data.is_none() => {
                let size = long_size.filter(|_| size == u64::from(u32::MAX)).unwrap_or(size);
                end = data_end(input, body, size, &mut header.notices)?;
                data = Some(body..end);
                if input.len().is_none_or(|len| end >= len) {
                    break;
                }
            }
            _ => {}
        }
        offset = next_chunk(input, body, end)?;
    }
    let lacks = |id| Error::invalid(format!("the WAV header is broken or cut off: no {id} chunk"));
    header.encoding.as_ref().ok_or_else(|| lacks("fmt"))?;
    header.data = data.ok_or_else(|| lacks("data"))?;
    Ok(header)
}

fn chunk_at(input: &mut Input, offset: u64) -> Result<Option<([u8; 4], u64)>, Error> {
    let bytes = input.peek(offset, CHUNK_HEADER as usize)?;
    let chunk = (field(&bytes, 0), u32::from_le_bytes(field(&bytes, 4)).into());
    Ok((bytes.len() == CHUNK_HEADER as usize).then_some(chunk))
}

/// A chunk of odd size is followed by a pad byte, which some programs forget.
fn next_chunk(input: &mut Input, body: u64, end: u64) -> Result<u64, Error> {
    let padded = (end - body) % 2 == 1
        && !matches!(&input.peek(end, 4)?[..], b"fmt " | b"data" | b"auxi" | b"LIST");
    Ok(end + u64::from(padded))
}

/// A killed recorder leaves a size of zero, a placeholder, or a stale one, and past 4 GiB the size
/// wraps. So it is believed only if the end of the file or another chunk lies there.
fn data_end(
    input: &mut Input,
    start: u64,
    size: u64,
    notices: &mut Vec<String>,
) -> Result<u64, Error> {
    let end = start.saturating_add(size);
    let unset = size == 0 || size >= PLACEHOLDER_SIZE;
    let Some(len) = input.len() else { return Ok(if unset { TO_THE_END } else { end }) };
    if end <= len {
        let next = next_chunk(input, start, end)?;
        let is_chunk = |(id, size): ([u8; 4], u64)| {
            id.iter().all(|c| c.is_ascii_alphanumeric() || b" _".contains(c)) && next + size <= len
        };
        if chunk_at(input, next)?.is_none_or(is_chunk) {
            return Ok(end);
        }
    }
    notices.push("the WAV header has the wrong length: reading to the end of the file".into());
    Ok(len)
}

fn read_format(chunk: &[u8], header: &mut Header) -> Result<(), Error> {
    let word = |offset| u16::from_le_bytes(field(chunk, offset));
    let (channels, frame_bytes, bits) = (word(2), word(12), word(14));
    if chunk.len() < 16 {
        let why = format!("its fmt chunk has {} bytes, and needs 16", chunk.len());
        return Err(Error::invalid(format!("the WAV header is broken or cut off: {why}")));
    }
    if channels == 0 {
        return Err(Error::invalid(format!(
            "the WAV header is broken: it gives no channels; {AS_BARE}"
        )));
    }
    let tag = if word(0) == EXTENSIBLE { word(24) } else { word(0) };
    // 24 bits can be stored in 32, which only the frame size shows.
    let bytes = if bits == 24 && frame_bytes / channels == 4 { 4 } else { bits.div_ceil(8) };
    let scalar = match (tag, bytes) {
        (PCM, 1) => Ok(Scalar::U8),
        (PCM, 2) => Ok(Scalar::I16),
        (PCM, 3) => Ok(Scalar::I24),
        (PCM, 4) => Ok(Scalar::I32),
        (FLOAT, 4) => Ok(Scalar::F32),
        (FLOAT, 8) => Ok(Scalar::F64),
        (PCM | FLOAT, _) => Err(format!("the WAV header is broken: {bits} bits a sample")),
        _ => {
            let lead = if tag == MP3 { Vec::new() } else { endless_header(chunk) };
            header.compressed = Some(Compressed { lead });
            Ok(Scalar::F32)
        }
    };
    header.encoding = Some(scalar.map(Into::into));
    header.values = Some(channels.into());
    header.rate_hz = Some(u32::from_le_bytes(field(chunk, 4)).into());
    Ok(())
}

/// A header for the decoder, which is then spared all the ways in which a length can be wrong.
fn endless_header(format: &[u8]) -> Vec<u8> {
    let (length, endless) = ((format.len() as u32).to_le_bytes(), u32::MAX.to_le_bytes());
    let pad = &[0][..format.len() % 2];
    [b"RIFF", &endless[..], b"WAVEfmt ", &length, format, pad, b"data", &endless].concat()
}
