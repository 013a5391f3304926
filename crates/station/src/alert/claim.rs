//! Keeps two processes on one history from paying an alert at the same time.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::Key;

/// A lock on a file beside the history. The system releases it when its process dies.
#[derive(Debug, Default)]
pub struct Claim(Option<(PathBuf, File)>);

impl Claim {
    /// `None` if another process has the claim. If the disk cannot say, this one has it too: an
    /// alert is better sent twice than never.
    pub fn take(history: &Path, key: &Key) -> Option<Self> {
        let Key { hex_id, time_us, reason } = key;
        let mut path = fs::canonicalize(history).unwrap_or(history.into()).into_os_string();
        path.push(format!("-{hex_id}-{time_us}-{}.lock", reason.name()));
        let path = PathBuf::from(path);
        let Ok(file) = File::create(&path).or_else(|_| File::open(&path)) else {
            return Some(Self(None));
        };
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => None,
            _ => Some(Self(Some((path, file)))),
        }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if let Some((path, _)) = &self.0 {
            let _ = fs::remove_file(path);
        }
    }
}
