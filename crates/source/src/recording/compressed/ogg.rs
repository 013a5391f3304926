//! The pages of Ogg (RFC 3533, 6).

use std::io;

use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use super::parts::{Cutter, Piece, Seam};
use super::window::Window;
use crate::limits::{MAX_CHANNELS, MAX_REPEATED_HEADER_BYTES};
use crate::recording::encoding::field;

const HEADER_BYTES: usize = 27;

/// The reader would give the page after a hole the time of the first that is lost. When a page is
/// the first after the headers, it works back from the time at its end.
#[derive(Default)]
pub struct Ogg {
    /// The pages before the first that has sound.
    headers: Vec<u8>,
    is_past_headers: bool,
    repeats_headers: bool,
    /// The serial number of each stream, and the number of its last page.
    streams: Vec<(u32, u32)>,
}

struct Page {
    bytes: usize,
    starts_stream: bool,
    /// Headers have 0, and a page on which no packet ends has -1.
    granule: i64,
    serial: u32,
    number: u32,
}

impl Page {
    /// The one that starts here, if its checksum is right.
    fn at(window: &mut Window) -> io::Result<Option<Self>> {
        let start = window.peek(HEADER_BYTES)?;
        if start.len() < HEADER_BYTES || !start.starts_with(b"OggS\0") {
            return Ok(None);
        }
        let table_end = HEADER_BYTES + usize::from(start[HEADER_BYTES - 1]);
        let table = window.peek(table_end)?.get(HEADER_BYTES..table_end).unwrap_or_default();
        let bytes = table_end + table.iter().map(|&it| usize::from(it)).sum::<usize>();
        let Some(page) = window.peek(bytes)?.get(..bytes) else { return Ok(None) };
        let mut sum = Crc32::new(0);
        [&page[..22], &[0; 4], &page[26..]].into_iter().for_each(|it| sum.process_buf_bytes(it));
        Ok((sum.crc() == u32::from_le_bytes(field(page, 22))).then(|| Self {
            bytes,
            starts_stream: page[5] & 2 != 0,
            granule: i64::from_le_bytes(field(page, 6)),
            serial: u32::from_le_bytes(field(page, 14)),
            number: u32::from_le_bytes(field(page, 18)),
        }))
    }
}

impl Cutter for Ogg {
    fn next(&mut self, window: &mut Window) -> io::Result<Piece> {
        if std::mem::take(&mut self.repeats_headers) {
            return Ok(Piece::Bytes(self.headers.clone()));
        }
        let page = loop {
            match Page::at(window)? {
                Some(page) => break page,
                None if window.peek(1)?.is_empty() => return Ok(Piece::End),
                None => window.skip(1)?,
            }
        };
        if page.starts_stream && self.is_past_headers {
            *self = Self::default();
            return Ok(Piece::Seam(Seam::NextFile));
        }
        self.is_past_headers |= page.granule > 0;
        let known = self.streams.iter().position(|it| it.0 == page.serial);
        let is_next =
            known.is_none_or(|at| self.streams.swap_remove(at).1.wrapping_add(1) == page.number);
        let has_headers = self.headers.len() < MAX_REPEATED_HEADER_BYTES;
        if !is_next && has_headers {
            (self.streams, self.repeats_headers) = (Vec::new(), true);
            return Ok(Piece::Seam(Seam::Hole));
        }
        self.streams.truncate(MAX_CHANNELS);
        self.streams.push((page.serial, page.number));
        let bytes = window.take(page.bytes)?;
        if !self.is_past_headers && has_headers {
            self.headers.extend_from_slice(&bytes);
        }
        Ok(Piece::Bytes(bytes))
    }
}
