//! Reads each part of a stream in turn, and gives its sound as bytes.

use std::io::{self, ErrorKind, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use symphonia::core::codecs::audio::well_known::{CODEC_ID_ALAC, CODEC_ID_FLAC};
use symphonia::core::errors::{Error as Fault, Result as Decoded};
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::core::packet::Packet;
use symphonia::core::units::TimeBase;

use super::codec::{Codec, Shape};
use super::parts::{Parts, Seam};
use super::timeline::Timeline;
use crate::recording::container::CONVERT;

/// A part that cannot be opened and is no longer than this is a stray frame or two, and no file.
const LONGEST_REMNANT_BYTES: usize = 4096;

const CHANGE: &str =
    "its rate or its channels change, so replay each of the joined files by itself";

/// A damaged file can make a decoder panic, which must cost only that file.
pub fn guarded<T>(work: impl FnOnce() -> Decoded<T>) -> Decoded<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(Fault::Unsupported("the decoder gave up")))
}

/// The sound of one file or part.
pub struct Track {
    format: Box<dyn FormatReader>,
    id: u32,
    time_base: Option<TimeBase>,
    pub codec: Codec,
    pub is_lossless: bool,
    /// The length, if the file gives it.
    pub frames: Option<u64>,
}

impl Track {
    fn open(source: Box<dyn MediaSource>) -> Decoded<Self> {
        let stream = MediaSourceStream::new(source, Default::default());
        let probe = symphonia::default::get_probe();
        let format =
            probe.probe(&Default::default(), stream, Default::default(), Default::default())?;
        let track =
            format.default_track(TrackType::Audio).ok_or(Fault::DecodeError("it has no sound"))?;
        let coding = track.codec_params.as_ref().and_then(|coding| coding.audio());
        let coding = coding.ok_or(Fault::Unsupported("codec"))?;
        let codec = Codec::new(coding)?;
        let is_pcm = codec.name().starts_with("pcm") && !codec.name().ends_with("law");
        let is_lossless = is_pcm || [CODEC_ID_FLAC, CODEC_ID_ALAC].contains(&coding.codec);
        let (id, time_base, frames) = (track.id, track.time_base, track.num_frames);
        Ok(Self { format, id, time_base, codec, is_lossless, frames })
    }

    /// `None` at the end, where a killed recorder leaves half of a packet.
    fn packet(&mut self) -> Decoded<Option<Packet>> {
        loop {
            match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id != self.id => {}
                Err(Fault::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => {
                    return Ok(None);
                }
                other => return other,
            }
        }
    }

    /// The time of the first sample that a packet gives.
    fn stamp_s(&self, packet: &Packet) -> Option<f64> {
        let stamp = packet.pts.checked_add(packet.trim_start)?;
        Some(self.time_base?.calc_time(stamp)?.as_secs_f64())
    }

    /// Whether each packet tells its place in the file to the sample.
    fn has_exact_stamps(&self) -> bool {
        self.format.format_info().short_name == "flac"
    }
}

pub struct Decoder {
    /// `None` for a format that is read whole.
    parts: Option<Parts>,
    pub track: Track,
    pub shape: Shape,
    pub timeline: Timeline,
    /// What comes before the last packet.
    silent_bytes: u64,
    /// That packet, and how many of its bytes have been read.
    values: Vec<f32>,
    bytes_read: usize,
}

impl Decoder {
    pub fn whole(source: Box<dyn MediaSource>) -> Decoded<Self> {
        Self::start(None, Track::open(source)?, Timeline::default())
    }

    pub fn in_parts(mut parts: Parts) -> Decoded<Self> {
        let mut timeline = Timeline::default();
        let track = open_part(&mut parts, None, &mut timeline)?;
        Self::start(Some(parts), track.ok_or(Fault::DecodeError("it has no sound"))?, timeline)
    }

