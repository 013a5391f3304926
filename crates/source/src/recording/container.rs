//! Finds out what sort of file this is, by its content where that tells.

use std::path::Path;

use super::header::Header;
use super::input::Input;
use super::{name, sdriq, sidecar, sigmf, wav};
use crate::Error;

pub(super) const CONVERT: &str = "convert it with `ffmpeg -i FILE OUT.wav`";
const UNPACK: &str = "unpack it first";

/// Sound for the decoder: offset and bytes of the signature, and name.
const COMPRESSED: [(usize, &[u8], &str); 9] = [
    (0, b"fLaC", "FLAC"),
    (0, b"OggS", "Ogg"),
    (0, b"ID3\x02", "MPEG"),
    (0, b"ID3\x03", "MPEG"),
    (0, b"ID3\x04", "MPEG"),
    (4, b"ftyp", "MP4"),
    (0, b"\x1A\x45\xDF\xA3", "Matroska"),
    (8, b"AIFF", "AIFF"),
    (8, b"AIFC", "AIFF"),
];

/// Files that are not read: the same, and the way out.
const FOREIGN: [(usize, &[u8], &str, &str); 9] = [
    // Its reader allocates whatever a damaged header says.
    (0, b"caff", "CAF", CONVERT),
    (0, b"#!AMR", "AMR", CONVERT),
    (0, b"\x30\x26\xB2\x75\x8E\x66", "WMA", CONVERT),
    (0, b"RIFX", "big-endian WAV", CONVERT),
    (0, b"\x1F\x8B\x08\x08", "gzip", UNPACK),
    (0, b"\x1F\x8B\x08\x00", "gzip", UNPACK),
    (0, b"PK\x03\x04", "zip", UNPACK),
    (0, b"\x28\xB5\x2F\xFD", "Zstandard", UNPACK),
    (0, b"ZIQ_", "SatDump ZIQ", "record as WAV or cs16 instead"),
];

/// Opens the samples that `path` stands for.
pub(super) fn open(path: &Path) -> Result<(Input, Header), Error> {
    let extension = name::extension(path);
    if extension == sigmf::META {
        return sigmf::open_pair(path);
    }
    let mut input = match Input::open(path) {
        Ok(input) => input,
        // SigMF tools name a pair without its extension.
        Err(error) => {
            let meta = path.with_added_extension(sigmf::META);
            return if meta.is_file() { sigmf::open_pair(&meta) } else { Err(error.into()) };
        }
    };
    if extension == sigmf::DATA {
        if let Some(meta) = sidecar::sibling(path, sigmf::META) {
            return sigmf::open_pair(&meta);
        }
        return Ok((input, Header::new("SigMF data without its .sigmf-meta file")));
    }
    let header = match sniff(&mut input)? {
        Some(header) => header,
        None => by_extension(path, &extension)?,
    };
    Ok((input, header))
}

/// Reads the header that the input starts with, if it has one.
pub(super) fn sniff(input: &mut Input) -> Result<Option<Header>, Error> {
    let start = input.peek(0, sigmf::TAR_MAGIC_END)?;
    if start.is_empty() {
        return Err(Error::invalid("it is empty"));
    }
    if wav::is_wav(&start) {
        return wav::read(input).map(Some);
    }
    if sigmf::is_archive(&start) {
        return sigmf::read_archive(input).map(Some);
    }
    let has =
        |offset, signature| start.get(offset..).is_some_and(|it: &[u8]| it.starts_with(signature));
    if let Some((_, _, name)) = COMPRESSED.iter().find(|row| has(row.0, row.1)) {
        return Ok(Some(Header::compressed(name)));
    }
    if let Some((_, _, name, advice)) = FOREIGN.iter().find(|row| has(row.0, row.1)) {
        return Ok(Some(Header::unreadable(format!("its format is {name}: {advice}"))));
    }
    Ok(sdriq::read(&start))
}

fn by_extension(path: &Path, extension: &str) -> Result<Header, Error> {
    let broken = |name: &str| {
        Header::unreadable(format!(
            "the {name} header is broken or cut off: to read the file as bare samples, add \
             --sample-format and --rate"
        ))
    };
    Ok(match extension {
        "wav" | "rf64" => broken("WAV"),
        "sigmf" => broken("tar"),
        "sdriq" => broken("SDRangel"),
        // These may start with their first frame, which is no sure signature.
        "mp3" | "mp2" | "aac" => Header::compressed("MPEG"),
        "flac" | "ogg" | "opus" | "m4a" | "aiff" | "wma" => broken(&extension.to_ascii_uppercase()),
        "c8" | "c16" => sidecar::read_portapack(path)?,
        _ => Header::new(Header::BARE),
    })
}
