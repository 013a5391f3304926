//! The JSON of a SigMF recording.

use std::ops::Range;

use lut406_text::utc;
use serde::Deserialize;

use super::encoding::{Encoding, Scalar};
use super::header::{Capture, Header, TO_THE_END};
use crate::{Error, Kind, parse_hertz};

const MAX_CAPTURES: usize = 100_000;
/// An error can quote the input, which may be megabytes long.
const MAX_QUOTE_CHARS: usize = 120;

/// Annotations and unknown fields are skipped without being stored.
#[derive(Deserialize)]
#[serde(expecting = "an object with \"global\" in it")]
pub(super) struct Meta {
    global: Global,
    #[serde(default, deserialize_with = "bounded")]
    captures: Vec<Capture>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: Option<String>,
    #[serde(rename = "core:sample_rate")]
    sample_rate: Option<Number>,
    #[serde(rename = "core:num_channels")]
    num_channels: Option<Number>,
    #[serde(rename = "core:offset")]
    offset: Option<Number>,
    #[serde(rename = "core:dataset")]
    dataset: Option<String>,
    #[serde(rename = "core:trailing_bytes")]
    trailing_bytes: Option<Number>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Segment {
    #[serde(rename = "core:sample_start")]
    sample_start: Option<Number>,
    #[serde(rename = "core:global_index")]
    global_index: Option<Number>,
    #[serde(rename = "core:header_bytes")]
    header_bytes: Option<Number>,
    #[serde(rename = "core:frequency")]
    frequency: Option<Number>,
    #[serde(rename = "core:datetime")]
    datetime: Option<String>,
}

/// A number, which scripts also write in quotes or with a needless `.0`.
#[derive(Clone, Copy)]
struct Number(f64);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Visitor;
        impl serde::de::Visitor<'_> for Visitor {
            type Value = f64;
            fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str("a number")
            }
            fn visit_f64<E>(self, value: f64) -> Result<f64, E> {
                Ok(value)
            }
            fn visit_u64<E>(self, value: u64) -> Result<f64, E> {
                Ok(value as f64)
            }
            fn visit_i64<E>(self, value: i64) -> Result<f64, E> {
                Ok(value as f64)
            }
            fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<f64, E> {
                parse_hertz(text).map_err(|_| E::custom(format!("{text:?} is not a number")))
            }
        }
        from.deserialize_any(Visitor).map(Self)
    }
}

fn count(number: Option<Number>) -> Result<Option<u64>, String> {
    match number {
        Some(Number(value)) if value < 0.0 || value.fract() != 0.0 => {
            Err(format!("{value} is not a count"))
        }
        _ => Ok(number.map(|number| number.0 as u64)),
    }
}

impl TryFrom<Segment> for Capture {
    type Error = String;

    fn try_from(segment: Segment) -> Result<Self, String> {
        let first_frame = count(segment.sample_start)?.unwrap_or(0);
        Ok(Self {
            first_frame,
            header_bytes: count(segment.header_bytes)?.unwrap_or(0),
            missed_frames: count(segment.global_index)?.map(|at| at.saturating_sub(first_frame)),
            center_hz: segment.frequency.map(|number| number.0),
            time: segment.datetime.as_deref().and_then(utc::parse),
        })
    }
}

/// Stops at the limit, before the list has taken any memory to speak of.
fn bounded<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Vec<Capture>, D::Error> {
    struct Visitor;
    impl<'de> serde::de::Visitor<'de> for Visitor {
        type Value = Vec<Capture>;
        fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
            f.write_str("a list of captures")
        }
        fn visit_unit<E>(self) -> Result<Self::Value, E> {
            Ok(Vec::new())
        }
        fn visit_seq<A: serde::de::SeqAccess<'de>>(
            self,
            mut list: A,
        ) -> Result<Self::Value, A::Error> {
            use serde::de::Error;
            let mut captures = Vec::new();
            while let Some(segment) = list.next_element::<Segment>()? {
                if captures.len() == MAX_CAPTURES {
                    return Err(Error::custom(format!("more than {MAX_CAPTURES} captures")));
                }
                captures.push(segment.try_into().map_err(Error::custom)?);
            }
            Ok(captures)
        }
    }
    from.deserialize_any(Visitor)
}

impl Meta {
    pub fn parse(text: &str) -> Result<Self, Error> {
        serde_json::from_str(text).map_err(|error| broken(&error.to_string()))
    }

    /// The name of a data file that does not follow the convention.
    pub fn dataset(&self) -> Option<&str> {
        self.global.dataset.as_deref().filter(|name| !name.is_empty())
    }

    /// `data` is where the data file lies in the input.
    pub fn into_header(self, mut data: Range<u64>) -> Result<Header, Error> {
        let Self { global, mut captures } = self;
        let count = |number| count(number).map_err(|why| broken(&why));
        if data.end != TO_THE_END {
            data.end = data.end.saturating_sub(count(global.trailing_bytes)?.unwrap_or(0));
        }
        let mut header = Header { data, ..Header::new("SigMF") };
        header.rate_hz = global.sample_rate.map(|number| number.0);
        let datatype = global.datatype.as_deref().map(datatype);
        header.kind = datatype.as_ref().and_then(|known| Some(known.as_ref().ok()?.0));
        header.encoding = datatype.map(|known| Ok(known?.1));
        let channels = count(global.num_channels)?.unwrap_or(1) as usize;
        let width = if header.kind == Some(Kind::Audio) { 1 } else { 2 };
        header.values = Some(channels.saturating_mul(width));

        // Indices count from the start of a whole that may be split over several recordings.
        captures.sort_by_key(|capture| capture.first_frame);
        let offset = count(global.offset)?.unwrap_or(0);
        if captures.first().is_some_and(|first| first.first_frame >= offset) {
            captures.iter_mut().for_each(|capture| capture.first_frame -= offset);
        }
        if !captures.is_empty() {
            header.captures = captures;
        }
        Ok(header)
    }
}

fn broken(why: &str) -> Error {
    Error::invalid(format!("the SigMF metadata is broken: {}", shortened(why)))
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(MAX_QUOTE_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

/// Reads a name such as `ci16_le`. Real samples are taken for audio.
fn datatype(name: &str) -> Result<(Kind, Encoding), String> {
    let unknown = || format!("unknown SigMF datatype {:?}: add --sample-format", shortened(name));
    let lower = name.trim().to_ascii_lowercase();
    let (base, order) = lower.split_once('_').unwrap_or((&lower, "le"));
    let (kind, scalar) = match base.split_at_checked(1) {
        Some(("c", scalar)) => (Kind::Iq, scalar),
        Some(("r", scalar)) => (Kind::Audio, scalar),
        _ => return Err(unknown()),
    };
    let scalar = Scalar::from_name(scalar).filter(|_| ["le", "be"].contains(&order));
    Ok((kind, Encoding { scalar: scalar.ok_or_else(unknown)?, big_endian: order == "be" }))
}
