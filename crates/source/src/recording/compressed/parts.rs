//! Cuts a stream into parts that are each like a whole, undamaged file.
//!
//! The readers of the formats stop at the end of the first of two joined files, and pass over a
//! hole without a word. So each part gets a reader of its own.

use std::io::{self, Cursor, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::marked::Marked;
use super::mpeg::{Mpeg, tag_bytes};
use super::ogg::Ogg;
use super::window::Window;

/// What lies between two parts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Seam {
    /// Another file starts, with time stamps of its own.
    NextFile,
    /// Something is lost, and the time stamps tell how much.
    Hole,
    /// The same without time stamps. The bytes that are left would have held so much.
    Unstamped { lost_s: f64 },
}

pub enum Piece {
    Bytes(Vec<u8>),
    Seam(Seam),
    End,
}

/// Knows the framing of one format.
pub trait Cutter: Send {
    fn next(&mut self, window: &mut Window) -> io::Result<Piece>;

    /// Hears that the reader has given up, so that the part should end as soon as another can start.
    fn abandon(&mut self) {}
}

/// Reads as far as the next seam. Its clones share their place.
#[derive(Clone)]
pub struct Parts(Arc<Mutex<State>>);

struct State {
    window: Window,
    cutter: Box<dyn Cutter>,
    piece: Cursor<Vec<u8>>,
    /// What has ended this part, if it has ended: a seam, or else the end of the stream.
    end: Option<Option<Seam>>,
    part_bytes: usize,
}

impl Parts {
    pub fn new(reader: impl Read + Send + 'static) -> io::Result<Self> {
        let mut window = Window::new(reader);
        while let Some(count) = tag_bytes(&mut window)? {
            window.skip(count)?;
        }
        let cutter: Box<dyn Cutter> = match window.peek(4)? {
            [b'O', b'g', b'g', b'S', ..] => Box::new(Ogg::default()),
            [b'f', b'L', b'a', b'C', ..] => Box::new(Marked::flac()),
            [0x1A, 0x45, 0xDF, 0xA3, ..] => Box::new(Marked::matroska()),
            _ => Box::new(Mpeg::default()),
        };
        let state = State { window, cutter, piece: Cursor::default(), end: None, part_bytes: 0 };
        Ok(Self(Arc::new(Mutex::new(state))))
    }

    /// Passes over what is left of this part. Gives its length, and the seam if another follows.
    pub fn advance(&mut self) -> io::Result<(usize, Option<Seam>)> {
        self.state().cutter.abandon();
        io::copy(self, &mut io::sink())?;
        let mut state = self.state();
        Ok((
            std::mem::take(&mut state.part_bytes),
            state.end.take_if(|end| end.is_some()).flatten(),
        ))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Read for Parts {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let state = &mut *self.state();
        while state.end.is_none() && state.piece.position() == state.piece.get_ref().len() as u64 {
            match state.cutter.next(&mut state.window)? {
                Piece::Bytes(bytes) => state.piece = Cursor::new(bytes),
                Piece::Seam(seam) => state.end = Some(Some(seam)),
                Piece::End => state.end = Some(None),
            }
        }
        state
            .piece
            .read(buffer)
            .inspect(|count| state.part_bytes = state.part_bytes.saturating_add(*count))
    }
}
