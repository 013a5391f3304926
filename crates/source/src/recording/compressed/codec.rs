//! Turns packets into floats.

use ropus::{Channels, DecodeMode, Decoder as OpusDecoder};
use symphonia::core::codecs::audio::well_known::CODEC_ID_OPUS;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::errors::{Error as Fault, Result as Decoded};
use symphonia::core::packet::Packet;

const OPUS_RATE_HZ: u32 = 48_000;
/// A packet has 120 ms at most (RFC 6716, 3.2.5).
const MAX_OPUS_FRAMES: usize = 5760;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Shape {
    pub rate_hz: u32,
    pub channels: usize,
}

pub enum Codec {
    Symphonia(Box<dyn AudioDecoder>),
    Opus(Box<OpusDecoder>, Shape),
}

impl Codec {
    pub fn new(coding: &AudioCodecParameters) -> Decoded<Self> {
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

    pub fn name(&self) -> &'static str {
        match self {
            Self::Symphonia(codec) => codec.codec_info().short_name,
            Self::Opus(..) => "opus",
        }
    }

    pub fn decode(&mut self, packet: &Packet, values: &mut Vec<f32>) -> Decoded<Shape> {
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