    /// Decodes a first packet, which alone is sure to show the rate and the channels.
    fn start(parts: Option<Parts>, track: Track, timeline: Timeline) -> Decoded<Self> {
        let (shape, values) = (Shape::default(), Vec::new());
        let mut decoder =
            Self { parts, track, shape, timeline, silent_bytes: 0, values, bytes_read: 0 };
        while decoder.values.is_empty() {
            if !decoder.advance()? {
                return Err(Fault::DecodeError("it has no sound"));
            }
        }
        Ok(decoder)
    }

    /// Decodes the next packet. False at the end.
    fn advance(&mut self) -> Decoded<bool> {
        self.values.clear();
        self.bytes_read = 0;
        let Some(packet) = self.packet()? else {
            self.timeline.finish();
            return Ok(false);
        };
        match self.track.codec.decode(&packet, &mut self.values) {
            Ok(shape) if [Shape::default(), shape].contains(&self.shape) => self.shape = shape,
            Ok(_) => return Err(Fault::LimitError(CHANGE)),
            // Once there has been sound, a feature that is not read is more likely damage.
            Err(fault @ Fault::Unsupported(_)) if self.shape == Shape::default() => {
                return Err(fault);
            }
            Err(Fault::DecodeError(_) | Fault::IoError(_) | Fault::Unsupported(_)) => {
                self.values.clear();
                self.timeline.lose_packet(self.track.stamp_s(&packet));
            }
            Err(fault) => return Err(fault),
        }
        if !self.values.is_empty() {
            let (rate_hz, channels) = (f64::from(self.shape.rate_hz), self.shape.channels);
            let length_s = (self.values.len() / channels) as f64 / rate_hz;
            let stamp_s = self.track.stamp_s(&packet);
            let silence_s = self.timeline.place(stamp_s, length_s, self.track.has_exact_stamps());
            self.silent_bytes =
                (silence_s * rate_hz).round() as u64 * (channels * size_of::<f32>()) as u64;
        }
        Ok(true)
    }

    fn packet(&mut self) -> Decoded<Option<Packet>> {
        loop {
            let outcome = self.track.packet();
            let Some(parts) = self.parts.as_mut() else { return outcome };
            match outcome {
                Ok(Some(_)) | Err(Fault::IoError(_)) => return outcome,
                Ok(None) => {}
                Err(_) => self.timeline.cross(Seam::Hole),
            }
            let (_, Some(seam)) = parts.advance()? else { return Ok(None) };
            let Some(track) = open_part(parts, Some(seam), &mut self.timeline)? else {
                return Ok(None);
            };
            self.track = track;
        }
    }
}

/// Opens the part that comes after `seam`, or else the first after it that damage has left usable.
fn open_part(
    parts: &mut Parts,
    mut seam: Option<Seam>,
    timeline: &mut Timeline,
) -> Decoded<Option<Track>> {
    loop {
        seam.into_iter().for_each(|seam| timeline.cross(seam));
        let fault = match Track::open(Box::new(ReadOnlySource::new(parts.clone()))) {
            Ok(track) => return Ok(Some(track)),
            Err(fault) => fault,
        };
        let (bytes, next) = parts.advance()?;
        let is_at_hole = [seam, next].into_iter().flatten().any(|seam| seam != Seam::NextFile);
        if !is_at_hole && (seam.is_none() || bytes > LONGEST_REMNANT_BYTES) {
            return Err(fault);
        }
        timeline.cross(Seam::Hole);
        seam = next;
        if seam.is_none() {
            return Ok(None);
        }
    }
}

impl Read for Decoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.bytes_read == size_of_val(&self.values[..]) {
            let broken = |fault| match fault {
                Fault::LimitError(CHANGE) => io::Error::other(CHANGE),
                _ => io::Error::other(format!("the rest cannot be decoded ({fault}): {CONVERT}")),
            };
            if !guarded(|| self.advance()).map_err(broken)? {
                return Ok(0);
            }
        }
        if self.silent_bytes > 0 {
            let count = io::repeat(0).take(self.silent_bytes).read(buffer)?;
            self.silent_bytes -= count as u64;
            return Ok(count);
        }
        let count = (&bytemuck::cast_slice(&self.values)[self.bytes_read..]).read(buffer)?;
        self.bytes_read += count;
        Ok(count)
    }
}
