//! Finds out what sort of file this is, by its content where that tells.

use std::path::Path;

use super::encoding::field;
use super::folder::Folder;
use super::header::Header;
use super::input::Input;
use super::{name, sdriq, sidecar, sigmf, wav};
use crate::Error;
use crate::limits::MAX_PARTS;

pub(super) const CONVERT: &str = "convert it with `ffmpeg -i FILE OUT.wav`";
pub(super) const JOINED: &str =
    "another file is joined to the end of this one, and is not read: replay each by itself";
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
pub(super) fn open(folder: Folder, path: &Path) -> Result<(Input, Header), Error> {
    let extension = name::extension(path);
    if extension == sigmf::META {
        return sigmf::open_pair(folder, path);
    }
    let mut input = match folder.open(path) {
        Ok(input) => input,
        // SigMF tools name a pair without its extension.
        Err(error) => {
            let meta = path.with_added_extension(sigmf::META);
            return if folder.has(&meta) {
                sigmf::open_pair(folder, &meta)
            } else {
                Err(error.into())
            };
        }
    };
    if extension == sigmf::DATA {
        if let Some(meta) = folder.sibling(path, sigmf::META) {
            return sigmf::open_pair(folder, &meta);
        }
        return Ok((input, Header::new("SigMF data without its .sigmf-meta file")));
    }
    let header = match sniff(&mut input)? {
        Some(header) => header,
        None => by_extension(folder, path, &extension)?,
    };
    Ok((input, header))
}

/// Reads the header that the input starts with, if it has one.
pub(super) fn sniff(input: &mut Input) -> Result<Option<Header>, Error> {
    let start = input.peek(0, sigmf::TAR_MAGIC_END)?;
    if start.is_empty() {
        return Err(Error::invalid("it is empty"));
    }
    if let Some(form) = wav::Form::of(&start) {
        return wav::read(input, form).map(Some);
    }
    if sigmf::is_archive(&start) {
        return sigmf::read_archive(input).map(Some);
    }
    let has =
        |offset, signature| start.get(offset..).is_some_and(|it: &[u8]| it.starts_with(signature));
    if let Some((_, _, name)) = COMPRESSED.iter().find(|row| has(row.0, row.1)) {
        let notices = Vec::from_iter(is_joined(input, name)?.then(|| JOINED.into()));
        return Ok(Some(Header { notices, ..Header::compressed(name) }));
    }
    if let Some((_, _, name, advice)) = FOREIGN.iter().find(|row| has(row.0, row.1)) {
        return Ok(Some(Header::unreadable(format!("its format is {name}: {advice}"))));
    }
    Ok(sdriq::read(&start))
}

/// Whether a second file follows, in the formats whose reader would not go on to it.
fn is_joined(input: &mut Input, container: &str) -> Result<bool, Error> {
    let mut offset = 0_u64;
    for _ in (0..MAX_PARTS).take_while(|_| ["MP4", "AIFF"].contains(&container)) {
        let Some(len) = input.len().filter(|&len| offset < len) else { break };
        let start = input.peek(offset, 16)?;
        let number = |at| u64::from(u32::from_be_bytes(field(&start, at)));
        let size = match (&field(&start, 0), &field(&start, 4)) {
            (b"FORM", _) | (_, b"ftyp") if offset > 0 => return Ok(true),
            (b"FORM", _) => 8 + number(4).next_multiple_of(2),
            // The size of a box may follow its type, or be that of the rest.
            ([0, 0, 0, 1], _) => u64::from_be_bytes(field(&start, 8)),
            ([0, 0, 0, 0], _) => len,
            _ => number(0),
        };
        offset = offset.saturating_add(size);
    }
    Ok(false)
}

fn by_extension(folder: Folder, path: &Path, extension: &str) -> Result<Header, Error> {
    let broken = |name: &str| {
        Header::unreadable(format!(
            "the {name} header is broken or cut off: to read the file as bare samples, add \
             --sample-format and --rate"
        ))
    };
    Ok(match extension {
        "wav" | "rf64" | "w64" => broken("WAV"),
        "sigmf" => broken("tar"),
        "sdriq" => broken("SDRangel"),
        // These may start with their first frame, which is no sure signature.
        "mp3" | "mp2" | "aac" => Header::compressed("MPEG"),
        "flac" | "ogg" | "opus" | "m4a" | "aiff" | "wma" => broken(&extension.to_ascii_uppercase()),
        "c8" | "c16" => sidecar::read_portapack(folder, path)?,
        _ => Header::new(Header::BARE),
    })
}
