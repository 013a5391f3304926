//! The files of a SigMF recording: a pair, or a tar archive of one.

use std::ffi::OsStr;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::encoding::field;
use super::folder::Folder;
use super::header::{Header, TO_THE_END};
use super::input::Input;
use super::sidecar::{read_text, read_text_file};
use super::sigmf_meta::Meta;
use crate::Error;
use crate::limits::MAX_PARTS;

pub(super) const META: &str = "sigmf-meta";
pub(super) const DATA: &str = "sigmf-data";
const TAR_MAGIC_OFFSET: usize = 257;
pub(super) const TAR_MAGIC_END: usize = TAR_MAGIC_OFFSET + 5;
const TAR_BLOCK: u64 = 512;
const MAX_LONG_NAME_BYTES: u64 = 16 << 10;

pub(super) fn is_archive(start: &[u8]) -> bool {
    &field(start, TAR_MAGIC_OFFSET) == b"ustar"
}

/// Opens a pair by its metadata file.
pub(super) fn open_pair(folder: Folder, meta_path: &Path) -> Result<(Input, Header), Error> {
    let meta = Meta::parse(&read_text_file(folder, meta_path)?)?;
    // A dataset lies beside its metadata, so only the last part of the name counts.
    let named = meta.dataset().and_then(|name| Path::new(name).file_name());
    let named = named.map(|name| meta_path.with_file_name(name));
    let data_path = (named.clone().filter(|path| folder.has(path)))
        .or_else(|| folder.sibling(meta_path, DATA))
        .ok_or_else(|| {
            let path = named.unwrap_or_else(|| meta_path.with_extension(DATA));
            Error::invalid(format!("its data file {} is missing", path.display()))
        })?;
    let input = folder.open(&data_path).map_err(Error::in_file(&data_path))?;
    let header = meta.into_header(0..input.len().unwrap_or(TO_THE_END))?;
    Ok((input, header))
}

/// A file in an archive.
struct Member {
    path: PathBuf,
    bytes: Range<u64>,
}

impl Member {
    /// macOS adds a `._` file of attributes for each real one.
    fn has_extension(&self, extension: &str) -> bool {
        self.path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
            && !self.path.file_name().unwrap_or_default().as_encoded_bytes().starts_with(b"._")
    }
}

/// Reads the header of the recording in an archive, whose samples are then read in place.
pub(super) fn read_archive(input: &mut Input) -> Result<Header, Error> {
    let Some(len) = input.len() else {
        return Err(Error::invalid("a SigMF archive cannot be piped: pass the file by name"));
    };
    let members = members(input, len)?;
    let lacks = |what| Error::invalid(format!("the archive holds no .{what} file, or is cut off"));
    let metas: Vec<_> = members.iter().filter(|member| member.has_extension(META)).collect();
    let Member { path, bytes } = match metas[..] {
        [] => return Err(lacks(META)),
        [only] => only,
        _ => {
            return Err(Error::invalid(format!(
                "the archive holds {} recordings: unpack it with `tar xf` and name them",
                metas.len()
            )));
        }
    };
    let meta = Meta::parse(&read_text(input, bytes.start, bytes.end - bytes.start)?)?;
    let is_data = |member: &&Member| {
        member.path.file_name() == meta.dataset().map(OsStr::new)
            || (member.has_extension(DATA) && member.path.file_stem() == path.file_stem())
    };
    let data = members.iter().find(is_data).ok_or_else(|| lacks(DATA))?;
    meta.into_header(data.bytes.clone())
}

/// Lists the files, as far as the archive can be read. The `tar` crate's own walk would load a long
/// name whole, whatever size it claims.
fn members(input: &mut Input, len: u64) -> io::Result<Vec<Member>> {
    let (mut members, mut long_name, mut long_size) = (Vec::new(), None, None);
    let mut offset = 0;
    for _ in 0..MAX_PARTS {
        let block = input.peek(offset, TAR_BLOCK as usize)?;
        if block.len() < TAR_BLOCK as usize {
            break;
        }
        let header = tar::Header::from_byte_slice(&block);
        let Some(size) = long_size.take().or(header.entry_size().ok()) else { break };
        let (start, kind) = (offset + TAR_BLOCK, header.entry_type());
        let end = start.saturating_add(size).min(len);
        offset = end.next_multiple_of(TAR_BLOCK);
        let mut text = || input.peek(start, size.min(MAX_LONG_NAME_BYTES) as usize);
        let name = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim_end_matches('\0').into();
        if kind.is_gnu_longname() {
            long_name = Some(name(&text()?));
        } else if kind.is_pax_local_extensions() {
            for pair in tar::PaxExtensions::new(&text()?).flatten() {
                match pair.key() {
                    Ok("path") => long_name = Some(name(pair.value_bytes())),
                    Ok("size") => long_size = pair.value().ok().and_then(|size| size.parse().ok()),
                    _ => {}
                }
            }
        } else {
            let path = long_name.take().unwrap_or_else(|| name(&header.path_bytes()));
            members.extend(kind.is_file().then_some(Member { path, bytes: start..end }));
        }
    }
    Ok(members)
}
