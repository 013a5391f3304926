//! Compressed sound, decoded to floats that are then read as a pipe is.

mod codec;
mod decoder;
mod marked;
mod mpeg;
mod ogg;
mod parts;
mod timeline;
mod window;

use std::io::{Cursor, ErrorKind, Read, Seek};
use std::sync::{Arc, Mutex};

use symphonia::core::errors::Error as Fault;
use symphonia::core::io::ReadOnlySource;

use self::decoder::{Decoder, Track, guarded};
use self::parts::Parts;
use self::timeline::Damage;
use super::container::CONVERT;
use super::encoding::Encoding;
use super::header::{Compressed, Header, TO_THE_END};
use super::input::{Input, Part};
use crate::{Error, Kind};

/// What is known of a file that is being decoded.
pub(super) struct Decoding {
    pub codec: &'static str,
    /// The length, if the file gives it to the sample. Another file may be joined to it.
    pub frames: Option<u64>,
    damage: Arc<Mutex<Damage>>,
}

impl Decoding {
    /// What the user should know once the file has been read.
    pub fn notice(&self) -> Option<String> {
        std::mem::take(&mut *self.damage.lock().ok()?).notice()
    }
}

/// Returns the decoded samples, and makes `header` describe them.
pub(super) fn open(
    input: Input,
    header: &mut Header,
    coded: Compressed,
) -> Result<(Input, Decoding), Error> {
    // An MP4 file may keep its index at the end.
    let (container, is_piped) = (header.container, input.len().is_none());
    let unread = |fault: Fault| {
        let why = match fault {
            Fault::IoError(error) if error.kind() != ErrorKind::UnexpectedEof => {
                return error.into();
            }
            Fault::Unsupported(_) => "is damaged, or in a format that lut406 cannot read".into(),
            other => format!("is damaged or cut off ({other})"),
        };
        let by_name = if is_piped { "pass it by name, or " } else { "" };
        Error::invalid(format!("this {container} file {why}: {by_name}{CONVERT}"))
    };
    let is_whole = ["MP4", "AIFF"].contains(&container) || !coded.lead.is_empty();
    let bytes = header.data.clone();
    let decoder = guarded(|| match input {
        Input::File { mut file, .. } if is_whole && bytes.start == 0 => {
            file.rewind()?;
            // A reader that can seek looks at all of the file first, and refuses one that is cut off.
            Decoder::whole(Box::new(file.try_clone()?)).or_else(|fault| {
                file.rewind()?;
                Decoder::whole(Box::new(ReadOnlySource::new(file))).map_err(|_| fault)
            })
        }
        input if is_whole => {
            let stream = Cursor::new(coded.lead).chain(Part { input, bytes });
            Decoder::whole(Box::new(ReadOnlySource::new(stream)))
        }
        input => Decoder::in_parts(Parts::new(Part { input, bytes })?),
    });
    let decoder = decoder.map_err(unread)?;
    let Track { is_lossless, frames, .. } = decoder.track;
    let decoding = Decoding {
        codec: decoder.track.codec.name(),
        frames: frames.filter(|_| is_lossless),
        damage: decoder.timeline.damage.clone(),
    };
    header.encoding = Some(Ok(Encoding::NATIVE_F32));
    (header.rate_hz, header.values) =
        (Some(decoder.shape.rate_hz.into()), Some(decoder.shape.channels));
    (header.may_be_stereo, header.data) = (true, 0..TO_THE_END);
    // Nobody keeps IQ in a coding that is made for the ear.
    header.kind = (!is_lossless).then_some(Kind::Audio);
    Ok((Input::pipe(decoder)?, decoding))
}
