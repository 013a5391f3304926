//! Where files are looked up: on the disk, or among those that a browser was handed.

use std::fs;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use symphonia::core::io::MediaSource;

use super::input::Input;

/// A file that has a name and no place on a disk. It must be unwind safe, as a recording is.
#[doc(hidden)]
pub trait Blob: Send + Sync + RefUnwindSafe {
    /// Its name, with the extension.
    fn name(&self) -> &str;

    /// Its length in bytes.
    fn size(&self) -> u64;

    /// Reads some of the bytes from `offset` on, and none only at its end.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize>;
}

#[derive(Clone, Copy)]
pub(super) enum Folder<'a> {
    Disk,
    Blobs(&'a [Arc<dyn Blob>]),
}

impl Folder<'_> {
    pub fn open(self, path: &Path) -> io::Result<Input> {
        let Self::Blobs(blobs) = self else { return Input::open(path) };
        let blob = blobs.iter().find(|blob| path == blob.name()).ok_or(ErrorKind::NotFound)?;
        Ok(Input::File { file: File::Blob(Arc::clone(blob), 0), position: 0, len: blob.size() })
    }

    pub fn has(self, path: &Path) -> bool {
        match self {
            Self::Disk => path.exists(),
            Self::Blobs(blobs) => blobs.iter().any(|blob| path == blob.name()),
        }
    }

    /// The file beside `path` with another extension, in whichever case it is spelled.
    pub fn sibling(self, path: &Path, extension: &str) -> Option<PathBuf> {
        let exact = path.with_extension(extension);
        if self.has(&exact) {
            return Some(exact);
        }
        let wanted = exact.file_name()?;
        let found = match self {
            Self::Disk => {
                let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
                let entries = fs::read_dir(folder.unwrap_or(".".as_ref())).ok()?.flatten();
                entries.map(|it| it.file_name()).find(|it| it.eq_ignore_ascii_case(wanted))
            }
            Self::Blobs(blobs) => {
                blobs.iter().map(|it| it.name().into()).find(|it| wanted.eq_ignore_ascii_case(it))
            }
        };
        Some(path.with_file_name(found?))
    }
}

/// An open file of either kind.
pub(super) enum File {
    Disk(fs::File),
    /// With the offset of the next read.
    Blob(Arc<dyn Blob>, u64),
}

impl File {
    pub fn try_clone(&self) -> io::Result<Self> {
        Ok(match self {
            Self::Disk(file) => Self::Disk(file.try_clone()?),
            Self::Blob(blob, offset) => Self::Blob(Arc::clone(blob), *offset),
        })
    }
}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Disk(file) => file.read(buffer),
            Self::Blob(blob, offset) => {
                blob.read_at(*offset, buffer).inspect(|&count| *offset += count as u64)
            }
        }
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match self {
            Self::Disk(file) => file.seek(to),
            Self::Blob(blob, offset) => {
                let target = match to {
                    SeekFrom::Start(target) => Some(target),
                    SeekFrom::End(step) => blob.size().checked_add_signed(step),
                    SeekFrom::Current(step) => offset.checked_add_signed(step),
                };
                *offset = target.ok_or(ErrorKind::InvalidInput)?;
                Ok(*offset)
            }
        }
    }
}

impl MediaSource for File {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        match self {
            Self::Disk(file) => file.byte_len(),
            Self::Blob(blob, _) => Some(blob.size()),
        }
    }
}
