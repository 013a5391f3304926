//! Text files that lie beside the samples.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use super::folder::Folder;
use super::header::Header;
use super::input::Input;
use crate::limits::MAX_METADATA_BYTES;
use crate::{Error, parse_hertz};

/// Extensions of a file, and of the one that stands for the same recording.
const COMPANIONS: [(&str, &str); 3] = [("sigmf-data", "sigmf-meta"), ("txt", "c16"), ("txt", "c8")];

pub(super) fn without_companions(files: &[PathBuf]) -> Vec<PathBuf> {
    let split = |path: &PathBuf| {
        (path.with_extension(""), path.extension().unwrap_or_default().to_ascii_lowercase())
    };
    let named: HashSet<_> = files.iter().map(split).collect();
    let is_companion = |path: &PathBuf| {
        let (stem, extension) = split(path);
        (COMPANIONS.iter())
            .any(|&(own, main)| extension == own && named.contains(&(stem.clone(), main.into())))
    };
    files.iter().filter(|path| !is_companion(path)).cloned().collect()
}

/// Reads `len` bytes as text, as any editor may have saved it.
pub(super) fn read_text(input: &mut Input, offset: u64, len: u64) -> io::Result<String> {
    if len > MAX_METADATA_BYTES {
        let limit = MAX_METADATA_BYTES >> 20;
        return Err(io::Error::other(format!("the metadata is larger than the {limit} MiB limit")));
    }
    input.peek(offset, len as usize).map(to_text)
}

pub(super) fn to_text(bytes: Vec<u8>) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16_lossy(&units)
    };
    let mut text = match bytes[..] {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(u16::from_be_bytes),
        // Only ASCII matters here, so a description in a legacy code page does no harm.
        _ => String::from_utf8(bytes).unwrap_or_else(|error| {
            error.into_bytes().iter().map(|&byte| char::from(byte)).collect()
        }),
    };
    if text.starts_with('\u{FEFF}') {
        text.remove(0);
    }
    text
}

pub(super) fn read_text_file(folder: Folder, path: &Path) -> io::Result<String> {
    let mut input = folder.open(path)?;
    let len = input.len().unwrap_or(MAX_METADATA_BYTES);
    read_text(&mut input, 0, len)
}

/// A PortaPack capture, whose rate and centre are `key=value` lines in a `.TXT` file.
pub(super) fn read_portapack(folder: Folder, samples: &Path) -> Result<Header, Error> {
    let mut header = Header::new("PortaPack");
    let Some(path) = folder.sibling(samples, "TXT") else { return Ok(header) };
    let text = read_text_file(folder, &path).map_err(Error::in_file(&path))?;
    for (key, value) in text.split(['\n', '\r']).filter_map(|line| line.split_once('=')) {
        let key = key.trim().to_ascii_lowercase();
        let fact = match &*key {
            "sample_rate" => &mut header.rate_hz,
            "center_frequency" => &mut header.captures[0].center_hz,
            _ => continue,
        };
        *fact = parse_hertz(value).ok();
        if fact.is_none() && header.notices.len() < 2 {
            header.notices.push(format!("{key} in {} is not a number", path.display()));
        }
    }
    Ok(header)
}
