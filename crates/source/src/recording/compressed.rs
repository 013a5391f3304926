//! Compressed sound, decoded to floats that are then read as a pipe is.

use std::io::{self, Cursor, ErrorKind, Read, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use ropus::{Channels, DecodeMode, Decoder as OpusDecoder};
use symphonia::core::codecs::audio::well_known::{CODEC_ID_ALAC, CODEC_ID_FLAC, CODEC_ID_OPUS};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::errors::{Error as Fault, Result as Decoded};
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::core::packet::Packet;

use super::container::CONVERT;
use super::encoding::Encoding;
use super::header::{Compressed, Header, TO_THE_END};
use super::input::{Input, Part};
use crate::{Error, Kind};

const OPUS_RATE_HZ: u32 = 48_000;
/// A packet has 120 ms at most (RFC 6716, 3.2.5).
const MAX_OPUS_FRAMES: usize = 5760;

/// What is known of a file that is being decoded.
pub(super) struct Decoding {
    pub codec: &'static str,
    /// The length, if the file gives it to the sample.
    pub frames: Option<u64>,
    damaged: Arc<AtomicU64>,
}

impl Decoding {
    /// What the user should know once the file has been read.
    pub fn notice(&self) -> Option<String> {
        let damaged = self.damaged.swap(0, Relaxed);
        (damaged > 0).then(|| format!("damaged packets of sound, taken for silence: {damaged}"))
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
            Fault::Unsupported(_) => "is damaged, or in a coding that is not read".into(),
            other => format!("is damaged or cut off ({other})"),
        };
        let by_name = if is_piped { "pass it by name, or " } else { "" };
        Error::invalid(format!("this {container} file {why}: {by_name}{CONVERT}"))
    };
    let source: Box<dyn MediaSource> = match input {
        Input::File { mut file, .. } if header.data.start == 0 => {
            file.rewind()?;
            Box::new(file)
        }
        input => {
            let data = Part { input, bytes: header.data.clone() };
            Box::new(ReadOnlySource::new(Cursor::new(coded.lead).chain(data)))
        }
    };
    let (decoder, decoding, is_lossless) = guarded(|| Decoder::open(source)).map_err(unread)?;
    header.encoding = Some(Ok(Encoding::NATIVE_F32));
    (header.rate_hz, header.values) =
        (Some(decoder.shape.rate_hz.into()), Some(decoder.shape.channels));
    (header.may_be_stereo, header.data) = (true, 0..TO_THE_END);
    // Nobody keeps IQ in a coding that is made for the ear.
    header.kind = (!is_lossless).then_some(Kind::Audio);
    Ok((Input::pipe(decoder)?, decoding))
}

/// A damaged file can make a decoder panic, which must cost only that file.
fn guarded<T>(work: impl FnOnce() -> Decoded<T>) -> Decoded<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(Fault::Unsupported("the decoder gave up")))
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Shape {
    rate_hz: u32,
    channels: usize,
}

enum Codec {
    Symphonia(Box<dyn AudioDecoder>),
    Opus(Box<OpusDecoder>, Shape),
}

impl Codec {
    fn new(coding: &AudioCodecParameters) -> Decoded<Self> {
        if coding.codec != CODEC_ID_OPUS {
            let codecs = symphonia::default::get_codecs();
            return codecs.make_audio_decoder(coding, &Default::default()).map(Self::Symphonia);
        }
        let channels = coding.channels.as_ref().map_or(1, |channels| channels.count());
        let layout = if channels == 1 { Channels::Mono } else { Channels::Stereo };
        if channels != layout.count() {
            return Err(Fault::Unsupported("surround sound"));
        }
        let opus =
            OpusDecoder::new(OPUS_RATE_HZ, layout).map_err(|_| Fault::Unsupported("channels"))?;
        Ok(Self::Opus(Box::new(opus), Shape { rate_hz: OPUS_RATE_HZ, channels }))
    }

