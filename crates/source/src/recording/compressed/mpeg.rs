//! The frames of MPEG audio (ISO 11172-3, 13818-3) and of AAC in ADTS, which have no time stamps.

use std::io;

use super::parts::{Cutter, Piece, Seam};
use super::window::Window;
use crate::recording::encoding::field;

/// In kbit/s, from index 1: layers I to III of MPEG-1, then layer I and the other two of MPEG-2.
const BIT_RATES: [[u16; 14]; 5] = [
    [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
    [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
    [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
    [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
    [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];
const MPEG_1_RATES_HZ: [usize; 3] = [44_100, 48_000, 32_000];
const ADTS_RATES_HZ: [usize; 13] = [
    96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000,
    7350,
];

/// The longest header, that of ADTS.
const HEADER_BYTES: usize = 7;
const ID3V1_BYTES: usize = 128;
const ID3V2_HEADER_BYTES: usize = 10;

/// One place in 10,000 of any bytes looks like a header, so this many more must follow one.
const WITNESSES: usize = 2;

#[derive(Clone, Copy)]
struct Frame {
    bytes: usize,
    samples: usize,
    rate_hz: usize,
    is_mono: bool,
}

impl Frame {
    fn of(header: &[u8]) -> Option<Self> {
        let [0xFF, kind @ 0xE0..=0xFF, coding, mode, high, low] =
            field::<6>(header, 0).map(usize::from)
        else {
            return None;
        };
        let (version, layer) = (kind >> 3 & 3, 4 - (kind >> 1 & 3));
        if kind & 0xF6 == 0xF0 {
            let bytes = (mode & 3) << 11 | high << 3 | low >> 5;
            let (rate_hz, is_mono) = (*ADTS_RATES_HZ.get(coding >> 2 & 15)?, mode >> 6 == 1);
            return (bytes > HEADER_BYTES).then_some(Self {
                bytes,
                samples: 1024,
                rate_hz,
                is_mono,
            });
        }
        // Versions 2.5, none, 2 and 1.
        let rate_hz =
            MPEG_1_RATES_HZ.get(coding >> 2 & 3)? / [Some(4), None, Some(2), Some(1)][version]?;
        let (row, samples, slot_bytes) = match (version == 3, layer) {
            (true, 1) => (0, 384, 4),
            (true, 2 | 3) => (layer - 1, 1152, 1),
            (false, 1) => (3, 384, 4),
            (false, 2) => (4, 1152, 1),
            (false, 3) => (4, 576, 1),
            _ => return None,
        };
        let bytes_a_second = 125 * usize::from(*BIT_RATES[row].get((coding >> 4).checked_sub(1)?)?);
        let slots = samples * bytes_a_second / rate_hz / slot_bytes + (coding >> 1 & 1);
        Some(Self { bytes: slots * slot_bytes, samples, rate_hz, is_mono: mode >> 6 == 3 })
    }

    fn is_like(self, other: Self) -> bool {
        (self.samples, self.rate_hz, self.is_mono) == (other.samples, other.rate_hz, other.is_mono)
    }

    /// Whether it starts here and others follow it, or the end of the stream does.
    fn is_borne_out(self, window: &mut Window) -> io::Result<bool> {
        let mut end = self.bytes;
        for witnesses in 0..WITNESSES {
            let bytes = window.peek(end + HEADER_BYTES)?;
            match bytes.get(end..).and_then(Self::of).filter(|next| self.is_like(*next)) {
                Some(next) => end += next.bytes,
                None => return Ok(bytes.len() == end || (witnesses > 0 && bytes.len() < end)),
            }
        }
        Ok(true)
    }

    /// If it is the Xing or VBRI header that starts a file: how many frames follow, where it says.
    fn announces(self, bytes: &[u8]) -> Option<Option<u32>> {
        let number = |at| u32::from_be_bytes(field(bytes, at));
        // After the header and the side information.
        let at = match (self.samples == 1152, self.is_mono) {
            (true, false) => 36,
            (false, true) => 13,
            _ => 21,
        };
        match (&field(bytes, at), &field(bytes, 36)) {
            (b"Xing" | b"Info", _) => Some((number(at + 4) & 1 == 1).then(|| number(at + 8))),
            (_, b"VBRI") => Some(Some(number(50))),
            _ => None,
        }
    }
}

/// The length of the ID3v2 tag that starts here, if one does.
pub fn tag_bytes(window: &mut Window) -> io::Result<Option<usize>> {
    let [b'I', b'D', b'3', 2..=4, 0, flags, size @ ..] =
        field::<ID3V2_HEADER_BYTES>(window.peek(ID3V2_HEADER_BYTES)?, 0)
    else {
        return Ok(None);
    };
    let header_and_footer = ID3V2_HEADER_BYTES * (1 + usize::from(flags >> 4 & 1));
    let body = size.iter().fold(0, |sum, &seven_bits| sum << 7 | usize::from(seven_bits));
    Ok(size.is_ascii().then_some(header_and_footer + body))
}

/// Passes on the frames alone.
#[derive(Default)]
pub struct Mpeg {
    last: Option<Frame>,
    /// Whether this part has a frame yet.
    has_begun: bool,
    /// Of those that the file has announced. Its reader would take any more for padding.
    frames_left: Option<u32>,
    /// The frames of sound in this file, and their bytes.
    frames: f64,
    bytes: f64,
}

impl Mpeg {
    /// Passes over all before the next frame. Also gives the number of bytes that were no tag, and
    /// whether there was a tag.
    fn find(&self, window: &mut Window) -> io::Result<Option<(Frame, usize, bool)>> {
        let (mut junk, mut is_tagged) = (0_usize, false);
        while let start @ [_, ..] = window.peek(HEADER_BYTES)? {
            let old_tag = (junk == 0 && start.starts_with(b"TAG")).then_some(ID3V1_BYTES);
            if let Some(frame) = Frame::of(start) {
                let follows = junk == 0 && self.last.is_some_and(|last| last.is_like(frame));
                if follows || frame.is_borne_out(window)? {
                    return Ok(Some((frame, junk, is_tagged)));
                }
            }
            let tag = tag_bytes(window)?.or(old_tag);
            window.skip(tag.unwrap_or(1))?;
            junk = junk.saturating_add(tag.is_none().into());
            is_tagged |= tag.is_some();
        }
        Ok(None)
    }
}

impl Cutter for Mpeg {
    fn next(&mut self, window: &mut Window) -> io::Result<Piece> {
        let Some((frame, junk, is_tagged)) = self.find(window)? else { return Ok(Piece::End) };
        let announced = frame.announces(window.peek(frame.bytes)?);
        let is_other = self.last.replace(frame).is_some_and(|last| !last.is_like(frame));
        if self.has_begun
            && (is_tagged || is_other || announced.is_some() || self.frames_left == Some(0))
        {
            *self = Self { last: self.last, ..Self::default() };
            return Ok(Piece::Seam(Seam::NextFile));
        }
        if self.has_begun && junk > 0 {
            let usual_bytes = (self.bytes + frame.bytes as f64) / (self.frames + 1.0);
            let lost_s =
                (junk as f64 / usual_bytes).round() * frame.samples as f64 / frame.rate_hz as f64;
            (self.has_begun, self.frames_left) = (false, None);
            return Ok(Piece::Seam(Seam::Unstamped { lost_s }));
        }
        self.has_begun = true;
        self.frames_left = announced.unwrap_or(self.frames_left.map(|left| left - 1));
        if announced.is_none() {
            self.frames += 1.0;
            self.bytes += frame.bytes as f64;
        }
        window.take(frame.bytes).map(Piece::Bytes)
    }
}
