//! FLAC and Matroska, in which a few bytes mark the start of a file.

use std::io;

use super::parts::{Cutter, Piece, Seam};
use super::window::Window;
use crate::limits::MAX_REPEATED_HEADER_BYTES;

/// Enough to tell any mark from sound that happens to start like it.
const LOOK_BYTES: usize = 64;

const EBML: [u8; 4] = [0x1A, 0x45, 0xDF, 0xA3];
const CLUSTER: [u8; 4] = [0x1F, 0x43, 0xB6, 0x75];

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    File,
    /// A reader that has been given the header can go on from here.
    Cluster,
}

pub struct Marked {
    mark: fn(&[u8]) -> Option<Mark>,
    /// All before the first cluster.
    header: Vec<u8>,
    is_in_header: bool,
    is_abandoned: bool,
    /// The seam that has just been passed, if one has.
    seam: Option<Seam>,
}

impl Marked {
    /// Its first block is always the 34 bytes of stream info (RFC 9639, 8). Its reader finds the
    /// frames after a hole by itself.
    pub fn flac() -> Self {
        Self::new(|bytes| {
            matches!(bytes, [b'f', b'L', b'a', b'C', 0 | 0x80, 0, 0, 34, ..]).then_some(Mark::File)
        })
    }

    /// A file's header names its type. A cluster has its time first, or else a checksum (RFC 9559).
    pub fn matroska() -> Self {
        Self::new(|bytes| {
            let (id, rest) = bytes.split_first_chunk()?;
            let rest = &rest[..rest.len().min(LOOK_BYTES - id.len())];
            match *id {
                EBML => {
                    rest.windows(4).any(|it| it == b"webm" || it == b"matr").then_some(Mark::File)
                }
                CLUSTER => {
                    let size_bytes = rest.first()?.leading_zeros() as usize + 1;
                    matches!(rest.get(size_bytes)?, 0xE7 | 0xBF).then_some(Mark::Cluster)
                }
                _ => None,
            }
        })
    }

    fn new(mark: fn(&[u8]) -> Option<Mark>) -> Self {
        let seam = Some(Seam::NextFile);
        Self { mark, header: Vec::new(), is_in_header: true, is_abandoned: false, seam }
    }
}

impl Cutter for Marked {
    /// A piece ends at a mark, so that a reader has not read ahead of one when it gives up.
    fn next(&mut self, window: &mut Window) -> io::Result<Piece> {
        let bytes = window.peek(LOOK_BYTES)?;
        let here = (self.mark)(bytes);
        match (self.seam.take(), here) {
            _ if bytes.is_empty() => return Ok(Piece::End),
            (Some(seam), _) => {
                self.is_abandoned = false;
                // With the cluster's mark, so that a part which fails again still moves on.
                if seam == Seam::Hole {
                    return Ok(Piece::Bytes(
                        [&self.header[..], &window.take(CLUSTER.len())?].concat(),
                    ));
                }
                (self.header, self.is_in_header) = (Vec::new(), true);
            }
            (None, Some(Mark::File)) => return Ok(Piece::Seam(*self.seam.insert(Seam::NextFile))),
            (None, Some(Mark::Cluster)) if self.is_abandoned && !self.is_in_header => {
                return Ok(Piece::Seam(*self.seam.insert(Seam::Hole)));
            }
            _ => {}
        }
        self.is_in_header &= here != Some(Mark::Cluster);
        let known =
            if bytes.len() < LOOK_BYTES { bytes.len() } else { bytes.len() + 1 - LOOK_BYTES };
        let count = (1..known).find(|&at| (self.mark)(&bytes[at..]).is_some()).unwrap_or(known);
        let piece = window.take(count)?;
        if self.is_in_header && self.header.len() < MAX_REPEATED_HEADER_BYTES {
            self.header.extend_from_slice(&piece);
        }
        Ok(Piece::Bytes(piece))
    }

    fn abandon(&mut self) {
        self.is_abandoned = true;
    }
}