    fn decode(&mut self, packet: &Packet, values: &mut Vec<f32>) -> Decoded<Shape> {
        match self {
            Self::Symphonia(codec) => {
                let sound = codec.decode(packet)?;
                sound.copy_to_vec_interleaved(values);
                Ok(Shape { rate_hz: sound.spec().rate(), channels: sound.num_planes() })
            }
            Self::Opus(codec, shape) => {
                values.resize(MAX_OPUS_FRAMES * shape.channels, 0.0);
                let frames = codec.decode_float(&packet.data, values, DecodeMode::Normal);
                values.truncate(frames.map_err(|_| Fault::DecodeError("opus"))? * shape.channels);
                values.drain(
                    ..values
                        .len()
                        .min((packet.trim_start.get() as usize).saturating_mul(shape.channels)),
                );
                Ok(*shape)
            }
        }
    }
}

struct Decoder {
    format: Box<dyn FormatReader>,
    track_id: u32,
    codec: Codec,
    shape: Shape,
    /// The last packet, and how many of its bytes have been read.
    values: Vec<f32>,
    bytes_read: usize,
    damaged: Arc<AtomicU64>,
}

impl Decoder {
    /// Decodes a first packet, which alone is sure to show the rate and the channels. Also says
    /// whether the coding is lossless.
    fn open(source: Box<dyn MediaSource>) -> Decoded<(Self, Decoding, bool)> {
        let stream = MediaSourceStream::new(source, Default::default());
        let probe = symphonia::default::get_probe();
        let format =
            probe.probe(&Default::default(), stream, Default::default(), Default::default())?;
        let (track_id, coding, frames) = track(&*format)?;
        let codec = Codec::new(&coding)?;
        let name = match &codec {
            Codec::Symphonia(codec) => codec.codec_info().short_name,
            Codec::Opus(..) => "opus",
        };
        let is_pcm = name.starts_with("pcm") && !name.ends_with("law");
        let is_lossless = is_pcm || [CODEC_ID_FLAC, CODEC_ID_ALAC].contains(&coding.codec);
        let (shape, values, damaged) = (Shape::default(), Vec::new(), Arc::<AtomicU64>::default());
        let decoding = Decoding {
            codec: name,
            frames: frames.filter(|_| is_lossless),
            damaged: damaged.clone(),
        };
        let mut decoder = Self { format, track_id, codec, shape, values, bytes_read: 0, damaged };
        while decoder.values.is_empty() {
            if !decoder.advance()? {
                return Err(Fault::DecodeError("it has no sound"));
            }
        }
        Ok((decoder, decoding, is_lossless))
    }

    /// Decodes the next packet. False at the end, where a killed recorder leaves half of one.
    fn advance(&mut self) -> Decoded<bool> {
        let packet = loop {
            match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track_id => break packet,
                Ok(Some(_)) => {}
                Ok(None) => return Ok(false),
                Err(Fault::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => {
                    return Ok(false);
                }
                // One Ogg stream follows another.
                Err(Fault::ResetRequired) => {
                    let (track_id, coding, _) = track(&*self.format)?;
                    (self.track_id, self.codec) = (track_id, Codec::new(&coding)?);
                }
                Err(fault) => return Err(fault),
            }
        };
        let last_length = self.values.len();
        self.bytes_read = 0;
        match self.codec.decode(&packet, &mut self.values) {
            Ok(shape) if [Shape::default(), shape].contains(&self.shape) => self.shape = shape,
            Ok(_) => return Err(Fault::DecodeError("its rate or its channels change")),
            // Silence of the usual length keeps later times right.
            Err(Fault::DecodeError(_) | Fault::IoError(_)) => {
                self.damaged.fetch_add(1, Relaxed);
                self.values = vec![0.0; last_length];
            }
            Err(fault) => return Err(fault),
        }
        Ok(true)
    }
}

fn track(format: &dyn FormatReader) -> Decoded<(u32, AudioCodecParameters, Option<u64>)> {
    let track =
        format.default_track(TrackType::Audio).ok_or(Fault::DecodeError("it has no sound"))?;
    let coding = track.codec_params.as_ref().and_then(|coding| coding.audio());
    Ok((track.id, coding.ok_or(Fault::Unsupported("codec"))?.clone(), track.num_frames))
}

impl Read for Decoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.bytes_read == size_of_val(&self.values[..]) {
            let broken = |fault| {
                io::Error::other(format!("the rest cannot be decoded ({fault}): {CONVERT}"))
            };
            if !guarded(|| self.advance()).map_err(broken)? {
                return Ok(0);
            }
        }
        let count = (&bytemuck::cast_slice(&self.values)[self.bytes_read..]).read(buffer)?;
        self.bytes_read += count;
        Ok(count)
    }
}
