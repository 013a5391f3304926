//! Tells the format of bare IQ by its bytes. Most of a recording is noise about zero, so the high
//! byte of each value keeps near zero, and the others do not.

use crate::SampleFormat;

const PROBE_BYTES: usize = 32 << 10;

/// The high byte of a float from 2⁻³¹ to 2¹⁷, without its sign.
const EXPONENTS: std::ops::RangeInclusive<u8> = 0x30..=0x47;

/// Random bytes are a mean of 64 from any value. Noise that is read rightly keeps well under that.
const NEAR: f64 = 32.0;

pub(in crate::recording) struct FormatHint {
    stated: SampleFormat,
    bytes: Vec<u8>,
}

impl FormatHint {
    pub fn new(stated: SampleFormat) -> Self {
        Self { stated, bytes: Vec::new() }
    }

    /// Takes the next bytes of the stream. It has something to say once at most.
    pub fn push(&mut self, bytes: &[u8]) -> Option<String> {
        let wanted = PROBE_BYTES - self.bytes.len();
        self.bytes.extend(bytes.iter().take(wanted));
        if wanted == 0 || self.bytes.len() < PROBE_BYTES {
            return None;
        }
        let (stated, seen) = (self.stated, format_of(&self.bytes).filter(|it| *it != self.stated)?);
        Some(format!(
            "the bytes look like {seen} and not {stated}; if little is heard, try --sample-format {seen}"
        ))
    }
}

/// `None` unless it is plain.
fn format_of(bytes: &[u8]) -> Option<SampleFormat> {
    let lanes = |of: fn(u8) -> f64| {
        [0, 1, 2, 3].map(|lane| {
            let sum: f64 = bytes.iter().skip(lane).step_by(4).map(|&byte| of(byte)).sum();
            4.0 * sum / bytes.len() as f64
        })
    };
    let exponents = lanes(|byte| EXPONENTS.contains(&(byte & 0x7f)).into());
    let signed = lanes(|byte| f64::from(byte.cast_signed()).abs());
    let unsigned = lanes(|byte| (f64::from(byte) - 127.5).abs());
    let (low, high) = (signed[0].min(signed[2]), signed[1].max(signed[3]));
    if exponents[3] > 0.9 && exponents[..3].iter().all(|&share| share < 0.5) {
        Some(SampleFormat::Cf32)
    } else if high > 0.1 && low > 3.0 * high {
        Some(SampleFormat::Cs16)
    } else if signed.iter().all(|mean| (1.0..NEAR).contains(mean)) {
        Some(SampleFormat::Cs8)
    } else {
        unsigned.iter().all(|&mean| mean < NEAR).then_some(SampleFormat::Cu8)
    }
}
