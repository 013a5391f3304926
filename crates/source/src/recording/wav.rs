//! WAV, RF64 and Wave64.

use super::auxi;
use super::container::JOINED;
use super::encoding::{Scalar, field};
use super::header::{Compressed, Header, TO_THE_END};
use super::input::Input;
use crate::Error;
use crate::limits::MAX_PARTS;

/// All that is wanted of a chunk lies in its first bytes: ADPCM has the longest `fmt `.
const WANTED_BYTES: u64 = 256;
/// Programs that write to a pipe cannot know the size, and put about 2 GiB or more.
const PLACEHOLDER_SIZE: u64 = 0x7FFF_0000;

const AS_BARE: &str = "to read it as bare samples, pipe in `tail -c +45 FILE`, with --rate and --input or --sample-format";

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const MP3: u16 = 0x55;
const EXTENSIBLE: u16 = 0xFFFE;

/// How chunks are laid out.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Riff,
    /// Its IDs are GUIDs that start with RIFF's letters. Its sizes have 64 bits, and count the
    /// chunk's header too.
    Wave64,
}

impl Form {
    pub fn of(start: &[u8]) -> Option<Self> {
        match (&field(start, 0), &field(start, 8), &field(start, 24)) {
            (b"RIFF" | b"RF64" | b"BW64", b"WAVE", _) => Some(Self::Riff),
            (b"riff", _, b"wave") => Some(Self::Wave64),
            _ => None,
        }
    }

    fn first_chunk(self) -> u64 {
        if self == Self::Riff { 12 } else { 40 }
    }

    fn chunk_header(self) -> u64 {
        if self == Self::Riff { 8 } else { 24 }
    }

    /// The ID of the chunk at `offset`, and the size of its body.
    fn chunk_at(self, input: &mut Input, offset: u64) -> Result<Option<([u8; 4], u64)>, Error> {
        let bytes = input.peek(offset, self.chunk_header() as usize)?;
        let size = match self {
            Self::Riff => u32::from_le_bytes(field(&bytes, 4)).into(),
            Self::Wave64 => {
                u64::from_le_bytes(field(&bytes, 16)).saturating_sub(self.chunk_header())
            }
        };
        Ok((bytes.len() as u64 == self.chunk_header()).then_some((field(&bytes, 0), size)))
    }

    /// A chunk is padded to two bytes or, in Wave64, to eight, which some programs forget.
    fn next_chunk(self, input: &mut Input, body: u64, end: u64) -> Result<u64, Error> {
        let pad = (end - body).wrapping_neg() % if self == Self::Riff { 2 } else { 8 };
        let is_padded = pad > 0
            && !matches!(
                &input.peek(end, 4)?[..],
                b"fmt " | b"data" | b"auxi" | b"LIST" | b"RIFF" | b"riff"
            );
        Ok(if is_padded { end.saturating_add(pad) } else { end })
    }
}

pub(super) fn read(input: &mut Input, form: Form) -> Result<Header, Error> {
    let container = if form == Form::Riff { "WAV" } else { "Wave64" };
    let mut header = Header { may_be_stereo: true, ..Header::new(container) };
    let (mut data, mut long_size) = (None, None);
    let mut offset = form.first_chunk();
    for _ in 0..MAX_PARTS {
        let Some((id, size)) = form.chunk_at(input, offset)? else { break };
        let body = offset + form.chunk_header();
        let mut end = body.saturating_add(size);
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
                end = data_end(input, form, body, size, &mut header.notices)?;
                data = Some(body..end);
                if input.len().is_none_or(|len| end >= len) {
                    break;
                }
            }
            b"RIFF" | b"RF64" | b"riff" if data.is_some() => {
                header.notices.push(JOINED.into());
                break;
            }
            _ => {}
        }
        offset = form.next_chunk(input, body, end)?;
    }
    let lacks = |id| Error::invalid(format!("the WAV header is broken or cut off: no {id} chunk"));
    header.encoding.as_ref().ok_or_else(|| lacks("fmt"))?;
    header.data = data.ok_or_else(|| lacks("data"))?;
    Ok(header)
}

/// A killed recorder leaves a size of zero, a placeholder, or a stale one, and past 4 GiB the size
/// wraps. So it is believed only if the end of the file or another chunk lies there.
fn data_end(
    input: &mut Input,
    form: Form,
    start: u64,
    size: u64,
    notices: &mut Vec<String>,
) -> Result<u64, Error> {
    let end = start.saturating_add(size);
    let unset = size == 0 || size >= PLACEHOLDER_SIZE;
    let Some(len) = input.len() else { return Ok(if unset { TO_THE_END } else { end }) };
    if end <= len {
        let next = form.next_chunk(input, start, end)?;
        let is_chunk = |(id, size): ([u8; 4], u64)| {
            id.iter().all(|c| c.is_ascii_alphanumeric() || b" _".contains(c))
                && next.saturating_add(size) <= len
        };
        if form.chunk_at(input, next)?.is_none_or(is_chunk) {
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
            // Wave64 may count its padding, beyond the extension's stated size.
            let format = chunk.get(..18 + usize::from(word(16))).unwrap_or(chunk);
            let lead = if tag == MP3 { Vec::new() } else { endless_header(format) };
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

/// Whether another file comes soon after the samples that end at `end`, as from `cat *.wav`. A pipe
/// that stays silent is not waited for.
pub(super) fn follows_in_pipe(input: &mut Input, end: u64) -> Result<bool, Error> {
    if input.len().is_some() || input.wait(end)?.is_none() {
        return Ok(false);
    }
    let mut bytes = [0; 4096];
    let count = input.read(end, &mut bytes)?;
    Ok((0..count).any(|at| Form::of(&bytes[at..count]).is_some()))
}
